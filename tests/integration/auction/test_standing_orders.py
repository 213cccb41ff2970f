from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap.market.calendar import iso
from gridswap_auction.trading.rules import standing_terms
from gridswap_contracts.events import StandingOrdersFailed, TradesAgreed
from gridswap_contracts.topics import AUCTION, VERIFICATION
from tests.harness.market import DAY, GATE, NOON, at, bid, buyer, seller
from tests.harness.rig import on_rabbitmq

pytestmark = on_rabbitmq

ONE_DAY = timedelta(days=1)
PATH = "/v1/standing-orders"
BID = {"contract_id": "B", "side": "bid", "all_in_price": 100, "availability_price": 20}
OFFER = {"contract_id": "S", "side": "offer", "all_in_price": 50, "availability_price": 10}


async def stand(rig, terms):
    status, answer = await rig.call(AUCTION, PATH, terms, by=("participant", terms["contract_id"]))
    assert status == 201, answer
    return f"{PATH}/{answer['standing_order_id']}"


def traded(rig):
    return [(t.period_start, t.volume_w) for each in rig.heard(TradesAgreed) for t in each.trades]


async def test_standing_orders_trade_day_after_day_as_they_stood_at_each_gate(rig):
    noons = [NOON + n * ONE_DAY for n in range(5)]
    await rig.open_market(periods=noons)
    buying, _ = await stand(rig, BID), await stand(rig, OFFER)
    [planned] = await rig.items(AUCTION, "/v1/planned-orders", by=("participant", "B"))

    await rig.advance_to(GATE + ONE_DAY)
    [placed] = await rig.items(AUCTION, "/v1/orders", by=("participant", "B"))
    assert (placed["order"], placed["status"]) == (planned["order"], "matched")
    await rig.call(AUCTION, f"{buying}/pause", {})
    await rig.advance_to(GATE + 2 * ONE_DAY)
    await rig.call(AUCTION, f"{buying}/amendment", BID | {"volume_mw": 0.4})
    await rig.call(AUCTION, f"{buying}/resumption", {})

    # The gate's deadline is held back, as in an outage, while its owner ends the standing order.
    async with rig.database(AUCTION) as db:
        await db.execute("UPDATE deadlines SET due_at = due_at + interval '1 hour'")
    await rig.advance_to(GATE + 3 * ONE_DAY)
    assert len(traded(rig)) == 2
    await rig.call(AUCTION, f"{buying}/ending", {})
    await rig.advance_to(GATE + 4 * ONE_DAY)
    assert traded(rig) == [(noons[0], 10**6), (noons[1], 10**6), (noons[3], 400_000)]
    assert (await rig.call(AUCTION, f"{buying}/resumption", {}))[0] == 409
    assert rig.heard(StandingOrdersFailed) == []


async def test_bad_terms_are_refused_and_an_early_gate_tells_what_was_not_placed(rig):
    await rig.open_market(periods=(NOON, at(30), at(60)))
    for wrong in (
        {"side": "offer"},
        {"contract_id": "unknown"},
        {"availability_price": 101},
        {"last_day": "2026-06-15"},
        {"start_time": "09:15"},
        {"daily_limit": 5},
    ):
        assert (await rig.call(AUCTION, PATH, BID | wrong))[0] == 422, wrong
    await stand(rig, BID | {"daily_limit_mwh": 0.5})
    await stand(rig, OFFER)
    # It takes the id that the standing order would give in another period.
    planned = await rig.items(AUCTION, "/v1/planned-orders", by=("participant", "B"))
    await rig.submit(bid("B", 90, period=at(60), id=planned[0]["order"]["order_id"]))
    body = {"contract_id": "B", "day": DAY}
    await rig.call(AUCTION, "/v1/contract-withdrawals", body)

    assert (await rig.call(AUCTION, "/v1/gate-closures", {"day": DAY}))[0] == 200
    await rig.advance_to(GATE)
    assert traded(rig) == [(NOON, 10**6)]
    [[failure]] = [each.failures for each in rig.heard(StandingOrdersFailed)]
    assert (failure.periods, failure.explanation) == (1, "Its daily limit was reached.")


async def test_an_amendment_cannot_revive_one_more_than_a_contract_may_have(rig, monkeypatch):
    monkeypatch.setattr(standing_terms, "MOST_PER_CONTRACT", 1)
    await rig.open_market()
    lapsed = await stand(rig, BID | {"last_day": DAY})
    await rig.advance_to(GATE)
    live = await stand(rig, BID)
    paths = PATH, f"{lapsed}/amendment", f"{live}/amendment"
    assert [(await rig.call(AUCTION, path, BID))[0] for path in paths] == [409, 409, 200]
    await rig.call(AUCTION, f"{live}/ending", {})
    assert (await rig.call(AUCTION, f"{lapsed}/amendment", BID))[0] == 200


async def test_200_are_set_and_repriced_at_once_and_their_trades_add_up_over_two_days(rig):
    ids = [f"S{n:03}" for n in range(200)]
    await rig.open_market([buyer("B", 200_000), *map(seller, ids)], (NOON, NOON + ONE_DAY))
    await stand(rig, BID | {"volume_mw": 200})
    offers = [OFFER | {"contract_id": id, "all_in_price": 500, "volume_mw": 1} for id in ids]
    batches = "/v1/standing-order-batches"
    wrong = {"standing_orders": [*offers, OFFER | {"contract_id": "unknown"}]}
    assert (await rig.call(AUCTION, batches, wrong))[0] == 422
    assert len(await rig.items(AUCTION, PATH)) == 1
    _, made = await rig.call(AUCTION, batches, {"standing_orders": offers})
    numbers = [each["standing_order_id"] for each in made["standing_orders"]]
    change = {"standing_order_ids": numbers, "all_in_price": 50}
    assert (await rig.call(AUCTION, "/v1/standing-order-changes", change))[0] == 200
    await rig.advance_to(GATE + ONE_DAY)

    days = f"from={DAY}&to={DAY + ONE_DAY}"
    _, page = await rig.call(VERIFICATION, f"/v1/trades?{days}&after=199&limit=2")
    assert [each["trade"]["period_start"] for each in page["items"]] == [
        iso(NOON),
        iso(NOON + ONE_DAY),
    ]
    assert len((await rig.download(VERIFICATION, f"/v1/trades.csv?{days}")).splitlines()) == 401
    for owner, total in (("B", (400, 200, 0)), ("S199", (2, 0, 1))):
        path = f"/v1/trades-by-asset?{days}"
        [row] = (await rig.call(VERIFICATION, path, by=("participant", owner)))[1]["items"]
        assert (row["trades"], Decimal(row["bought_mwh"]), Decimal(row["sold_mwh"])) == total


@pytest.mark.parametrize("market_toml", ['design = "price_ranked"'])
async def test_a_price_ranked_market_refuses_a_standing_order(rig):
    status, answer = await rig.call(AUCTION, PATH, BID)
    assert status == 409
    assert "takes no standing orders" in answer["detail"]
