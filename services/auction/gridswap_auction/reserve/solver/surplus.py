"""The conditions under which a set of ratios can be priced.

Sellers' surplus only pushes prices up, and only unflagged buy orders and the price limits hold them
down. So ratios can be priced exactly if they can be priced at the *caps*: in each market, the
lowest price among the accepted unflagged buy orders. The markets of a linked window share the
lowest of their caps.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gridswap_auction.reserve.solver.model import NONE, Model, Row
from gridswap_auction.reserve.solver.program import Floats, Program, Rows

ACCEPTED = 1e-6  # a ratio above the solver's noise
LOSS = -1e-6  # pounds

# A child's column, or all the columns of a pool: together they must not make a loss.
Sharers = tuple[int, ...]


def highest_caps(model: Model) -> Floats:
    """Returns each market's highest price cap.

    Where no buy order is flagged, any volume at all brings in the highest one's price.
    """
    buys, caps = model.buys, model.lowest_price.copy()
    limits = np.where(model.paradoxical, model.highest_price[buys.market], buys.price)
    np.maximum.at(caps, buys.market, limits)
    return _lowest_in_each_link(model, caps)


def caps_under(model: Model, ratios: Floats) -> Floats:
    buys, caps = model.buys, highest_caps(model)
    binding = ~model.paradoxical & (ratios[buys.column] > ACCEPTED)
    np.minimum.at(caps, buys.market[binding], buys.price[binding])
    return _lowest_in_each_link(model, caps)


def _lowest_in_each_link(model: Model, caps: Floats) -> Floats:
    lowest = caps.copy()
    np.minimum.at(lowest, model.priced_as, caps)
    return lowest[model.priced_as]


def surplus_at(model: Model, prices: Floats) -> Floats:
    """Returns the surplus of each sell column, if taken in full."""
    return model.value(model.sells, prices[model.sells.market] - model.sells.price)


def held_to(model: Model, caps: Floats) -> Program:
    """Returns the program under fixed caps.

    With the caps chosen beforehand the conditions are linear, and every solution is valid.
    """
    surplus, buys = surplus_at(model, caps), model.buys
    upper = np.where((model.choice != NONE) & (surplus < LOSS), 0.0, 1.0)
    upper[buys.column[~model.paradoxical & (buys.price < caps[buys.market])]] = 0

    at_risk = np.unique(model.pool[model.is_parent & (surplus < LOSS)])
    columns = np.flatnonzero(np.isin(model.pool, at_risk))
    row = np.searchsorted(at_risk, model.pool[columns])
    conditions = Rows.of(len(at_risk), row, columns, surplus[columns], 0, np.inf)
    return replace(model.program, upper=upper, rows=model.program.rows + conditions)


def losing(model: Model, ratios: Floats) -> set[Sharers]:
    """Returns the groups that make a loss under these ratios, even at the caps."""
    earned = np.where(ratios > ACCEPTED, ratios, 0) * surplus_at(model, caps_under(model, ratios))
    children = np.flatnonzero((model.choice != NONE) & (earned < LOSS))
    selling = model.pool != NONE
    pools = np.flatnonzero(np.bincount(model.pool[selling], earned[selling]) < LOSS)
    return {
        *((int(child),) for child in children),
        *(tuple(np.flatnonzero(model.pool == pool).tolist()) for pool in pools),
    }


def binding_only(model: Model, conditions: Iterable[Sharers]) -> Program:
    """Returns a relaxation in which the caps follow the ratios, and only `conditions` must hold."""
    builder = _Conditions(model)
    for sharers in sorted(conditions):
        builder.add(sharers)
    base = without_prices(model)
    upper, whole = zip(*builder.columns, strict=True) if builder.columns else ((), ())
    return Program(
        gain=np.r_[base.gain, np.zeros(len(upper))],
        lower=np.r_[base.lower, np.zeros(len(upper))],
        upper=np.r_[base.upper, upper],
        whole=np.r_[base.whole, np.array(whole, np.bool_)],
        rows=base.rows + Rows.listed(builder.at_least_0, 0, np.inf),
    )


def without_prices(model: Model) -> Program:
    """Leaves out only the children that no valid price could pay."""
    hopeless = (model.choice != NONE) & (surplus_at(model, highest_caps(model)) < LOSS)
    return replace(model.program, upper=np.where(hopeless, 0.0, 1.0))


class _Conditions:
    """Each step down of a market's cap gets a binary: is a buy order at or below it accepted?

    A step costs the sharers its height times their energy in that market. That product of a binary
    and a ratio gets a column of its own, which is forced up only when the step is taken.
    """

    def __init__(self, model: Model) -> None:
        self.columns: list[tuple[float, bool]] = []
        self.at_least_0: list[Row] = []
        self._model, self._caps = model, highest_caps(model)
        self._surplus = surplus_at(model, self._caps)
        self._steps: dict[int, list[tuple[int, float]]] = {}

    def add(self, sharers: Sharers) -> None:
        sells = self._model.sells
        condition = [(column, self._surplus[column]) for column in sharers]
        theirs = np.isin(sells.column, sharers)
        for market in np.unique(sells.market[theirs]).tolist():
            legs = np.flatnonzero(theirs & (sells.market == market))
            most_mw = float(sells.mw[legs].sum())
            for not_taken, height in self._steps_of(int(self._model.priced_as[market])):
                exposed_mw = self._column(most_mw, whole=False)
                volumes = ((sells.column[leg], -sells.mw[leg]) for leg in legs)
                self.at_least_0.append([(exposed_mw, 1), (not_taken, most_mw), *volumes])
                condition.append((exposed_mw, -height * self._model.hours[market]))
        self.at_least_0.append(condition)

    def _steps_of(self, market: int) -> list[tuple[int, float]]:
        """Returns each step's height, after the binary that is 1 if the step is not taken."""
        if market not in self._steps:
            buys, above = self._model.buys, self._caps[market]
            unflagged = ~self._model.paradoxical & (self._model.priced_as[buys.market] == market)
            one, self._steps[market] = self._column(1, whole=False), []
            for price in np.unique(buys.price[unflagged & (buys.price < above)])[::-1]:
                not_taken = self._column(1, whole=True)
                for column in buys.column[unflagged & (buys.price <= price)]:
                    self.at_least_0.append([(one, 1), (not_taken, -1), (column, -1)])
                self._steps[market].append((not_taken, above - price))
                above = price
        return self._steps[market]

    def _column(self, upper: float, *, whole: bool) -> int:
        self.columns.append((upper, whole))
        return len(self._model.pool) + len(self.columns) - 1
