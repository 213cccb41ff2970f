"""Units, baskets, buy orders and the gate. The tests share a platform whose clock stands still."""

from dataclasses import replace
from datetime import timedelta
from itertools import count

import pytest

from gridswap_auction.reserve.rules.admission import name_of
from gridswap_contracts.events import ActionTaken
from tests.harness.market import DAY
from tests.harness.waiting import until
from tests.integration.auction.reserve_market import (
    NORTH,
    OPERATOR,
    SOUTH,
    ReserveDay,
    columns,
    refusal,
    shared_rig,
)
from tests.unit.auction.reserve.books import basket, buy, parent, substitute

LAST_OPEN_DAY = DAY + timedelta(days=13)
_days = (DAY + timedelta(days=n) for n in count())


@pytest.fixture(scope="module")
async def rig(postgres_url, amqp_url, tmp_path_factory):
    async with shared_rig(postgres_url, amqp_url, tmp_path_factory.mktemp("market")) as rig:
        yield rig


@pytest.fixture
def to_close(rig):
    return ReserveDay(rig, next(_days))


@pytest.fixture
async def day(rig):
    """One that stays open, and is left empty again."""
    day = ReserveDay(rig, LAST_OPEN_DAY)
    yield day
    for unit in {each["unit"] for each in await day.items("baskets")}:
        await day.withdraw(OPERATOR, unit)
    await day.ok("buy-order-withdrawals", {"day": day.day})


async def test_a_unit_offers_only_what_the_operator_has_granted(day):
    unit = await day.asset(NORTH)
    offered = basket(parent(5, PQR=10), substitute(6, PQR=5), substitute(7, PQR=4), unit=unit)
    await day.ok("unit-requests", {"unit": unit, "mw": {"PQR": 20, "NQR": 20}}, NORTH)
    assert columns(await day.items("units", awaiting="true"), "unit") == [(unit,)]
    assert "is not qualified for PQR" in refusal(await day.try_offer(NORTH, offered))

    await day.ok("unit-decisions", {"unit": unit, "mw": {"PQR": 14}})
    assert "15 MW of PQR, above the unit's 14 MW" in refusal(await day.try_offer(NORTH, offered))
    await day.ok("unit-decisions", {"unit": unit, "mw": {"PQR": 15}})
    assert await day.offer(NORTH, offered) == {"added": 1, "replaced": 0}

    asked = await day.ok("unit-requests", {"unit": unit, "mw": {"PQR": 90}}, NORTH)
    assert (asked["qualified_mw"], asked["awaiting_decision"]) == ({"PQR": 15}, True)
    await day.ok("unit-decisions", {"unit": unit, "mw": {}, "note": "It failed its test"})
    assert "is not qualified for PQR" in refusal(await day.try_offer(NORTH, offered))


async def test_a_request_names_real_products_and_a_grant_stays_within_it(day):
    unit = await day.asset(NORTH)
    grant = {"unit": unit, "mw": {"PQR": 21}}
    assert "has not asked" in refusal(await day.post("unit-decisions", grant), 409)
    assert "that you may see" in refusal(await day.post("unit-requests", grant, SOUTH), 404)
    unknown = await day.post("unit-requests", {"unit": unit, "mw": {"FFR": 1}}, NORTH)
    assert "FFR is not one of the products" in refusal(unknown)
    await day.ok("unit-requests", {"unit": unit, "mw": {"PQR": 20}}, NORTH)
    assert "more than the 20 MW" in refusal(await day.post("unit-decisions", grant))


async def test_a_refusal_names_the_basket_and_the_rule_and_nothing_is_applied(day):
    unit, theirs = await day.unit(NORTH), await day.unit(SOUTH)
    good = basket(parent(5, PQR=10), unit=unit, id="good")
    bad = basket(parent(5, PQR=10), unit=unit, id="bad")
    for changes, status, rule in (
        ({"orders": (parent(1, PQR=1), parent(2, PQR=1))}, 422, "it has 2 parents"),
        ({"orders": (parent(1000, PQR=1),)}, 422, "the price 1000 is out of range"),
        ({"orders": (parent(1, DCL=1),)}, 422, "DCL is not a product of Quick Reserve"),
        ({"orders": good.orders}, 422, "is used twice"),
        ({"service": "Inertia"}, 422, "'Inertia' is not one of the services"),
        ({"end": bad.end + timedelta(minutes=30)}, 422, "is not a window of Quick Reserve"),
        ({"start": bad.start - timedelta(days=1)}, 422, "send each day by itself"),
        ({"loop_id": "L" * 65}, 422, "is longer than 64 characters"),
        ({"unit": theirs}, 403, "not a qualified asset of your organisation"),
    ):
        changed = replace(bad, **changes)
        detail = refusal(await day.try_offer(NORTH, good, changed), status)
        assert detail.startswith(name_of(changed))
        assert rule in detail
    assert await day.basket_ids(NORTH) == []


async def test_limits_loops_and_ids_hold_across_requests(day):
    unit, other = await day.unit(NORTH), await day.unit(NORTH)
    await day.offer(NORTH, *(basket(parent(n, DCL=1), unit=unit, id=f"r{n}") for n in range(25)))
    await day.offer(NORTH, basket(parent(1, "o", PQR=1), unit=unit, loop_id="L"))
    for late, rule in (
        (basket(parent(1, DCL=1), unit=unit), "too many baskets"),
        (basket(parent(1, NQR=1), unit=unit, loop_id="L"), "it overlaps basket"),
        (basket(parent(1, PQR=1), unit=other, at=1, loop_id="L"), "of another unit"),
        (basket(parent(1, PQR=1), unit=other, id="r0"), "the basket id r0 is used twice"),
        (basket(parent(1, "o", PQR=1), unit=other), "the order id o is used twice"),
    ):
        assert rule in refusal(await day.try_offer(NORTH, late))

    cheaper = basket(parent(-3, DCL=1), unit=unit, id="r7")
    assert await day.offer(NORTH, cheaper) == {"added": 0, "replaced": 1}
    standing = await day.items("baskets", NORTH, service="Response")
    assert (len(standing), standing[-1]["orders"][0]["price"]) == (25, "-3")


@pytest.mark.parametrize("link", ["loop_id", "flexible_group_id"])
async def test_a_family_is_replaced_or_withdrawn_only_as_a_whole(day, link):
    unit = await day.unit(NORTH)
    family = [basket(parent(5, PQR=9), unit=unit, at=n, id=f"f{n}", **{link: "F"}) for n in (0, 1)]
    await day.offer(NORTH, *family, basket(parent(5, PQR=9), unit=unit, id="alone"))
    assert "replaced only as a whole" in refusal(await day.try_offer(NORTH, family[0]))
    assert "also has basket f1" in refusal(await day.withdraw(NORTH, unit, "f0", "alone"))
    assert "no basket f2" in refusal(await day.withdraw(NORTH, unit, "alone", "f2"), 404)
    assert await day.offer(NORTH, *family) == {"added": 0, "replaced": 2}
    assert await day.withdraw(NORTH, unit, "f0", "f1") == (200, {"withdrawn": 2})
    assert await day.basket_ids(NORTH) == ["alone"]


async def test_a_filled_template_can_be_previewed_and_then_sent(day):
    unit = await day.unit(NORTH, DCL=7, DCH=3)
    template = await day.download("basket-files/template", NORTH, unit=unit)
    filled = template.replace(",,,,\n", ",2.50,,,\n").encode()

    preview = await day.ok("basket-files?preview=true", filled, NORTH)
    assert (preview["added"], preview["file"]["applied"]) == (6, False)
    assert await day.basket_ids(NORTH) == []
    too_dear = filled.replace(b"2.50", b"1000")
    detail = refusal(await day.post("basket-files?file_name=mine.csv", too_dear, NORTH))
    assert detail.startswith(f"mine.csv: basket {unit}-Response-1 of unit {unit}")

    await day.ok("basket-files", filled, NORTH)
    first, *others = await day.items("baskets", NORTH)
    assert (first["participant"], len(others)) == ("North Ltd", 5)
    assert columns(first["orders"], "mw") == [({"DCH": 3, "DCL": 7},)]
    assert (await day.ok("basket-files", filled, NORTH))["replaced"] == 6


async def test_buy_orders_come_by_file_or_json_and_can_be_replaced_and_withdrawn(day):
    template = await day.download("buy-order-files/template")
    filled = template.replace(",,,,false", ",100,9.99,,false").encode()
    assert (await day.ok("buy-order-files", filled))["added"] == 6 * 6 + 6 * 48
    assert await day.buy(buy(70, 5, id="PQR-1")) == {"added": 0, "replaced": 1}
    too_dear = {"buy_orders": [day.moved(buy(1, 1000, id="PQR-1"))]}
    assert "buy order PQR-1: the price" in refusal(await day.post("buy-orders", too_dear))
    await day.ok("buy-order-withdrawals", {"day": day.day, "order_ids": ["PQR-2"]})
    standing = await day.items("buy-orders", product="PQR")
    assert (len(standing), standing[-1]["mw"]) == (47, 70)
    assert (await day.auction())["buy_orders"] == 323
    assert (await day.auction(NORTH))["buy_orders"] is None


async def test_the_gate_opens_fourteen_days_ahead(rig):
    early = ReserveDay(rig, LAST_OPEN_DAY + timedelta(days=1))
    offered = basket(parent(5, PQR=10), unit=await early.unit(NORTH))
    assert (await early.auction())["state"] == "not_open"
    detail = refusal(await early.try_offer(NORTH, offered), 409)
    assert detail.endswith("does not open until 2026-06-15T23:00:00Z")


async def test_a_gate_closes_once_and_then_nothing_changes(to_close):
    day, unit = to_close, await to_close.unit(NORTH)
    offered = basket(parent(5, PQR=10), unit=unit)
    await day.offer(NORTH, offered)
    await day.buy(buy(10, 50))
    await day.close()
    for answer in (
        await day.post("gate-closures", {"day": day.day}),
        await day.try_offer(NORTH, offered),
        await day.withdraw(NORTH, unit),
        await day.post("buy-orders", {"buy_orders": [day.moved(buy(1, 1))]}),
        await day.post("buy-order-withdrawals", {"day": day.day}),
    ):
        assert refusal(answer, 409).endswith("closed at 2026-06-15T09:00:00Z")
    assert "has not failed" in refusal(await day.post("clearing-retries", {"day": day.day}), 409)
    assert (await day.ok("day", None))["day"] > str(day.day)


async def test_what_a_unit_may_no_longer_offer_is_left_out_at_the_gate_with_its_loop(to_close):
    day = to_close
    cut, struck_off, sound = [await day.unit(NORTH) for _ in range(3)]
    await day.offer(
        NORTH,
        basket(parent(1, PQR=20), unit=cut, id="large", loop_id="L"),
        basket(parent(1, PQR=5), unit=cut, at=1, id="looped", loop_id="L"),
        basket(parent(1, PQR=10), unit=cut, id="small"),
        basket(parent(1, NQR=5), unit=struck_off, id="gone"),
        basket(parent(2, PQR=5), unit=sound, id="sound"),
    )
    await day.buy(buy(99, 50), buy(99, 50, at=1))
    await day.ok("unit-decisions", {"unit": cut, "mw": {"PQR": 10}})
    await day.announce(struck_off, NORTH, version=2, qualified=False)
    await day.close()
    await day.ok("unit-decisions", {"unit": sound, "mw": {}})
    await day.rig.platform.catch_up()

    assert columns(await day.items("contracts"), "unit", "mw") == [(cut, 10), (sound, 5)]
    lines = await day.items("order-results", NORTH, status="REJECTED")
    assert columns(lines, "basket_id", "code") == [
        ("large", None),
        ("looped", None),
        ("gone", None),
    ]
    assert lines[1]["reason"] == (
        f"Left out when the gate closed, because of basket large of unit {cut}: "
        "it offers 20 MW of PQR, above the unit's 10 MW"
    )


async def test_an_auction_with_no_orders_clears_to_nothing(to_close):
    assert (await to_close.clear())["welfare_gbp"] == "0.00"
    assert await to_close.items("markets") == []


async def test_each_action_goes_into_the_audit_trail(rig, to_close):
    day, owner = to_close, ("participant", "audited")
    unit = await day.unit(owner, PQR=5)
    await day.offer(owner, basket(parent(5, PQR=5), unit=unit, id="k"))
    await day.withdraw(owner, unit)
    await day.buy(buy(5, 9, id="b"))
    await day.ok("buy-order-withdrawals", {"day": day.day})
    await day.close()

    def trail():
        entries = rig.for_the_registry(ActionTaken)
        return {e.action: e.role for e in entries if unit in e.detail or str(day.day) in e.detail}

    await until(lambda: len(trail()) == 7)
    assert trail() == {
        "reserve.unit.requested": "participant",
        "reserve.unit.decided": "operator",
        "reserve.baskets.submitted": "participant",
        "reserve.baskets.withdrawn": "participant",
        "reserve.buy_orders.submitted": "operator",
        "reserve.buy_orders.withdrawn": "operator",
        "reserve.gate.closed": "operator",
    }


async def test_a_unit_is_held_to_its_assets_capacity_even_when_that_shrinks(to_close):
    day = to_close
    unit = await day.unit(NORTH, PQR=50, NQR=1)
    await day.offer(NORTH, basket(parent(1, PQR=50), unit=unit))
    await day.announce(unit, NORTH, version=2, capacity_w=2_500_000)

    (found,) = (each for each in await day.items("units", NORTH) if each["unit"] == unit)
    assert found["qualified_mw"] == {"PQR": 2, "NQR": 1}
    for path in "unit-requests", "unit-decisions":
        detail = refusal(await day.post(path, {"unit": unit, "mw": {"PQR": 3}}))
        assert detail.startswith(f"mw: 3 MW of PQR is more than the capacity of {unit}")
        assert "2.5" in detail
    await day.buy(buy(50, 9))
    await day.clear()
    (line,) = await day.items("order-results", NORTH)
    assert "50 MW of PQR, above the unit's 2 MW" in line["reason"]


async def test_one_directions_products_share_the_assets_capacity(to_close):
    day = to_close
    unit = await day.unit(NORTH, DCL=2, DML=2, DCH=2)
    await day.announce(unit, NORTH, version=2, capacity_w=4_000_000)
    twice = basket(parent(1, DCL=2, DML=2), unit=unit)
    await day.offer(NORTH, twice)
    await day.announce(unit, NORTH, version=3, capacity_w=2_500_000)

    fault = "4 MW of DCL and DML together, above the 2 MW"
    assert fault in refusal(await day.try_offer(NORTH, twice))
    template = await day.download("basket-files/template", NORTH, unit=unit)
    await day.ok("basket-files?preview=true", template.replace(",,,,\n", ",1,,,\n").encode(), NORTH)
    await day.buy(buy(2, 9, "DCL"), buy(2, 9, "DML"))
    await day.clear()
    assert [fault in line["reason"] for line in await day.items("order-results", NORTH)] == [
        True
    ] * 2
    assert await day.items("contracts") == []


async def test_slow_reserve_clears_in_its_linked_windows(to_close):
    day = to_close
    for owner, asks in (NORTH, (1, 3)), (SOUTH, (4, 2)):
        unit = await day.unit(owner, PSR=10)
        offers = (basket(parent(ask, PSR=10), unit=unit, at=at) for at, ask in enumerate(asks, 14))
        await day.offer(owner, *offers)
    await day.buy(buy(10, 9, "PSR", at=14), buy(10, 9, "PSR", at=15))
    await day.clear()
    contracts = columns(await day.items("contracts"), "organisation_id", "mw", "price")
    assert [(who, mw, float(price)) for who, mw, price in contracts] == [("north", 10, 2)] * 2
