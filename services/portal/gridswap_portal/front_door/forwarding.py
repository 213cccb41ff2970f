"""Forwards each `/v1` call to its service, and returns the response. Cookies are ignored."""

from collections.abc import Callable

from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from gridswap.errors import RefusedError
from gridswap.tokens import BadTokenError
from gridswap.web.guard import IDEMPOTENCY_KEY
from gridswap_portal.front_door.credentials import SECRET_PREFIXES, Credentials
from gridswap_portal.front_door.operations import api_document, operation_for
from gridswap_portal.front_door.rate_limits import RateLimits
from gridswap_portal.front_door.services import Services

_PASSED_ON = ("Content-Type", IDEMPOTENCY_KEY)
_OWN_ROUTES: dict[str, Callable[[], Response]] = {
    "/openapi.json": lambda: Response(api_document(), media_type="application/json"),
    "/healthz": lambda: JSONResponse({"alive": True}),
    # Whatever the services' state: while one is down, the portal must go on serving the rest.
    "/readyz": lambda: JSONResponse({"portal": True}),
}


class FrontDoor:
    def __init__(self, services: Services, credentials: Credentials, limits: RateLimits) -> None:
        self._services, self._credentials, self._limits = services, credentials, limits

    @staticmethod
    def serves(path: str) -> bool:
        return path in _OWN_ROUTES or f"{path}/".startswith("/v1/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, path = Request(scope, receive), scope["path"]
        if path not in _OWN_ROUTES:
            response = await self._forward(request, path)
        elif request.method in ("GET", "HEAD"):
            response = _OWN_ROUTES[path]()
        else:
            raise HTTPException(405, "this route takes GET", {"Allow": "GET, HEAD"})
        await response(scope, receive, send)

    async def _forward(self, request: Request, path: str) -> Response:
        operation = operation_for(request.method, path)
        headers = {name: _header(request, name) for name in _PASSED_ON if name in request.headers}
        credential = None
        if operation.anonymous:
            await self._limits.count_anonymous(request)
            await self._limits.check_failures(request)
        else:
            credential = _bearer(request)
            headers["Authorization"] = f"Bearer {await self._token(request, credential)}"
        answer = await self._services.call(
            operation.service,
            request.method,
            path,
            query=request.scope["query_string"],
            headers=headers,
            body=await request.body(),
        )
        if answer.status == 401:
            await self._limits.count_failure(request, credential)
        return answer.passed_back()

    async def _token(self, request: Request, credential: str) -> str:
        if credential.startswith(SECRET_PREFIXES):
            return (await self._credentials.exchange(request, credential)).token
        await self._limits.count_caller(credential)
        return credential


def _bearer(request: Request) -> str:
    scheme, _, credential = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not credential.strip() or not _is_plain(credential):
        raise BadTokenError("send an API key or a token, as `Authorization: Bearer <it>`")
    return credential.strip()


def _header(request: Request, name: str) -> str:
    if not _is_plain(value := request.headers[name]):
        raise RefusedError(f"{name} may hold only printable ASCII characters")
    return value


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable()
