"""Each kind of file that a scenario folder may hold, by its name."""

from gridswap.tables import layouts, price_ranked

BY_NAME = {
    "merit_order": layouts.MERIT_ORDER,
    "look_ahead": layouts.LOOK_AHEAD,
    "orders": layouts.ORDERS,
    "offers": price_ranked.OFFERS,
    "sensitivities": price_ranked.SENSITIVITIES,
    "baselines": layouts.BASELINES,
    "observed": layouts.OBSERVED,
    "engagements": layouts.ENGAGEMENTS,
    "meters": layouts.METERS,
    "assets": layouts.ASSETS,
}
