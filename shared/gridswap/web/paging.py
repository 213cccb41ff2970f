"""Lists come a page at a time. A page's `next` is the `after` of the following request."""

from collections.abc import AsyncIterable, Iterable, Sequence
from itertools import islice
from typing import Annotated, Generic, NamedTuple, Self, TypeVar

from fastapi import Depends, Path, Query

from gridswap_contracts import answers

MAX_PAGE = 10_000
MAX_BIGINT = 2**63 - 1
T = TypeVar("T")

RowId = Annotated[int, Path(ge=0, le=MAX_BIGINT)]


class Window(NamedTuple):
    after: int
    limit: int


async def _window(
    after: Annotated[int, Query(ge=0, le=MAX_BIGINT)] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 200,
) -> Window:
    return Window(after, limit)


Paged = Annotated[Window, Depends(_window)]


class Page(answers.Page[T], Generic[T]):
    @classmethod
    def of(cls, numbered: Sequence[tuple[int, T]], window: Window) -> Self:
        """Builds a page from at most `window.limit` items, each with its position in the list."""
        full = len(numbered) == window.limit
        return cls(items=[item for _, item in numbered], next=numbered[-1][0] if full else None)

    @classmethod
    def cut(cls, whole: Iterable[T], window: Window) -> Self:
        """Builds a page from a list that is computed on demand, rather than stored."""
        rest = islice(enumerate(whole, 1), window.after, None)
        return cls.of(list(islice(rest, window.limit)), window)

    @classmethod
    async def read(cls, whole: AsyncIterable[T], window: Window) -> Self:
        """Builds a page as `cut` does, and reads no further than the page needs."""
        found: list[T] = []
        async for each in whole:
            found.append(each)
            if len(found) == window.after + window.limit:
                break
        return cls.cut(found, window)
