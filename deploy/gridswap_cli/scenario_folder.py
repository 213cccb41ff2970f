"""Reads a scenario folder. Every file is checked before any of it is played."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from os.path import lexists
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.market.calendar import delivery_day
from gridswap.market.capacity import site_capacity_w
from gridswap.market.rulebook import Rulebook
from gridswap.market_file import read_rulebook
from gridswap.tables import layouts, messages
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions, Site
from gridswap.tables.reader import NO_OPTIONS, Table, read_file
from gridswap_anm_gateway.rules import accept_merit_order
from gridswap_cli.folders import file_of
from gridswap_cli.scenario import MeterBatch, Scenario, Submission
from gridswap_contracts.anm import MeritOrderIssued
from gridswap_contracts.values import Contract

JUST_IN_TIME = timedelta(seconds=1)
AUCTION_KINDS = "merit_order", "look_ahead", "orders"
DELIVERY_KINDS = "baselines", "meters"


def read_scenario(
    folder: Path, options: ReadOptions = NO_OPTIONS, *, auction_only: bool = False
) -> Scenario:
    """With `auction_only`, what happened on the day is not read, and baselines are optional."""
    _refuse_if_incomplete(folder, AUCTION_KINDS if auction_only else AUCTION_KINDS + DELIVERY_KINDS)
    settings = folder / "market.toml"
    rulebook = read_rulebook(settings) if lexists(settings) else Rulebook()
    hourly = rulebook.look_ahead_block_minutes == 60
    notes: list[str] = []

    def table(kind: str, layout: Layout, *, wanted: bool = True) -> Table:
        path = file_of(kind, folder) if wanted else None
        read = read_file(layout, path, options) if path else Table.empty(layout)
        notes.extend(read.notes)
        return read

    merit_orders = messages.merit_orders(table("merit_order", layouts.MERIT_ORDER))
    if not merit_orders:
        raise TableError(str(file_of("merit_order", folder)), "has a header, but no contracts")
    look_ahead = table("look_ahead", layouts.HOURLY_LOOK_AHEAD if hourly else layouts.LOOK_AHEAD)
    orders = table("orders", layouts.ORDERS)
    baselines = table("baselines", layouts.BASELINES)
    assets = table("assets", layouts.ASSETS)
    observed = table("observed", layouts.OBSERVED, wanted=not auction_only)
    engagements = table("engagements", layouts.ENGAGEMENTS, wanted=not auction_only)
    if not auction_only:
        options = replace(options, sites=known_sites(assets, merit_orders))
    meters = table("meters", layouts.METERS, wanted=not auction_only)

    return Scenario(
        name=folder.resolve().name,
        rulebook=rulebook,
        merit_orders=merit_orders,
        look_aheads=messages.look_aheads(look_ahead),
        submissions=_submissions(orders, rulebook),
        baselines=messages.baselines(baselines),
        observations=messages.observations(observed),
        engagements=messages.engagements(engagements),
        meters=tuple(MeterBatch(*batch) for batch in messages.meter_batches(meters).items()),
        organisations=dict(assets.rows("resource_id", "organisation")),
        notes=tuple(notes),
    )


def known_sites(assets: Table, merit_orders: Iterable[MeritOrderIssued]) -> tuple[Site, ...]:
    """A site's capacity is the largest that any list gives it."""
    contracts: dict[str, list[Contract]] = defaultdict(list)
    for issue in merit_orders:
        for contract in accept_merit_order(issue).contracts:
            contracts[contract.resource_id].append(contract)
    sites = {resource_id: Site(resource_id) for resource_id in contracts}
    sites |= {row[0]: Site(*row) for row in assets.rows("resource_id", "mpan", "direction")}
    return tuple(
        replace(site, capacity_w=site_capacity_w(contracts[resource_id]))
        for resource_id, site in sites.items()
    )


def _refuse_if_incomplete(folder: Path, needed: tuple[str, ...]) -> None:
    if missing := [f"{kind}.csv" for kind in needed if not file_of(kind, folder)]:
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
