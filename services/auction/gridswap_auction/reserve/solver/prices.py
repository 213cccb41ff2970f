"""With the ratios fixed, the most even of the prices that cost the operator least.

"Most even" means that the highest price is as low as it can be, then the next highest, and so on.
Only one set of prices is so, whatever path the solver takes. Each is then rounded up to the penny.
"""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from gridswap_auction.reserve.rules.book import Market
from gridswap_auction.reserve.solver.model import NONE, Model
from gridswap_auction.reserve.solver.program import Floats, Mask, Program, Rows
from gridswap_auction.reserve.solver.surplus import ACCEPTED, caps_under

# So that the solver's 30.0000000001 is not rounded up to 30.01.
_NOISE_IN_PENCE = 1e-5
_NOISE_IN_POUNDS = 1e-9
_BINDS = 1e-6  # a dual value above the solver's noise


def clearing_prices(model: Model, ratios: Floats) -> dict[Market, Decimal]:
    """Returns the price of each market that has volume."""
    sells = model.sells
    taken = ratios[sells.column] > ACCEPTED
    if not taken.any():
        return {}
    column, market, asked = sells.column[taken], sells.market[taken], sells.price[taken]
    mwh = ratios[column] * sells.mw[taken] * model.hours[market]
    priced, price_of = np.unique(model.priced_as[market], return_inverse=True)

    # Each leg counts towards its pool, and a child's also towards the child alone.
    child = model.choice[column] != NONE
    _, row = np.unique(np.r_[model.pool[column], -1 - column[child]], return_inverse=True)
    leg = np.r_[np.arange(len(column)), np.flatnonzero(child)]
    # As mean prices, so that the solver's tolerance means the same in every row.
    weight = mwh[leg] / np.bincount(row, mwh[leg])[row]
    mean_asked = np.bincount(row, weight * asked[leg]).astype(np.float64)
    weights = np.zeros((len(mean_asked), len(priced)))
    np.add.at(weights, (row, price_of[leg]), weight)

    caps = caps_under(model, ratios)[priced]
    exact = np.zeros(len(mean_asked), np.bool_)
    valid = _Choice(weights, mean_asked, exact, model.lowest_price[priced], caps, found=caps)
    prices = valid.cheapest(np.bincount(price_of, mwh).astype(np.float64)).most_even()
    pence = np.ceil(prices * 100 - _NOISE_IN_PENCE)[price_of]
    return {
        model.markets[n]: Decimal(int(price)).scaleb(-2)
        for n, price in dict(zip(market.tolist(), pence.tolist(), strict=True)).items()
    }


@dataclass(frozen=True)
class _Choice:
    """Holds the prices still open: within bounds, with each row's mean price at least as asked.

    Each step keeps all the optima of one program. They are just the points at which every row and
    bound that has a dual value binds, so no tolerance on the objective is needed.
    """

    weights: Floats
    asked: Floats
    exact: Mask
    """The rows that must get no more than they asked."""
    lower: Floats
    upper: Floats
    found: Floats
    """One valid choice, should a hair's breadth make the solver think that there is none."""

    def cheapest(self, energy: Floats) -> "_Choice":
        """Narrows the choice to the prices that cost least."""
        continuous = np.zeros(len(energy), np.bool_)
        solved = Program(-energy, self.lower, self.upper, continuous, self._rows()).solve()
        if solved.values is None:
            return replace(self, lower=self.found, upper=self.found)
        pinned = np.abs(energy + solved.duals @ self.weights) > _BINDS
        return self._narrowed(solved.values, pinned, solved.duals)

    def most_even(self) -> Floats:
        choice = self
        while (free := choice.upper - choice.lower > _NOISE_IN_POUNDS).any():
            narrower = choice._with_the_highest_settled(free)
            if narrower is None:
                break
            choice = narrower
        return choice.found

    def _with_the_highest_settled(self, free: Mask) -> "_Choice | None":
        """Lowers a ceiling over the free prices, and pins those that hold it up."""
        width, columns = len(free), np.flatnonzero(free).tolist()
        under_it = Rows.listed(([(column, 1), (width, -1)] for column in columns), -np.inf, 0)
        solved = Program(
            gain=np.r_[np.zeros(width), -1.0],
            lower=np.r_[self.lower, -np.inf],
            upper=np.r_[self.upper, np.inf],
            whole=np.zeros(width + 1, np.bool_),
            rows=self._rows() + under_it,
        ).solve(presolve="off")
        if solved.values is None:
            return None
        duals, on_the_ceiling = np.split(solved.duals, [len(self.asked)])
        pinned = np.abs(duals @ self.weights) > _BINDS
        # These duals sum to 1, so at least one price is pinned.
        pinned[columns] |= np.abs(on_the_ceiling) > _BINDS
        return self._narrowed(solved.values[:width], pinned, duals)

    def _narrowed(self, found: Floats, pinned: Mask, duals: Floats) -> "_Choice":
        lower, upper = (np.where(pinned, found, bound) for bound in (self.lower, self.upper))
        weights, exact = self.weights, self.exact | (np.abs(duals) > _BINDS)
        asked = self.asked
        # A row with one free price is only a bound. Few rows outlast this, so each step is quick.
        while (simple := ((free := weights * (upper > lower)) > 0).sum(axis=1) <= 1).any():
            rows, columns = np.nonzero(free * simple[:, None])
            slack = (weights[rows] @ found - asked[rows]) / weights[rows, columns]
            np.maximum.at(lower, columns, found[columns] - np.maximum(slack, 0))
            settled = columns[exact[rows]]
            lower[settled] = upper[settled] = found[settled]
            weights, asked, exact = weights[~simple], asked[~simple], exact[~simple]
        # A price that no row holds up falls as far as it can.
        alone = ~weights.any(axis=0)
        found, upper = np.where(alone, lower, found), np.where(alone, lower, upper)
        needed = exact | (weights @ lower < asked)
        return _Choice(weights[needed], asked[needed], exact[needed], lower, upper, found)

    def _rows(self) -> Rows:
        row, column = np.nonzero(self.weights)
        most = np.where(self.exact, self.asked, np.inf)
        return Rows(row, column, self.weights[row, column], self.asked, most)
