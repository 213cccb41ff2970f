"""These play invented networks with nested, overlapping and opposed constraints."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from gridswap.market.network import Factors
from gridswap.market.relief import MOVEMENT, relieves
from gridswap_contracts.price_ranked import RankedOffer, Ranking, RankingRow
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import ListRow, Sale
from gridswap_contracts.vocabulary import Activity, Direction
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan
from gridswap_dispatch.rules.sites import Sites
from tests.harness.market import DEMAND, FLEXIBLE, GENERATION, NOON, at, buyer, master_of, seller

SELLERS, BUYERS = "STUVWX", "ABC"
FACTORS = ["1", "1", "1", "0.9", "0.45", "0.1", "0", "-0.3"]
SEEDS = range(300)
both_designs = pytest.mark.parametrize("ranked", [False, True], ids=["trading", "price-ranked"])


@dataclass
class Case:
    plan: Plan
    sizes_w: dict
    holds: list
    abilities: dict
    offered: dict
    """For each constraint, these sellers stand in its queue."""

    def walk(self, sizes_w=None):
        network = self.plan.network(self.sizes_w if sizes_w is None else sizes_w)
        return self.plan.wanted(network, self.holds, self.abilities)

    def effect(self, constraint_id, resource_id, activity):
        """Returns the relief for each watt, worked out apart from the code under test."""
        if resource_id not in self.plan.resources[constraint_id]:
            return 0
        sign = 1 if self.sizes_w[constraint_id] > 0 else -1
        return -sign * MOVEMENT[activity] * self.plan.factors.of(constraint_id, resource_id)

    def room_w(self, resource_id, activity):
        [contract] = self.plan.sites.master.held_by(resource_id)
        baseline_w = self.plan.sites.baselines_w[resource_id]
        return {
            Activity.GENERATION_TURN_UP: contract.mec_w - baseline_w,
            Activity.DEMAND_TURN_UP: contract.mic_w + baseline_w,
            Activity.GENERATION_TURN_DOWN: max(0, baseline_w),
            Activity.DEMAND_TURN_DOWN: max(0, -baseline_w),
        }[activity]


def invent(seed, ranked, slow=False):
    dice = Random(seed)
    sites = [buyer(name, kind=dice.choice([GENERATION, DEMAND])) for name in BUYERS]
    master = master_of(sites + [seller(name, 2000, FLEXIBLE) for name in SELLERS])
    sales = {
        name: Sale("C0", dice.choice(list(Activity)), dice.choice([1, 50_000, 500_000]))
        for name in SELLERS
    }
    rows = [ListRow(master.by_id[name], 1_000_000) for name in BUYERS]
    for name, sale in sales.items():
        rows += [ListRow(master.by_id[name], part_w, True, sale) for part_w in (600_000, 900_000)]
    dice.shuffle(rows)

    resources = {
        f"C{n}": frozenset(dice.sample(SELLERS + BUYERS, dice.randint(1, dice.choice([3, 9]))))
        for n in range(dice.randint(1, 4))
    }
    sizes_w = {name: dice.choice([1, 1, -1]) * dice.randint(1, 3_000_000) for name in resources}
    factors = Factors(
        SensitivityFactor(name, each, Decimal(dice.choice(FACTORS)))
        for name, own in resources.items()
        for each in sorted(own)
    )
    offered, rankings = {name: own & set(SELLERS) for name, own in resources.items()}, []
    if ranked:
        for name, size_w in sizes_w.items():
            way = Direction.EXCESS_GENERATION if size_w > 0 else Direction.EXCESS_DEMAND
            offered[name] = [s for s in sorted(offered[name]) if relieves(sales[s].activity, way)]
            dice.shuffle(offered[name])
            terms = {
                each: RankedOffer("o", sales[each].activity, Decimal(1), sales[each].step_w)
                for each in offered[name]
            }
            places = (RankingRow(s, s, s, 1_500_000, Decimal(1), terms[s]) for s in terms)
            rankings.append(Ranking(name, size_w, tuple(places)))

    baselines_w = {name: dice.randint(-4_000_000, 2_000_000) for name in SELLERS}
    plan = Plan(() if ranked else rows, rankings, {}, Sites(NOON, master, {}, baselines_w), factors)
    plan.resources |= resources
    holds = [
        Hold(name, sales[name].activity, dice.choice([0, 500_000, 1_500_000]), at(30))
        for name in dice.sample(SELLERS, dice.choice([0, 0, 1]))
    ]
    abilities = {name: Ability() for name in SELLERS}
    for name in dice.sample(SELLERS, dice.randint(0, 2)):
        abilities[name] = Ability(gives_w=dice.choice([0, 200_000]))
    for name in dice.sample(SELLERS, 3 * slow):
        abilities[name] = replace(abilities[name], response=timedelta(minutes=dice.randint(1, 4)))
    return Case(plan, sizes_w, holds, abilities, offered)


@both_designs
def test_no_call_leaves_a_sites_capacities_or_loads_an_observed_constraint(ranked):
    made = 0
    for seed in SEEDS:
        case = invent(seed, ranked, slow=seed % 2)
        for call in case.walk().calls:
            sold, made = case.plan.sellers[call.contract_id], made + 1
            room_w = case.room_w(call.resource_id, call.activity)
            assert 0 < call.volume_w <= min(room_w, sold.traded_w), seed
            assert call.volume_w % sold.step_w == 0, seed
            effects = {c: case.effect(c, call.resource_id, call.activity) for c in case.sizes_w}
            assert min(effects.values()) >= 0, seed
            if ranked and call.contract_id not in {hold.contract_id for hold in case.holds}:
                assert effects[call.constraint_id] > 0, seed
    assert made > len(SEEDS) / 2


@both_designs
def test_the_relief_called_covers_the_size_whenever_the_sellers_can(ranked):
    outcomes = Counter()
    for seed in SEEDS:
        case = invent(seed, ranked, slow=seed % 2)
        calls, covers = case.walk()
        called_w = Counter({call.resource_id: call.volume_w for call in calls})
        held = {hold.contract_id for hold in case.holds}
        gives_w = {name: 0 if a.response else a.gives_w for name, a in case.abilities.items()}
        for name, cover in covers.items():
            relief_w = sum(
                min(call.volume_w, gives_w[call.resource_id])
                * case.effect(name, call.resource_id, call.activity)
                for call in calls
            )
            assert cover.sellers_w == round(relief_w), seed
            outcomes[bool(cover.shortfall_w)] += 1
            if not cover.shortfall_w:
                assert relief_w + cover.curtailed_w >= abs(case.sizes_w[name]) - 1, seed
                continue
            for each in set(case.offered[name]) - held:
                sold = case.plan.sellers[each]
                effects = {c: case.effect(c, each, sold.activity) for c in case.sizes_w}
                if effects[name] > 0 <= min(effects.values()):
                    most_w = min(sold.traded_w, case.room_w(each, sold.activity))
                    assert called_w[each] >= min(most_w - most_w % sold.step_w, gives_w[each]), seed
    assert min(outcomes[True], outcomes[False]) > len(SEEDS) / 5


@both_designs
def test_a_change_in_one_constraint_moves_only_what_is_connected_and_as_a_whole_walk_does(ranked):
    for seed in SEEDS:
        case = invent(seed, ranked, slow=seed % 2)
        before, sizes_w = case.walk().calls, case.sizes_w | {"C0": seed % 3 * 700_000}
        reached, among = case.plan.connected("C0", filter(sizes_w.get, sizes_w))
        part = case.walk({name: sizes_w[name] for name in reached}).calls
        assert set(case.walk(sizes_w).calls) == {
            *(call for call in part if call.resource_id in among),
            *(call for call in before if call.resource_id not in among),
        }, seed
