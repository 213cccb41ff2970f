"""What an order starts as, before its owner changes it. The form and the file template agree."""

from collections.abc import Sequence
from decimal import ROUND_UP, Decimal

from gridswap_contracts.curtailment_market import Opportunity
from gridswap_contracts.vocabulary import Activity, Side

_TURN_UPS = (Activity.DEMAND_TURN_UP, Activity.GENERATION_TURN_UP)


def default_activity(activities: Sequence[Activity]) -> Activity | None:
    """Prefers a turn-up, since a turn-down needs a baseline to come down from."""
    return min(activities, key=lambda each: each not in _TURN_UPS, default=None)


def worth_trading_mw(period: Opportunity) -> Decimal:
    """Returns a bid's forecast curtailment in whole steps, or the most that can be offered."""
    if period.side is Side.OFFER:
        return period.largest_volume_mw
    steps = (period.forecast_curtailment_mw / period.step_mw).to_integral_value(ROUND_UP)
    return min(steps * period.step_mw, period.largest_volume_mw)


def default_volume_mw(period: Opportunity) -> Decimal:
    """Whoever bids where no curtailment is forecast is insuring, so gets the whole volume."""
    return worth_trading_mw(period) or period.largest_volume_mw
