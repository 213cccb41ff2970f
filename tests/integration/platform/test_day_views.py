"""The routes from which pages are made: each says just what the plain lists say."""

from gridswap_contracts.topics import AUCTION, VERIFICATION
from tests.harness.market import DAY, GATE, NOON, at, bid, constraint, look_ahead, offer
from tests.harness.rig import on_rabbitmq

pytestmark = on_rabbitmq
BUYER, SELLER = ("participant", "B"), ("participant", "S")


async def rows(rig, service, path, by=("operator",)):
    return [tuple(each.values()) for each in await rig.items(service, path, by=by)]


async def test_a_day_is_summed_up_for_its_owner_alone_as_it_changes(rig):
    await rig.trade([NOON, at(30)])
    await rig.submit(offer("S", 50, 10, mw=0.5, id="less"), bid("B", -1, id="wrong"))
    assert await rows(rig, AUCTION, "/v1/order-totals", SELLER) == [
        ("offer", "open", 2, "1.5", "0.000000"),
        ("offer", "replaced", 1, "1", "0.000000"),
    ]
    offered = await rig.items(AUCTION, "/v1/offered-periods", by=SELLER)
    assert [each["periods"] for each in offered] == [
        ["2026-06-16T12:00:00Z", "2026-06-16T12:30:00Z"]
    ]
    assert await rig.items(AUCTION, "/v1/offered-periods", by=BUYER) == []

    _, overview = await rig.call(AUCTION, "/v1/opportunity-overview", by=SELLER)
    summaries = await rig.items(AUCTION, "/v1/opportunity-summaries", by=SELLER)
    assert (overview["summaries"], overview["offered"]) == (summaries, offered)
    assert overview["market"] == (await rig.call(AUCTION, f"/v1/market?day={DAY}"))[1]

    path = "/v1/opportunity-details?contract_id=S&constraint_id=C1"
    (_, own), (_, others) = [await rig.call(AUCTION, path, by=by) for by in (SELLER, BUYER)]
    assert own["periods"] == await rig.items(AUCTION, "/v1/opportunities", by=SELLER)
    assert [order["order_id"] for order in own["open_orders"]] == ["s1", "less"]
    assert others["periods"] == others["open_orders"] == others["offered"] == []

    await rig.advance_to(GATE)
    assert await rig.items(AUCTION, "/v1/offered-periods", by=SELLER) == []
    assert await rows(rig, VERIFICATION, "/v1/trade-totals", BUYER) == [("agreed", 2, "1.500")]
    await rig.publish(look_ahead(constraint("BS"), constraint("B", period=at(30)), issued=GATE))
    await rig.advance_to(at(30))
    assert await rows(rig, VERIFICATION, "/v1/trade-totals") == [
        ("cancelled", 1, "1.000"),
        ("verified", 1, "0.500"),
    ]
    assert await rows(rig, VERIFICATION, "/v1/trade-totals", ("participant", "nobody")) == []
