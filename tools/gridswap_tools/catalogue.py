"""Each kind of file that a scenario folder may hold, by its name."""

from gridswap_anm_gateway.layouts import (
    ENGAGEMENTS,
    LOOK_AHEAD,
    MERIT_ORDER,
    OBSERVED,
    SENSITIVITIES,
)
from gridswap_auction.price_ranked.layouts import OFFERS
from gridswap_auction.trading.layouts import ORDERS
from gridswap_auction.trading.standing_layout import STANDING_ORDERS
from gridswap_performance_verification.layouts.baselines import BASELINES
from gridswap_performance_verification.layouts.meters import METERS
from gridswap_performance_verification.layouts.standing_baselines import STANDING_BASELINES
from gridswap_tools.scenario.layouts import ASSETS, RECEIVERS, UNAVAILABILITY

BY_NAME = {
    "merit_order": MERIT_ORDER,
    "look_ahead": LOOK_AHEAD,
    "orders": ORDERS,
    "standing_orders": STANDING_ORDERS,
    "offers": OFFERS,
    "sensitivities": SENSITIVITIES,
    "baselines": BASELINES,
    "standing_baselines": STANDING_BASELINES,
    "observed": OBSERVED,
    "engagements": ENGAGEMENTS,
    "meters": METERS,
    "assets": ASSETS,
    "unavailability": UNAVAILABILITY,
    "receivers": RECEIVERS,
}
