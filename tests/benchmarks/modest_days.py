"""An invented market that does the same amount of everything each day, from orders to readings."""

from datetime import timedelta
from decimal import Decimal
from random import Random

from gridswap.market.calendar import DAY, MINUTE, PERIOD, day_end, day_start, periods_of
from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.metering import MeterSeries, ReadingsTaken
from gridswap_contracts.topics import AUCTION, DISPATCH, GATEWAY, PERFORMANCE, SETTLEMENT
from gridswap_contracts.values import Asset, Baseline
from gridswap_tools.replay.timeline import JUST_BEFORE
from tests.harness.market import bid, buyer, constraint, look_ahead, merit_order, offer, seller

HOUR = timedelta(hours=1)
CONSTRAINTS, PAIRS_EACH = ("C1", "C2", "C3", "C4"), 20
TRADED = slice(22, 27)
BUYERS, SELLERS = (
    {f"{side}{n:02}-{name}": name for name in CONSTRAINTS for n in range(PAIRS_EACH)}
    for side in "BS"
)
SITES = [*map(buyer, BUYERS), *map(seller, SELLERS)]
PAGES = {
    AUCTION: ["orders"],
    DISPATCH: ["instructions"],
    GATEWAY: ["anm/trades-reports"],
    PERFORMANCE: ["dispatch-events", "flagged-readings", "baseline-warnings"],
    SETTLEMENT: ["settlements", "ledger"],
}


async def open_market(platform, receivers, first_day):
    """On the day before, which has orders and no delivery."""
    eve = day_start(first_day - DAY)
    await platform.advance_to(eve)
    assets = [Asset(name, name, name, name) for name in (*BUYERS, *SELLERS)]
    await platform.publish(AssetsQualified(assets=assets))
    for url, name in ((receivers.url(n), name) for n, name in enumerate(SELLERS)):
        saved = await platform.post(DISPATCH, "/v1/webhooks", resource_id=name, url=url)
        receivers.secrets[url] = saved["secret"]
    await _prepare_tomorrow(platform, first_day - DAY, Random(0))
    await platform.advance_to(day_start(first_day) + 5 * MINUTE)


async def play_day(platform, day):
    """Until its statements are out. Returns what the day's pages list."""
    draw, start = Random(day.toordinal()), day_start(day)
    await _prepare_tomorrow(platform, day, draw)
    await _look_ahead(platform, start + 8 * HOUR, day)
    periods = periods_of(day)[TRADED]
    for period in periods:
        await _observe(platform, period, lambda: 50 * draw.randint(100, 400))
        await platform.advance_to(period + PERIOD - JUST_BEFORE)
        await _read_meters(platform, period, SELLERS, draw)
    await _observe(platform, periods[-1] + PERIOD, lambda: 0)
    await _look_ahead(platform, start + 15 * HOUR, day)
    await _read_meters(platform, periods[0], list(SELLERS)[:PAIRS_EACH], draw)  # Corrections.
    await _look_ahead(platform, start + 21 * HOUR, day)
    await platform.advance_to(day_end(day) + 5 * MINUTE)
    return {
        page: await platform.listed(service, f"/v1/{page}", dict, [f"day={day}"])
        for service, pages in PAGES.items()
        for page in pages
    }


async def _prepare_tomorrow(platform, day, draw):
    time = day_start(day) + 2 * HOUR
    await _look_ahead(platform, time, day)
    await platform.publish(merit_order(SITES, time))
    await platform.advance_to(time)
    periods = periods_of(day + DAY)[TRADED]
    baselines = [Baseline(name, period, Decimal(1)) for name in SELLERS for period in periods]
    await platform.post(PERFORMANCE, "/v1/baselines", baselines=baselines)
    await platform.catch_up()
    orders = [
        side(name, draw.randint(*all_in), availability, period=at, on=on, id=f"{at:%m%d%H%M}")
        for side, names, all_in, availability in (
            (bid, BUYERS, (100, 150), 20),
            (offer, SELLERS, (40, 90), 10),
        )
        for name, on in names.items()
        for at in periods
    ]
    await platform.post(AUCTION, "/v1/orders", orders=orders)


async def _look_ahead(platform, time, day):
    periods = [at for at in (*periods_of(day), *periods_of(day + DAY)) if at >= time]
    rows = [
        constraint(names, 20_000, period, name)
        for name in CONSTRAINTS
        for names in [[site for site, on in (BUYERS | SELLERS).items() if on == name]]
        for period in periods
    ]
    await platform.advance_to(time - JUST_BEFORE)
    await platform.publish(look_ahead(*rows, issued=time))


async def _observe(platform, time, size_kw):
    await platform.advance_to(time - JUST_BEFORE)
    for name in CONSTRAINTS:
        await platform.publish(ConstraintObserved(time=time, constraint_id=name, size_kw=size_kw()))


async def _read_meters(platform, start, names, draw):
    """One seller in five falls well short."""
    series = [
        MeterSeries(
            resource_id=name,
            start=start,
            interval_minutes=1,
            mw=[Decimal(draw.randint(0, 50 if n % 5 else 600)).scaleb(-3) for _ in range(30)],
        )
        for n, name in enumerate(names)
    ]
    await platform.publish(ReadingsTaken(series=series))
