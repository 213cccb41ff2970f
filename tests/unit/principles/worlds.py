"""Invents a network, its orders, what changes after the gate, and who then fails."""

from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from random import Random

from gridswap_contracts.vocabulary import Activity, MeritModel
from tests.harness.market import DEMAND, FLEXIBLE, GENERATION, bid, buyer, bystander, offer, seller
from tests.harness.offers import priced
from tests.unit.principles.model import CUTS, MOVES, Grid

BUYERS, BYSTANDERS, SELLERS = "ABCD", "LMN", "STUVW"
SITES = BUYERS + BYSTANDERS + SELLERS
FACTORS = [*["1"] * 6, "0.9", "0.8", "0.7", "0.5", "0.45", "0.33", "0", "-0.3"]
MATCHING = [
    {"matching": "A"},
    {"matching": "B1"},
    {"matching": "B1", "availability_price": "buyer_clear"},
    {"matching": "B2"},
    {"matching": "optimal"},
]
TRADING_RULES = [rule | {"merit_model": model} for rule, model in product(MATCHING, MeritModel)]


@dataclass
class World:
    seed: int
    settings: dict
    orders: list
    at_gate: Grid
    at_start: Grid
    grid: Grid
    """This is the network partway through the period."""
    gives_w: dict = field(default_factory=dict)
    """These sellers have failed, and move no more than this."""
    observations_w: list = field(default_factory=list)
    """In each of these, several constraints bind at once, and not always as was forecast."""
    abilities: dict = field(default_factory=dict)
    """These sellers have not failed, but are resting or give only a part."""

    @property
    def ranked(self):
        return self.settings.get("design") == "price_ranked"


def invent(seed, *, ranked=False, plain=False):
    """In a `plain` world all constraints nest, have one direction, and have every factor 1."""
    dice = Random(seed)
    settings = {"safeguards": plain or seed % 7 > 0}
    if ranked:
        settings["design"] = "price_ranked"
    else:
        settings |= TRADING_RULES[seed % len(TRADING_RULES)]
        settings["payment"] = dice.choice(["pro_rata", "ena"])
    at_gate = _grid(dice, plain)
    orders = _offers(dice, at_gate) if ranked else _orders(dice, at_gate, settings["matching"])
    early = _SITE_CHANGES if plain else _SITE_CHANGES + _NETWORK_CHANGES
    at_start = _changed(dice, at_gate, early, SITES)
    # Under price-ranking the ANM itself enforces the offer of a curtailable site.
    forced = {row.site for row in at_start.master_rows()} if ranked else ()
    firm = [name for name in SELLERS if name not in forced]
    grid = _changed(dice, at_start, _SITE_CHANGES, firm if ranked else SITES)
    failed = [name for name in firm if settings["safeguards"] and dice.random() < 0.4]
    gives_w = {name: dice.choice([0, dice.randint(1, 600_000)]) for name in failed}
    observations_w = [
        {
            name: (size_w // abs(size_w)) * dice.choice(ways) * dice.randint(1, 4_000_000)
            for name, size_w in at_gate.forecast_w.items()
        }
        for ways in ([1], [1], [1] if plain else [1, -1])
    ]
    return World(seed, settings, orders, at_gate, at_start, grid, gives_w, observations_w)


def _grid(dice, plain):
    way = dice.choice([1, -1])
    usual, other = (GENERATION, DEMAND)[::way]

    def terms():
        return dice.choice([400, 1000, 1500]), dice.choice([usual] * 5 + [other])

    contracts = [buyer(name, *terms()) for name in BUYERS]
    contracts += [bystander(name, *terms()) for name in BYSTANDERS]
    for name in SELLERS:
        capacities = {"mec_kw": dice.choice([1000, 3000]), "mic_kw": dice.choice([1000, 3000])}
        contracts.append(seller(name, 2000, FLEXIBLE, **capacities))
    for name in dice.sample(BUYERS + SELLERS, 3):
        second = dice.choice([seller, seller, buyer, bystander])
        contracts.append(second(name, *terms(), contract_id=f"{name}2"))
    dice.shuffle(contracts)

    members, forecast_w, within = {}, {}, SITES
    for n in range(dice.randint(1, 3)):
        shape = "nested" if plain or not n else dice.choice(["nested", "overlapping", "opposed"])
        if shape == "nested":
            own = within = dice.sample(within, len(within) - dice.randint(1, 3))
        else:
            own = dice.sample(SITES, dice.randint(3, 5 if shape == "opposed" else 9))
        members[f"C{n}"] = set(own)
        forecast_w[f"C{n}"] = (-way if shape == "opposed" else way) * 2_000_000
    pairs = () if plain else product(members, SITES)
    factors = {pair: Decimal(dice.choice(FACTORS)) for pair in pairs}
    grid = Grid(contracts, members, forecast_w, factors)
    for name in SITES:
        if dice.random() < 0.9:
            _new_baseline(dice, grid, name)
            if name in SELLERS and dice.random() < 0.5:  # Many then have room to sell.
                grid.baselines_w[name] = way * grid.capacity_w(name, way) * 3 // 4
    return grid


def _orders(dice, grid, matching):
    orders = []
    for contract, (name, size_w) in product(grid.contracts, grid.forecast_w.items()):
        if contract["resource_id"] not in grid.members[name] or dice.random() < 0.15:
            continue
        mw = dice.choice(["0.2", "0.4", "0.6", "1"])
        terms = {"mw": mw, "step": dice.choice([None, None, "0.2", mw]), "on": name, "id": name}
        who, paid = contract["contract_id"], matching != "A"
        if contract["role"] == "Buyer":
            prices = _pounds(dice, 40, 160), paid * _pounds(dice, 8, 30)
            orders.append(bid(who, *prices, **terms))
        elif contract["role"] == "Seller":
            prices = _pounds(dice, 15, 90), paid * _pounds(dice, 0, 12)
            orders.append(offer(who, *prices, to=_activity(dice, size_w), **terms))
    return orders


def _offers(dice, grid):
    return [
        priced(
            name,
            dice.choice([*[_pounds(dice, 0, 200)] * 9, 5000]),
            dice.choice(["0.2", "0.4", "1"]),
            id=f"{name}-{n}",
            to=_activity(dice, dice.choice([*grid.forecast_w.values()])),
        )
        for name in BUYERS + SELLERS
        for n in range(dice.randint(0, 3))
    ]


def _pounds(dice, least, most):
    return Decimal(dice.randint(100 * least, 100 * most)) / 100


def _activity(dice, size_w):
    return dice.choice([each for each in Activity if MOVES[each] * size_w < 0])


def _changed(dice, grid, changes, among):
    grid = deepcopy(grid)
    for change in dice.sample(changes, dice.randint(0, 3)) if among else ():
        if grid.held_by(name := dice.choice(among)):
            change(dice, grid, name)
    return grid


def _new_baseline(dice, grid, name):
    low_w, high_w = -grid.capacity_w(name, -1), grid.capacity_w(name, +1)
    grid.baselines_w[name] = dice.randint(low_w, high_w)


def _less_capacity(dice, grid, name):
    for contract in grid.held_by(name):
        contract[dice.choice(["mec_kw", "mic_kw"])] //= 4


def _less_value(dice, grid, name):
    dice.choice(grid.held_by(name))["value"] //= 4


def _deregistered(dice, grid, name):
    dice.choice(grid.held_by(name))["registered"] = False


def _other_role(dice, grid, name):
    dice.choice(grid.held_by(name))["role"] = "Not Applicable"


def _delisted(dice, grid, name):
    grid.contracts.remove(dice.choice(grid.held_by(name)))


def _unavailable(_dice, grid, name):
    grid.unavailable.add(name)


def _unapproved(_dice, grid, name):
    grid.unapproved.add(name)


def _reordered(dice, grid, _name):
    dice.shuffle(grid.contracts)


def _new_factors(dice, grid, name):
    pairs = product(grid.members, [name, *dice.sample(SITES, 3)])
    grid.factors |= {pair: Decimal(dice.choice(FACTORS)) for pair in pairs}


def _rewired(dice, grid, name):
    grid.members[dice.choice([*grid.members])] ^= {name}


def _new_constraint(dice, grid, name):
    grid.members["C9"] = {name, *dice.sample(SITES, 5)}
    grid.forecast_w["C9"] = dice.choice([*CUTS.values()]) * 2_000_000


def _constraint_gone(dice, grid, _name):
    if len(grid.forecast_w) > 1:
        del grid.forecast_w[dice.choice([*grid.forecast_w])]


_SITE_CHANGES = [
    _less_capacity,
    _less_value,
    _deregistered,
    _other_role,
    _delisted,
    _unavailable,
    _unapproved,
    _reordered,
]
_NETWORK_CHANGES = [_new_baseline, *[_new_factors] * 3, _rewired, _new_constraint, _constraint_gone]
