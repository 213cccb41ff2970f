"""Reads a scenario folder. Every file is checked before any of it is played."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os.path import lexists
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.market.capacity import site_capacity_w
from gridswap.market.rulebook import Rulebook
from gridswap.market_file import read_rulebook
from gridswap.tables import layouts, messages, price_ranked
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions, Site
from gridswap.tables.reader import NO_OPTIONS, Table, read_file
from gridswap_anm_gateway.rules import accept_merit_order
from gridswap_cli.folders import file_of
from gridswap_cli.scenario import MeterBatch, Scenario
from gridswap_cli.submissions import with_offers, with_orders
from gridswap_contracts.anm import MeritOrderIssued
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Design

SUBMITTED = {Design.TRADING: "orders", Design.PRICE_RANKED: "offers"}
AUCTION_KINDS = "merit_order", "look_ahead"
DELIVERY_KINDS = "baselines", "meters"


def read_scenario(
    folder: Path, options: ReadOptions = NO_OPTIONS, *, auction_only: bool = False
) -> Scenario:
    """With `auction_only`, what happened on the day is not read, and baselines are optional."""
    settings = folder / "market.toml"
    rulebook = read_rulebook(settings) if lexists(settings) else Rulebook()
    notes = list(_check_design(folder, rulebook.design))
    needed = *AUCTION_KINDS, SUBMITTED[rulebook.design]
    _refuse_if_incomplete(folder, needed if auction_only else needed + DELIVERY_KINDS)
    hourly = rulebook.look_ahead_block_minutes == 60

    def table(kind: str, layout: Layout, *, wanted: bool = True) -> Table:
        path = file_of(kind, folder) if wanted else None
        read = read_file(layout, path, options) if path else Table.empty(layout)
        notes.extend(read.notes)
        return read

    merit_orders = messages.merit_orders(table("merit_order", layouts.MERIT_ORDER))
    if not merit_orders:
        raise TableError(str(file_of("merit_order", folder)), "has a header, but no contracts")
    look_ahead = table("look_ahead", layouts.HOURLY_LOOK_AHEAD if hourly else layouts.LOOK_AHEAD)
    ranked = rulebook.price_ranked
    orders = table("orders", layouts.ORDERS, wanted=not ranked)
    offers = table("offers", price_ranked.OFFERS, wanted=ranked)
    sensitivities = table("sensitivities", price_ranked.SENSITIVITIES, wanted=ranked)
    baselines = table("baselines", layouts.BASELINES)
    assets = table("assets", layouts.ASSETS)
    observed = table("observed", layouts.OBSERVED, wanted=not auction_only)
    engagements = table("engagements", layouts.ENGAGEMENTS, wanted=not auction_only)
    if not auction_only:
        options = replace(options, sites=known_sites(assets, merit_orders))
    meters = table("meters", layouts.METERS, wanted=not auction_only)

    scenario = Scenario(
        name=folder.resolve().name,
        rulebook=rulebook,
        merit_orders=merit_orders,
        look_aheads=messages.look_aheads(look_ahead),
        baselines=messages.baselines(baselines),
        observations=messages.observations(observed),
        engagements=messages.engagements(engagements),
        meters=tuple(MeterBatch(*batch) for batch in messages.meter_batches(meters).items()),
        organisations=dict(assets.rows("resource_id", "organisation")),
        notes=tuple(notes),
    )
    return with_offers(scenario, offers, sensitivities) if ranked else with_orders(scenario, orders)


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


def _check_design(folder: Path, design: Design) -> Iterator[str]:
    """A folder may hold both orders and offers, to be played under each design in turn."""
    for other, kind in SUBMITTED.items():
        if other is design or not (path := file_of(kind, folder)):
            continue
        clash = f'the design is "{design}", which takes {SUBMITTED[design]}.csv'
        remedy = f'set design = "{other}" in market.toml'
        if not file_of(SUBMITTED[design], folder):
            raise RefusedError(f"{folder}: has {path.name}, but {clash}; {remedy}")
        yield f"{path.name} was passed over, as {clash}; to use it, {remedy}"
