"""Moves models to and from the database, by the names of their fields."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, Generic, TypeVar, get_type_hints

import asyncpg
from pydantic import TypeAdapter

T = TypeVar("T")


class Json(Generic[T]):
    """Moves values of one type to and from a jsonb column."""

    def __init__(self, type_: type[T]) -> None:
        self._adapter = TypeAdapter(type_)

    def dump(self, value: T) -> str:
        return self._adapter.dump_json(value).decode()

    def load(self, text: str | bytes) -> T:
        return self._adapter.validate_json(text)


class Rows(Generic[T]):
    """Moves a flat dataclass to and from a table that has a column for each of its fields."""

    def __init__(self, type_: type[T]) -> None:
        self.columns = tuple(get_type_hints(type_))
        self.values: Callable[[T], tuple[Any, ...]] = attrgetter(*self.columns)
        self._adapter = TypeAdapter(type_)

    def insert_into(self, table: str) -> str:
        places = ", ".join(f"${n}" for n in range(1, len(self.columns) + 1))
        return f"INSERT INTO {table} ({', '.join(self.columns)}) VALUES ({places})"

    def load(self, row: asyncpg.Record) -> T:
        return self._adapter.validate_python({column: row[column] for column in self.columns})

    def numbered(self, rows: Iterable[asyncpg.Record]) -> list[tuple[int, T]]:
        return [(row["position"], self.load(row)) for row in rows]
