import pytest

from gridswap_contracts.anm import (
    AnmMessageRefused,
    RankingIssued,
    SensitivitiesIssued,
    TradesReportIssued,
)
from gridswap_contracts.events import AssetsQualified, RankingsDrawn
from gridswap_contracts.topics import AUCTION, DISPATCH, GATEWAY, SETTLEMENT
from gridswap_contracts.values import Asset
from tests.harness.ledger import balances
from tests.harness.market import (
    NOON,
    at,
    bid,
    buyer,
    bystander,
    constraint,
    look_ahead,
    merit_order,
    seller,
)
from tests.harness.offers import priced, sensitivities
from tests.harness.rig import on_rabbitmq

pytestmark = pytest.mark.parametrize("market_toml", ['design = "price_ranked"'], ids=[""])

SITES = bystander("N"), buyer("X", 2000), seller("Y", 2000)
X, Y, DNO = ("participant", "X"), ("participant", "Y"), ("dno",)


async def make_offers(rig, *offers, by=("operator",)):
    status, answer = await rig.call(AUCTION, "/v1/offers", {"offers": offers}, by=by)
    assert status == 200, answer
    return answer["results"]


def last_ranking(rig, period=NOON):
    sent = [each for each in rig.heard(RankingIssued) if each.period == period]
    rows = max(sent, key=lambda each: each.revision).rows
    return [(row.resource_id, row.effective_price, row.effective_kw) for row in rows]


def told(receiver):
    return [(r.data["assetName"], r.data["instructedVolumeMW"]) for r in receiver.instructions]


async def cost_of_c1(rig):
    _, page = await rig.call(SETTLEMENT, "/v1/constraint-costs?month=2026-06", by=DNO)
    [cost] = page["items"]
    assert (cost["month"], cost["constraint_id"], cost["periods"]) == ("2026-06", "C1", 1)
    return cost["delivered_mwh"], cost["cost_gbp"]


async def test_the_published_example_is_ranked_dispatched_measured_and_paid(rig, receiver):
    await rig.open_market(SITES)
    await rig.publish(sensitivities(X=0.5))
    await make_offers(rig, priced("X", 40, 2), by=X)
    await make_offers(rig, priced("Y", 60, 1.5), by=Y)
    for resource in "XY":
        await rig.set_up_webhook(resource, receiver.url)
        await rig.declare_baseline(resource, 2)

    await rig.observe(NOON, 2000)
    assert last_ranking(rig) == [("Y", 60, 1500), ("X", 80, 1000), ("N", None, 1000)]
    assert sorted(told(receiver)) == [("Site X", 1), ("Site Y", 1.5)]

    await rig.advance_to(at(31))
    await rig.read_meter("X", NOON, 30, 1)
    await rig.read_meter("Y", NOON, 30, 0.5)
    accounts = {"resource:Y": 45, "resource:X": 20, "network_operator": -65, "market_operator": 0}
    assert await balances(rig) == accounts
    assert await cost_of_c1(rig) == ("1.250000", "65.00")
    report = max(rig.heard(TradesReportIssued), key=lambda each: each.revision)
    assert [(r.buyer_resource_id, r.seller_resource_id, r.delivered_mwh) for r in report.rows] == [
        ("network_operator", "X", 0.5),
        ("network_operator", "Y", 0.75),
    ]

    # A corrected reading and an upheld dispute move the ledger and the constraint's cost alike.
    await rig.read_meter("X", NOON, 30, 1.5)
    [own] = await rig.items(SETTLEMENT, "/v1/settlements", by=Y)
    assert (own["trade"]["price_ranked"], own["trade"]["buyer"]) == (True, None)
    dispute = {"trade_id": own["trade"]["trade_id"], "component": "utilisation", "reason": "Meter"}
    _, raised = await rig.call(SETTLEMENT, "/v1/disputes", dispute, by=Y)
    verdict = {"upheld": True, "amount_gbp": "44.00", "note": "It read high"}
    await rig.call(SETTLEMENT, f"/v1/disputes/{raised['dispute_id']}/resolution", verdict)
    assert (await balances(rig))["network_operator"] == -54
    assert await cost_of_c1(rig) == ("1.000000", "54.00")

    await rig.advance_to(at(12 * 60))
    _, statements = await rig.call(SETTLEMENT, "/v1/statements?month=2026-06")
    earned = {each["organisation_id"]: each["earned_gbp"] for each in statements["items"]}
    assert earned == {"X": "10.00", "Y": "44.00"}


@on_rabbitmq
async def test_notice_binds_and_the_dearest_is_released_first(rig, receiver):
    await rig.open_market(SITES, [at(0), at(30), at(60)])
    await make_offers(rig, priced("X", 40, end=90), priced("Y", 60, end=90))
    for resource in "XY":
        await rig.set_up_webhook(resource, receiver.url)

    await rig.advance_to(at(-20))
    withdrawal = {"resource_id": "X", "offer_id": "x"}
    assert (await rig.call(AUCTION, "/v1/offer-withdrawals", withdrawal, by=Y))[0] == 404
    for _ in range(2):
        _, withdrawn = await rig.call(AUCTION, "/v1/offer-withdrawals", withdrawal, by=X)
        assert withdrawn["binds_until"] == "2026-06-16T13:00:00Z"
    [changed] = await make_offers(rig, priced("Y", 10, end=90))
    assert changed["binds_from"] == "2026-06-16T13:00:00Z"

    await rig.observe(at(0), 900)
    await rig.observe(at(10), 1500)
    await rig.observe(at(20), 1000)
    assert told(receiver) == [("Site X", 0.9), *told(receiver)[1:3], ("Site Y", 0)]
    assert sorted(told(receiver)[1:3]) == [("Site X", 1), ("Site Y", 0.5)]
    assert receiver.instructions[0].data["maxStopTime"] == "2026-06-16T13:00:00Z"
    await rig.advance_to(at(60))
    assert told(receiver)[4:] == [("Site Y", 1)]
    assert last_ranking(rig, at(30))[:2] == [("X", 40, 1000), ("Y", 60, 1000)]
    assert last_ranking(rig, at(60))[:2] == [("Y", 10, 1000), ("N", None, 1000)]

    # The market operator can take a ranked offer in hand, as it can a seller.
    await rig.call(DISPATCH, "/v1/instructions", {"contract_id": "Y", "volume_mw": "0.25"})
    await rig.platform.catch_up()
    assert told(receiver)[5:] == [("Site Y", 0.25)]


@on_rabbitmq
async def test_the_ranking_follows_the_lists_in_any_order_until_it_is_final(rig):
    await rig.publish(
        sensitivities(X=0.5, issued=rig.platform.now),
        sensitivities(X=0.1, issued=at(-3000)),
        look_ahead(constraint("NXY"), constraint("NXY", period=at(30))),
    )
    await rig.publish(merit_order(SITES))
    assert last_ranking(rig) == [("N", None, 1000), ("X", None, 1000)]
    await rig.publish(AssetsQualified(assets=[Asset(name, name, name, name) for name in "XY"]))
    await make_offers(rig, priced("X", 40, end=120), priced("Y", 60, end=120))

    await rig.advance_to(at(-6))
    file = b"constraint_id;resource_id;factor\nC1;X;0,8\n"
    assert (await rig.call(GATEWAY, "/v1/anm/sensitivity-files", file, by=DNO))[0] == 200
    await rig.advance_to(at(-4))
    assert last_ranking(rig)[0] == ("X", 50, 800)

    await rig.publish(sensitivities(X=0.1, issued=at(-4)))
    await rig.publish(look_ahead(constraint("NX"), issued=at(-4)))
    assert last_ranking(rig)[0] == ("X", 50, 800)
    assert last_ranking(rig, at(30)) == []

    # A constraint that is first forecast once its period has begun is ranked at once.
    await rig.advance_to(at(70))
    await rig.publish(look_ahead(constraint("Y", period=at(60)), issued=at(70)))
    assert last_ranking(rig, at(60)) == [("Y", 60, 1000)]
    assert (await rig.call(DISPATCH, "/v1/dispatch-board"))[1]["sellers"][0]["contract_id"] == "Y"

    # A revision that was overtaken changes nothing.
    await rig.publish(RankingsDrawn(period_start=at(60), revision=0, drawn_at=at(0), rankings=()))
    assert last_ranking(rig, at(60)) == [("Y", 60, 1000)]
    assert len((await rig.call(DISPATCH, "/v1/dispatch-board"))[1]["sellers"]) == 1


@on_rabbitmq
async def test_offers_are_sealed_and_what_does_not_belong_is_refused(rig):
    await rig.open_market(SITES)
    await rig.publish(sensitivities(X=0.5, Y=0.9))
    file = (
        "resource_id,activity,start,end,price,volume_mw\n"
        "X,Generation Turn-down,2026-06-16T12:00Z,2030-01-01T00:00Z,£40,2\n"
    ).encode()
    assert (await rig.call(AUCTION, "/v1/offer-files", file, by=Y))[0] == 403
    _, preview = await rig.call(AUCTION, "/v1/offer-files?preview=true", file, by=X)
    assert (preview["results"][0]["status"], await rig.items(AUCTION, "/v1/offers")) == ("open", [])
    await rig.call(AUCTION, "/v1/offer-files", file, by=X)
    await make_offers(rig, priced("Y", 60, 1.5), by=Y)
    await rig.advance_to(at(-600))

    [own] = await rig.items(AUCTION, "/v1/rankings", by=X)
    assert (own["rank"], own["effective_price"], own["forecast_call_mw"]) == (2, "80.00", "2.000")
    assert len(await rig.items(AUCTION, "/v1/rankings", by=DNO)) == 3
    assert [each["factor"] for each in await rig.items(AUCTION, "/v1/sensitivities", by=Y)] == [
        "0.9"
    ]
    assert [r["offer"]["offer_id"] for r in await rig.items(AUCTION, "/v1/offers", by=Y)] == ["y"]

    assert await rig.items(AUCTION, "/v1/opportunities") == []
    assert (await rig.call(AUCTION, "/v1/orders", {"orders": [bid("X", 9)]}))[0] == 409
    rows = [*sensitivities(X=0.5).rows, *sensitivities(X=0.6).rows]
    await rig.publish(SensitivitiesIssued(timestamp=at(-600), rows=rows))
    [refusal] = rig.heard(AnmMessageRefused)
    assert refusal.reason.startswith("rows[1]: another row gives X a different factor")
