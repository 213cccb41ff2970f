"""A span for each request, in the trace of its caller."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridswap.runtime import traces

UNTRACED = {"/healthz", "/readyz", "/metrics", "/simulation/progress"}


class TracedRequests:
    def __init__(self, app: ASGIApp, service: str) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] in UNTRACED:
            return await self._app(scope, receive, send)

        async def send_and_describe(message: Message) -> None:
            if message["type"] == "http.response.start":
                failure = str(message["status"]) if message["status"] >= 500 else None
                traces.describe(f"{scope['method']} {_route(scope)}".strip(), failure)
            await send(message)

        parent = Headers(scope=scope).get(traces.TRACEPARENT)
        with traces.span(self._service, scope["method"], "SERVER", parent=parent):
            return await self._app(scope, receive, send_and_describe)


def _route(scope: Scope) -> str:
    """Returns the route with its parameters' names, as the path may hold a one-time link."""
    template: str = getattr(scope.get("route"), "path", "")
    if not template or ":path}" in template:
        return template
    # A route does not know the prefixes of the routers that include it.
    prefix: str = scope["path"].rsplit("/", template.count("/"))[0]
    return prefix + template
