from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import asyncpg
import pytest

from gridswap_contracts import events
from gridswap_contracts.reserve_market import ParticipantResult, ReserveUnit
from gridswap_contracts.safeguards import SellerFailure, Suspension
from gridswap_contracts.standing_orders import UnplacedOrders
from gridswap_contracts.values import (
    BaselineWarning,
    Cancellation,
    Party,
    ResourceResult,
    Statement,
    Trade,
)
from gridswap_contracts.vocabulary import (
    Activity,
    CancellationCause,
    CancellationReason,
    Direction,
    FailureCause,
)
from tests.integration.registry.client import REJECT, turbine

DAY = date(2026, 6, 17)
# Half past midnight on the 17th, in London.
PERIOD = datetime(2026, 6, 16, 23, 30, tzinfo=UTC)
MONITORING = "/operator/monitoring?month=2026-06"


@pytest.fixture(scope="module")
async def owners(registry):
    buyer, seller = (
        await registry.participant("Buyer Ltd"),
        await registry.participant("Seller Ltd"),
    )
    await registry.approved_asset(buyer, reference="B1", name="North mast")
    await registry.approved_asset(buyer, reference="B2", name="South mast")
    await registry.approved_asset(seller, reference="S1", name="Cold store")
    return buyer, seller


@pytest.fixture
def told(registry, owners):
    """What the buyer, the seller and any others are each told of an event."""

    async def told(event, *others):
        readers = (*owners, *others)
        for reader in readers:
            await reader.ok("/notification-reads", {})
        await registry.hear(event)
        unread = [await reader.items("/notifications?unread=true") for reader in readers]
        return [[(n["title"], n["body"], n["path"]) for n in each] for each in unread]

    return told


def trade(buyer, seller, trade_id="T"):
    parties = (Party("order", f"{id}-C", id, 1, Decimal(90)) for id in (buyer, seller))
    terms = Activity.DEMAND_TURN_UP, 1_000_000, Decimal(10), Decimal(90)
    return Trade(trade_id, "C1", PERIOD, Direction.EXCESS_GENERATION, 1, *parties, *terms)


async def test_only_its_owner_is_told_why_a_standing_order_failed_and_only_once(told):
    failure = UnplacedOrders(7, "S1-C", "S1", 2, "S1 is suspended.")
    failed = events.StandingOrdersFailed(day=DAY, failures=[failure])
    buyer, [(title, body, _)] = await told(failed)
    assert (buyer, title[:35]) == ([], "1 standing order not placed in full")
    assert body == (
        "Standing order 7, for Cold store, could not be placed in 2 periods. S1 is suspended."
    )
    assert await told(failed) == [[], []]


async def test_opportunities_make_one_notification_for_each_organisation(told):
    gate = datetime(2026, 6, 16, 15, tzinfo=UTC)
    opened = events.OpportunitiesOpened(day=DAY, gate_closure=gate, resource_ids=["B2", "B1", "X"])
    notice = (
        "You can trade for Wednesday 17 June 2026",
        "There are opportunities for North mast and South mast. "
        "Orders close at 16:00 BST on Tuesday 16 June 2026.",
        "/opportunities?day=2026-06-17",
    )
    assert await told(opened) == [[notice], []]


async def test_results_add_up_an_organisations_own_orders(told):
    results = [ResourceResult("B1", 3, 1), ResourceResult("B2", 2, 2), ResourceResult("S1", 1, 0)]
    (buyer,), (seller,) = await told(events.GateClosed(day=DAY, traded_periods=[], results=results))
    assert buyer[1:] == (
        "3 of your 5 orders traded, in whole or in part.",
        "/orders?day=2026-06-17",
    )
    assert seller[1].startswith("0 of your 1 order traded")


async def test_a_cancellation_reaches_both_sides_and_names_neither_to_the_other(told):
    cancelled = [
        Cancellation(trade(buyer, "S1"), CancellationReason.TOPOLOGY) for buyer in ("B1", "B2")
    ]
    verified = events.TradesVerified(period_start=PERIOD, trades=[], cancellations=cancelled)
    (buyer,), (seller,) = await told(verified)
    for notice, names in ((buyer, "North mast and South mast"), (seller, "Cold store")):
        assert notice == (
            "Trades cancelled for 00:30 BST on Wednesday 17 June 2026",
            "Trades of yours in this half hour did not pass verification. "
            f"For {names}, the network changed.",
            "/trades?day=2026-06-17",
        )


@pytest.mark.parametrize("cause", CancellationCause)
async def test_a_later_cancellation_gives_its_cause_once(told, cause):
    cancelled = [Cancellation(trade("B1", "S1", cause), CancellationReason.TOPOLOGY, cause)]
    later = events.TradesCancelled(period_start=PERIOD, cancellations=cancelled)
    (buyer,), (seller,) = await told(later)
    assert "cancelled for good, and pay nothing. For North mast, " in buyer[1]
    assert "the network changed" not in buyer[1]
    assert seller[1] == buyer[1].replace("North mast", "Cold store")
    again = events.TradesVerified(period_start=PERIOD, trades=[], cancellations=cancelled)
    assert await told(again) == [[], []]


async def test_a_buyer_hears_once_that_it_is_back_in_its_place_but_not_who_failed(told):
    returned = events.BuyersReturned(period_start=PERIOD, trades=[trade("B1", "S1")])
    [[(_, body, path)], []] = await told(returned)
    assert body.startswith("A seller is not delivering for North mast. ")
    assert not any(name in body for name in ("S1", "Cold store", "Seller Ltd"))
    assert path == "/trades?day=2026-06-17"
    assert await told(returned) == [[], []]


async def test_a_failing_webhook_is_told_with_its_last_answer(told, registry):
    failing = events.WebhookFailing(resource_id="S1", failed_attempts=3, last_answer="HTTP 500")
    [], [seller], [operator], [] = await told(failing, registry.operator, registry.dno)
    body = (
        "Instructions are not reaching {}: 3 attempts in a row failed. The last answer: HTTP 500."
    )
    assert seller[1:] == (body.format("Cold store"), "/webhooks")
    assert operator[1:] == (body.format("Cold store (S1, Seller Ltd)"), "/operator/dispatch")


async def test_a_silent_feed_is_told_once_to_the_operator_and_the_dno(told, registry):
    silent = events.FeedFellSilent(constraint_id="C1", last_observed_at=PERIOD, size_w=-2_500_000)
    [], [], [operator], [dno] = await told(silent, registry.operator, registry.dno)
    assert operator == dno
    assert "C1 at 00:30 BST on Wednesday 17 June 2026, when it needed 2.5\xa0MW" in dno[1]
    assert await told(silent, registry.operator) == [[], [], []]


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 1, 2), (2, 3, 1)])
async def test_a_failure_and_its_lifting_are_each_told_once_in_any_order(told, registry, order):
    heard = []
    for version in order:
        terms = FailureCause.UNDER_DELIVERY, PERIOD, PERIOD + timedelta(hours=1), 10**6, 0
        failure = SellerFailure(str(order), version, "S1", *terms, lifted=version == 3)
        [], seller, operator = await told(
            events.SellersFailed(failures=[failure]), registry.operator
        )
        assert [path for *_, path in operator] == [MONITORING] * len(seller)
        heard += [(title, path) for title, _, path in reversed(seller)]
    assert heard == [
        ("A seller failed at 00:30 BST on Wednesday 17 June 2026", "/failures?month=2026-06"),
        ("A seller's failure was lifted", "/failures?month=2026-06"),
    ]


async def test_each_suspension_and_lifting_is_told_once_in_any_order(told, registry):
    async def titles(suspension):
        changed = events.SuspensionChanged(suspension=suspension)
        [], seller, operator = await told(changed, registry.operator)
        assert len(operator) == len(seller)
        return [title for title, *_ in reversed(seller)]

    suspended, lifted = "An asset's offers are suspended", "An asset's suspension was lifted"
    later = PERIOD + timedelta(days=1)
    assert await titles(Suspension("S1", 2, PERIOD, later)) == [suspended, lifted]
    assert await titles(Suspension("S1", 1, PERIOD)) == []
    assert await titles(Suspension("S1", 3, later)) == [suspended]


async def test_only_the_operator_hears_of_a_baseline_warning_and_only_once(told, registry):
    warnings = [
        BaselineWarning(each, DAY, Activity.DEMAND_TURN_UP, 60, 60, 1, "unmoved_meter")
        for each in ("S1", "UNKNOWN")
    ]
    flagged = events.BaselinesFlagged(warnings=warnings)
    [], [], [(_, body, path)] = await told(flagged, registry.operator)
    assert body.endswith("meter never moved, at Cold store (S1, Seller Ltd) and UNKNOWN.")
    assert path == MONITORING
    assert await told(flagged, registry.operator) == [[], [], []]


async def test_trades_that_stand_are_no_news(told):
    stood = events.TradesVerified(period_start=PERIOD, trades=[trade("B1", "S1")], cancellations=[])
    assert await told(stood) == [[], []]


async def test_a_statement_is_told_to_its_organisation(told, owners):
    statements = [
        Statement(to, "2026-06", 2, PERIOD, Decimal("1234.5"), Decimal(0))
        for to in (owners[1].organisation_id, "unknown")
    ]
    notice = (
        "Your statement for June 2026",
        "Revision 2 shows £1,234.50 earned and £0.00 owed in the month so far.",
        "/statements?month=2026-06",
    )
    assert await told(events.StatementsIssued(statements=statements)) == [[], [notice]]


async def test_both_parties_hear_of_a_dispute_in_terms_of_their_own_asset(told):
    resolved = events.DisputeResolved(
        dispute_id=7, trade_id="T", period_start=PERIOD, resource_ids=["B1", "S1"], upheld=True
    )
    (buyer,), (seller,) = await told(resolved)
    assert buyer[0] == seller[0] == "Dispute 7 was upheld"
    assert "a trade of North mast at 00:30 BST" in buyer[1]
    assert seller[1] == buyer[1].replace("North mast", "Cold store")


async def test_deciders_hear_what_awaits_them_and_applicants_hear_the_decision(registry):
    async def latest(client):
        return (await client.items("/notifications"))[0]["body"]

    farm = await registry.newcomer("Hopeful Farm")
    await farm.apply()
    assert await latest(registry.operator) == "Hopeful Farm has applied to join the market."
    await registry.decide(farm, REJECT)
    assert REJECT["reason"] in await latest(farm)
    asset = await farm.ok("/assets", turbine())
    assert await latest(registry.dno) == "Hopeful Farm asks you to approve Top field turbine."
    await registry.dno.ok(f"/assets/{asset['asset_id']}/decision", REJECT)
    assert (await latest(farm)).startswith("The DNO rejected Top field turbine.")


async def test_each_user_reads_for_itself_from_the_newest_back(registry):
    farm = await registry.participant()
    colleague = await farm.invite()
    await registry.approved_asset(farm)
    first = await farm.ok("/notifications?limit=1")
    (newer,), (older,) = first["items"], await farm.items(f"/notifications?after={first['next']}")
    assert (newer["kind"], older["kind"]) == ("assets", "organisation")

    await farm.ok("/notification-reads", {"notification_ids": [newer["notification_id"]]})
    assert await farm.items("/notifications") == [newer | {"read": True}, older]
    assert [(await each.ok("/me"))["unread_notifications"] for each in (farm, colleague)] == [1, 2]


async def test_the_audit_trail_holds_the_registrys_own_actions_newest_first(registry):
    farm = await registry.participant("Audited Farm")
    await registry.log_in(farm.email)
    await (await farm.program()).ok("/assets", turbine())
    await registry.log_in(farm.email, "wrong")
    await registry.relayed()
    trail = await registry.operator.items(f"/audit-trail?organisation_id={farm.organisation_id}")
    assert [(each["action"], each["actor_name"]) for each in trail] == [
        ("asset.registered", "Trader (API key)"),
        ("api_key.created", "A User"),
        ("session.started", "A User"),
        ("organisation.applied", "A User"),
        ("user.signed_up", "A User"),
    ]
    assert trail[0]["organisation_name"] == "Audited Farm"
    (refusal,) = await registry.operator.items("/audit-trail?action=password.")
    assert refusal["detail"] == f"A wrong password for {farm.email}"
    assert await farm.status("/audit-trail") == await registry.dno.status("/audit-trail") == 403


async def test_another_services_action_is_kept_for_good_under_its_london_day(registry):
    taken = {"actor_id": "a", "actor_name": "A", "role": "operator", "organisation_id": "o"}
    await registry.hear(events.ActionTaken(time=PERIOD, action="gate.closed", detail="", **taken))
    assert len(await registry.operator.items("/audit-trail?actor_id=a&day=2026-06-17")) == 1
    assert await registry.operator.items("/audit-trail?actor_id=a&day=2026-06-16") == []
    assert await registry.operator.status("/audit-trail?actor_id=%00") == 422
    for change in ("UPDATE audit_trail SET detail = ''", "DELETE FROM audit_trail"):
        with pytest.raises(asyncpg.RaiseError, match="append-only"):
            await registry.node.store.pool.execute(change)


async def test_each_provider_is_told_its_own_reserve_results_and_decisions(told, owners):
    seller_id = (await owners[1].ok("/me"))["organisation_id"]
    own = ParticipantResult(seller_id, 3, 1, Decimal("12.50"))
    cleared = events.ReserveAuctionCleared(day=DAY, auction="main", participants=[own])
    notice = (
        "Your reserve results for Wednesday 17 June 2026",
        "In the main auction, your 3 baskets won 1 contract, worth £12.50.",
        "/reserve/results?day=2026-06-17",
    )
    assert await told(cleared) == [[], [notice]]

    unit = ReserveUnit("S1", seller_id, "Seller Ltd", {"PQR": 5}, {}, True, "No test", None, None)
    assert await told(events.ReserveUnitChanged(unit=unit)) == [[], []]
    decided = events.ReserveUnitChanged(unit=replace(unit, awaiting_decision=False))
    [[], [(_, body, _)]] = await told(decided)
    assert body == "S1 may now offer nothing. The reason given: No test"


async def test_a_fleet_that_fails_at_once_makes_one_notice(registry, told):
    owner, fleet = await registry.participant("Fleet Ltd"), [f"F{n}" for n in range(6)]
    for id in fleet:
        await registry.approved_asset(owner, reference=id, name=id)
    terms = FailureCause.UNACKNOWLEDGED, PERIOD, PERIOD + timedelta(hours=1), 10**6, 0
    failed = events.SellersFailed(
        failures=[SellerFailure(f"of {id}", 1, id, *terms) for id in [*fleet, "S1"]]
    )
    [], [_], [(title, body, _)], [_, _] = await told(failed, owner, registry.operator)
    assert title.startswith("6 sellers failed at 00:30")
    assert "F0, F1, F2, F3, F4 and 1 more" in body
    assert await told(failed, owner) == [[], [], []]
