"""The files of a study folder."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

import polars as pl

from gridswap.figures import PERCENT, POUNDS
from gridswap.market_cells import ID, NAME, PERIOD_START
from gridswap.tables.cells import Spare
from gridswap.tables.checks import Check, never, one_value, unique
from gridswap.tables.kinds import Choice, Day, Flag, Number
from gridswap.tables.layout import Column, Layout
from gridswap.tables.times import HISTORY_YEARS
from gridswap_tools.study.network import Connection, SiteType

MODEL_FILE = "network.json"
"""A folder that has this file was imported from a network model."""

MAX_SITES = 500
MAX_CONSTRAINTS = 50
MAX_DAYS = 366
# With so many sites of this size, a flow in microwatts still fits in 64 bits.
MAX_SITE_MW = 10_000

SITE_MW = Number(0, MAX_SITE_MW)
LIMIT_MW = Number(0, 1_000_000)
FLOW_MW = Number(-1_000_000, 1_000_000)
COST = Number(0, 1_000_000, POUNDS)
# Wide enough to carry a figure in MW to the check that says what was wanted.
SHARE = Number(-1_000_000, 1_000_000)
FACTOR = Number(-1, 1)

_STORAGE = pl.col("type") == SiteType.STORAGE.value
_COST, _TURN_UP_COST = pl.col("cost"), pl.col("turn_up_cost")
_CURTAILABLE = pl.col("connection") == Connection.CURTAILABLE.value
_SELLS_STORED_ENERGY = _TURN_UP_COST.is_not_null() | (_COST.is_not_null() & ~_CURTAILABLE)

_HALF_HOUR = {
    "period_start": Column(
        "period_start", PERIOD_START, aliases=("datetime", "timestamp", "time", "start")
    ),
    # The reader takes the hour that autumn repeats in file order only within a series.
    "series": Column("series", NAME, "absent"),
}

CONSTRAINTS = Layout(
    {
        "constraint_id": Column("constraint_id", ID),
        "within": Column("within", ID, "absent", aliases=("parent", "parent_id")),
        "export_limit": Column("export_limit_mw", LIMIT_MW, "absent"),
        "import_limit": Column("import_limit_mw", LIMIT_MW, "absent"),
        "reinforcement": Column("reinforcement_gbp_per_year", Number(0, 10**10, POUNDS), "absent"),
    },
    checks=(
        unique("constraint_id"),
        never(
            "constraint_id",
            pl.col("export_limit").is_null() & pl.col("import_limit").is_null(),
            "has neither an export_limit_mw nor an import_limit_mw",
        ),
        never(
            "within",
            ~pl.col("within").is_in(pl.col("constraint_id").implode()),
            "is not a constraint in this file",
        ),
    ),
    spare=(
        "name",
        "orientation",
        "peak_percent",
        "overloaded_half_hours",
        "factors_at",
        "factor_drift",
    ),
)

_SITES = Layout(
    {
        "site_id": Column("site_id", ID, aliases=("resource_id",)),
        "name": Column("name", NAME, "absent", aliases=("site_name",)),
        "type": Column("type", Choice(SiteType)),
        "technology": Column("technology", NAME, "absent", ""),
        "connection": Column("connection", Choice(Connection), aliases=("connection_type",)),
        "capacity": Column("capacity_mw", SITE_MW),
        "constraint_id": Column("constraint_id", ID),
        "sensitivity": Column("sensitivity", FACTOR, "absent", Decimal(1)),
        "profile": Column("profile", NAME, "blank"),
        "cost": Column("cost_per_mwh", COST, "blank"),
        "turn_up_cost": Column("turn_up_cost_per_mwh", COST, "absent"),
        "availability": Column("availability_price", COST, "absent", Decimal(0)),
        "flexible": Column("flexible_mw", SITE_MW, "absent"),
        "daily": Column("daily_mwh", Number(0, 24 * MAX_SITE_MW), "absent"),
        "trades": Column("trades", Flag(), "absent", True),
        "connected": Column("connected", Day(HISTORY_YEARS), "absent"),
        "index": Column("curtailment_index", Number(0, 100, PERCENT), "absent", Decimal(10)),
    },
    checks=(
        unique("site_id"),
        never("capacity", pl.col("capacity") < Decimal("0.001"), "is less than a kilowatt"),
        never("cost", _CURTAILABLE & _COST.is_null(), "is blank, and a curtailable site needs it"),
        never(
            "profile",
            pl.col("profile").is_null() & _TURN_UP_COST.is_null(),
            "is blank, so the site stands idle, and it has no turn_up_cost_per_mwh either",
        ),
        never("flexible", pl.col("flexible") > pl.col("capacity"), "is above the site's capacity"),
        never(
            "availability",
            pl.col("availability") > pl.min_horizontal(_COST, _TURN_UP_COST),
            "is above the site's cost, of which it is a part",
        ),
        never(
            "type",
            _STORAGE & _SELLS_STORED_ENERGY & pl.col("daily").is_null(),
            "needs a daily_mwh if it sells, or it would never fill or empty",
        ),
        never(
            "connected",
            _CURTAILABLE & pl.col("connected").is_null() & pl.col("connected").is_not_null().any(),
            "is blank, and the other dates cannot place this site in the queue",
        ),
    ),
    spare=("bus", "reactive_mvar", "reactive_profile", "invented"),
)


def sites_under(constraint_ids: Collection[str]) -> Layout:
    known = _one_of("constraint_id", constraint_ids, "constraint")
    return replace(_SITES, checks=(*_SITES.checks, known))


def sensitivities_of(constraint_ids: Collection[str], site_ids: Collection[str] | None) -> Layout:
    """Returns a layout that takes only these constraints and sites, or with None, any site."""
    return Layout(
        {
            "constraint_id": Column("constraint_id", ID),
            "site_id": Column("site_id", ID, aliases=("resource_id",)),
            "factor": Column("factor", FACTOR),
        },
        checks=(
            _one_of("constraint_id", constraint_ids, "constraint"),
            *([] if site_ids is None else [_one_of("site_id", site_ids, "site")]),
            one_value("factor", per=("constraint_id", "site_id"), of="constraint and site"),
        ),
    )


def profiles_named(titles: Mapping[str, str], signed: Collection[str], spare: Spare = ()) -> Layout:
    """Returns a layout with a column for each field and title.

    Only the `signed` fields may be negative.
    """
    too_large = "is beyond 1; a profile gives shares of capacity, and not MW or percentages"
    negative = "is negative, which only the profile of a storage site may be"
    return Layout(
        {
            **_HALF_HOUR,
            **{field: Column(title, SHARE, "blank") for field, title in titles.items()},
        },
        checks=(
            *(one_value(field, per=("period_start",), of="half hour") for field in titles),
            *(never(field, pl.col(field).abs() > 1, too_large) for field in titles),
            *(never(field, pl.col(field) < 0, negative) for field in titles if field not in signed),
        ),
        series=("series",),
        spare=spare,
    )


def background_of(titles: Mapping[str, str]) -> Layout:
    """Returns a layout with a column of MW for each field and title."""
    return Layout(
        {**_HALF_HOUR, **{field: Column(title, FLOW_MW) for field, title in titles.items()}},
        checks=tuple(one_value(field, per=("period_start",), of="half hour") for field in titles),
        series=("series",),
    )


def _one_of(field: str, ids: Collection[str], noun: str) -> Check:
    return never(field, ~pl.col(field).is_in(list(ids)), f"is not in the file of {noun}s")
