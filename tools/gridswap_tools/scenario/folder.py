"""Reads a scenario folder. Every file is checked before any of it is played."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from os.path import lexists
from pathlib import Path
from typing import TypeVar

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Rulebook
from gridswap.settings_files import read_rulebook
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import NO_OPTIONS, Table, read_file
from gridswap_anm_gateway import layouts as anm_layouts
from gridswap_anm_gateway.layouts import (
    ENGAGEMENTS,
    HOURLY_LOOK_AHEAD,
    LOOK_AHEAD,
    MERIT_ORDER,
    OBSERVED,
    SENSITIVITIES,
)
from gridswap_anm_gateway.rules import accept_merit_order
from gridswap_auction.price_ranked.layouts import OFFERS
from gridswap_auction.trading.layouts import ORDERS
from gridswap_auction.trading.standing_layout import STANDING_ORDERS
from gridswap_contracts.anm import MeritOrderIssued
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Design
from gridswap_performance_verification.layouts import baselines as baseline_layouts
from gridswap_performance_verification.layouts.baselines import BASELINES
from gridswap_performance_verification.layouts.meter_options import MeterOptions, Site
from gridswap_performance_verification.layouts.meters import METERS, meter_batches
from gridswap_performance_verification.layouts.standing_baselines import (
    STANDING_BASELINES,
    standing_baselines,
)
from gridswap_performance_verification.rules.netting import SiteMeters
from gridswap_tools.folders import file_of
from gridswap_tools.scenario import sellers
from gridswap_tools.scenario.inputs import MeterBatch, Scenario
from gridswap_tools.scenario.layouts import ASSETS, RECEIVERS, UNAVAILABILITY
from gridswap_tools.scenario.standing_orders import standing_orders
from gridswap_tools.scenario.submissions import unused_factors, with_offers, with_orders

SUBMITTED = {Design.TRADING: "orders", Design.PRICE_RANKED: "offers"}
AUCTION_KINDS = "merit_order", "look_ahead"

T = TypeVar("T")


def read_scenario(
    folder: Path, options: ReadOptions = NO_OPTIONS, *, auction_only: bool = False
) -> Scenario:
    """Reads a scenario.

    With `auction_only`, what happened on the day is not read, and baselines are optional.
    """
    settings = folder / "market.toml"
    rulebook = read_rulebook(settings) if lexists(settings) else Rulebook()
    notes = list(_check_design(folder, rulebook.design))
    standing = None if rulebook.price_ranked else file_of("standing_orders", folder)
    needed = *AUCTION_KINDS, "standing_orders" if standing else SUBMITTED[rulebook.design]
    profiles_file = file_of("standing_baselines", folder)
    for_delivery = ("meters",) if profiles_file else ("baselines", "meters")
    _refuse_if_incomplete(folder, needed if auction_only else needed + for_delivery)
    hourly = rulebook.look_ahead_block_minutes == 60

    def table(kind: str, layout: Layout) -> Table:
        path = file_of(kind, folder)
        read = read_file(layout, path, options) if path else Table.empty(layout)
        notes.extend(read.notes)
        return read

    def if_there(kind: str, layout: Layout, held: Callable[[Table], Iterable[T]]) -> tuple[T, ...]:
        """Reads a file only if it exists, as even an empty table takes the reader some time."""
        return tuple(held(table(kind, layout))) if file_of(kind, folder) else ()

    merit_orders = anm_layouts.merit_orders(table("merit_order", MERIT_ORDER))
    if not merit_orders:
        raise TableError(str(file_of("merit_order", folder)), "has a header, but no contracts")
    look_ahead = table("look_ahead", HOURLY_LOOK_AHEAD if hourly else LOOK_AHEAD)
    if rulebook.price_ranked:
        with_submissions = partial(with_offers, offers=table("offers", OFFERS))
    else:
        with_submissions = partial(with_orders, orders=table("orders", ORDERS))
    baselines = if_there("baselines", BASELINES, baseline_layouts.baselines)
    assets = table("assets", ASSETS)

    def of_assets(kind: str, layout: Layout, held: Callable[[Table], Iterable[T]]) -> tuple[T, ...]:
        def checked(read: Table) -> Iterable[T]:
            sellers.refuse_strangers(read, str(file_of(kind, folder)), scenario.registered)
            return held(read)

        return if_there(kind, layout, checked)

    scenario = Scenario(
        name=folder.resolve().name,
        rulebook=rulebook,
        merit_orders=merit_orders,
        look_aheads=anm_layouts.look_aheads(look_ahead),
        baselines=baselines,
        sensitivities=if_there("sensitivities", SENSITIVITIES, anm_layouts.sensitivities),
        registrations=sellers.registrations(assets),
    )
    read_standing = partial(standing_orders, scenario, file=str(standing))
    stood = if_there("standing_orders", STANDING_ORDERS, read_standing) if standing else ()
    scenario = replace(scenario, standing_orders=stood)
    if spans := of_assets("unavailability", UNAVAILABILITY, sellers.unavailability):
        scenario = replace(scenario, unavailability=spans)
    notes.extend((*unused_factors(scenario), *sellers.unused_limits(scenario)))
    if not auction_only:
        observations = if_there("observed", OBSERVED, anm_layouts.observations)
        engagements = if_there("engagements", ENGAGEMENTS, anm_layouts.engagements)
        options = replace(MeterOptions.of(options), sites=known_sites(assets, merit_orders))
        batches = meter_batches(table("meters", METERS), only_parts_of=scenario.registered)
        meters = tuple(MeterBatch(*batch) for batch in batches.items())
        scenario = replace(
            scenario,
            observations=observations,
            engagements=engagements,
            meters=meters,
            receiver_faults=of_assets("receivers", RECEIVERS, sellers.receiver_faults),
        )
    read_profiles = partial(standing_baselines, file=str(profiles_file))
    if profiles := of_assets("standing_baselines", STANDING_BASELINES, read_profiles):
        scenario = scenario.with_profiles(profiles)
    return with_submissions(replace(scenario, notes=tuple(notes)))


def known_sites(assets: Table, merit_orders: Iterable[MeritOrderIssued]) -> tuple[Site, ...]:
    """Returns the sites, each with the largest capacity that any list gives it."""
    contracts: dict[str, list[Contract]] = defaultdict(list)
    for issue in merit_orders:
        for contract in accept_merit_order(issue).contracts:
            contracts[contract.resource_id].append(contract)
    sites = {resource_id: Site(resource_id) for resource_id in contracts}
    sites |= {row[0]: Site(*row) for row in assets.rows("resource_id", "mpan", "direction")}
    sites |= {
        resource_id: Site(resource_id, meters=SiteMeters(meters))
        for resource_id, meters in sellers.several_meters(assets).items()
    }
    return tuple(site.under(contracts[resource_id]) for resource_id, site in sites.items())


def _refuse_if_incomplete(folder: Path, needed: tuple[str, ...]) -> None:
    if missing := [f"{kind}.csv" for kind in needed if not file_of(kind, folder)]:
        raise RefusedError(f"{folder}: has no {' and no '.join(missing)}")


def _check_design(folder: Path, design: Design) -> Iterator[str]:
    """Checks the folder's files against the market design.

    A folder may hold both orders and offers, to be played under each design in turn.
    """
    kinds = *SUBMITTED.items(), (Design.TRADING, "standing_orders")
    for other, kind in kinds:
        if other is design or not (path := file_of(kind, folder)):
            continue
        clash = f'the design is "{design}", which takes {SUBMITTED[design]}.csv'
        remedy = f'set design = "{other}" in market.toml'
        if not any(file_of(taken, folder) for each, taken in kinds if each is design):
            raise RefusedError(f"{folder}: has {path.name}, but {clash}; {remedy}")
        yield f"{path.name} was ignored, as {clash}; to use it, {remedy}"
