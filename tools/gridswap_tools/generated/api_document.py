"""Merges the services' routes into the OpenAPI document that the portal serves and routes by."""

import json
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.routing import iter_route_contexts

from gridswap.organisation_roles import role_needed
from gridswap.web import operations
from gridswap.web.guard import IDEMPOTENCY_KEY
from gridswap.web.idempotency import MAX_KEY_LENGTH
from gridswap.web.problems import PROBLEM_MEDIA_TYPE
from gridswap_contracts.answers import Problem
from gridswap_contracts.topics import WITH_ROUTES
from gridswap_deploy.serving import load_service

_IDEMPOTENCY_KEY = {
    "name": IDEMPOTENCY_KEY,
    "in": "header",
    "description": "A request that is sent again under the same key is applied only once.",
    "schema": {"type": "string", "minLength": 1, "maxLength": MAX_KEY_LENGTH},
}
_PROBLEM = {
    "description": "An RFC 9457 problem, whose `detail` names the place and the cause.",
    "content": {PROBLEM_MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def api_document() -> str:
    app = FastAPI(
        title="Gridswap",
        version="1",
        description="An operation's tag is its service, and its security lists the roles that "
        "may call it. `x-organisation-role` is the least role that the caller needs within its "
        "organisation. Send an API key or a token as `Authorization: Bearer`.",
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for name in WITH_ROUTES:
        routes = APIRouter(tags=[name])
        routes.include_router(load_service(name).routes)
        routes.include_router(operations.parked_routes(name))
        app.include_router(routes)

    document = app.openapi()
    schemas: dict[str, Any] = document["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    schemas["Problem"] = Problem.model_json_schema()
    endpoints = {route.name: route.endpoint for route in iter_route_contexts(app.routes)}
    for methods in document["paths"].values():
        for method, operation in methods.items():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = _PROBLEM
            if "security" in operation and (endpoint := endpoints[operation["operationId"]]):
                operation["x-organisation-role"] = role_needed(method.upper(), endpoint)
            if method == "post":
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
