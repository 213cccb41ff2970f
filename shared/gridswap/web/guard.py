"""Wraps every request: a correlation id, a limit on the body, and a problem for any failure."""

import re
import uuid

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridswap.web.problems import OutageTest, problem_for
from gridswap_contracts.message import MAX_MESSAGE_BYTES

CORRELATION_ID = "X-Correlation-ID"
IDEMPOTENCY_KEY = "Idempotency-Key"
_USABLE_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)


class RequestGuard:
    def __init__(
        self,
        app: ASGIApp,
        service: str,
        max_bytes: int = MAX_MESSAGE_BYTES,
        is_outage: OutageTest | None = None,
    ) -> None:
        self._app, self._service, self._max_bytes = app, service, max_bytes
        self._is_outage = is_outage

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        given = headers.get(CORRELATION_ID, "")
        correlation_id = given if _USABLE_ID.fullmatch(given) else str(uuid.uuid4())
        received_bytes = 0

        async def receive_within_limit() -> Message:
            nonlocal received_bytes
            self._check_size(int(headers.get("Content-Length", 0)))
            message = await receive()
            received_bytes += len(message.get("body", b""))
            self._check_size(received_bytes)
            return message

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)[CORRELATION_ID] = correlation_id
            await send(message)

        with structlog.contextvars.bound_contextvars(
            service=self._service, correlation_id=correlation_id
        ):
            try:
                await self._app(scope, receive_within_limit, send_with_id)
            except Exception as error:
                await problem_for(error, self._is_outage)(scope, receive, send_with_id)

    def _check_size(self, size: int) -> None:
        if size > self._max_bytes:
            raise HTTPException(413, f"the body is larger than {self._max_bytes // 1024**2} MiB")
