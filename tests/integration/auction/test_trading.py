from datetime import timedelta

import pytest

from gridswap.runtime.node import open_node
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.events import AssetsQualified, TradesAgreed, TradesVerified
from gridswap_contracts.topics import AUCTION, GATEWAY, VERIFICATION
from gridswap_contracts.values import Asset
from gridswap_deploy.serving import load_service
from tests.harness.market import (
    DAY,
    GATE,
    NOON,
    at,
    bid,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    offer,
)
from tests.harness.rig import SITES, on_rabbitmq, open_rig, settings_for

pytestmark = on_rabbitmq


async def standing(rig):
    return {r["order"]["order_id"]: r["status"] for r in await rig.items(AUCTION, "/v1/orders")}


async def withdraw(rig, contract, order_id, by=("operator",)):
    body = {"contract_id": contract, "order_id": order_id}
    return await rig.call(AUCTION, "/v1/order-withdrawals", body, by=by)


def lists(rig):
    return [
        (sent.revision, [row.contract_id + "*" * row.traded for row in sent.rows])
        for sent in rig.heard(TradedListIssued)
    ]


async def test_orders_can_be_replaced_and_withdrawn_until_the_gate_closes(rig):
    await rig.open_market()
    await rig.submit(bid("B", 10, id="b1"), bid("B", 20, id="b2"), offer("S", 5, id="s1"))
    await rig.submit(bid("B", 90, id="b3"), bid("B", -1, id="b4"))
    assert [(await withdraw(rig, "S", "s1"))[0] for _ in range(2)] == [200, 200]
    assert (await withdraw(rig, "B", "b1"))[0] == 409
    await rig.advance_to(GATE - timedelta(seconds=1))
    await rig.submit(offer("S", 50, mw=0.4, id="s2"))

    await rig.advance_to(GATE)
    [late] = await rig.submit(offer("S", 1, id="s3"))
    assert late["code"] == "gate_closed"
    assert "closed at 2026-06-15T15:00:00Z" in (await withdraw(rig, "S", "s2"))[1]["detail"]
    assert await standing(rig) == {
        "b1": "replaced",
        "b2": "replaced",
        "s1": "withdrawn",
        "b3": "partly_matched",
        "b4": "refused",
        "s2": "matched",
        "s3": "refused",
    }


async def test_an_order_sent_twice_changes_nothing_and_a_reused_id_applies_nothing(rig):
    await rig.open_market()
    await rig.submit(bid("B", 10, id="first"), bid("B", 20, id="second"))
    [again] = await rig.submit(bid("B", 10, id="first"))
    assert again["status"] == "replaced"

    body = {"orders": [offer("S", 5), bid("B", 99, id="second")]}
    status, answer = await rig.call(AUCTION, "/v1/orders", body)
    assert (status, answer["detail"][:19]) == (409, "orders[1].order_id:")
    assert await standing(rig) == {"first": "replaced", "second": "open"}


async def test_a_baseline_changed_after_an_offer_is_caught_at_gate_closure(rig):
    await rig.trade()
    await rig.declare_baseline("S", 0.5)
    await rig.advance_to(GATE)
    assert await standing(rig) == {"b0": "unmatched", "s0": "refused"}
    assert rig.heard(TradesAgreed) == []


async def test_the_anm_gets_a_list_again_only_if_verification_changes_it(rig):
    await rig.trade([NOON, at(30), at(60)])
    await rig.advance_to(GATE)
    assert lists(rig) == [(1, ["S*", "B*"])] * 3

    await rig.advance_to(at(10))
    await rig.publish(
        merit_order([buyer("N"), *SITES], issued=at(10)),
        look_ahead(constraint("BS", period=at(30)), constraint("B", period=at(60)), issued=at(10)),
    )
    await rig.advance_to(at(24, 59))
    assert len(rig.heard(TradesVerified)) == 1
    await rig.advance_to(at(55))
    # The period that is running gets the new site too.
    with_n = ["S*", "N", "B*"]
    assert lists(rig)[3:] == [(3, with_n), (2, with_n), (2, ["N", "B", "S"])]
    assert [gone.reason for gone in rig.heard(TradesVerified)[2].cancellations] == ["topology"]
    fetched = await rig.items(GATEWAY, "/v1/anm/traded-lists", by=("dno",))
    assert [each["revision"] for each in fetched] == [3, 2, 2]


async def test_a_seller_whose_next_trade_is_cancelled_is_stopped_when_that_period_starts(
    rig, receiver
):
    await rig.trade([NOON, at(30)], receiver)
    await rig.observe(NOON, 3000)
    await rig.publish(look_ahead(constraint("BS"), constraint("B", period=at(30)), issued=NOON))
    await rig.advance_to(at(120))
    assert [
        (r.data["instructedTime"], r.data["instructedVolumeMW"]) for r in receiver.instructions
    ] == [
        ("2026-06-16T12:00:00Z", 1),
        ("2026-06-16T12:30:00Z", 0),
    ]


async def test_a_constraint_that_was_no_longer_forecast_is_met_by_those_last_listed(rig, receiver):
    await rig.trade(receiver=receiver)
    await rig.advance_to(at(-60))
    await rig.publish(look_ahead(issued=at(-60)))
    await rig.observe(at(10), 420)
    assert receiver.volumes == [0.45]


@pytest.mark.parametrize("market_toml", ['gate_closure = "11:00"\nverification_lead_minutes = 60'])
async def test_the_market_file_sets_the_deadlines(rig):
    await rig.trade()
    await rig.advance_to(GATE - timedelta(hours=5))
    assert len(rig.heard(TradesAgreed)) == 1
    await rig.advance_to(at(-60))
    assert len(rig.heard(TradesVerified)) == 1


async def test_lists_come_a_page_at_a_time(rig):
    await rig.trade([NOON, at(30)])
    for path in ("/v1/orders", "/v1/opportunities"):
        _, first = await rig.call(AUCTION, f"{path}?day={DAY}&limit=3")
        _, rest = await rig.call(AUCTION, f"{path}?day={DAY}&limit=3&after={first['next']}")
        assert (len(first["items"]), len(rest["items"]), rest["next"]) == (3, 1, None)
        assert first["items"] + rest["items"] == await rig.items(AUCTION, path)


async def test_the_operator_may_match_a_day_early_but_never_twice(rig):
    async def match():
        answer = await rig.call(AUCTION, "/v1/gate-closures", {"day": DAY})
        await rig.platform.catch_up()
        return answer

    assert "no open orders" in (await match())[1]["detail"]
    await rig.trade()
    assert (await match())[1]["results"] == [
        {"resource_id": "B", "orders": 1, "matched": 1},
        {"resource_id": "S", "orders": 1, "matched": 1},
    ]
    assert "already matched, at 2026-06-15T09:00:00Z" in (await match())[1]["detail"]
    assert (await rig.submit(bid("B", 1)))[0]["code"] == "gate_closed"
    assert (await rig.call(AUCTION, "/v1/market"))[1]["day"] == "2026-06-17"
    await rig.advance_to(GATE)
    assert len(rig.heard(TradesAgreed)) == 1

    [own] = await rig.items(VERIFICATION, "/v1/trades", by=("participant", "B"))
    assert (own["status"], own["trade"]["seller"], own["trade"]["activity"]) == (
        "agreed",
        None,
        None,
    )
    assert await rig.items(VERIFICATION, "/v1/trades", by=("participant", "X")) == []


async def test_a_day_can_have_its_own_matching_rule_if_it_comes_before_any_order(rig):
    rule = {"day": DAY, "matching": "A"}
    await rig.open_market()
    assert (await rig.call(AUCTION, "/v1/matching-rules", rule))[0] == 204
    results = await rig.submit(bid("B", 90, 5, id="two-part"), bid("B", 90), offer("S", 40))
    assert [result["code"] for result in results] == ["bad_price", None, None]
    assert (await rig.call(AUCTION, "/v1/matching-rules", rule))[0] == 409


async def test_an_asset_that_loses_its_qualification_cannot_trade(rig):
    await rig.trade()
    await rig.publish(AssetsQualified(assets=[Asset("S", "S", "S", "S", 2, qualified=False)]))
    assert await rig.items(AUCTION, "/v1/opportunities", by=("participant", "S")) == []
    await rig.advance_to(GATE)
    [own] = await rig.items(AUCTION, "/v1/orders", by=("participant", "S"))
    assert own["explanation"] == "At gate closure: S is not a qualified asset."


async def test_a_gate_that_is_set_earlier_brings_forward_a_closure_already_scheduled(
    transport, postgres_url, namespace, tmp_path
):
    async with open_rig(transport, postgres_url, namespace, "", tmp_path) as rig:
        await rig.trade()
    (tmp_path / "market.toml").write_text('gate_closure = "11:00"')
    restarted = settings_for(postgres_url, namespace, market_file=tmp_path / "market.toml")
    async with open_node(load_service(AUCTION), restarted, transport) as node:
        due_at = await node.store.pool.fetchval(
            "SELECT due_at FROM deadlines WHERE kind = 'gate_closure'"
        )
    assert due_at == GATE - timedelta(hours=5)
