"""With the ratios fixed, the prices that cost the operator least, rounded up to the penny."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from gridswap_auction.reserve.rules.book import Market
from gridswap_auction.reserve.solver.model import NONE, Model
from gridswap_auction.reserve.solver.program import Floats, Program, Rows
from gridswap_auction.reserve.solver.surplus import ACCEPTED, caps_under

# So that the solver's 30.0000000001 is not rounded up to 30.01.
_NOISE_IN_PENCE = 1e-5


def least_cost_prices(model: Model, ratios: Floats) -> dict[Market, Decimal]:
    """Returns the least-cost price of each market that has volume."""
    sells = model.sells
    taken = ratios[sells.column] > ACCEPTED
    if not taken.any():
        return {}
    column, market, asked = sells.column[taken], sells.market[taken], sells.price[taken]
    mwh = ratios[column] * sells.mw[taken] * model.hours[market]

    # Each leg counts towards its pool, and a child's also towards the child alone.
    child = model.choice[column] != NONE
    _, row = np.unique(np.r_[model.pool[column], -1 - column[child]], return_inverse=True)
    leg = np.r_[np.arange(len(column)), np.flatnonzero(child)]
    # As mean prices, so that the solver's tolerance means the same in every row.
    weight = mwh[leg] / np.bincount(row, mwh[leg])[row]
    mean_asked = np.bincount(row, weight * asked[leg]).astype(np.float64)
    rows = replace(Rows.of(len(mean_asked), row, market[leg], weight, 0, np.inf), lower=mean_asked)

    energy, caps = np.bincount(market, mwh, len(model.markets)), caps_under(model, ratios)
    continuous = np.zeros(len(caps), np.bool_)
    solved = Program(-energy.astype(np.float64), model.lowest_price, caps, continuous, rows).solve()
    # The caps are known to be valid, should a hair's breadth make the solver think otherwise.
    prices = caps if solved.values is None else solved.values
    return {
        model.markets[n]: Decimal(int(np.ceil(prices[n] * 100 - _NOISE_IN_PENCE))).scaleb(-2)
        for n in np.flatnonzero(energy)
    }
