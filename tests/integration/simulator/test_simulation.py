"""The simulator: its clock, its six trials, and the demo that is made of them."""

import asyncio
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from urllib.parse import parse_qs, urlsplit

import pytest

from gridswap.errors import ConflictError
from gridswap.failures import FailedError
from gridswap.market.calendar import MINUTE
from gridswap.runtime.envelope import Envelope
from gridswap_contracts import topics
from gridswap_contracts.simulation import TrialName
from gridswap_contracts.topics import (
    AUCTION,
    DISPATCH,
    GATEWAY,
    REGISTRY,
    SETTLEMENT,
    VERIFICATION,
)
from gridswap_simulator import market_client
from gridswap_simulator.actions import enrolment
from gridswap_simulator.market_client import AS_DNO
from gridswap_simulator.rules.counterparties import NEW_ASSET
from gridswap_simulator.rules.network import EVENING, MIDDAY
from tests.harness.databases import own_namespace
from tests.harness.live import open_live
from tests.harness.market import (
    DAY,
    GATE,
    ISSUED,
    NOON,
    bid,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    offer,
    seller,
)

# The other two differ only in their lists, so they are started but not played out.
PLAYED_OUT = [name for name in TrialName if not name.reordered]
DAYS = {
    name: DAY + timedelta(days=n)
    for n, name in enumerate(sorted(TrialName, key=lambda name: name.reordered))
}


async def qualified(live, **assets):
    """An organisation with these assets, each 1 MW, as `reference=(der_type, curtailable)`."""
    market = live.market
    organisation = await enrolment.sign_up(market, "A participant")
    await enrolment.apply_to_join(market, organisation, "A participant")
    await market.post(REGISTRY, f"/v1/organisations/{organisation}/decision", approved=True)
    owner = enrolment.as_participant(organisation)
    for reference, (der_type, curtailable) in assets.items():
        way = "import" if der_type == "demand" else "export"
        details = {"kind": "aggregated", "technology": "other", f"{way}_capacity_kw": 1000}
        details |= {"reference": reference, "name": reference, "der_type": der_type}
        asset = await market.post(REGISTRY, "/v1/assets", owner, curtailable=curtailable, **details)
        path = f"/v1/assets/{asset['asset_id']}/decision"
        await market.post(REGISTRY, path, AS_DNO, approved=True)
    return owner


@dataclass
class Played:
    live: object
    owner: object
    opportunities: dict

    async def of(self, name, service, path, by=market_client.AS_OPERATOR):
        return await self.live.market.listed(service, path, by, day=DAYS[name])


@pytest.fixture(scope="module")
async def played(postgres_url, tmp_path_factory):
    """All six trials, with one real participant, and a restart in the first one's constraint."""
    folder = tmp_path_factory.mktemp("trials")
    async with own_namespace(postgres_url) as namespace:
        async with open_live(postgres_url, namespace, folder) as live:
            owner = await qualified(live, WIND=("generation", True), CHILLER=("demand", False))
            opportunities = {}
            for name, day in DAYS.items():
                assert (await live.start_trial(name))["day"] == str(day)
                found = await live.market.listed(AUCTION, "/v1/opportunities", owner, day=day)
                opportunities[name] = {each["resource_id"]: each for each in found}

            on = {"on": MIDDAY.constraint_id}
            buying = MIDDAY.periods(DAYS[TrialName.UTILISATION_ONLY])[0]
            selling = MIDDAY.periods(DAYS[TrialName.TWO_PART_PRICES])[0]
            orders = [
                bid("K-WIND", 100, period=buying, **on),
                offer("K-CHILLER", 50, 5, to="Demand Turn-up", period=selling, **on),
            ]
            await live.market.post(AUCTION, "/v1/orders", owner, orders=orders)
            await live.advance_to(buying + 10 * MINUTE)

        async with open_live(postgres_url, namespace, folder) as live:
            assert await live.now() == buying + 10 * MINUTE
            await live.advance_to(MIDDAY.periods(DAYS[PLAYED_OUT[-1]])[-1] + 35 * MINUTE)
            yield Played(live, owner, opportunities)


async def test_a_curtailable_asset_buys_and_a_firm_one_sells(played):
    sides = {id: each["side"] for id, each in played.opportunities["two_part_prices"].items()}
    assert sides == {"WIND": "bid", "CHILLER": "offer"}


@pytest.mark.parametrize("name", ["utilisation_only", "two_part_prices"])
async def test_a_lone_participant_trades_on_either_side(played, name):
    (result,) = await played.of(name, AUCTION, "/v1/orders", played.owner)
    assert result["status"] == "matched"


@pytest.mark.parametrize("name", ["utilisation_only", "two_part_prices"])
async def test_an_updated_merit_order_moves_a_participant_in_the_queue(played, name):
    before, after = (played.opportunities[each]["WIND"] for each in (name, f"{name}_reordered"))
    assert (before["position"], after["position"]) == (2, 1)


@pytest.mark.parametrize("name", PLAYED_OUT)
async def test_counterparties_acknowledge_deliver_and_are_paid_by_the_trials_rule(played, name):
    instructions = await played.of(name, DISPATCH, "/v1/instructions")
    theirs = [each for each in instructions if "INVENTED" in str(each["instruction"]["shares"])]
    assert {each["status"] for each in theirs} == {"Acknowledged"}

    settled = [
        each
        for each in await played.of(name, SETTLEMENT, "/v1/settlements")
        if "CHILLER" not in str(each["trade"])
    ]
    assert {each["status"] for each in settled} == {"settled"}
    assert sum(Decimal(each["utilisation_gbp"]) for each in settled) > 0
    availability = sum(Decimal(each["availability_gbp"]) for each in settled)
    assert (availability == 0) == name.utilisation_only


async def test_only_a_change_of_topology_cancels_trades(played):
    for name in PLAYED_OUT:
        reasons = {each["reason"] for each in await played.of(name, VERIFICATION, "/v1/trades")}
        assert reasons == ({None, "topology"} if name == "topology_change" else {None})


async def test_a_bigger_constraint_calls_for_more(played):
    async def instructed_mwh(name):
        settled = await played.of(name, SETTLEMENT, "/v1/settlements")
        return sum(Decimal(each["instructed_mwh"]) for each in settled)

    usual = await instructed_mwh(TrialName.TWO_PART_PRICES)
    assert await instructed_mwh(TrialName.BIGGER_THAN_FORECAST) > usual


async def test_trials_and_moves_are_audited_and_nothing_is_parked(played):
    market = played.live.market
    actions = [each["action"] for each in await market.listed(REGISTRY, "/v1/audit-trail")]
    assert (actions.count("trial.started"), actions.count("clock.moved")) == (6, 3)
    for service in topics.WITH_ROUTES:
        assert await market.listed(service, f"/v1/parked-messages/{service}") == []


async def test_the_clock_neither_goes_back_nor_leaps(played):
    live = played.live
    now = await live.now()
    with pytest.raises(ConflictError, match="cannot go back"):
        await live.advance_to(now - MINUTE)
    with pytest.raises(FailedError, match="at most 62 days"):
        await live.advance_to(now + timedelta(days=365))
    assert await live.now() == now


async def test_of_two_moves_at_once_one_is_refused(played):
    to = await played.live.now() + MINUTE
    moves = played.live.advance_to(to), played.live.advance_to(to)
    outcomes = await asyncio.gather(*moves, return_exceptions=True)
    assert {type(each) for each in outcomes} == {type(None), ConflictError}


async def test_an_asset_that_qualifies_during_a_trial_joins_it_at_the_next_move(played):
    live = played.live
    day = (await live.start_trial("two_part_prices"))["day"]
    owner = await qualified(live, FOUNDRY=("demand", True))
    await live.advance_to(await live.now() + MINUTE)
    found = await live.market.listed(AUCTION, "/v1/opportunities", owner, day=day)
    assert {(each["constraint_id"], each["side"]) for each in found} == {
        (EVENING.constraint_id, "bid")
    }
    orders = await live.market.listed(AUCTION, "/v1/orders", day=day)
    assert {each["status"] for each in orders} == {"open"}
    assert EVENING.constraint_id in {each["order"]["constraint_id"] for each in orders}


async def test_the_clock_works_beside_a_real_anm_and_busy_users_but_not_without_a_service(
    postgres_url, namespace, rabbit, tmp_path, monkeypatch
):
    async with open_live(postgres_url, namespace, tmp_path, transport=rabbit) as live:
        market = live.market
        owner = await qualified(live, B=("generation", True), S=("generation", False))
        await rabbit.publish(Envelope.around(merit_order([buyer("B"), seller("S")])))
        run = look_ahead(constraint(["B", "S"]))
        await market.post(GATEWAY, "/v1/anm/look-aheads", AS_DNO, **run.model_dump())
        await live.catch_up()
        await market.post(AUCTION, "/v1/orders", owner, orders=[bid("B", 100), offer("S", 50)])

        moving = asyncio.ensure_future(live.advance_to(NOON))
        while not moving.done():
            await market.post(AUCTION, "/v1/matching-rules", day="2026-07-01", matching="A")
        await moving
        (trade,) = await market.listed(VERIFICATION, "/v1/trades", day=DAY)
        assert trade["status"] == "verified"
        assert await rabbit.backlog("to_anm") == 1

        monkeypatch.setattr(market_client, "RESTART_SECONDS", 0)
        await live.stop_http(SETTLEMENT)
        with pytest.raises(FailedError, match=r"settlement does not answer.* 2026-06-16T12:00:00Z"):
            await live.advance_to(NOON + MINUTE)


async def test_the_demo_has_a_past_a_future_and_decisions_to_make_and_is_filled_once(
    postgres_url, namespace, tmp_path
):
    async with open_live(postgres_url, namespace, tmp_path, demo=True) as live:
        trail = await live.market.listed(REGISTRY, "/v1/audit-trail")

    async with open_live(postgres_url, namespace, tmp_path, demo=True) as live:
        market = live.market
        assert await live.now() == GATE - timedelta(hours=5)
        again = await market.listed(REGISTRY, "/v1/audit-trail")
        assert [each for each in again if each["action"] != "webhook.set_up"] == [
            each for each in trail if each["action"] != "webhook.set_up"
        ]
        assert len(await market.listed(REGISTRY, "/v1/organisations", status="pending")) == 1
        (waiting,) = await market.listed(REGISTRY, "/v1/assets", status="pending")
        assert waiting["details"]["reference"] == NEW_ASSET.resource_id
        assert len(await market.listed(SETTLEMENT, "/v1/disputes", status="open")) == 1

        callers = {}
        for role, link in live.links.items():
            code = parse_qs(urlsplit(link).query)["code"][0]
            person = {"name": role, "email": f"{role}@gridswap.test", "password": "x7 lamp " * 3}
            joined = await market.post(REGISTRY, "/v1/sign-ups", None, invitation=code, **person)
            token = await market.post(REGISTRY, "/v1/tokens", None, credential=joined["session"])
            callers[role] = token["caller"]
        assert (callers["operator"]["role"], callers["DNO"]["role"]) == ("operator", "dno")
        for role, side in [("buyer", "bid"), ("seller", "offer")]:
            visitor = enrolment.as_participant(callers[role]["organisation_id"])
            assert await market.listed(
                SETTLEMENT, "/v1/statements", visitor, month=f"{ISSUED:%Y-%m}"
            )
            found = await market.listed(AUCTION, "/v1/opportunities", visitor, day=DAY)
            assert {each["side"] for each in found} == {side}
            placed = await market.listed(AUCTION, "/v1/orders", visitor, day=DAY)
            assert {each["order"]["contract_id"] for each in placed} <= {"K-INVENTED-BATTERY"}
