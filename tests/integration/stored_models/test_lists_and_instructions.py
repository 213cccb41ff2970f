"""What the gateway, verification and dispatch keep comes back whole."""

from dataclasses import replace
from datetime import timedelta

import pytest
from cryptography.fernet import Fernet
from pydantic import SecretStr

from gridswap.market.calendar import DAY, delivery_day
from gridswap.runtime.rows import Rows
from gridswap.vault import Vault
from gridswap.webhooks.client import Answer
from gridswap_anm_gateway import store as gateway
from gridswap_contracts import anm, events, values
from gridswap_contracts.fields import EARLIEST, LATEST
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.store import (
    attempts,
    history,
    holds,
    instructions,
    observations,
    plans,
    receivers,
    webhooks,
)
from gridswap_trade_verification.store import periods, statuses
from tests.harness.filled import EPOCH, filled
from tests.integration.stored_models.checks import ALL, START, holds_all_of, only, spy_on


@pytest.mark.parametrize("kind", [anm.TradedListIssued, anm.RankingIssued, anm.TradesReportIssued])
async def test_what_was_sent_to_the_anm(work_in, kind):
    work, sent = await work_in("anm_gateway"), filled(kind)
    await gateway.send_if_changed(work, sent)
    assert only(await gateway.last_sent(work.db, kind, EARLIEST, LATEST, *ALL)) == sent


async def test_agreed_and_cancelled_trades(work_in):
    work, agreed = await work_in("trade_verification"), filled(events.TradesAgreed)
    await periods.add_agreed(work.db, agreed)
    assert await periods.agreed(work.db, agreed.period_start) == agreed

    gone = filled(values.Cancellation, trade=agreed.trades[0])
    verified = filled(events.TradesVerified, period_start=agreed.period_start, cancellations=[gone])
    await periods.save_verified(work, verified)
    first, _ = await statuses.on(work.db, delivery_day(agreed.period_start), None)
    assert holds_all_of(first, gone)


async def test_holds_and_observations(work_in):
    db, hold = (await work_in("dispatch")).db, filled(Hold)
    await holds.save(db, [replace(hold, volume_w=0, until=EPOCH)])
    await holds.save(db, [hold])
    assert await holds.in_force(db, EPOCH) == {hold.contract_id: hold}

    seen = filled(events.ObservationAccepted)
    await observations.save(db, seen, EPOCH)
    assert await observations.binding(db, seen.time, DAY) == {seen.constraint_id: seen.size_w}
    assert Rows(type(seen)).load(await db.fetchrow("SELECT * FROM observations")) == seen


async def test_the_lists_that_dispatch_plans_from(work_in, monkeypatch):
    db, traded = (await work_in("dispatch")).db, filled(events.TradedListVerified)
    drawn = filled(events.RankingsDrawn, period_start=START)
    await plans.save_list(db, traded)
    await plans.save_rankings(db, drawn)
    rows, ranked = (spy_on(monkeypatch, plans, "Plan", argument=n) for n in (0, 1))
    for now in traded.period_start, START, START:
        await plans.planned(db, now)
    assert (rows, ranked) == ([traded.rows, ()], [(), drawn.rankings])


async def test_instructions_with_their_webhooks_and_attempts(work_in):
    work, given = await work_in("dispatch"), filled(values.Instruction)
    vault = Vault(SecretStr(Fernet.generate_key().decode()))
    url = "https://plant.test/hook"
    hook = filled(webhooks.Webhook, resource_id=given.resource_id, url=url, shared=False)
    whole = filled(webhooks.OrganisationWebhook, url=url, configured_at=hook.configured_at)
    then = replace(work, now=hook.configured_at)
    await webhooks.save(then, vault, webhooks.Holder.ASSET, hook.resource_id, url, "s")
    await webhooks.save(then, vault, webhooks.Holder.ORGANISATION, whole.organisation_id, url, "o")
    assert await webhooks.of_organisations(work.db, None) == [whole]
    failed_once = replace(hook.last_answer, failures_in_a_row=1)
    await receivers.record(work, [(hook.resource_id, failed_once)])
    assert await webhooks.listed(work.db, None) == [replace(hook, last_answer=failed_once)]

    work, answer = replace(work, now=given.time), filled(Answer)
    await instructions.issue(work, [given], {given.instruction_id: b"body"})
    [last] = (await instructions.last_given(work.db, EPOCH, [])).values()
    assert (last.last, last.may_run_until, last.timed_out) == (given, given.max_stop_time, False)
    [attempt] = await attempts.start(work, timedelta(minutes=1), 10)
    assert (attempt.body, vault.decrypt(attempt.encrypted_secret)) == (b"body", "s")
    await attempts.finish(work.db, [(attempt, answer, work.now)])
    record = only(await history.listed(work.db, EARLIEST, LATEST, None, *ALL))
    [tried] = record.attempts
    assert record.instruction == given
    assert Answer(tried.status_code, tried.response.encode(), tried.error) == answer
