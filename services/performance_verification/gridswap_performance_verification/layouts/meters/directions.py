"""Says which way each reading flowed, and nets a meter's import against its export."""

from collections.abc import Sequence

import polars as pl

from gridswap.tables.checks import ROW, never
from gridswap.tables.faults import TableError, shown
from gridswap.wording import counted
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meter_options import Flow
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.description import FLOWS
from gridswap_performance_verification.layouts.meters.power import IS_ENERGY
from gridswap_performance_verification.layouts.meters.quantities import Meaning

_READING, _FLOW, _REGISTERED = pl.col("reading"), pl.col("flow"), pl.col("registered")
_LESS, _SIDE = pl.col("less"), pl.col("side")
# Under any other word for import, a minus sign may only repeat what the word says.
_POSITIVE_WHEN_IMPORTING = {"import", "imported", "demand", "consumption", "consumed", "positive"}


def meter_keys(rows: pl.DataFrame) -> list[str]:
    """Returns the columns that tell one meter's readings from another's."""
    return ["resource_id", "meter"] if rows["meter"].count() else ["resource_id"]


def series_keys(rows: pl.DataFrame) -> list[str]:
    return [*meter_keys(rows), *["side"] * ("side" in rows.columns)]


def add_flow(cells: MeterCells, rows: pl.DataFrame, titled: Meaning, label: str) -> pl.DataFrame:
    """Fills in the flow where the file gives none. It stays null if a reading has its own sign."""
    stated = cells.options.direction
    if not rows["flow"].count():
        return _unsaid_flow(cells, rows, titled, label)
    cause = "has no direction, though other rows have"
    is_idle = _READING.eq_missing(0) if "reading" in rows.columns else pl.lit(False)
    cells.check(rows, [never("reading", _FLOW.is_null() & ~pl.col("is_blank") & ~is_idle, cause)])
    ways = rows["flow"].drop_nulls().unique().to_list()
    if stated and len(ways) > 1:
        cells.note("gives each reading's direction, so --direction does not apply")
    elif stated and ways != [stated]:
        cells.refuse_header(f"is {ways[0]}, but --direction says {stated}", label or None)
    _refuse_unregistered(cells, rows, label)
    return rows


def mark_sides(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `side` if some meter has a row each way for one time. It is the flow of such a meter."""
    if rows["flow"].drop_nulls().n_unique() < 2:
        return rows
    keys = meter_keys(rows)
    times = [name for name in ("day", "number", "start", "end", "stamp") if name in rows.columns]
    imports, exports = (_FLOW.eq(flow.value) for flow in Flow)
    both = imports.any().over(*keys, *times) & exports.any().over(*keys, *times)
    rows = rows.with_columns(both=both)
    return rows.with_columns(side=pl.when(pl.col("both").any().over(keys)).then(_FLOW)).drop("both")


def check_signs(cells: MeterCells, rows: pl.DataFrame, titled: Meaning) -> None:
    backwards = rows[ROW].filter(rows["flow"].is_not_null() & (rows["reading"] < 0))
    if not len(backwards):
        return
    imports = _FLOW.eq(Flow.IMPORT.value)
    never_positive = ~(imports & (_READING > 0)).any().over(meter_keys(rows))
    cause = "is negative and is also called import, so it could have flowed either way"
    if not titled.has(_POSITIVE_WHEN_IMPORTING):
        doubtful = pl.col("is_directed") & imports & (_READING < 0) & never_positive
        cells.check(rows, [never("reading", doubtful, cause)])
    negatives = counted(len(backwards), "negative reading")
    cells.note(f"{negatives} taken to flow the other way, from row {backwards[0]}")


def net_columns(cells: MeterCells, rows: pl.DataFrame, labels: Sequence[str]) -> pl.DataFrame:
    """Takes the import column from the export column."""
    cells.note(f"each reading is {shown(labels[0])} less {shown(labels[1])}")
    signed = "is negative, but export and import in two columns must each be 0 or more"
    cells.check(rows, [never("less", _LESS < 0, signed), never("reading", _READING < 0, signed)])
    return rows.with_columns(reading=_READING - _LESS, flow=pl.lit(None, FLOWS))


def refuse_lone_blanks(cells: MeterCells, rows: pl.DataFrame) -> None:
    """Refuses an empty cell in one of two columns, as some systems write that for 0."""
    is_empty = {
        field: pl.lit(cells.texts[str(cells.places[field])].str.strip_chars().fill_null("") == "")
        for field in ("reading", "less")
    }
    cause = "is blank beside a reading the other way; write 0 if nothing flowed, or NaN if unknown"
    rows = rows.with_columns(no_less=is_empty["less"], no_reading=is_empty["reading"])
    checks = [
        never("less", pl.col("no_less") & _READING.is_not_null(), cause),
        never("reading", pl.col("no_reading") & _LESS.is_not_null(), cause),
    ]
    cells.check(rows, checks)


def net_sides(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds up a meter's two rows for each time. One without the other is a gap."""
    if "side" not in rows.columns or not rows["side"].count():
        return rows
    signed = "is negative, but export and import in two rows must each be 0 or more"
    cells.check(rows, [never("reading", _SIDE.is_not_null() & (_READING < 0), signed)])
    interval = "received_at", *meter_keys(rows), "start", "end"
    sides = rows.filter(_SIDE.is_not_null()).with_columns(
        mw=pl.col("mw").sum().over(interval),
        flow=pl.lit(None, FLOWS),
        sides=pl.len().over(interval),
    )
    cells.note("rows of import and of export for one time were netted")
    if len(lone := sides.filter(sides=1)):
        cells.note(
            f"{counted(len(lone), 'reading')} with none the other way left as gaps, "
            f"from row {lone[ROW][0]}"
        )
    nets = sides.filter(_SIDE.eq(Flow.EXPORT.value), sides=2).drop("sides")
    return pl.concat([rows.filter(_SIDE.is_null()), nets]).sort(ROW, maintain_order=True)


def _refuse_unregistered(cells: MeterCells, rows: pl.DataFrame, label: str) -> None:
    """A file may give both ways for a meter, but not only the way that it does not count."""
    against = _FLOW.cast(pl.String) != _REGISTERED
    if not rows.select(against.any()).item():
        return
    wrong = rows.filter(against, against.all().over(meter_keys(rows)))
    for each in wrong.head(1).iter_rows(named=True):
        meter = f"meter {each['meter']}" if each["meter"] else "the meter"
        cause = (
            f"gives {each['flow']}, but {meter} of {shown(each['resource_id'])} is registered as "
            f"counting {each['registered']}; correct whichever is wrong"
        )
        raise TableError(cells.sheet.file, cause, row=each[ROW], column=label or None)


def _refuse_turning_round(cells: MeterCells, rows: pl.DataFrame, label: str) -> None:
    """Refuses a --direction that is against the registered one.

    Export read as import would pass for a full turn-down. The one exception is export that names
    no meter, which may be from a demand site's other, unregistered meter.
    """
    stated = cells.options.direction
    if stated is None or (stated is Flow.EXPORT and ColumnRole.METER not in cells.found):
        return
    against = rows.filter(IS_ENERGY, _REGISTERED.ne(stated.value)).head(1)
    for resource_id, registered in against.select("resource_id", "registered").rows():
        cause = (
            f"is from the meter of {shown(resource_id)}, which is registered as counting "
            f"{registered}, but --direction says {stated}"
        )
        cells.refuse_header(cause, label or None)


def _unsaid_flow(
    cells: MeterCells, rows: pl.DataFrame, titled: Meaning, label: str
) -> pl.DataFrame:
    stated = cells.options.direction
    if titled.is_two_way and len(rows):
        if not stated:
            cause = "leaves open which way a positive reading flows; say which with --direction"
            cells.refuse_header(cause, label or None)
        if not titled.flows:
            _refuse_turning_round(cells, rows, label)
        return rows.with_columns(flow=pl.lit(stated.value, FLOWS))
    if stated and not rows.select(IS_ENERGY.all()).item():
        cells.note(
            "power carries its own sign, with export positive, so --direction does not apply"
        )
    flows = _REGISTERED
    if stated:
        # One word for a whole file must not turn round the registered meters among several.
        is_one = rows.select(meter_keys(rows)).n_unique() == 1
        if is_one:
            _refuse_turning_round(cells, rows, label)
        flows = pl.lit(stated.value) if is_one else _REGISTERED.fill_null(stated.value)
        if rows.select((IS_ENERGY & _REGISTERED.ne(stated.value)).any()).item():
            cells.note(
                "--direction was followed, but the meter is registered the other way"
                if is_one
                else "meters with a registered direction keep it, whatever --direction says"
            )
    rows = rows.with_columns(flow=pl.when(IS_ENERGY).then(flows.cast(FLOWS)))
    for resource_id in rows.filter(IS_ENERGY, _FLOW.is_null())["resource_id"].head(1):
        cells.refuse_header(
            f"gives energy, and nothing says which way it flowed at {shown(resource_id)}; use "
            "--direction import or --direction export, or register the asset's direction",
            label or None,
        )
    return rows
