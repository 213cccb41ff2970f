"""The four days of market that the two versions play between them.

| Day | Curtailment, beside a trial's counterparties | Reserve |
|---|---|---|
| 1 | The release settles it | |
| 2 | The release stops at 12:40, during the constraint | The release clears and pays it |
| 3 | Its orders are open | Its basket is open |
| 4 | | The release clears it, and the award waits in a queue |
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.integration.upgrade.accounts import BATTERY, WIND

LONDON = ZoneInfo("Europe/London")
TRADED_PERIODS = (1, "12:00"), (2, "12:00"), (2, "13:00"), (3, "12:00")
UNTRADED = "INVENTED-UNTRADED"


@dataclass(frozen=True)
class Calendar:
    """A simulation starts at the real time, so the days are counted from its first trial."""

    first_day: date

    def day(self, number):
        return self.first_day + timedelta(days=number - 1)

    def at(self, number, clock):
        return datetime.combine(self.day(number), time.fromisoformat(clock), LONDON).astimezone(UTC)

    @property
    def days(self):
        return [self.day(number) for number in (1, 2, 3, 4)]

    @property
    def months(self):
        return sorted({f"{day:%Y-%m}" for day in self.days})


async def move_clock(operator, to):
    await operator.post("/v1/simulation/clock", to=to)


async def catch_up(operator):
    """Returns when the services have handled every message, without moving the clock."""
    await move_clock(operator, (await operator.get("/v1/simulation"))["now"])


async def start_trial(operator):
    trial = await operator.post("/v1/simulation/trials", name="two_part_prices")
    return date.fromisoformat(trial["day"])


async def place_orders(buyer, seller, periods):
    """The bid is the highest and the offer the lowest, so they match, and are called in full."""
    baselines = [{"resource_id": BATTERY, "period_start": start, "mw": 0} for start in periods]
    await seller.post("/v1/baselines", baselines=baselines)
    bid = {"side": "bid", "all_in_price": 200, "availability_price": 20}
    offer = {"side": "offer", "all_in_price": 30, "availability_price": 2}
    offer["activity"] = "Demand Turn-up"
    for trader, resource_id, terms in (buyer, WIND, bid), (seller, BATTERY, offer):
        terms |= {"contract_id": f"K-{resource_id}", "constraint_id": "INVENTED-EXPORT"}
        orders = [
            terms | {"order_id": f"{start:%m%d-%H%M}", "period_start": start, "volume_mw": 1}
            for start in periods
        ]
        await trader.post("/v1/orders", orders=orders)


def factors(issued_at, factor):
    """They are for a constraint on which nobody trades, so that they change no payment."""
    row = {"constraint_id": UNTRADED, "resource_id": BATTERY, "factor": factor}
    return {"timestamp": issued_at, "rows": [row]}


def readings(start, imported_mw):
    """Has no `issued_at`, so of two for one period the later to arrive counts."""
    series = {"resource_id": BATTERY, "start": start, "interval_minutes": 30, "mw": [-imported_mw]}
    return {"series": [series]}


async def qualify_for_reserve(seller, operator):
    await seller.post("/v1/reserve/unit-requests", unit=BATTERY, mw={"PQR": 1})
    await operator.post("/v1/reserve/unit-decisions", unit=BATTERY, mw={"PQR": 1})


async def offer_and_buy_reserve(seller, operator, start, price):
    window = {"service": "Quick Reserve", "start": start, "end": start + timedelta(minutes=30)}
    parent = {"order_id": "parent", "type": "PARENT", "price": price, "mw": {"PQR": 1}}
    basket = window | {"basket_id": "basket", "unit": BATTERY, "orders": [parent]}
    await seller.post("/v1/reserve/baskets", baskets=[basket])
    buy_order = window | {"order_id": "need", "product": "PQR", "mw": 1, "price": 50}
    await operator.post("/v1/reserve/buy-orders", buy_orders=[buy_order])
