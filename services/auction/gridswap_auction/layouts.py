"""What the files of the three designs have in common. Importing this loads polars."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import TypeVar

import polars as pl

from gridswap import figures
from gridswap.market_cells import FIGURE
from gridswap.tables.checks import (
    Check,
    never,
)
from gridswap.tables.reader import Table

T = TypeVar("T")

PRICE = replace(FIGURE, unit=figures.PRICE)
# These say when a row was sent, and are no part of what it asks for.
_TIMES = "submitted_at", "withdrawn_at"


def withdrawn_in_turn(noun: str) -> tuple[Check, Check]:
    """Returns checks that a withdrawn row has a time of submission, and no earlier withdrawal.

    Otherwise the withdrawal would find nothing to withdraw, and the row would stay in force.
    """
    return (
        never(
            "withdrawn_at",
            pl.col("withdrawn_at") < pl.col("submitted_at"),
            f"is before the {noun} was submitted",
        ),
        never(
            "submitted_at",
            pl.col("submitted_at").is_null() & pl.col("withdrawn_at").is_not_null(),
            f"is blank, but an {noun} that is withdrawn must say when it was submitted",
        ),
    )


def submissions(table: Table, model: Callable[..., T], id_field: str) -> tuple[T, ...]:
    """Returns a model for each row, in the order of the file. A row with no id is given one.

    Each column fills the model's field of the same name.
    """
    fields = signature(model).parameters
    if unused := sorted(table.layout.columns.keys() - {*fields, *_TIMES}):
        raise TypeError(f"the column {unused[0]!r} fills no field")
    # A dictionary for each of 100,000 rows would take half as long again.
    columns = {field: table.values(field) for field in fields}
    columns[id_field] = [given or secrets.token_hex(8) for given in columns[id_field]]
    return tuple(map(model, *columns.values()))
