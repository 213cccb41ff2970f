"""Moves models to and from the database, by the names of their fields.

Every statement made here names every field, so PostgreSQL refuses a field that has no column.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from functools import cached_property
from operator import attrgetter, itemgetter
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Generic,
    Literal,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from asyncpg import Record
from pydantic import AwareDatetime, BaseModel, TypeAdapter

from gridswap.runtime.database import Db

T = TypeVar("T")

# COPY is quicker for each row, but takes three more round trips.
WORTH_A_COPY = 50

# A subclass comes before its base.
_SQL_TYPES: dict[type, str] = {
    bool: "boolean",
    int: "bigint",
    float: "float8",
    Decimal: "numeric",
    str: "text",
    AwareDatetime: "timestamptz",
    datetime: "timestamptz",
    date: "date",
}


class Json(Generic[T]):
    """Moves values of one type to and from a jsonb column."""

    def __init__(self, type_: type[T]) -> None:
        self._adapter = TypeAdapter(type_)

    def dump(self, value: T) -> str:
        return self._adapter.dump_json(value).decode()

    def load(self, text: str | bytes) -> T:
        return self._adapter.validate_json(text)


class Rows(Generic[T]):
    """Moves a model to and from a table that has a column for each of its fields.

    A field that holds a model or a dictionary is a JSON column, unless it is the one to `spread`:
    its own fields then get a column each. `renamed` gives the columns that are not named as their
    fields are. `computed` names those that a query works out, and that are never written.
    """

    def __init__(
        self,
        type_: type[T],
        *,
        spread: str | None = None,
        renamed: Mapping[str, str] | None = None,
        computed: Collection[str] = (),
    ) -> None:
        hints = _hints(type_)
        self._type, self._adapter, self._spread = type_, TypeAdapter(type_), spread
        self._arguments = tuple(hints)
        self._inner: Rows[Any] | None = Rows(hints.pop(spread)) if spread else None
        self._own = [
            _Column((renamed or {}).get(field, field), field, hint) for field, hint in hints.items()
        ]
        inner = self._inner._own if self._inner else []
        every = [*(_Column(c.name, f"{spread}.{c.path}", c.hint) for c in inner), *self._own]
        self._columns = {column.name: column for column in every}
        if len(self._columns) < len(every):
            raise TypeError(f"two fields of {type_.__name__} would share a column")
        self.columns = tuple(name for name in self._columns if name not in computed)

    def select(self, **expressions: str) -> str:
        """Returns a SELECT list, with `expressions` in place of the columns that they name.

        Figures come as text, so an ORDER BY must qualify their columns with the table's name.
        """
        return ", ".join(
            f'{expressions[name]} AS "{name}"' if name in expressions else column.selected
            for name, column in self._columns.items()
        )

    def load(self, row: Record | Mapping[str, Any]) -> T:
        return self._adapter.validate_python(self._fields(row))

    def numbered(self, rows: Iterable[Record]) -> list[tuple[int, T]]:
        return [(row["position"], self.load(row)) for row in rows]

    def load_unchecked(self, rows: Sequence[Record]) -> list[T]:
        """Loads many rows of `select()` quickly, trusting the checks that they passed on entry.

        Equal figures and tuples share one object, as a day has few different ones.
        """
        fields = {column.path: column.read(rows) for column in self._own}
        if self._spread and self._inner:
            fields[self._spread] = self._inner.load_unchecked(rows)
        return list(map(self._type, *(fields[field] for field in self._arguments)))

    def records(self, values: Iterable[T], **more: object) -> tuple[list[str], Iterator[Any]]:
        """Returns the names of the columns, and a tuple for each value.

        `more` gives further columns: a list with an item for each value, or one item for all.
        """
        listed = list(values)
        cells = {name: self._columns[name].written(listed) for name in self.columns}
        for name, given in more.items():
            if name in cells:
                raise TypeError(f"{self._type.__name__} already has a field for column {name}")
            cells[name] = given if isinstance(given, list) else [given] * len(listed)
        return list(cells), zip(*cells.values(), strict=True)

    async def add(self, db: Db, table: str, values: Collection[T], /, **more: object) -> None:
        """Inserts a row for each value, in order. `more` is as for `records`."""
        columns, records = self.records(values, **more)
        if len(values) >= WORTH_A_COPY:
            await db.copy_records_to_table(table, columns=columns, records=records)
        elif values:
            await db.executemany(_insert(table, columns), records)

    async def add_new(self, db: Db, table: str, values: Iterable[T], /, **more: object) -> None:
        """Inserts those that clash with no row of the table."""
        columns, records = self.records(values, **more)
        await db.executemany(f"{_insert(table, columns)} ON CONFLICT DO NOTHING", records)

    async def upsert(
        self,
        db: Db,
        table: str,
        values: Iterable[T],
        /,
        *,
        key: Collection[str],
        only_if: str = "true",
        **more: object,
    ) -> None:
        """Inserts each, or overwrites the row with its key. In `only_if`, it is `excluded`."""
        columns, records = self.records(values, **more)
        changes = assignments((name for name in columns if name not in key), "excluded")
        await db.executemany(
            f"""{_insert(table, columns)} ON CONFLICT ({_quoted(key)})
                DO UPDATE SET {changes} WHERE {only_if}""",
            records,
        )

    def unnest(
        self, values: Collection[T], columns: Sequence[str], *, first: int
    ) -> tuple[str, list[list[Any]]]:
        """Returns SQL for a table `new` of some columns, and its arguments from `$first` on."""
        chosen = [self._columns[name] for name in columns]
        arrays = ", ".join(f"${n}::{column.sql_type}[]" for n, column in enumerate(chosen, first))
        arguments = [list(column.written(values)) for column in chosen]
        return f"unnest({arrays}) new ({_quoted(columns)})", arguments

    def _fields(self, row: Record | Mapping[str, Any]) -> dict[str, Any]:
        fields = {
            column.path: column.from_json(row[column.name]) if column.is_json else row[column.name]
            for column in self._own
        }
        if self._spread and self._inner:
            fields[self._spread] = self._inner._fields(row)
        return fields


def assignments(columns: Iterable[str], source: str) -> str:
    """Returns the SQL that sets each column to the one of that name in `source`."""
    return ", ".join(f'"{name}" = {source}."{name}"' for name in columns)


class _Column:
    """A column holds the field at `path`, which is dotted if the field is a spread model's."""

    def __init__(self, name: str, path: str, hint: Any) -> None:
        self.name, self.path, self.hint = name, path, hint
        self.is_json = _is_json(hint)
        self._class = _class_of(hint)
        # Text is quicker to fetch than numeric, and tells 1.0 from 1.00 in a cache.
        self.selected = f'"{name}"::text' if self._class is Decimal else f'"{name}"'

    @property
    def sql_type(self) -> str:
        if self.is_json:
            return "jsonb"
        for kind, name in _SQL_TYPES.items():
            if issubclass(self._class, kind):
                return name
        raise TypeError(f"{self.path} is a {self.hint}, of which SQL has no array")

    def written(self, values: Iterable[Any]) -> Iterable[Any]:
        cells = map(attrgetter(self.path), values)
        return map(self._to_json, cells) if self.is_json else cells

    def read(self, rows: Sequence[Record]) -> Iterable[Any]:
        if not rows:
            return ()
        # The name is looked up once, since the rows of one query all have the same columns.
        places = {name: place for place, name in enumerate(rows[0].keys())}
        cells: Iterable[Any] = map(itemgetter(places[self.name]), rows)
        if self.is_json:
            return map(self.from_json, cells)
        if issubclass(self._class, Decimal | Enum):
            return map(_Converted(self._class).__getitem__, cells)
        if self._class is tuple:
            cells = (None if cell is None else tuple(cell) for cell in cells)
            return map(_Converted(self._adapter.validate_python).__getitem__, cells)
        return cells

    def from_json(self, text: str | None) -> Any:
        return None if text is None else self._adapter.validate_json(text)

    def _to_json(self, value: Any) -> str | None:
        return None if value is None else self._adapter.dump_json(value).decode()

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.hint)


class _Converted(dict[Any, Any]):
    """Converts each different cell once, and leaves nulls alone."""

    def __init__(self, convert: Callable[[Any], Any]) -> None:
        super().__init__({None: None})
        self._convert = convert

    def __missing__(self, cell: Any) -> Any:
        value = self[cell] = self._convert(cell)
        return value


def _hints(model: Any) -> dict[str, Any]:
    """Returns the type of each field of a dataclass, named tuple or pydantic model, in order."""
    if issubclass(model, BaseModel):
        return {name: field.annotation for name, field in model.model_fields.items()}
    hints = get_type_hints(model)
    if dataclasses.is_dataclass(model):
        return {field.name: hints[field.name] for field in dataclasses.fields(model)}
    return hints


def _class_of(hint: Any) -> type:
    """Returns the class of a field's values, other than None."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Annotated, Union, UnionType):
        return _class_of(next(each for each in arguments if each is not NoneType))
    found: type = type(arguments[0]) if origin is Literal else origin or hint
    return found


def _is_json(hint: Any) -> bool:
    if get_origin(hint) is not None:
        return get_origin(hint) is dict or any(map(_is_json, get_args(hint)))
    return isinstance(hint, type) and (
        dataclasses.is_dataclass(hint) or issubclass(hint, BaseModel)
    )


def _quoted(columns: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _insert(table: str, columns: Sequence[str]) -> str:
    places = ", ".join(f"${n}" for n in range(1, len(columns) + 1))
    return f"INSERT INTO {table} ({_quoted(columns)}) VALUES ({places})"
