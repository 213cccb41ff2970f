"""The auction's stores give its rules the factors, suspensions, baselines and earlier sales."""

from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap_auction.trading.store import orders
from gridswap_contracts import events
from gridswap_contracts.price_ranked import Sensitivity
from gridswap_contracts.safeguards import SensitivityFactor, Suspension
from gridswap_contracts.topics import AUCTION
from gridswap_contracts.values import Asset
from tests.harness.market import GATE, ISSUED, NOON, at, bid, buyer, offer, seller
from tests.harness.offers import priced, sensitivities

RANKED = 'design = "price_ranked"\nsafeguards = true'


def suspension(resource_id, version, lifted_at=None):
    return events.SuspensionChanged(suspension=Suspension(resource_id, version, ISSUED, lifted_at))


async def recent_prices(rig):
    _, answer = await rig.call(AUCTION, "/v1/recent-prices", by=("participant", "S"))
    return answer["typical_price"], answer["price_ceiling"]


async def test_a_gate_keeps_to_suspensions_and_to_what_was_sold_the_day_before(rig):
    late, early = at(630), at(660)  # Either side of midnight in London.
    await rig.open_market([buyer("B"), *map(seller, "STU")], [late, early])
    limited = Asset("S", "S", "S", "S Ltd", version=2, energy_mwh=Decimal("0.75"))
    await rig.publish(events.AssetsQualified(assets=[limited]), sensitivities(U=0.5))
    await rig.submit(
        bid("B", 90, period=late, id="late"),
        bid("B", 90, period=early, id="early"),
        offer("S", 10, period=late, id="late"),
        offer("S", 10, period=early, id="early"),
        offer("T", 1, period=late),
    )
    await rig.publish(suspension("T", 1), suspension("U", 2, ISSUED), suspension("U", 1))
    again = await rig.submit(offer("T", 1, period=early, id="t"), offer("U", 80, period=late))
    assert [result["code"] for result in again] == ["suspended", None]
    assert await recent_prices(rig) == (None, None)

    await rig.advance_to(GATE)
    assert await recent_prices(rig) == ("60.00", None)
    await rig.advance_to(GATE + timedelta(days=1))
    assert [
        (agreed.factors_issued_at, trade.seller.resource_id, trade.volume_w)
        for agreed in rig.heard(events.TradesAgreed)
        for trade in agreed.trades
    ] == [(ISSUED, "S", 1_000_000), (ISSUED, "S", 500_000)]

    # A run longer than any recovery is still read back to its start.
    async with rig.database(AUCTION) as db:
        await db.execute(
            """INSERT INTO orders (order_id, contract_id, constraint_id, period_start, side,
                   volume_mw, all_in_price, availability_price, status, matched_w, explanation,
                   resource_id, submitted_at, submitted_by)
               SELECT n, 'T', 'C1', $1::timestamptz - n * interval '30 minutes', 'offer',
                      1, 1, 0, 'matched', 1, '', 'T', $1, '' FROM generate_series(1, 500) n""",
            NOON,
        )
        assert len((await orders.sold(db, ["T"], NOON, at(30)))["T"]) == 500


@pytest.mark.parametrize("market_toml", [RANKED], ids=[""])
async def test_a_ranking_follows_factors_baselines_and_suspensions_and_says_why(rig):
    async def left_out(owner):
        found = await rig.items(AUCTION, "/v1/unranked-offers", by=("participant", owner))
        return " ".join(each["explanation"] for each in found)

    async def ranked():
        places = await rig.items(AUCTION, "/v1/rankings")
        return [(each["resource_id"], float(each["volume_mw"])) for each in places]

    await rig.open_market([*map(seller, "STU")])
    signed = SensitivityFactor("C1", "T", Decimal("-0.5"))
    await rig.publish(events.FactorsAccepted(issued_at=ISSUED, factors=[signed]))
    unsigned = Sensitivity("C1", "T", Decimal(0))
    await rig.publish(events.SensitivitiesAccepted(issued_at=ISSUED, sensitivities=[unsigned]))
    assert [each["factor"] for each in await rig.items(AUCTION, "/v1/sensitivities")] == ["-0.5"]

    offers = priced("S", 400), priced("T", 300), priced("U", 1001)
    await rig.call(AUCTION, "/v1/offers", {"offers": offers})
    await rig.advance_to(at(-600))
    assert await ranked() == []
    assert "no baseline" in await left_out("S")
    assert await left_out("T") == (
        "Its sensitivity factor is -0.5, so it cannot relieve this constraint."
    )
    assert "ceiling" in await left_out("U")
    assert await recent_prices(rig) == (None, "1000")

    await rig.declare_baseline("S", 0.6)
    await rig.advance_to(at(-598))
    assert await ranked() == [("S", 0.6)]

    await rig.publish(suspension("S", 1))
    await rig.advance_to(at(1))
    assert (await ranked(), "suspended" in await left_out("S")) == ([], True)
    _, answer = await rig.call(AUCTION, "/v1/offers", {"offers": [priced("S", 9, end=600)]})
    assert answer["results"][0]["code"] == "suspended"
    assert await recent_prices(rig) == (None, "1000")
    await rig.advance_to(at(660))  # Midnight in London.
    assert await recent_prices(rig) == ("567.00", "1000")
