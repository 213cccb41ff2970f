"""The bundled demo: a bright, breezy June day behind one overloaded transformer.

Every site, price and reading is invented. The sellers' meters follow the instructions that the
market's own rules give, so the day stays consistent when a figure here is changed.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from gridswap.market.calendar import DAY, MINUTE, PERIOD, PERIOD_MINUTES
from gridswap.market.network import Network, Overload
from gridswap.market.traded_list import traded_list
from gridswap.market.units import WATTS_PER_KW, as_mw
from gridswap.tables.writer import Cell, write_csv
from gridswap_anm_gateway.layouts import LOOK_AHEAD, MERIT_ORDER, OBSERVED, SENSITIVITIES
from gridswap_auction.trading.layouts import ORDERS
from gridswap_contracts.vocabulary import Role, Side, Unit
from gridswap_dispatch.rules.plan import Plan
from gridswap_performance_verification.layouts.baselines import BASELINES
from gridswap_performance_verification.layouts.meters import METERS
from gridswap_simulator.rules.invented_sites import (
    DEMAND,
    GENERATION,
    GENERATORS,
    SELLERS,
    TRADING_FACTORS,
    Generator,
    Seller,
    response_w,
)
from gridswap_tools.clearing.trading import clear, market_history
from gridswap_tools.scenario.folder import read_scenario
from gridswap_tools.scenario.inputs import Scenario

Rows = Iterator[Sequence[Cell]]

SITES: tuple[Generator | Seller, ...] = (*GENERATORS, *SELLERS)

CONSTRAINT = "HAWKRIGG-T1"
FIRST_PERIOD = datetime(2026, 6, 16, 9, 30, tzinfo=UTC)
FORECAST_KW = (1500, 3500, 6000, 8500, 10500, 11500, 10000, 7500, 4500, 2000)
PERIODS = tuple(FIRST_PERIOD + n * PERIOD for n in range(len(FORECAST_KW)))

# The sun comes out late and stronger than forecast, and a bank of cloud passes at 12:42 UTC.
OBSERVED_KW = {
    **dict(zip(PERIODS, (0, 2600, 6400, 9300, 11400, 12600, 10800, 6900, 3700, 900), strict=True)),
    PERIODS[6] + 12 * MINUTE: 4200,
    PERIODS[-1] + PERIOD: 0,
}

LISTS_ISSUED = FIRST_PERIOD - DAY
ORDERS_PLACED = LISTS_ISSUED + 3 * PERIOD
# On the morning itself, planned switching moves the pumps to another feeder for half an hour.
SWITCHING_NOTIFIED = FIRST_PERIOD - 5 * PERIOD
SWITCHED_AWAY = ("PUMPS", PERIODS[4])
# The depot types one offer in kW instead of MW, and is refused.
MISTYPED = ("DEPOT", PERIODS[3])
# The battery has charged since the morning, and is full. Its next reading shows that it has failed.
RUNS_FULL = "BATTERY"
FULL_AT = PERIODS[6] + 15 * MINUTE
FAILS_AT = FULL_AT + 5 * MINUTE

MARKET_TOML = """\
# An invented day: no site, price or reading in this folder is real.
market_name = "Hawkrigg demo (invented data)"
matching = "B1"
safeguards = true
"""


def write_demo_day(folder: Path) -> None:
    """Writes an ordinary scenario folder, the same to the byte every time."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "market.toml").write_text(MARKET_TOML, encoding="utf-8")
    write_csv(folder / "merit_order.csv", MERIT_ORDER.headers, _merit_order())
    write_csv(folder / "look_ahead.csv", LOOK_AHEAD.headers, _look_ahead())
    write_csv(folder / "sensitivities.csv", SENSITIVITIES.headers, _factors())
    write_csv(folder / "orders.csv", ORDERS.headers, [*_bids(), *_offers()])
    write_csv(folder / "baselines.csv", BASELINES.headers, _baselines())
    write_csv(folder / "observed.csv", OBSERVED.headers, _observed())
    called_w = _called_w(read_scenario(folder, auction_only=True))
    write_csv(folder / "meters.csv", METERS.headers, _meters(called_w))


def _merit_order() -> Rows:
    for order, site in enumerate(SITES, 1):
        if isinstance(site, Generator):
            role = Role.BUYER if site.all_in else Role.NOT_APPLICABLE
            kind, mec_kw, mic_kw = GENERATION, site.kw, 0
        else:
            role, kind, size_kw = Role.SELLER, site.type, site.kw + abs(site.baseline_kw)
            mec_kw, mic_kw = 0 if kind is DEMAND else size_kw, 0 if kind is GENERATION else size_kw
        contract = site.id, kind, site.kw, Unit.KW, 0, mec_kw, 0, mic_kw, site.name, role
        yield LISTS_ISSUED, order, *contract, f"K-{site.id}", role is not Role.NOT_APPLICABLE, False


def _look_ahead() -> Rows:
    for issued in (LISTS_ISSUED, SWITCHING_NOTIFIED):
        for period, size_kw in zip(PERIODS, FORECAST_KW, strict=True):
            forecast = int(issued.timestamp()), issued, period, CONSTRAINT, size_kw, Unit.KW
            for site in SITES:
                if issued == LISTS_ISSUED or (site.id, period) != SWITCHED_AWAY:
                    yield *forecast, site.id, site.name


def _factors() -> Rows:
    return ((CONSTRAINT, site_id, Decimal(factor)) for site_id, factor in TRADING_FACTORS.items())


def _bids() -> Rows:
    """Invents the bids.

    Each buyer covers its forecast curtailment and a margin, and bids more as the day peaks.
    """
    margin_kw = 1000
    for period, size_kw in zip(PERIODS, FORECAST_KW, strict=True):
        ahead_kw = 0
        for site in GENERATORS:
            at_risk_kw = min(site.kw, size_kw + margin_kw - ahead_kw)
            ahead_kw += site.kw
            if site.all_in and at_risk_kw > 0:
                prices = site.all_in + Decimal(size_kw) / 1000, site.availability
                yield *_order(site.id, period), Side.BID, None, _mw(at_risk_kw), *prices, None


def _offers() -> Rows:
    for period, size_kw in zip(PERIODS, FORECAST_KW, strict=True):
        for site in SELLERS:
            volume = site.kw if (site.id, period) == MISTYPED else _mw(site.kw)
            step = volume if site.all_or_nothing else None
            prices = site.all_in + Decimal(size_kw) / 2000, site.availability
            yield *_order(site.id, period), Side.OFFER, site.activity, volume, *prices, step


def _order(site_id: str, period: datetime) -> tuple[Cell, ...]:
    return f"{site_id}-{period:%H%M}", ORDERS_PLACED, f"K-{site_id}", CONSTRAINT, period


def _baselines() -> Rows:
    return ((site.id, period, _mw(site.baseline_kw)) for period in PERIODS for site in SELLERS)


def _observed() -> Rows:
    return ((time, CONSTRAINT, size_kw) for time, size_kw in sorted(OBSERVED_KW.items()))


def _called_w(scenario: Scenario) -> dict[tuple[str, datetime], int]:
    """Returns what dispatch will count on from each seller in each minute."""
    agreed = [outcome.trade for outcome in clear(scenario).trades]
    on_the_day = market_history(scenario)(SWITCHING_NOTIFIED)
    called_w: dict[tuple[str, datetime], int] = {}
    model, size_kw = scenario.rulebook.merit_model, 0
    for forecast in on_the_day.outlook.forecasts:
        period = forecast.period_start
        stood = [
            trade
            for trade in agreed
            if trade.period_start == period and trade.seller.resource_id in forecast.resource_ids
        ]
        others = [trade for trade in stood if trade.seller.resource_id != RUNS_FULL]
        before, after = (
            Plan(traded_list(on_the_day.master, trades, model), factors=on_the_day.factors)
            for trades in (stood, others)
        )
        for minute in _minutes(period, PERIOD_MINUTES):
            plan = before if minute < FAILS_AT else after
            size_kw = OBSERVED_KW.get(minute, size_kw)
            seen = Overload(forecast.constraint_id, size_kw * WATTS_PER_KW, forecast.resource_ids)
            for call in plan.wanted(Network([seen], plan.factors)).calls:
                called_w[call.resource_id, minute] = call.volume_w
    return called_w


def _meters(called_w: Mapping[tuple[str, datetime], int]) -> Rows:
    minutes = _minutes(FIRST_PERIOD, len(PERIODS) * PERIOD_MINUTES)
    for site in SELLERS:
        asked_w = [called_w.get((site.id, minute), 0) for minute in minutes]
        if site.id == RUNS_FULL:
            asked_w = [w * (minute < FULL_AT) for w, minute in zip(asked_w, minutes, strict=True)]
        power_w = response_w(site, site.activity, asked_w)
        length = site.meter_minutes
        for n in range(0, len(minutes), length):
            mean_kw = sum(power_w[n : n + length]) // (length * WATTS_PER_KW)
            yield site.id, minutes[n], minutes[n] + length * MINUTE, _mw(mean_kw)


def _minutes(start: datetime, count: int) -> list[datetime]:
    return [start + n * MINUTE for n in range(count)]


def _mw(kw: int) -> Decimal:
    return as_mw(kw * WATTS_PER_KW)
