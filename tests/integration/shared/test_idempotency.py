from contextlib import suppress

from fastapi import Response

from gridswap.errors import RefusedError
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.node import open_node
from gridswap.runtime.service import Service
from gridswap.tokens import TokenChecker
from gridswap.web.idempotency import Idempotency
from tests.harness.rig import KEYS, settings_for, token


async def test_a_refused_request_does_not_free_a_key_that_its_retry_has_taken(
    postgres_url, namespace
):
    headers = [(b"idempotency-key", b"k"), (b"authorization", f"Bearer {token('dno')}".encode())]
    scope = {"type": "http", "method": "POST", "raw_path": b"/", "query_string": b""}
    entered, statuses = [], []

    async def receive():
        return {"type": "http.request", "body": b"{}"}

    async def send(message):
        statuses.extend([message["status"]] if "status" in message else [])

    async def post():
        await app(scope | {"headers": headers}, receive, send)

    async def route(scope, receive, send):
        entered.append(first := not entered)
        with suppress(RefusedError):
            async with node.store.write():
                if first:
                    raise RefusedError
        if first:
            await post()  # It is applied before the first has been answered.
        await Response(status_code=422 if first else 200)(scope, receive, send)

    settings = settings_for(postgres_url, namespace)
    async with open_node(Service("auction", (), {}), settings, EmbeddedTransport(())) as node:
        app = Idempotency(route, node.store, TokenChecker(KEYS["token_public_key"]))
        await post()
        await post()
    assert (statuses, len(entered)) == ([200, 422, 200], 2)
