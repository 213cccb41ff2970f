"""Which service answers a request. The OpenAPI document is the only routing table."""

import json
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

from starlette.exceptions import HTTPException
from starlette.routing import compile_path


@dataclass(frozen=True)
class Operation:
    method: str
    path: re.Pattern[str]
    service: str
    anonymous: bool


@cache
def api_document() -> bytes:
    return (files("gridswap_contracts") / "openapi.json").read_bytes()


@lru_cache(maxsize=1024)
def operation_for(method: str, path: str) -> Operation:
    on_path = [operation for operation in _operations() if operation.path.fullmatch(path)]
    if not on_path:
        raise HTTPException(404, "there is no such route: /openapi.json lists them all")
    for operation in on_path:
        if operation.method == method:
            return operation
    allowed = sorted({operation.method for operation in on_path})
    raise HTTPException(
        405, f"this route takes {' or '.join(allowed)}", {"Allow": ", ".join(allowed)}
    )


@cache
def _operations() -> list[Operation]:
    return [
        Operation(method.upper(), compile_path(path)[0], about["tags"][0], "security" not in about)
        for path, methods in json.loads(api_document())["paths"].items()
        for method, about in methods.items()
    ]
