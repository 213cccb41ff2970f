"""The `/v1` API as pages call it: the same routes as any client, with the visitor's own token.

Paths leave out `/v1`. Each read names the model in `gridswap_contracts` that its route returns.
"""

import hmac
from collections.abc import Awaitable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlencode

from pydantic import BaseModel, TypeAdapter
from pydantic_core import to_json, to_jsonable_python
from starlette.exceptions import HTTPException
from starlette.responses import Response

from gridswap.web.guard import IDEMPOTENCY_KEY
from gridswap.web.paging import MAX_PAGE
from gridswap_contracts.answers import REQUEST_ALREADY_APPLIED, REQUEST_UNDER_WAY, Page, Problem
from gridswap_portal.front_door.operations import operation_for
from gridswap_portal.front_door.services import Answer, ServiceDownError, Services

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# The bound keeps out dictionaries, in which mypy could check no field's name.
T = TypeVar("T", bound="BaseModel | DataclassInstance")
Part = TypeVar("Part")

# So many rows fit three screens of a phone, where each is a card.
ROWS_PER_PAGE = 8
ROWS_PER_LONG_PAGE = 100
_SENT_TWICE = (
    "This form was sent twice, and the first time counted. If that made a secret, which is "
    "shown only once, make another. If it made an account, log in"
)


class ApiRefusedError(HTTPException):
    """A service refused the call. This holds the problem's status and detail."""


@dataclass(frozen=True)
class Api:
    services: Services
    token: str | None = None
    nonce: str = ""
    """Of the form that was sent. Without one, a POST carries no `Idempotency-Key`."""
    within_seconds: float | None = None
    long_pages: bool = False
    """Whether the visitor asked for more rows in the lists that they page through."""

    async def get(self, kind: type[T], path: str, /, **query: object) -> T:
        return _parsed(kind, await self._call("GET", path, query))

    async def page(self, kind: type[T], path: str, /, **query: object) -> Page[T]:
        if self.long_pages and "after" in query:
            query["limit"] = ROWS_PER_LONG_PAGE
        return await self._page(kind, path, {"limit": ROWS_PER_PAGE} | query)

    async def every(self, kind: type[T], path: str, /, **query: object) -> list[T]:
        items: list[T] = []
        after: int | None = 0
        while after is not None:
            page = await self._page(kind, path, query | {"after": after, "limit": MAX_PAGE})
            items, after = items + page.items, page.next
        return items

    async def post(self, kind: type[T], path: str, body: object = None, /, **query: object) -> T:
        """Sends bytes as a file, and anything else as JSON."""
        return _parsed(kind, await self._post(path, body, query))

    async def send(self, path: str, body: object = None, /) -> None:
        """Posts, for a page that reads nothing from the answer."""
        await self._post(path, body, {})

    async def download(self, path: str, /, **query: object) -> Response:
        response = (await self._call("GET", path, query)).passed_back()
        response.headers["Cache-Control"] = "no-store"
        return response

    async def _page(self, kind: type[T], path: str, query: Mapping[str, object]) -> Page[T]:
        page_of_kind = Page[kind]  # type: ignore[valid-type]
        return await self.get(page_of_kind, path, **query)

    async def _post(self, path: str, body: object, query: Mapping[str, object]) -> Answer:
        if isinstance(body, bytes):
            return await self._call("POST", path, query, body, "application/octet-stream")
        return await self._call("POST", path, query, None if body is None else to_json(body))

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
            headers[IDEMPOTENCY_KEY] = hmac.digest(self.nonce.encode(), request, "sha256").hex()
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
            problem = _parsed(Problem, answer)
            repeated = problem.type in (REQUEST_ALREADY_APPLIED, REQUEST_UNDER_WAY)
            raise ApiRefusedError(answer.status, _SENT_TWICE if repeated else problem.detail)
        return answer


async def part(fetching: Awaitable[Part]) -> Part | ServiceDownError:
    """Fetches one part of a page. The `unless_down` macro shows it, or says that it is down."""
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
    # A traded list has the rows of a master list, which as a request refuses unknown fields.
    parsed: T = _adapter(kind).validate_json(answer.body, extra="ignore")  # type: ignore[arg-type]
    return parsed


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
