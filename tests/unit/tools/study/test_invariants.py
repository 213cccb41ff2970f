"""What holds on any network, checked on seeded random ones."""

from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from gridswap.market.merit_order import MeritOrder
from gridswap.market.outlook import Outlook
from gridswap.market.relief import direction_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import as_mw
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.events import LookAheadAccepted
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Forecast, Order
from gridswap_contracts.vocabulary import Side, Unit
from gridswap_tools.study.figures import Figures
from gridswap_tools.study.folder import read_study
from gridswap_tools.study.half_hours import Overloads
from gridswap_tools.study.play import Comparison
from gridswap_tools.study.played import record_of
from gridswap_tools.study.result_files import write_half_hours, write_results
from tests.harness.command import rows
from tests.harness.walking import listed_calls
from tests.unit.tools.study.audit import audit
from tests.unit.tools.study.networks import NOON, limit, site, write_study


def random_sites(dice, under):
    sites = []
    for n in range(dice.randint(5, 10)):
        kind = dice.choice(["generation", "generation", "generation", "demand", "storage"])
        sites.append(
            site(
                f"S{n}",
                Decimal(dice.randint(300, 5000)) / 1000,
                dice.randint(10, 60) + 40 * (n % 2),
                "curtailable" if n % 2 else "firm",
                type=kind,
                constraint_id=under[n % len(under)],
                profile="signed" if kind == "storage" else dice.choice(["one", "two"]),
                turn_up_cost_per_mwh=dice.choice(["", dice.randint(10, 90)]),
                availability_price=dice.choice([0, 5, 10]),
                daily_mwh=dice.randint(3, 9) if kind == "storage" else "",
                trades=dice.random() < 0.85,
            )
        )
    return sites


def random_profiles(dice, count):
    lows = {"one": 0, "two": 0, "signed": -100}
    return {
        name: [dice.randint(low, 100) / 100 for _ in range(count)] for name, low in lows.items()
    }


@pytest.mark.parametrize("seed", range(18))
def test_every_design_relieves_the_same_constraints_and_payments_sum_to_zero(tmp_path, seed):
    dice, way = Random(seed), "import" if seed % 3 == 2 else "export"
    within = {"C": "", "left": "C", "right": "C", "spur": "left"}
    sites = random_sites(dice, list(within))
    if way == "import":
        swap = {"generation": "demand", "demand": "generation", "storage": "storage"}
        sites = [each | {"type": swap[each["type"]]} for each in sites]
    folder = write_study(
        tmp_path,
        sites,
        [
            {"constraint_id": name, "within": outer, f"{way}_limit_mw": dice.randint(0, 3)}
            for name, outer in within.items()
        ],
        factors=[(dice.choice(list(within)), each["site_id"], dice.random()) for each in sites[:3]],
        settings=dice.choice(["", 'bids = "whole_output"']) + "\nsafeguards = true" * (seed % 2),
        start=NOON.replace(hour=21),
        **random_profiles(dice, 8),
    )
    study = read_study(folder)
    comparison = Comparison(study)
    records = map(record_of, comparison.play(Overloads(study)))
    write_half_hours(records, comparison, tmp_path / "half_hours.csv")
    write_results(Figures(comparison), tmp_path)

    assert audit(folder, tmp_path).half_hours == len(Overloads(study))
    trading = {each["site_id"] for each in sites if each["trades"]}
    for row in rows(tmp_path / "by_site.csv"):
        if row["site_id"] not in trading:
            assert row["paid_gbp"] == row["received_gbp"] == "0.00"
        elif row["design"] == "price_ranked":
            assert abs(float(row["net_cost_gbp"])) < 0.1
        elif row["connection"] == "firm":
            assert float(row["net_cost_gbp"]) < 0.2


@pytest.mark.parametrize("seed", range(8))
def test_with_factors_of_either_sign_no_paid_move_loads_an_overloaded_constraint(play, seed):
    dice, names = Random(seed), ["C", "left", "right"]
    sites = random_sites(dice, names)
    outcome = play(
        sites,
        [limit(dice.randint(0, 2), name, import_limit_mw=dice.randint(0, 2)) for name in names],
        factors=[(dice.choice(names), s["site_id"], dice.randint(-99, 99) / 100) for s in sites],
        settings=f"safeguards = {'true' if seed % 2 else 'false'}",
        **random_profiles(dice, 6),
    )
    assert outcome.steps
    for half_hour, played in outcome.steps:
        sizes_w = {
            c: band.overload_w(half_hour.flows_uw[c]) for c, band in half_hour.limits.items()
        }
        for its in played.values():
            paid = {payment.payee for payment in its.payments}
            for own, response, _ in its.relief.moves:
                assert own.millionths[response.site] > 0
                if response.site in paid or not response.curtailable:
                    change_w = its.relief.changes_w[response.site]
                    for other, size_w in sizes_w.items():
                        loads = change_w * other.millionths.get(response.site, 0) * size_w > 0
                        assert other is own or not loads


@pytest.mark.parametrize("seed", range(10))
def test_sellers_are_called_just_as_the_auction_and_dispatch_would_call_them(play, seed):
    dice = Random(seed)
    outcome = play(
        random_sites(dice, ["C"]),
        [limit("0.5", import_limit_mw="0.2")],
        settings='bids = "whole_output"',
        one=[dice.randint(50, 100) / 100],
        two=[dice.randint(50, 100) / 100],
        signed=[dice.choice([-1, 1])],
    )
    [(half_hour, played)], constraint = outcome.steps, outcome.constraints["C"]
    size_w = half_hour.limits[constraint].overload_w(half_hour.flows_uw[constraint])
    responses = half_hour.responses(direction_of(size_w)).values()
    responses = sorted(responses, key=lambda response: not response.curtailable)
    site_ids = tuple(response.site.site_id for response in responses)
    forecast = Forecast("C", NOON, Unit.KW, size_w, site_ids)
    outlook = Outlook([LookAheadAccepted.model_construct(issued_at=EARLIEST, forecasts=[forecast])])
    master = MeritOrder(response.contract for response in responses)
    orders = [
        Order(
            *(r.site.site_id, r.site.site_id, "C", NOON),
            Side.BID if r.curtailable else Side.OFFER,
            as_mw(r.room_w - r.room_w % 50_000),
            r.cost,
            r.site.availability_price,
            r.activity,
        )
        for r in responses
        if r.site.trades and r.room_w >= 50_000
    ]
    shortfall_w = outcome.strain("C").shortfall_w
    need_w = size_w - shortfall_w if size_w > 0 else size_w + shortfall_w

    for design, its in played.items():
        if not design.matching or not need_w:
            continue
        rules = Rulebook(matching=design.matching, merit_model=design.merit_model)
        one_price = [replace(order, availability_price=Decimal(0)) for order in orders]
        market = Market(rules, master, outlook, {})
        clearing = close_gate(market, one_price if design.matching == "A" else orders)
        assert not any(result.code for result in clearing.results)
        called = [
            call
            for period in clearing.periods
            for call in listed_calls(period.rows, (need_w, site_ids))
        ]
        sellers = {move.response.site for move in its.relief.moves if not move.response.curtailable}
        assert {call.resource_id: call.volume_w for call in called} == {
            seller.site_id: abs(its.relief.changes_w[seller]) for seller in sellers
        }
