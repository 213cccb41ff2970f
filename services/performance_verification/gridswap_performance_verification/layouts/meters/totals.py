"""Turns a meter's running total into the energy of each interval."""

from datetime import timedelta

import polars as pl

from gridswap.tables.checks import ROW, never, one_value
from gridswap.tables.faults import TableError
from gridswap.tables.kinds import EXACT
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.directions import meter_keys
from gridswap_performance_verification.layouts.meters.power import IS_ENERGY, PER_MEGA

# Energy for each interval falls about as often as it rises. A total is suspected if it never
# falls but to restart, and either dwarfs its own steps or keeps that up for half a day.
MIN_RISES, MIN_RISES_PER_RESTART = 3, 5
DWARFS = 5
OVERLOAD = 1.25
# A figure this large, and this many times its steps, is a total even if it drops out or restarts.
HUGE_MWH, TOWERS = 10, 200
HALF_A_DAY, OVER_A_DAY = timedelta(hours=12), timedelta(hours=26)


def settle_kind(cells: MeterCells, rows: pl.DataFrame, label: str, *, daily: bool) -> pl.DataFrame:
    """Leaves rows that are all running totals, or of which none is."""
    is_total, stated = pl.col("is_total"), cells.options.energy
    if rows["is_total"].any() and not rows["is_total"].fill_null(False).all():
        rows = _without_totals(cells, rows)
    if stated and rows.select((is_total != (stated == "total")).any()).item():
        said = "energy for each interval" if stated == "total" else "a running total"
        cells.refuse_header(f"is {said}, but --energy says {stated}", label or None)
    if stated:
        rows = rows.with_columns(is_total=stated == "total")
    if not rows["is_total"].any():
        return rows
    if not rows.select(IS_ENERGY.all()).item():
        cells.refuse_header("is a running total, which cannot be in a unit of power", label or None)
    if daily or ("start" in rows.columns and "end" not in rows.columns):
        cause = "is a running total, so each figure needs a row with the time at which it was read"
        cells.refuse_header(cause, label or None)
    cells.note("readings are running totals, so each interval has the rise since the one before")
    return rows


def _without_totals(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    is_total = pl.col("is_total").fill_null(False)
    alone = is_total.all().over(*meter_keys(rows), "flow")
    cause = "is a running total, but other readings are not; send them in separate files"
    cells.check(rows, [never("reading", alone, cause)])
    cells.note("running totals were skipped, as the file has the energy of each interval too")
    return rows.filter(~is_total)


def differences(
    cells: MeterCells, rows: pl.DataFrame, field: str, series: list[str]
) -> pl.DataFrame:
    """Takes from each total the one before it. The result is null unless both are sound."""
    cells.check(
        rows.drop_nulls(field), [one_value(field, per=(*series, "end"), of="resource and time")]
    )
    rows = rows.sort(*series, "end", field, nulls_last=True)
    rows = rows.filter(pl.struct(*series, "end").is_first_distinct())
    total, step, falls = pl.col(field), pl.col("step"), pl.col("falls")
    last = total.forward_fill().shift().over(series)
    rows = rows.with_columns(last=last, step=total - last, falls=(total < last).fill_null(False))
    rows = rows.with_columns(
        run=falls.cum_sum().over(series),
        peak=pl.when(falls).then("last").forward_fill().over(series),
    )
    # A logger that loses its meter writes 0 for a while, and then leaps back to the total.
    usual = step.filter(pl.col("last") > 0).max().over(series)
    leaps = ((total >= pl.col("peak")) & (step * 2 > pl.col("peak"))) | (
        (pl.col("last") == 0) & (step > usual * 20)
    )
    rows = rows.with_columns(leaps=leaps.fill_null(False))
    dropped_out = pl.col("leaps").cum_max(reverse=True).over(*series, "run")
    follows = (pl.col("start") == pl.col("end").shift()) & total.shift().is_not_null()
    rows = rows.with_columns(broken=falls | dropped_out, follows=follows.over(series))
    if len(broken := rows.filter("broken")):
        cells.note(
            f"{counted(len(broken), 'interval')} left as gaps where the running total restarts "
            f"or drops out, from row {broken[ROW][0]}"
        )
    sound = pl.col("follows") & ~pl.col("broken")
    rows = rows.with_columns(pl.when(sound).then(step).alias(field))
    return rows.drop("last", "step", "falls", "run", "peak", "leaps", "broken", "follows").sort(ROW)


def refuse_unlabelled(
    cells: MeterCells,
    rows: pl.LazyFrame,
    field: str,
    series: list[str],
    *,
    hinted: bool,
    daily: bool,
) -> None:
    """Refuses energy that behaves as a running total does, though nothing says that it is one."""
    # Only ratios matter here, so a decimal's digits will do, and they convert far faster.
    figure, step = pl.col("figure"), pl.col("figure").diff()
    digits = pl.col(field).to_physical().cast(pl.Float64)
    rows = rows.select(
        ROW,
        *series,
        "start",
        figure=digits,
        most=_most_energy(cells) * 10.0**EXACT.scale,
        huge=PER_MEGA * (HUGE_MWH * 10.0**EXACT.scale),
    ).drop_nulls("figure")
    live = figure.filter(figure > 0)
    shapes = (
        rows.sort("start")
        .group_by(series)
        .agg(
            pl.col(ROW).min(),
            rises=(step > 0).sum(),
            falls=(step < 0).sum(),
            sags=((step < 0) & (figure * 2 > figure.shift())).any() | (figure < 0).any(),
            dwarfs=figure.first() >= DWARFS * step.max(),
            towers=figure.first() >= TOWERS * step.max(),
            live_rises=(live.diff() > 0).sum(),
            is_huge=(live.first() >= pl.col("huge").first())
            & (live.first() >= TOWERS * live.diff().filter(live.diff() > 0).median())
            & ~((live.diff() < 0) & (live * 2 > live.shift())).any(),
            is_even=step.filter(step > 0).max() < 1.001 * step.filter(step > 0).min(),
            fits=(figure <= pl.col("most")).all(ignore_nulls=False),
            steps_fit=step.max() <= pl.col("most").first(),
            span=pl.col("start").max() - pl.col("start").min(),
        )
        .collect()
    )
    rises, falls, span = pl.col("rises"), pl.col("falls"), pl.col("span")
    climbs = ~pl.col("sags") & (rises >= falls * MIN_RISES_PER_RESTART)
    lasts = (span >= HALF_A_DAY) & ~pl.col("is_even") | (span > OVER_A_DAY) & (falls == 0)
    # A row for each day is seldom of totals, and no meter's total rises in exactly equal steps.
    dwarfs = pl.col("dwarfs") & ~(pl.col("is_even") & daily)
    # Where the site's capacity is known, it tells a steady engine from a young total.
    fits = pl.col("fits").fill_null(False)
    outgrows = (~pl.col("fits") & pl.col("steps_fit") & (falls == 0)).fill_null(False)
    suspect = climbs & (
        (rises >= MIN_RISES) & (dwarfs & ~fits | hinted | outgrows & ~pl.col("is_even"))
        | (rises >= MIN_RISES - 1) & (pl.col("towers") & ~fits | pl.col("dwarfs") & hinted)
        | (rises >= 12 * (falls + 1)) & lasts
    )
    enough = pl.when(pl.col("fits").is_null()).then(2).otherwise(1)
    suspect |= pl.col("is_huge") & ~fits & (pl.col("live_rises") >= enough)
    for row in shapes.filter(suspect)[ROW].sort().head(1):
        cause = (
            "keeps rising, as a meter's running total does; say which it holds, with "
            "--energy total or --energy interval"
        )
        column = None if daily else cells.title(field)
        raise TableError(cells.sheet.file, cause, row=row, column=column)
    if len(shapes.filter(climbs, rises >= MIN_RISES, falls == 0)):
        cells.note("readings never fall, but were not taken as a running total")


def _most_energy(cells: MeterCells) -> pl.Expr:
    """Returns the most that a row's site can pass in its interval, in its unit, if known."""
    capacities = {site.resource_id: site.capacity_w or None for site in cells.options.sites}
    of_site = pl.col("resource_id").replace_strict(capacities, default=None, return_dtype=pl.Int64)
    watts = pl.lit(cells.options.capacity_w) if cells.options.capacity_w else of_site
    hours = (pl.col("end") - pl.col("start")).dt.total_minutes() / 60
    scale = pl.col("scale").cast(pl.Float64).fill_null(1)
    return OVERLOAD * watts / 1_000_000 * hours * PER_MEGA / scale
