"""The result files that only a day on a network has."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.tables.writer import Cell, write_csv
from gridswap_tools.network.play.day import PlayedDay
from gridswap_tools.network.play.figures import PERCENT_PLACES, NetworkFigures

# To the watt, which repeats the load flow of even a low-voltage network.
POWER_PLACES = 6

LOADING = "time", "branch", "uncontrolled_percent", "master_percent", "market_percent"
INJECTIONS = "time", "bus", "p_mw", "q_mvar"
CURTAILMENT = "site_id", "traded", "master_mwh", "market_mwh"

Rows = Iterator[tuple[Cell, ...]]


def write_network_files(figures: NetworkFigures, out: Path) -> None:
    try:
        write_csv(out / "loading.csv", LOADING, _loading(figures))
        write_csv(out / "injections.csv", INJECTIONS, _injections(figures.played))
        write_csv(out / "curtailment.csv", CURTAILMENT, _curtailment(figures))
    except (PermissionError, IsADirectoryError) as error:
        raise RefusedError(f"{out}: cannot hold the results: {error.strerror}") from None


def _loading(figures: NetworkFigures) -> Rows:
    busy = sorted(figures.busy, key=lambda each: each.column)
    for row, time in enumerate(figures.played.minutes):
        for each in busy:
            percents = (_rounded(run.percent[row], PERCENT_PLACES) for run in each.runs)
            yield time, each.branch.branch_id, *percents


def _injections(played: PlayedDay) -> Rows:
    for row in played.last_minutes:
        for bus, mva in zip(played.buses, played.market.injected_mva[row], strict=True):
            powers = (_rounded(part, POWER_PLACES) for part in (mva.real, mva.imag))
            yield played.minutes[row], int(bus), *powers


def _curtailment(figures: NetworkFigures) -> Rows:
    for each in figures.sites:
        if each.site.curtailable:
            yield each.site.site_id, each.traded, each.master_mwh, each.market_mwh


def _rounded(value: float, places: int) -> Decimal:
    return Decimal(f"{value:z.{places}f}")
