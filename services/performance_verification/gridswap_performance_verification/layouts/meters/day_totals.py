"""Makes sure that no row for a day has slipped, and put its total in a half hour's column."""

import polars as pl

from gridswap.tables.cells import Cells
from gridswap.tables.checks import PLACE, ROW, never
from gridswap.tables.kinds import Number
from gridswap.tables.titles import words
from gridswap_contracts.fields import MAX_KW
from gridswap_performance_verification.layouts.meters.contents import Content, holds
from gridswap_performance_verification.layouts.meters.day_columns import DayColumns
from gridswap_performance_verification.layouts.meters.quantities import is_reading

# With no column of totals, fewer readings than this may add up to the next by chance.
MIN_TELLING_READINGS = 8

_TOTAL = Number(-50 * MAX_KW, 50 * MAX_KW)
_SUM, _STATED = pl.col("sum"), pl.col("stated")
_SLIPPED = "is the sum of the row's other readings, so seems to be its total in the wrong column"


def check_totals(cells: Cells, days: pl.DataFrame, columns: DayColumns) -> None:
    titles = cells.sheet.titles
    own = {*columns.places, *columns.flags}
    totals = [place for place, title in enumerate(titles) if place not in own and _is_total(title)]
    if max(own) + 1 in cells.sheet.untitled and holds(cells.sheet, max(own) + 1) is Content.NUMBERS:
        totals.append(max(own) + 1)
    after = [place for place in range(max(own) + 1, len(titles)) if titles[place]]
    if any(not titles[place].upper().startswith("DST") for place in after):
        # A row may stop early only if nothing follows its readings, which would slip among them.
        cells.sheet.texts([], may_stop_short=False)

    readings = [pl.col(str(place)).cast(pl.Float64) for place in columns.places]
    places = [
        pl.when(reading.is_not_null()).then(place)
        for reading, place in zip(readings, columns.places, strict=True)
    ]
    days = days.select(
        ROW,
        sum=pl.sum_horizontal(readings),
        telling=pl.sum_horizontal(reading != 0 for reading in readings) - 1,
        first=pl.coalesce(readings),
        last=pl.coalesce(readings[::-1]),
        first_place=pl.coalesce(places),
        last_place=pl.coalesce(places[::-1]),
        stops_early=(pl.col("filled") < pl.col("periods")) & readings[:48][-1].is_null(),
    )
    if not totals:
        slipped = pl.col("stops_early") & (pl.col("telling") >= MIN_TELLING_READINGS)
        _refuse_total_at(cells, days.filter(slipped), "last")
        return
    days = _with_stated(cells, days, totals)
    doubtful = days.filter(~pl.col("agrees"))
    _refuse_total_at(cells, doubtful, "last" if max(totals) > min(own) else "first")
    if len(totals) == 1:
        differs = doubtful.filter(_STATED.is_not_null())
        cause = "has a total that is not the sum of its readings, and too few of them to be whole"
        cells.check(differs, [never("day", pl.col("stops_early"), cause)])
        if len(differs):
            cells.note(f"the total is not the sum of the readings, first in row {differs[ROW][0]}")


def _is_total(title: str) -> bool:
    return bool({"total", "totals", "sum"}.intersection(words(title))) and is_reading(title)


def _with_stated(cells: Cells, days: pl.DataFrame, totals: list[int]) -> pl.DataFrame:
    """Adds a total that the row states, and whether any that it states fits its readings."""
    texts = cells.sheet.texts(totals, may_stop_short=True)
    days = days.with_columns(agrees=False)
    for place in totals:
        text = texts.select(ROW, text=pl.col(str(place)).str.strip_chars())
        stated = _TOTAL.read(text, cells.notation).select(ROW, stated=pl.col("value").cast(float))
        # Readings in kW add up to twice the day's kWh.
        fits = _is_near(_STATED, _SUM) | _is_near(2 * _STATED, _SUM)
        days = days.drop("stated", strict=False).join(stated, ROW, "left", maintain_order="left")
        days = days.with_columns(agrees=pl.col("agrees") | fits.fill_null(False))
    return days


def _refuse_total_at(cells: Cells, days: pl.DataFrame, end: str) -> None:
    reading = pl.col(end)
    is_total = (pl.col("telling") > 0) & _is_near(reading, _SUM - reading)
    cells.check(days.rename({f"{end}_place": PLACE}), [never("day", is_total, _SLIPPED)])


def _is_near(total: pl.Expr, added: pl.Expr) -> pl.Expr:
    """Allows for a total that was worked out before the readings were rounded."""
    return (total - added).abs() <= added.abs() / 100
