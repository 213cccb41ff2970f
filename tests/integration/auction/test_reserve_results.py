"""What one cleared day shows, and to whom."""

import csv
from datetime import timedelta

import pytest

from tests.harness.market import DAY
from tests.integration.auction.reserve_market import (
    NORTH,
    SOUTH,
    ReserveDay,
    columns,
    refusal,
    shared_rig,
)
from tests.unit.auction.reserve.books import basket, buy, child, parent


@pytest.fixture(scope="module")
async def rig(postgres_url, amqp_url, tmp_path_factory):
    async with shared_rig(postgres_url, amqp_url, tmp_path_factory.mktemp("market")) as rig:
        yield rig


@pytest.fixture(scope="module")
async def cleared(rig):
    """Both organisations use the same ids. Were their loops one, South's would sink North's."""
    day = ReserveDay(rig, DAY)
    day.units = a, b, c = await day.unit(NORTH), await day.unit(NORTH), await day.unit(SOUTH)
    await day.offer(
        NORTH,
        basket(parent(40, "o1", PQR=20), unit=a, id="k1", loop_id="L"),
        basket(parent(10, "o2", NQR=10), child(90, "o3", NQR=5), unit=b, id="k2"),
    )
    await day.offer(
        SOUTH,
        basket(parent(80, "o1", PQR=30), unit=c, id="k1"),
        basket(parent(999, "o2", PQR=50), unit=c, at=1, id="k2", loop_id="L"),
    )
    await day.buy(buy(50, 100, id="up"), buy(15, 20, "NQR", id="down"))
    day.sealed = [await day.items(path, SOUTH) for path in ("markets", "shares", "order-results")]
    await day.clear()
    return day


async def test_prices_volumes_and_curves_are_sealed_and_then_shown_to_all(cleared):
    assert cleared.sealed == [[], [], []]
    auction = await cleared.auction(SOUTH)
    figures = columns([auction], "welfare_gbp", "bound_gbp", "gap", "timed_out", "baskets")
    assert figures == [("950.00", "950.00", 0, False, 2)]
    markets = await cleared.items("markets", SOUTH)
    assert columns(markets, "product", "cleared_mw", "price", "offered_mw", "wanted_mw") == [
        ("NQR", 10, "10.00", 15, 15),
        ("PQR", 50, "80.00", 50, 50),
        ("PQR", 0, "0.00", 50, 0),
    ]
    curves = await cleared.get("curves", SOUTH, product="NQR", start=markets[0]["start"])
    assert curves == {
        "market": markets[0],
        "offers": [
            {"price": "10.00", "mw": 10, "cleared_mw": 10},
            {"price": "90.00", "mw": 5, "cleared_mw": 0},
        ],
        "demand": [{"price": "20.00", "mw": 15, "cleared_mw": 10}],
    }


async def test_market_share_is_by_participant_or_by_unit(cleared):
    a, b, _ = cleared.units
    figures = "participant", "unit", "mw_hours", "value_gbp", "share"
    assert columns(await cleared.items("shares", SOUTH), *figures) == [
        ("North Ltd", None, "15.00", "850.00", "0.5000"),
        ("South Ltd", None, "15.00", "1200.00", "0.5000"),
    ]
    of_north = await cleared.items("shares", SOUTH, by="unit", organisation_id="north")
    assert columns(of_north, "unit", "share") == [(a, "0.3333"), (b, "0.1667")]
    of_pqr = await cleared.items("shares", product="PQR")
    assert columns(of_pqr, "organisation_id", "share") == [("south", "0.6000"), ("north", "0.4000")]


async def test_an_order_and_its_fate_are_shown_only_to_its_owner_and_the_operator(cleared):
    lines = await cleared.items("order-results", NORTH)
    assert columns(lines, "basket_id", "order_id", "status", "executed_mw", "code", "reason") == [
        ("k1", "o1", "EXECUTED", 20, None, None),
        ("k2", "o2", "EXECUTED", 10, None, None),
        ("k2", "o3", "REJECTED", 0, 21, "The child was too dear"),
    ]
    assert await cleared.items("order-results", NORTH, side="buy") == []
    assert await cleared.items("contracts", SOUTH, unit=cleared.units[0]) == []
    for path in ("order-results", "contracts"):
        refusal(
            await cleared.post(f"{path}?day={cleared.day}&organisation_id=north", None, SOUTH), 403
        )

    rejected = await cleared.items("order-results", status="REJECTED", product="PQR")
    assert columns(rejected, "participant", "order_id") == [("South Ltd", "o2")]
    first = await cleared.get("order-results", limit=6)
    assert columns(
        await cleared.items("order-results", after=first["next"]), "order_id", "side"
    ) == [("down", "buy")]
    assert columns(await cleared.items("contracts", SOUTH), "product", "mw", "price") == [
        ("PQR", 30, "80.00")
    ]


async def test_a_trend_covers_the_thirty_days_up_to_the_one_asked_for(cleared):
    async def trend(days_later):
        last = cleared.day + timedelta(days=days_later)
        found = await cleared.items("trends", SOUTH, day=last, product="NQR")
        return columns(found, "day", "mw_hours", "value_gbp", "mean_price")

    assert await trend(0) == await trend(29) == [(str(cleared.day), "5.00", "50.00", "10.00")]
    assert await trend(-1) == await trend(30) == []


async def test_the_operator_gets_the_four_result_files(cleared):
    async def column(name, header):
        text = await cleared.download("result-file.csv", name=name)
        return [row[header] for row in csv.DictReader(text.splitlines())]

    assert await column("sell_orders", "orderID") == [
        *("north/o1", "north/o2", "north/o3", "south/o1", "south/o2")
    ]
    assert await column("buy_orders", "status") == ["EXECUTED", "PARTIALLY_EXECUTED"]
    assert await column("results_summary", "clearingPrice") == ["10.00", "80.00", "0.00"]
    assert await column("results_by_unit", "executedQuantity") == ["20", "10", "30"]
