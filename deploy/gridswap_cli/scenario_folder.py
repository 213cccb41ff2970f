"""Reads a scenario folder. Every file is checked before any of it is played."""

from datetime import datetime, timedelta
from functools import cache
from os.path import lexists
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.market.calendar import delivery_day
from gridswap.market.rulebook import Rulebook
from gridswap.market_file import read_rulebook
from gridswap.tables import layouts, messages
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.reader import Table, read_file
from gridswap_cli.scenario import MeterBatch, Scenario, Submission

JUST_IN_TIME = timedelta(seconds=1)
AUCTION_FILES = ("merit_order.csv", "look_ahead.csv", "orders.csv")
DELIVERY_FILES = ("baselines.csv", "meters.csv")


def read_scenario(folder: Path, *, auction_only: bool = False) -> Scenario:
    """With `auction_only`, what happened on the day is not read, and baselines are optional."""
    _refuse_if_incomplete(folder, AUCTION_FILES if auction_only else AUCTION_FILES + DELIVERY_FILES)
    settings = folder / "market.toml"
    rulebook = read_rulebook(settings) if lexists(settings) else Rulebook()
    hourly = rulebook.look_ahead_block_minutes == 60

    def table(name: str, layout: Layout, *, wanted: bool = True) -> Table:
        # A broken link is refused: to pass over it would be to play a different day.
        present = wanted and lexists(folder / name)
        return read_file(layout, folder / name) if present else Table.empty(layout)

    merit_order = table("merit_order.csv", layouts.MERIT_ORDER)
    if not merit_order:
        raise TableError(str(folder / "merit_order.csv"), "has a header, but no contracts")
    look_ahead = table(
        "look_ahead.csv", layouts.HOURLY_LOOK_AHEAD if hourly else layouts.LOOK_AHEAD
    )
    orders = table("orders.csv", layouts.ORDERS)
    baselines = table("baselines.csv", layouts.BASELINES)
    observed = table("observed.csv", layouts.OBSERVED, wanted=not auction_only)
    engagements = table("engagements.csv", layouts.ENGAGEMENTS, wanted=not auction_only)
    meters = table("meters.csv", layouts.METERS, wanted=not auction_only)

    return Scenario(
        name=folder.resolve().name,
        rulebook=rulebook,
        merit_orders=messages.merit_orders(merit_order),
        look_aheads=messages.look_aheads(look_ahead),
        submissions=_submissions(orders, rulebook),
        baselines=messages.baselines(baselines),
        observations=messages.observations(observed),
        engagements=messages.engagements(engagements),
        meters=tuple(MeterBatch(*batch) for batch in messages.meter_batches(meters).items()),
    )


def _refuse_if_incomplete(folder: Path, needed: tuple[str, ...]) -> None:
    try:
        names = {path.name for path in folder.iterdir()}
    except OSError as error:
        raise RefusedError(f"{folder}: is not a scenario folder: {error.strerror}") from None
    if missing := [name for name in needed if name not in names]:
        raise RefusedError(f"{folder}: has no {' and no '.join(missing)}")


def _submissions(table: Table, rulebook: Rulebook) -> tuple[Submission, ...]:
    @cache
    def just_in_time(period_start: datetime) -> datetime:
        return rulebook.gate_for(delivery_day(period_start)) - JUST_IN_TIME

    times = table.rows("submitted_at", "withdrawn_at")
    return tuple(
        Submission(order, submitted_at or just_in_time(order.period_start), withdrawn_at)
        for order, (submitted_at, withdrawn_at) in zip(messages.orders(table), times, strict=True)
    )
