"""Every error is an RFC 9457 problem."""

from collections.abc import Callable, Mapping
from http import HTTPStatus

import structlog
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from gridswap.errors import (
    ConflictError,
    NotAllowedError,
    NotFoundError,
    RefusedError,
    RepeatedRequestError,
    TooOftenError,
    describe_faults,
)
from gridswap.runtime.envelope import storable
from gridswap.tokens import BadTokenError
from gridswap_contracts.answers import Problem

PROBLEM_MEDIA_TYPE = "application/problem+json"
_STATUS_OF = {BadTokenError: 401, NotAllowedError: 403, NotFoundError: 404, ConflictError: 409}

OutageTest = Callable[[Exception], bool]

log = structlog.get_logger()


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **members: object
) -> JSONResponse:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=storable(detail))
    return JSONResponse(body.model_dump() | members, status, headers, PROBLEM_MEDIA_TYPE)


def problem_for(error: Exception, is_outage: OutageTest | None = None) -> JSONResponse:
    """Returns the problem response for an error.

    A service with a database passes `is_outage`, to tell its loss from a fault.
    """
    if isinstance(error, TooOftenError):
        return problem(429, str(error), {"Retry-After": str(error.retry_after_seconds)})
    if isinstance(error, RepeatedRequestError):
        return problem(409, str(error), type=error.problem_type)
    if isinstance(error, RefusedError):
        status = _STATUS_OF.get(type(error), 422)
        return problem(status, str(error), {"WWW-Authenticate": "Bearer"} if status == 401 else {})
    if isinstance(error, RequestValidationError):
        return problem(422, describe_faults(error.errors()))
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, error.headers)
    log.error("request failed", exc_info=error)
    if is_outage and is_outage(error):
        return problem(503, "the database cannot be reached", {"Retry-After": "1"})
    return problem(500, "a fault in Gridswap, which has been logged")
