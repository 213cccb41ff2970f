"""An asset's meters, limits and unavailability, in uploads and scenarios. This loads polars."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from gridswap.figures import MINUTES, MWH
from gridswap.market_cells import ID
from gridswap.tables.checks import ROW, Check, never, one_value, unique
from gridswap.tables.kinds import VALUE, Number, Objection, Time, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap.tables.numbers import Notation
from gridswap_contracts.assets import MAX_METERS
from gridswap_contracts.fields import MAX_MINUTES, MAX_MWH


@dataclass(frozen=True)
class _Energy(Number):
    """The cell holds MWh, which are kept to the watt-hour."""

    def to_python(self, value: Decimal) -> object:
        return super().to_python(round(value, 6))

    def _objections(self, notation: Notation) -> list[Objection]:
        too_small = VALUE.lt(Decimal("0.000001")), "must be above 0; leave it blank for no limit"
        return [*super()._objections(notation), too_small]


def _minutes(field: str, title: str, least: int = 0) -> Column:
    return Column(field, WholeNumber(least, MAX_MINUTES, MINUTES), "absent", aliases=(title,))


LIMITS = {
    "response_minutes": _minutes("response_minutes", "Response (minutes)"),
    "min_run_minutes": _minutes("min_run_minutes", "Minimum run (minutes)"),
    "max_run_minutes": _minutes("max_run_minutes", "Maximum run (minutes)", least=1),
    "recovery_minutes": _minutes("recovery_minutes", "Recovery (minutes)"),
    "energy_mwh": Column(
        "energy_mwh", _Energy(0, MAX_MWH, MWH), "absent", aliases=("Energy (MWh)",)
    ),
}
LIMIT_CHECKS = (
    never(
        "max_run_minutes",
        pl.col("max_run_minutes") < pl.col("min_run_minutes"),
        "is shorter than the minimum run",
    ),
)


def row_for_each_meter(key: str, direction: str, details: Iterable[str]) -> tuple[Check, ...]:
    """Returns the checks on a file in which an asset has a row for each of its meters.

    Its further rows repeat the first one's `details`, or leave blank those that may be.
    """
    place = pl.int_range(pl.len()).over(key)
    is_vague = pl.col("mpan").is_null() | pl.col(direction).is_null()

    def unmetered(rows: pl.LazyFrame) -> pl.LazyFrame:
        rows = rows.with_columns(other_row=pl.col(ROW).first().over(key))
        return rows.filter(place > 0, is_vague.any().over(key))

    def agrees(field: str) -> Check:
        value = pl.col(field).fill_null(pl.col(field).first().over(key))
        return Check(
            field,
            (same := one_value(field, per=(key,), of="asset")).cause,
            lambda rows: same.offenders(rows.with_columns(value)),
        )

    repeated = (
        "is already in row {other_row} of the same file; "
        "for several meters, give each of its rows an MPAN and a direction"
    )
    return (
        Check(key, repeated, unmetered),
        unique("mpan"),
        never(key, place >= MAX_METERS, f"has more than {MAX_METERS} meters"),
        *map(agrees, details),
    )


UNAVAILABILITY = Layout(
    {
        "resource_id": Column("resource_id", ID, aliases=("DNO reference", "Reference")),
        "start": Column("start", Time("1m"), aliases=("From",)),
        "end": Column("end", Time("1m"), aliases=("To", "Until")),
    },
    checks=(never("end", pl.col("end") <= pl.col("start"), "is not after the start"),),
)
