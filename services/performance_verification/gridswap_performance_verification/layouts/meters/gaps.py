"""Recognises what stands in for a reading that was not taken. It is a gap, and never a zero."""

from dataclasses import dataclass, field

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.faults import listed
from gridswap.tables.kinds import EXACT, TEXT, Number
from gridswap.tables.numbers import Notation
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters import vocabulary as known
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.quantities import meaning_of

MAX_STATUS_WORDS = 200
# A meter can truly read 99999, so such a figure is a marker only if it stands this far apart.
MARKER_FACTOR = 5

_DASHES = frozenset(("-", "--", "---", "\u2013", "\u2014", "?", "*"))
_LIMITS = r"^(-?(3[.,]40\d*[eE]\+?38|1[.,]79\d*[eE]\+?308|214748364[78])|4294967295)$"
# A half hour of 999 or 9999 kWh is too ordinary to be dropped.
_MARKERS = pl.Series(
    [
        *("9" * digits for digits in range(5, 10)),
        *("-" + "9" * digits for digits in range(3, 10)),
        *("32767", "-32767", "-32768", "65535", "-999.9", "-999.99", "-9999.9", "-9999.99"),
    ]
).cast(EXACT)
_DOUBTFUL = pl.Series(["999", "9999", "9999.9"]).cast(EXACT)


@dataclass(frozen=True)
class Reading(Number):
    """The cell holds a number, or a status in place of one."""

    has_gaps = True

    statuses: set[str] = field(default_factory=set, compare=False)
    """Those that have been met."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        read = super().read(cells, notation)
        if not read["cause"].count():
            return read
        odd = read.filter(pl.col("cause").is_not_null()).select(
            TEXT, is_limit=TEXT.str.contains(_LIMITS)
        )
        statuses = [
            text
            for text, is_limit in odd.head(MAX_STATUS_WORDS).rows()
            if is_limit or text in _DASHES or _is_status(text)
        ]
        if not statuses:
            return read
        self.statuses.update(statuses)
        return read.with_columns(pl.when(~TEXT.is_in(statuses)).then(pl.col("value", "cause")))


def note_statuses(cells: MeterCells, kind: Reading) -> None:
    if kind.statuses:
        cells.note(f"{listed(sorted(kind.statuses))} in place of a reading counted as blank")


def without_doubted(cells: MeterCells, rows: pl.DataFrame, field: str) -> pl.DataFrame:
    """Blanks bad readings, and estimates of 0, which would pass for a full turn-down."""
    if not rows["estimated"].any():
        return rows
    figure, estimated = pl.col(field), pl.col("estimated") & ~pl.col("unusable")
    is_zero = pl.all_horizontal(pl.col(name) == 0 for name in ("reading", "less") if name in rows)
    for which, outcome in (~is_zero, "kept"), (is_zero, "of 0 counted as blank"):
        if len(found := rows.filter(estimated, which)):
            count = counted(len(found), "estimated reading")
            cells.note(f"{count} {outcome}, from row {found[ROW][0]}")
    return rows.with_columns(pl.when(~(pl.col("unusable") | estimated & is_zero)).then(figure))


def without_markers(
    cells: MeterCells, rows: pl.DataFrame, field: str, series: list[str]
) -> pl.DataFrame:
    """Blanks the figures, such as -9999, that loggers write when they have no reading."""
    suspects = pl.concat([_MARKERS, _DOUBTFUL])
    # Casting every decimal is slow, and most files have no such figure.
    if not rows[field].to_physical().is_in(suspects.to_physical().implode()).any():
        return rows
    figure, is_round = pl.col(field).cast(pl.Float64), pl.col(field).is_in(suspects.implode())
    others = figure.filter(~is_round)
    apart = figure.abs() > MARKER_FACTOR * others.abs().max().over(series)
    lone_negative = (figure < 0) & (others.min().over(series) >= 0)
    is_marker = is_round & (apart | lone_negative).fill_null(figure <= -9999)
    is_kept = pl.col(field).is_in(_DOUBTFUL.implode())
    for row, kept in rows.filter(is_marker & is_kept).head(1).select(ROW, figure).rows():
        cells.note(f"{kept:g} in row {row} was taken as a reading; if it means none, blank it")
    is_marker &= ~is_kept
    if len(found := rows.filter(is_marker)):
        cells.note(
            f"{counted(len(found), 'figure')} such as {float(found[field][0]):.10g} taken to mean "
            f"no reading, from row {found[ROW][0]}"
        )
    return rows.with_columns(pl.when(~is_marker.fill_null(False)).then(field).alias(field))


def without_gaps(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    gaps = rows[ROW].filter(rows["reading"].is_null())
    if len(gaps):
        cells.note(f"{counted(len(gaps), 'blank reading')} left as gaps, from row {gaps[0]}")
    return rows.drop_nulls("reading")


def _is_status(text: str) -> bool:
    return not text[0].isdigit() and meaning_of(text).has(known.BAD)
