"""The bundled demo: a bright, breezy June day behind one overloaded transformer.

Every site, price and reading is invented. The sellers' meters follow the instructions that the
market's own rules give, so the day stays consistent when a figure here is changed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from gridswap.market.calendar import DAY, MINUTE, PERIOD, PERIOD_MINUTES
from gridswap.market.relief import MOVEMENT
from gridswap.market.traded_list import traded_list
from gridswap.market.units import WATTS_PER_KW, as_mw
from gridswap.tables import layouts
from gridswap.tables.writer import Cell, write_csv
from gridswap_cli.clearing import clear, market_history
from gridswap_cli.scenario import Scenario
from gridswap_cli.scenario_folder import read_scenario
from gridswap_contracts.vocabulary import Activity, ContractType, Role, Side, Unit
from gridswap_dispatch.rules.walk import Need, calls

Rows = Iterator[Sequence[Cell]]
DEMAND, GENERATION, FLEXIBLE = ContractType.DEMAND, ContractType.GENERATION, ContractType.FLEXIBLE


@dataclass(frozen=True)
class Generator:
    """A curtailable site. Without prices, it has not registered to trade."""

    id: str
    name: str
    kw: int
    all_in: int | None = None
    availability: int = 0


@dataclass(frozen=True)
class Seller:
    id: str
    name: str
    type: ContractType
    kw: int
    baseline_kw: int
    all_in: int
    availability: int
    meter_minutes: int = 1
    delivers_percent: int = 100
    all_or_nothing: bool = False

    @property
    def activity(self) -> Activity:
        return Activity.GENERATION_TURN_DOWN if self.type is GENERATION else Activity.DEMAND_TURN_UP


# In merit order: the last to connect is the first to be curtailed.
GENERATORS = (
    Generator("LARKFIELD", "Larkfield Solar Park", 3500, 128, 14),
    Generator("HIGHMOOR", "High Moor Wind Farm", 3000, 112, 12),
    Generator("TWOOAKS", "Two Oaks Solar Farm", 2500, 96, 10),
    Generator("CURLEW", "Curlew Ridge Wind", 2000, 84, 9),
    Generator("SEDGEBECK", "Sedgebeck Community Solar", 1500, 58, 5),
    Generator("MILLRACE", "Millrace Hydro", 1200),
)
SELLERS = (
    Seller("BATTERY", "Kiln Lane Battery", FLEXIBLE, 2500, 0, 46, 4),
    Seller("COLDSTORE", "Fellgate Cold Store", DEMAND, 800, -600, 38, 3, delivers_percent=65),
    Seller("HYDROGEN", "Saltmarsh Electrolyser", DEMAND, 2000, -500, 55, 6, all_or_nothing=True),
    Seller("CHP", "Glasshouse Nurseries CHP", GENERATION, 1800, 2200, 74, 8, meter_minutes=30),
    Seller("PUMPS", "Tarn Foot Pumping Station", DEMAND, 1000, -400, 62, 5, meter_minutes=30),
    Seller("DEPOT", "Eastgate Bus Depot", DEMAND, 600, -150, 68, 7),
    Seller("DAIRY", "Beckside Dairy", DEMAND, 500, -700, 80, 9, meter_minutes=30),
    Seller("LANDFILL", "Crag End Landfill Gas", GENERATION, 1000, 1400, 150, 18, meter_minutes=30),
)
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

# In thousandths of a reading. The length is prime, so no two periods look alike.
METER_DIPS = (0, 3, 7, 4, 0, 1, 6, 2, 0, 5, 1)
FIRST_MINUTE_PERCENT = 70

MARKET_TOML = """\
# An invented day: no site, price or reading in this folder is real.
market_name = "Hawkrigg demo (invented data)"
matching = "B1"
"""


def write_demo_day(folder: Path) -> None:
    """Writes an ordinary scenario folder, the same to the byte every time."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "market.toml").write_text(MARKET_TOML, encoding="utf-8")
    write_csv(folder / "merit_order.csv", layouts.MERIT_ORDER.headers, _merit_order())
    write_csv(folder / "look_ahead.csv", layouts.LOOK_AHEAD.headers, _look_ahead())
    write_csv(folder / "orders.csv", layouts.ORDERS.headers, [*_bids(), *_offers()])
    write_csv(folder / "baselines.csv", layouts.BASELINES.headers, _baselines())
    write_csv(folder / "observed.csv", layouts.OBSERVED.headers, _observed())
    called_w = _called_w(read_scenario(folder, auction_only=True))
    write_csv(folder / "meters.csv", layouts.METERS.headers, _meters(called_w))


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


def _bids() -> Rows:
    """Each buyer covers its forecast curtailment and a margin, and bids more as the day peaks."""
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
    """What dispatch will ask of each seller in each minute."""
    agreed = [outcome.trade for outcome in clear(scenario).trades]
    on_the_day = market_history(scenario)(SWITCHING_NOTIFIED)
    called_w: dict[tuple[str, datetime], int] = {}
    size_kw = 0
    for forecast in on_the_day.outlook.forecasts:
        period = forecast.period_start
        stood = [
            trade
            for trade in agreed
            if trade.period_start == period and trade.seller.resource_id in forecast.resource_ids
        ]
        rows = traded_list(on_the_day.master, stood, scenario.rulebook.merit_model)
        for minute in _minutes(period, PERIOD_MINUTES):
            size_kw = OBSERVED_KW.get(minute, size_kw)
            for call in calls(rows, [Need(size_kw * WATTS_PER_KW, forecast.resource_ids)]):
                called_w[call.resource_id, minute] = call.volume_w
    return called_w


def _meters(called_w: Mapping[tuple[str, datetime], int]) -> Rows:
    minutes = _minutes(FIRST_PERIOD, len(PERIODS) * PERIOD_MINUTES)
    for site in SELLERS:
        power_w = _response_w(site, [called_w.get((site.id, minute), 0) for minute in minutes])
        length = site.meter_minutes
        for n in range(0, len(minutes), length):
            mean_kw = sum(power_w[n : n + length]) // (length * WATTS_PER_KW)
            yield site.id, minutes[n], minutes[n] + length * MINUTE, _mw(mean_kw)


def _response_w(site: Seller, called_w: Sequence[int]) -> list[int]:
    """A site takes a minute to reach each new level, and its meter never sits quite still."""
    power_w = []
    for n, (before, now) in enumerate(zip([0, *called_w], called_w, strict=False)):
        reached_w = before + (now - before) * FIRST_MINUTE_PERCENT // 100
        moved_w = MOVEMENT[site.activity] * reached_w * site.delivers_percent // 100
        steady_w = site.baseline_kw * WATTS_PER_KW + moved_w
        power_w.append(steady_w - steady_w * METER_DIPS[n % len(METER_DIPS)] // 1000)
    return power_w


def _minutes(start: datetime, count: int) -> list[datetime]:
    return [start + n * MINUTE for n in range(count)]


def _mw(kw: int) -> Decimal:
    return as_mw(kw * WATTS_PER_KW)
