"""Builds the web application of a node, with its routes and middleware."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gridswap.errors import RefusedError
from gridswap.runtime import traces
from gridswap.runtime.database import is_outage
from gridswap.runtime.node import Node
from gridswap.tokens import TokenChecker
from gridswap.web import operations
from gridswap.web.guard import RequestGuard
from gridswap.web.idempotency import Idempotency
from gridswap.web.problems import problem_for
from gridswap.web.tracing import TracedRequests


def build_app(node: Node) -> FastAPI:
    app = FastAPI(title=f"Gridswap {node.service.name}", docs_url=None, redoc_url=None)
    app.state.node = node
    app.state.tokens = TokenChecker(node.settings.token_public_key)
    routers = [operations.routes, node.service.routes, operations.parked_routes(node.service.name)]
    if node.store.clock.simulated:
        routers.insert(0, operations.simulation_routes)
    # As they are, because `include_router` would analyse every route again for each app.
    app.router.routes += [route for router in routers for route in router.routes]
    for kind in (RequestValidationError, HTTPException, RefusedError):
        app.add_exception_handler(kind, as_problem)
    app.add_middleware(Idempotency, store=node.store, tokens=app.state.tokens)
    app.add_middleware(RequestGuard, service=node.service.name, is_outage=is_outage)
    if traces.switched_on():
        app.add_middleware(TracedRequests, service=node.service.name)
    return app


async def as_problem(_request: Request, error: Exception) -> Response:
    return problem_for(error)
