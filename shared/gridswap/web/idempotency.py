"""`Idempotency-Key`: a POST that is sent again is applied once, and gets its first answer.

The key is claimed in the very transaction that applies the request, so a crash cannot part them.
"""

import hashlib
import hmac
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from fastapi import Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridswap.errors import RefusedError, RepeatedRequestError
from gridswap.runtime.unit_of_work import Store, UnitOfWork, with_first_write
from gridswap.tokens import BadTokenError, TokenChecker
from gridswap.web.guard import IDEMPOTENCY_KEY
from gridswap_contracts.answers import REQUEST_ALREADY_APPLIED, REQUEST_UNDER_WAY

MAX_KEY_LENGTH = 255
KEPT_FOR = timedelta(days=7)


@dataclass
class _Claim:
    name: bytes
    request_digest: bytes
    taken_at: datetime | None = None
    """Tells its row from that of another request, which may take the key if this is rolled back."""

    async def make(self, work: UnitOfWork) -> None:
        self.taken_at = await work.db.fetchval(
            """WITH expired AS (
                   DELETE FROM requests WHERE name IN (
                       SELECT name FROM requests WHERE taken_at < now() - $3::interval
                       FOR UPDATE SKIP LOCKED))
               INSERT INTO requests VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING taken_at""",
            self.name,
            self.request_digest,
            KEPT_FOR,
        )
        if self.taken_at is None:
            raise RepeatedRequestError(
                f"a request with this {IDEMPOTENCY_KEY} is under way; ask again for its answer",
                REQUEST_UNDER_WAY,
            )


class Idempotency:
    def __init__(self, app: ASGIApp, store: Store, tokens: TokenChecker) -> None:
        self._app, self._store, self._tokens = app, store, tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        key = request.headers.get(IDEMPOTENCY_KEY)
        # Callers with no token cannot be told apart, and their answers hold secrets anyway.
        if request.method != "POST" or key is None or not (sender := self._sender(request)):
            return await self._app(scope, receive, send)
        if not 0 < len(key) <= MAX_KEY_LENGTH:
            raise RefusedError(f"{IDEMPOTENCY_KEY} must have 1 to {MAX_KEY_LENGTH} characters")

        body = await request.body()
        target = b"%s?%s\n" % (scope["raw_path"], scope["query_string"])
        claim = _Claim(
            hashlib.sha256(f"{sender}\n{key}".encode()).digest(),
            hmac.digest(key.encode(), target + body, "sha256"),
        )
        if earlier := await self._earlier_answer(claim):
            return await earlier(scope, receive, send)

        sent: list[Message] = []
        with with_first_write(claim.make):
            await self._app(scope, _replaying(body, receive), _keeping(sent))
        if claim.taken_at:
            await self._keep_answer(claim, sent)
        for message in sent:
            await send(message)
        return None

    def _sender(self, request: Request) -> str:
        with suppress(BadTokenError):
            token = request.headers.get("Authorization", "").partition(" ")[2]
            caller = self._tokens.caller(token)
            return f"{caller.role} {caller.organisation_id} {caller.subject}"
        return ""

    async def _earlier_answer(self, claim: _Claim) -> Response | None:
        row = await self._store.pool.fetchrow("SELECT * FROM requests WHERE name = $1", claim.name)
        if row is None:
            return None
        if row["request_digest"] not in (b"", claim.request_digest):
            raise RefusedError(f"this {IDEMPOTENCY_KEY} was already used for a different request")
        if row["status"] is None:
            raise RepeatedRequestError(
                "this request was already applied. Its answer is not kept: it is still on its "
                "way, or was lost, or held a secret",
                REQUEST_ALREADY_APPLIED,
            )
        return Response(
            row["body"], row["status"], {"Idempotent-Replay": "true"}, row["media_type"]
        )

    async def _keep_answer(self, claim: _Claim, sent: list[Message]) -> None:
        headers = {name.decode(): value.decode() for name, value in sent[0]["headers"]}
        pool, status = self._store.pool, sent[0]["status"]
        own, row = "WHERE name = $1 AND taken_at = $2", (claim.name, claim.taken_at)
        # Neither of the first two keeps the request's digest, which may cover a password.
        if status >= 400:
            await pool.execute(f"DELETE FROM requests {own}", *row)
        elif headers.get("cache-control") == "no-store":
            await pool.execute(f"UPDATE requests SET request_digest = '' {own}", *row)
        else:
            await pool.execute(
                f"UPDATE requests SET status = $3, media_type = $4, body = $5 {own}",
                *row,
                status,
                headers.get("content-type"),
                b"".join(message.get("body", b"") for message in sent[1:]),
            )


async def holds_a_secret(response: Response) -> None:
    """Marks a route's response as secret, when used as a dependency.

    Neither a cache nor our own record of responses may keep it.
    """
    response.headers["Cache-Control"] = "no-store"


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


def _keeping(sent: list[Message]) -> Send:
    async def keep(message: Message) -> None:
        sent.append(message)

    return keep
