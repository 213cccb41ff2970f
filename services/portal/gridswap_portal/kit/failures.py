"""Whatever stops a page is shown as a page, inside the usual layout."""

from contextlib import suppress

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from gridswap.errors import RefusedError
from gridswap.tokens import BadTokenError
from gridswap.web.problems import problem_for
from gridswap_contracts.answers import Problem
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.refusals import faults_in
from gridswap_portal.kit.visit import Visit

KINDS = (RefusedError, HTTPException, RequestValidationError)
_TITLES = {
    403: "That is not allowed",
    404: "There is no such page",
    405: "There is no such page",
    413: "That is too large",
    429: "Please wait a moment",
    503: "This page is unavailable",
}


class FaultsAsPages:
    """Shows our own faults as pages.

    An exception handler would answer them, but then raise them again.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self._app(scope, receive, send)
        except Exception as error:
            response = await as_page(Request(scope), error)
            await response(scope, receive, send)


async def as_page(request: Request, error: Exception) -> Response:
    visit = await _visit(request)
    if isinstance(error, BadTokenError):
        return _to_login(visit)
    problem = problem_for(error)
    if "text/html" not in request.headers.get("Accept", "") and not visit.session:
        return problem  # A program has mistaken its path.
    response = await visit.render(
        "failure.html",
        title=_TITLES.get(problem.status_code, "That did not work"),
        faults=faults_in(Problem.model_validate_json(bytes(problem.body)).detail),
        outage=error if isinstance(error, ServiceDownError) else None,
    )
    response.status_code = problem.status_code
    for name in ("Allow", "Retry-After"):
        if name in problem.headers:
            response.headers[name] = problem.headers[name]
    return response


async def _visit(request: Request) -> Visit:
    visit: Visit | None = getattr(request.state, "visit", None)
    if visit is None:
        visit = Visit(request)
        with suppress(*KINDS):
            await visit.identify()
    return visit


def _to_login(visit: Visit) -> Response:
    message = "Your session has ended. Please log in again." if visit.session else ""
    wanted = visit.here() if visit.request.method == "GET" else None
    if visit.must_set_up:
        return visit.redirect("/second-factor", next=wanted)
    response = visit.redirect("/login", message, next=wanted)
    visit.site.cookies.write(response, Cookie.SESSION, "")
    return response
