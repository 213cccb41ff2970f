"""The present code opens a data folder that a release has filled, and carries on from there."""

import base64
import hmac
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from gridswap.projections import factors
from gridswap.settings_files import NO_SAFEGUARDS
from gridswap_contracts.topics import DISPATCH, VERIFICATION, WITH_ROUTES
from tests.harness.releases import SERVED
from tests.integration.upgrade.accounts import BATTERY, login
from tests.integration.upgrade.answers import differences
from tests.integration.upgrade.filling import AUDIT_TRAIL, READINGS, STOPPED_EARLY, raise_dispute
from tests.integration.upgrade.market import UNTRADED
from tests.integration.upgrade.running import database_of


def payments(settlements):
    return [(each["availability_gbp"], each["utilisation_gbp"]) for each in settlements]


async def settlements(upgraded, role, day):
    found = await upgraded.clients[role].items(f"/v1/settlements?day={day}")
    assert {each["status"] for each in found} == {"settled"}
    return found


def test_every_process_of_the_release_imports_only_the_releases_code(number, release, filled):
    records = release.imports()
    served = {record["arguments"][1] for record in records if record["arguments"][:1] == ["serve"]}
    assert served == set(SERVED[number].split())
    assert ["up"] in [record["arguments"][:1] for record in records]
    for record in records:
        assert record["files"]
        assert [f for f in record["files"] if not Path(f).is_relative_to(release.packages)] == []


def test_the_release_stops_with_messages_waiting_in_its_queues(filled):
    topics = {name: [topic for _, topic, _ in left] for name, left in filled.waiting.items()}
    assert topics["anm_gateway"] == ["anm.sensitivities.issued.v1"]
    assert topics["performance_verification"] == [READINGS, READINGS]
    assert topics["settlement"] == ["reserve.contracts.awarded.v1"]
    assert {"anm.traded_list.issued.v1", "anm.message.refused.v1"} <= set(topics["to_anm"])


def test_the_same_keys_get_the_same_answers(filled, upgraded):
    under_way = filled.calendar.day(2)
    meant_to_change = (
        # The waiting messages change these.
        "/v1/sensitivities?",
        f"/v1/dispatch-events?day={under_way}",
        f"/v1/performance.csv?day={under_way}",
        # The simulator listens on a new port, and sets up its own webhooks again.
        "operator /v1/webhooks?",
        "operator /v1/audit-trail?",
    )
    old = {
        question: answer
        for question, answer in filled.answers.items()
        if not any(part in question for part in meant_to_change)
    }
    assert Counter(answer["status"] for answer in old.values())[200] > 400
    found = list(differences(old, upgraded.first_answers))
    assert not found, "\n".join(found[:20])


async def test_a_day_that_the_release_cleared_has_market_results(filled, upgraded):
    day = filled.calendar.day(2)
    trades = await upgraded.clients["operator"].items(f"/v1/trades?day={day}")
    results = await upgraded.clients["buyer"].items(f"/v1/market-results?from={day}&to={day}")
    traded_mw = sum(Decimal(each["trade"]["volume_mw"]) for each in trades)
    assert sum(Decimal(each["volume_mw"]) for each in results) == traded_mw > 0
    assert {each["all_in_price"] for each in results} == {None}


def test_the_audit_trail_keeps_every_entry(filled, upgraded):
    old, new = (
        answers[f"operator {AUDIT_TRAIL}"]["content"]["items"]
        for answers in (filled.answers, upgraded.first_answers)
    )
    assert list(differences(old, new[-len(old) :])) == []


async def test_the_same_passwords_and_sessions_are_accepted(filled, upgraded):
    for role, account in filled.accounts.items():
        fresh = await upgraded.up.client().post("/v1/sessions", **login(role))
        for session in account.session, fresh["session"]:
            assert (await upgraded.up.client(session).get("/v1/me"))["name"] == role


async def test_a_wrong_password_and_a_revoked_key_are_still_refused(filled, upgraded):
    wrong = login("seller") | {"password": login("buyer")["password"]}
    assert (await upgraded.up.client().call("POST", "/v1/sessions", wrong))[0] == 401
    assert (await upgraded.up.client(filled.revoked_key).call("GET", "/v1/me"))[0] == 401


async def test_an_unused_invitation_still_works(filled, upgraded):
    person = login("colleague") | {"name": "A colleague", "invitation": filled.invitation}
    joined = await upgraded.up.client().post("/v1/sign-ups", **person)
    me = await upgraded.up.client(joined["session"]).get("/v1/me")
    assert me["organisation_name"] == "The seller Ltd"


async def test_a_request_that_the_release_applied_is_not_applied_again(filled, upgraded):
    buyer = upgraded.clients["buyer"]
    again = await raise_dispute(buyer, filled.dispute_request)
    assert list(differences(filled.dispute, again)) == []
    assert len(await buyer.items("/v1/disputes")) == 1


def test_webhooks_are_signed_with_the_same_secret(filled, upgraded, webhook):
    assert webhook.volumes == [1, 1]  # One for each traded period that was still to come.
    for request in webhook.instructions:
        digest = hmac.digest(filled.webhook_secret.encode(), request.body, "sha256")
        assert request.headers["X-Signature"] == base64.b64encode(digest).decode()


async def test_the_parked_message_is_still_listed_and_no_other_is_parked(upgraded):
    parked = [
        (service, message["message_id"])
        for service in WITH_ROUTES
        for message in await upgraded.clients["operator"].items(f"/v1/parked-messages/{service}")
    ]
    assert parked == [("anm_gateway", "bad-list")]


async def test_the_waiting_messages_are_taken(upgraded):
    for name in *STOPPED_EARLY, "dead_letters":
        assert await upgraded.queues.waiting(name) == 0
    (factor,) = await upgraded.clients["operator"].items("/v1/sensitivities")
    assert Decimal(factor["factor"]) == Decimal("0.5")


@pytest.mark.parametrize("service", [DISPATCH, VERIFICATION])
async def test_factors_that_only_the_auction_was_sent_reach_the_other_services(
    data, filled, upgraded, service
):
    async with database_of(data, service) as db:
        for clock, factor in ("12:35", "0.7"), ("12:40", "0.5"):
            issue = await factors.in_force(db, filled.calendar.at(2, clock))
            assert issue.of(UNTRADED, BATTERY) == Decimal(factor)


def test_an_old_folder_does_not_gain_safeguards_and_is_told_so_once(data, upgraded):
    assert not (data / "market.toml").exists()
    assert upgraded.up.printed.count(NO_SAFEGUARDS) == 1


async def test_messages_for_the_anm_still_wait_for_it_and_none_comes_twice(filled, upgraded):
    old, now = filled.waiting["to_anm"], await upgraded.queues.peek("to_anm")
    assert set(old) < set(now)
    assert len({message_id for message_id, _, _ in now}) == len(now)


async def test_a_waiting_repeat_of_an_applied_message_changes_no_payment(filled, upgraded):
    # 1 MW for half an hour, at £2 for availability and £198 for utilisation.
    settled = await settlements(upgraded, "seller", filled.calendar.day(1))
    assert payments(settled) == [("1.00", "99.00")]


async def test_the_day_that_was_under_way_is_paid_on_the_readings_that_waited(filled, upgraded):
    settled = await settlements(upgraded, "seller", filled.calendar.day(2))
    assert payments(settled) == [("0.50", "49.50"), ("1.00", "99.00")]


async def test_the_open_orders_are_matched_and_paid(filled, upgraded):
    day = filled.calendar.day(3)
    (order,) = filled.answers[f"buyer /v1/orders?day={day}&limit=10000"]["content"]["items"]
    assert order["status"] == "open"
    assert payments(await settlements(upgraded, "buyer", day)) == [("0.80", "79.20")]


async def test_the_simulator_finishes_its_trials_for_the_same_money(filled, upgraded):
    async def total(day):
        settled = await settlements(upgraded, "operator", day)
        theirs = [each for each in settled if "INVENTED-" in str(each["trade"]["seller"])]
        return sum(Decimal(amount) for payment in payments(theirs) for amount in payment)

    # The three trials are alike, and the release settled the first.
    totals = [str(await total(day)) for day in filled.calendar.days[:3]]
    assert totals == ["1021.43"] * 3


async def test_the_open_basket_and_the_waiting_award_are_each_paid_once(filled, upgraded):
    operator = upgraded.clients["operator"]
    for number, price, paid in (2, 6, "3.00"), (3, 9, "4.50"), (4, 14, "7.00"):
        day = filled.calendar.day(number)
        (contract,) = await operator.items(f"/v1/reserve/contracts?day={day}")
        assert (contract["mw"], Decimal(contract["price"])) == (1, price)
        ledger = await operator.items(f"/v1/ledger?day={day}")
        assert [e["amount_gbp"] for e in ledger if e["component"] == "reserve"] == [paid]


async def test_the_statements_add_up_what_both_versions_settled(filled, upgraded):
    async def total(role, field):
        client, amount = upgraded.clients[role], 0
        for month in filled.calendar.months:
            if revisions := await client.items(f"/v1/statements?month={month}"):
                amount += Decimal(max(revisions, key=lambda each: each["revision"])[field])
        return amount

    assert await total("buyer", "owed_gbp") == Decimal("330.00")
    assert await total("seller", "earned_gbp") == Decimal("344.50")
