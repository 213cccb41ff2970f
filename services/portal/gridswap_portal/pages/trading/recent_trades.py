"""Recent prices, and the availability price that they suggest for a bid.

Only published results go into these, so they can reveal nothing that is withheld.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_DOWN, ROUND_UP, Decimal

from gridswap.market.calendar import DAY
from gridswap.market.units import PENNY
from gridswap_contracts.hindsight import ForecastRecord
from gridswap_contracts.market_results import MarketResult
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import LAYOUT_SECONDS, Visit

RECENT_DAYS = 7
SHARE_WITHOUT_HISTORY = Decimal("0.1")


@dataclass(frozen=True)
class Prices:
    lowest: Decimal
    mean: Decimal
    highest: Decimal


@dataclass(frozen=True)
class Summary:
    results: int
    volume_mwh: Decimal
    all_in: Prices | None
    availability: Prices | None

    @property
    def suggested_availability(self) -> Decimal | None:
        """Rounds up the highest mean, since a bid at a mean misses every seller above it."""
        return self.availability.highest.to_integral_value(ROUND_UP) if self.availability else None

    def availability_within(self, all_in: Decimal) -> Decimal:
        """Suggests an availability price that a bid at this all-in price may name."""
        fallback = (all_in * SHARE_WITHOUT_HISTORY).quantize(PENNY, ROUND_DOWN)
        return min(self.suggested_availability or fallback, all_in)


def summary_of(results: Sequence[MarketResult]) -> Summary:
    return Summary(
        len(results),
        sum((each.volume_mw for each in results), Decimal(0)) / 2,
        _prices([(each.all_in_price, each.volume_mw) for each in results]),
        _prices([(each.availability_price, each.volume_mw) for each in results]),
    )


def _prices(with_volumes: Sequence[tuple[Decimal | None, Decimal]]) -> Prices | None:
    shown = [(price, mw) for price, mw in with_volumes if price is not None]
    if not shown:
        return None
    mean = sum(price * mw for price, mw in shown) / sum((mw for _, mw in shown), Decimal(0))
    return Prices(min(shown)[0], mean.quantize(PENNY), max(shown)[0])


async def recent_trades(visit: Visit, constraint_id: str, day: date) -> Summary | None:
    """Sums up the week before a day. Returns None in an outage, which must not stop an order."""
    last = min(day - DAY, visit.today + DAY)
    week = {"from": last - (RECENT_DAYS - 1) * DAY, "to": last, "constraint_id": constraint_id}
    brisk_api = replace(visit.api, within_seconds=LAYOUT_SECONDS)
    try:
        return summary_of(await brisk_api.every(MarketResult, "/market-results", **week))
    except ServiceDownError:
        return None


async def forecast_record(visit: Visit, constraint_id: str) -> ForecastRecord | None:
    """Returns None if the answer is slow to come, which must not stop an order."""
    brisk_api = replace(visit.api, within_seconds=LAYOUT_SECONDS)
    try:
        return await brisk_api.get(ForecastRecord, "/forecast-record", constraint_id=constraint_id)
    except ServiceDownError:
        return None
