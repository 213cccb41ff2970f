"""The `/v1` API as pages call it: the same routes as any client, with the visitor's own token.

Paths leave out `/v1`. Name a type for the answer where Python works on it, and `Json` where only a
template reads it: the filters take times and figures as JSON writes them.
"""

import hmac
from collections.abc import Awaitable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar
from urllib.parse import urlencode

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json, to_jsonable_python
from starlette.exceptions import HTTPException
from starlette.responses import Response

from gridswap.web import idempotency
from gridswap.web.paging import MAX_PAGE, Page
from gridswap_portal.front_door.operations import operation_for
from gridswap_portal.front_door.services import Answer, ServiceDownError, Services

Json = dict[str, Any]
T = TypeVar("T")

ROWS_PER_PAGE = 100


class ApiRefusedError(HTTPException):
    """A service's problem, with its status and detail."""


@dataclass(frozen=True)
class Api:
    services: Services
    token: str | None = None
    nonce: str = ""
    """Of the form that was sent. Without one, a POST carries no `Idempotency-Key`."""
    within_seconds: float | None = None

    async def get(self, kind: type[T], path: str, /, **query: object) -> T:
        return _parsed(kind, await self._call("GET", path, query))

    async def page(self, kind: type[T], path: str, /, **query: object) -> Page[T]:
        page_of_kind = Page[kind]  # type: ignore[valid-type]
        return await self.get(page_of_kind, path, **{"limit": ROWS_PER_PAGE} | query)

    async def every(self, kind: type[T], path: str, /, **query: object) -> list[T]:
        items: list[T] = []
        after: int | None = 0
        while after is not None:
            page = await self.page(kind, path, **query, after=after, limit=MAX_PAGE)
            items, after = items + page.items, page.next
        return items

    async def post(self, path: str, body: object = None, /, **query: object) -> Any:
        """Sends bytes as a file, and anything else as JSON. Returns the parsed answer."""
        if isinstance(body, bytes):
            answer = await self._call("POST", path, query, body, "application/octet-stream")
        else:
            answer = await self._call("POST", path, query, None if body is None else to_json(body))
        return from_json(answer.body or b"null")

    async def download(self, path: str, /, **query: object) -> Response:
        response = (await self._call("GET", path, query)).passed_back()
        response.headers["Cache-Control"] = "no-store"
        return response

    async def _call(
        self,
        method: str,
        path: str,
        query: Mapping[str, object],
        body: bytes | None = None,
        media_type: str = "application/json",
    ) -> Answer:
        path, query_string = f"/v1{path}", _query_text(query).encode()
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None:
            headers["Content-Type"] = media_type
        if method == "POST" and self.nonce:
            # The key covers the request, so a form that is changed and sent again is a new one.
            request = b"%s?%s\n%s" % (path.encode(), query_string, body or b"")
            headers[idempotency.HEADER] = hmac.digest(self.nonce.encode(), request, "sha256").hex()
        service = operation_for(method, path).service
        answer = await self.services.call(
            service,
            method,
            path,
            query=query_string,
            headers=headers,
            body=body,
            within_seconds=self.within_seconds,
        )
        if answer.status >= 500:
            raise ServiceDownError(service, f"answered with status {answer.status}")
        if answer.status >= 400:
            raise ApiRefusedError(answer.status, from_json(answer.body)["detail"])
        return answer


async def part(fetching: Awaitable[T]) -> T | ServiceDownError:
    """For one part of a page. The `unless_down` macro shows it, or says that it is down."""
    try:
        return await fetching
    except ServiceDownError as outage:
        return outage


def link(path: str, /, **query: object) -> str:
    return f"{path}?{text}" if (text := _query_text(query)) else path


def _query_text(query: Mapping[str, object]) -> str:
    """Leaves out what is None or blank."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return urlencode(to_jsonable_python(given), doseq=True)


def _parsed(kind: type[T], answer: Answer) -> T:
    parsed: T = _adapter(kind).validate_json(answer.body)  # type: ignore[arg-type]
    return parsed


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
