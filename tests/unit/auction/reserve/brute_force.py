"""The best welfare of a small book, by trying every set of baskets at every price that matters.

It uses nothing of the solver's model. HiGHS only shares out the divisible orders in each case.
A book may have one linked window, whose baskets are in no loop or flexible group.
"""

from collections import defaultdict
from itertools import combinations, groupby, product

import highspy

from gridswap_contracts.reserve import OrderType

TOP = 999.99


def best_welfare(book, *, buy_limits=True):
    """Without `buy_limits`, as if every buy order were flagged."""
    levels = defaultdict(lambda: {TOP})
    for order in book.buy_orders:
        if buy_limits and not order.paradoxical:
            levels[order.product, order.start].add(float(order.price))
    links = [(market.product, market.start) for market in book.linked]
    levels.update(dict.fromkeys(links, {TOP}.union(*(levels[market] for market in links))))
    every = (dict(zip(levels, prices, strict=True)) for prices in product(*levels.values()))
    choices = [taken for taken in product((0, 1), repeat=len(book.baskets)) if _valid(book, taken)]
    return max(
        _best_at(book, prices, choices, links)
        for prices in every
        if len({prices[market] for market in links}) <= 1
    )


def _valid(book, taken):
    for (a, a_taken), (b, b_taken) in combinations(zip(book.baskets, taken, strict=True), 2):
        if a.loop_id and a.loop_id == b.loop_id and a_taken != b_taken:
            return False
        if a_taken and b_taken and a.unit == b.unit and a.start < b.end and b.start < a.end:
            return False
    flexible = [each for each in zip(book.baskets, taken, strict=True) if each[0].flexible_group_id]
    runs = [list(run) for is_taken, run in groupby(flexible, lambda each: each[1]) if is_taken]
    return all(len(run) >= run[0][0].minimum_windows for run in runs)


def _best_at(book, prices, choices, links):
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("presolve", "off")
    welfare, parents = [], []
    balance, pools, families = defaultdict(list), defaultdict(list), defaultdict(list)
    sold = defaultdict(list)
    for basket in book.baskets:
        in_link = any((name, basket.start) in links for name in basket.orders[0].mw)
        pool = basket.unit if in_link else basket.loop_id or basket.flexible_group_id
        hours = (basket.end - basket.start).total_seconds() / 3600
        parents.append(taken := lp.addVariable(0, 1))
        for order in basket.orders:
            ratio = taken if order.type is OrderType.PARENT else lp.addVariable(0, 1)
            asked, legs = float(order.price), order.mw.items()
            surplus = sum(
                (prices.get((p, basket.start), TOP) - asked) * mw * hours for p, mw in legs
            )
            if ratio is not taken:
                lp.addConstr(ratio <= taken * (surplus >= 0))
            if order.type is OrderType.SUBSTITUTABLE_CHILD:
                families[basket.basket_id].append(ratio)
            pools[pool or basket.basket_id].append(surplus * ratio)
            welfare.append(-asked * sum(order.mw.values()) * hours * ratio)
            for name, mw in legs:
                balance[name, basket.start].append(mw * ratio)
                sold[basket.unit, (name, basket.start)].append(mw * ratio)

    for unit, (one, other) in product({unit for unit, _ in sold}, combinations(links, 2)):
        if terms := [*sold[unit, one], *(-1 * each for each in sold[unit, other])]:
            lp.addConstr(lp.qsum(terms) == 0)
    _add_buyers(lp, book, prices, welfare, balance, families)
    lp.addConstrs([lp.qsum(terms) == 0 for terms in balance.values()])
    lp.addConstrs([lp.qsum(terms) >= 0 for terms in pools.values()])
    lp.addConstrs([lp.qsum(terms) <= 1 for terms in families.values()])
    lp.setObjective(lp.qsum(welfare), highspy.ObjSense.kMaximize)
    best, columns = 0.0, [each.index for each in parents]
    for taken in choices:
        lp.changeColsBounds(len(columns), columns, taken, taken)
        lp.run()
        if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = max(best, lp.getObjectiveValue())
    return best


def _add_buyers(lp, book, prices, welfare, balance, families):
    joined = {}
    for order in book.buy_orders:
        market = order.product, order.start
        hours = (order.end - order.start).total_seconds() / 3600
        willing = order.paradoxical or market not in prices or prices[market] <= float(order.price)
        ratio = lp.addVariable(0, int(willing))
        if order.joined_family and joined.setdefault(order.joined_family, ratio) is not ratio:
            lp.addConstr(ratio == joined[order.joined_family])
        if order.substitutable_family:
            families[order.substitutable_family].append(ratio)
        welfare.append(float(order.price) * order.mw * hours * ratio)
        balance[market].append(-order.mw * ratio)
