"""Every stored model comes back whole, through the functions that the services use.

The values are made from the models' type hints, so a new field is covered with no edit here.
"""

import csv
from contextlib import AsyncExitStack
from dataclasses import MISSING, astuple, dataclass, replace
from datetime import timedelta
from decimal import Decimal
from types import SimpleNamespace

import asyncpg
import pytest
from cryptography.fernet import Fernet
from pydantic import SecretStr
from pydantic_core import to_jsonable_python

from gridswap.market.calendar import DAY, PERIOD, delivery_day, month_of
from gridswap.market.merit_order import MeritOrder
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import WATTS_PER_MW
from gridswap.market_service import UnitOfWork
from gridswap.projections import (
    assets,
    baselines,
    factors,
    look_aheads,
    merit_orders,
    verified_trades,
)
from gridswap.runtime import database
from gridswap.runtime.rows import WORTH_A_COPY, Rows
from gridswap.tokens import Caller, CallerRole
from gridswap_anm_gateway import store as gateway
from gridswap_auction.price_ranked.store import offers, rankings
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.store import auctions, baskets, buy_orders, leases, publishing, units
from gridswap_auction.reserve.store import results as reserve_results
from gridswap_auction.store import sensitivities
from gridswap_auction.trading import handlers
from gridswap_auction.trading.layouts import ORDERS
from gridswap_auction.trading.store import order_lists, orders
from gridswap_contracts import anm, events, price_ranked, reserve, reserve_market, values
from gridswap_contracts.fields import EARLIEST, LATEST
from gridswap_contracts.organisations import Application
from gridswap_contracts.vocabulary import Component, OrderStatus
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
from gridswap_dispatch.webhook_client import Answer
from gridswap_performance_verification.rules.readings import Series
from gridswap_performance_verification.store import evidence, warnings
from gridswap_registry.api.callers import as_caller
from gridswap_registry.rules.asset_details import AssetDetails
from gridswap_registry.rules.assets import RegisteredAsset
from gridswap_registry.rules.notices import Notice
from gridswap_registry.store import (
    api_keys,
    audit_trail,
    invitations,
    mails,
    notifications,
    organisations,
    resources,
    sessions,
    users,
)
from gridswap_registry.store import assets as registered_assets
from gridswap_settlement.rules.ledger import Line, transfer
from gridswap_settlement.rules.ranked_offers import Cost
from gridswap_settlement.rules.standard_method import Tally
from gridswap_settlement.rules.terms import Terms
from gridswap_settlement.store import (
    books,
    constraint_costs,
    deliveries,
    disputes,
    performances,
    reserve_contracts,
    settlements,
)
from gridswap_simulator import store as simulator
from gridswap_simulator.rules.trials import StartedTrial
from gridswap_tools.clearing import trading as offline
from gridswap_tools.scenario.demo_day import write_demo_day
from gridswap_tools.scenario.folder import read_scenario
from gridswap_trade_verification.store import periods, statuses
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.filled import EPOCH, fields_of, filled

ALL = 0, 1000
"""A page that holds everything."""
START = EPOCH + 20 * PERIOD


@pytest.fixture(scope="module")
async def shared_namespace(postgres_url):
    async with own_namespace(postgres_url) as name:
        yield name


@pytest.fixture
async def work_in(postgres_url, shared_namespace):
    """Opens a unit of work on a service's database. It is rolled back, so tests can share those."""
    async with AsyncExitStack() as stack:

        async def work_in(service):
            await copy_templates(postgres_url, shared_namespace, [service])
            name = database.database_name(shared_namespace, service)
            url = await database.ensure_database(postgres_url, name)
            db = await stack.enter_async_context(database.connection(url))
            await db.transaction().start()
            settings = SimpleNamespace(rulebook=Rulebook())
            clock = SimpleNamespace(wall=lambda: EPOCH, simulated=False)
            return UnitOfWork(db, EPOCH, settings, clock, "c", None)

        yield work_in


def only(page):
    [(_, item)] = page
    return item


def holds_all_of(view, saved):
    """Says whether a model that is read has every field of the one that was written."""
    return all(getattr(view, name) == getattr(saved, name) for name in fields_of(type(saved)))


def unset_fields(made):
    """For a model that its store makes up from arguments, and so cannot be handed whole."""
    return [
        name
        for name, (_, default) in fields_of(type(made)).items()
        if getattr(made, name) in (None, default)
    ]


def spy_on(monkeypatch, owner, name, argument):
    """Returns a list that gathers one argument of every call. The real function still runs."""
    real, seen = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *a, **k: seen.append(a[argument]) or real(*a, **k))
    return seen


def master_with(order):
    return MeritOrder([filled(values.Contract, contract_id=order.contract_id)])


# Orders


@pytest.mark.parametrize("count", [1, WORTH_A_COPY], ids=["inserted", "copied"])
async def test_orders_and_their_results(work_in, count):
    work, one = await work_in("auction"), filled(values.OrderResult)
    saved = [replace(one, order=replace(one.order, order_id=f"o{n}")) for n in range(count)]
    await orders.add(work, saved, master_with(one.order), "someone")
    day = delivery_day(one.order.period_start)
    listed = await order_lists.listed(work.db, day, None, None, None, *ALL)
    assert [result for _, result in listed] == saved
    [row] = (await orders.find(work.db, [(one.order.contract_id, "o0")])).values()
    assert orders.result_of(row) == saved[0]


async def test_a_result_that_replaces_an_earlier_one(work_in):
    work, saved = await work_in("auction"), filled(values.OrderResult)
    opened = values.OrderResult(saved.order, OrderStatus.OPEN)
    await orders.add(work, [opened], master_with(saved.order), "someone")
    await orders.update(work.db, [saved])
    day = delivery_day(saved.order.period_start)
    assert only(await order_lists.listed(work.db, day, None, None, None, *ALL)) == saved


async def test_orders_reach_gate_closure_whole(work_in, monkeypatch):
    work, full = await work_in("auction"), filled(values.Order)
    optional = {
        name: default
        for name, (_, default) in fields_of(values.Order).items()
        if default is not MISSING
    }
    bare = replace(full, order_id="bare", constraint_id="another", **optional)
    opened = [values.OrderResult(order, OrderStatus.OPEN) for order in (full, bare)]
    await orders.add(work, opened, master_with(full), "someone")
    cleared = spy_on(monkeypatch, handlers, "close_gate", argument=1)
    await handlers.match_day(work, delivery_day(full.period_start), EPOCH)
    assert cleared == [[full, bare]]
    # A text is equal to a member of an enum, but the rules tell those by identity.
    for name in fields_of(values.Order):
        assert type(getattr(cleared[0][0], name)) is type(getattr(full, name)), name


def test_an_order_in_a_file_reaches_the_offline_order_book_whole(tmp_path, monkeypatch):
    write_demo_day(tmp_path)
    saved = filled(values.Order)
    cells = {ORDERS.columns[name].header: cell for name, cell in to_jsonable_python(saved).items()}
    with (tmp_path / "orders.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys([*ORDERS.headers, *cells]))
        writer.writeheader()
        writer.writerow(cells)
    submitted = spy_on(monkeypatch, offline.OrderBook, "take", argument=2)
    offline.clear(read_scenario(tmp_path, auction_only=True))
    assert submitted == [saved]


async def test_a_field_with_no_column_is_refused_both_ways(work_in):
    @dataclass(frozen=True)
    class Wider(Hold):
        reason: str = ""

    db, rows = (await work_in("dispatch")).db, Rows(Wider)
    await holds.save(db, [filled(Hold)])
    with pytest.raises(KeyError, match="reason"):
        rows.load(await db.fetchrow("SELECT * FROM holds"))
    for attempt in (
        lambda: rows.add(db, "holds", [filled(Wider)]),
        lambda: rows.add(db, "holds", [filled(Wider)] * WORTH_A_COPY),
        lambda: rows.upsert(db, "holds", [filled(Wider)], key=["contract_id"]),
        lambda: db.fetch(f"SELECT {rows.select()} FROM holds"),
    ):
        with pytest.raises(asyncpg.UndefinedColumnError, match="reason"):
            async with db.transaction():
                await attempt()


# The auction's other designs


async def test_offers_rankings_and_sensitivities(work_in):
    work, offer = await work_in("auction"), filled(price_ranked.OfferResult)
    await offers.add(work, [offer], "someone")
    assert only(await offers.listed(work.db, EARLIEST, LATEST, None, None, *ALL)) == offer

    drawn = filled(rankings.Drawn)
    await rankings.save(work.db, START, drawn.rankings)
    await rankings.save_unranked(work.db, START, drawn.unranked)
    await rankings.make_final(work.db, START)
    assert await rankings.of_periods(work.db, [START]) == {START: drawn}

    issue = filled(events.SensitivitiesAccepted)
    await sensitivities.save(work.db, issue)
    kept = (await factors.in_force(work.db, issue.issued_at)).listed
    assert list(map(astuple, kept)) == list(map(astuple, issue.sensitivities))


async def test_baskets_and_buy_orders(work_in):
    db, day = (await work_in("auction")).db, EPOCH.date()
    basket, order = filled(reserve.Basket), filled(reserve.BuyOrder)
    profile = SimpleNamespace(auction_of={basket.service: "a", order.service: "a"})
    await baskets.add(db, day, "org", [basket], profile)
    await buy_orders.add(db, day, [order], profile)
    assert await baskets.of_unit(db, day, basket.unit) == [basket]
    assert await buy_orders.of_day(db, day) == [order]


async def test_reserve_units(work_in):
    work, unit = await work_in("auction"), filled(reserve_market.ReserveUnit)
    owner = {"organisation_id": unit.organisation_id, "organisation_name": unit.participant}
    asset = filled(values.Asset, resource_id=unit.unit, qualified=True, **owner)
    await assets.save(work, events.AssetsQualified(assets=(asset,)))
    asking, deciding = (replace(work, now=now) for now in (unit.requested_at, unit.decided_at))
    await units.save_request(asking, unit.unit, {})
    await units.save_decision(deciding, unit.unit, unit.qualified_mw, unit.note)
    await units.save_request(asking, unit.unit, unit.requested_mw)
    assert await units.listed(work.db) == [unit]


async def test_a_reserve_auction_and_its_results(work_in):
    work, record = await work_in("auction"), filled(auctions.AuctionRecord, state="failed")
    curves, total = filled(reserve_market.Curves), filled(reserve_market.Trend)
    contract, line = filled(reserve_market.ReserveContract), filled(reserve_market.OrderLine)
    db, day, profile = work.db, total.day, load_profile()
    name = next(iter(profile.auction_of.values()))
    await auctions.begin(db, day, name, profile)
    await auctions.close(replace(work, now=record.closed_at), day, name, {})
    claim = await leases.claim_next(db)
    rows = publishing.in_bulk(day, [curves], [total], [contract], [line])
    figures = record.welfare_gbp, record.bound_gbp, record.gap, record.timed_out
    results = publishing.Results(*figures, [contract], (), rows, {"file": b"bytes"})
    await publishing.save(replace(work, now=record.cleared_at), claim, results)
    await leases.end(db, claim, record.failure)

    assert await auctions.records_on(db, day) == {name: record}
    assert await auctions.profile_on(db, day, None) == profile
    market = curves.market
    assert await reserve_results.markets(db, day, None) == [market]
    assert await reserve_results.curves(db, day, market.product, market.start) == curves
    assert await reserve_results.totals(db, day, day, None) == [total]
    assert only(await reserve_results.contracts(db, day, {}, *ALL)) == contract
    assert only(await reserve_results.order_lines(db, day, {}, *ALL)) == line
    assert await reserve_results.gzipped_file(db, day, name, "file") == b"bytes"


# Projections


async def test_assets_and_merit_orders(work_in):
    work, qualified = await work_in("auction"), filled(events.AssetsQualified)
    await assets.save(work, qualified)
    assert await assets.every(work.db) == {each.resource_id: each for each in qualified.assets}

    issue = filled(events.MeritOrderAccepted)
    await merit_orders.save(work, issue)
    master = await merit_orders.in_force(work.db, issue.issued_at)
    assert issue == type(issue)(issued_at=master.issued_at, contracts=[*master.by_id.values()])


async def test_look_aheads(work_in):
    work, run = await work_in("auction"), filled(events.LookAheadAccepted)
    await look_aheads.save(work, run)
    outlook = await look_aheads.outlook(work.db, run.issued_at, EARLIEST, LATEST)
    forecasts = sorted(outlook.forecasts, key=lambda forecast: forecast.period_start)
    assert run == type(run)(issued_at=outlook.issued_at, forecasts=forecasts)


async def test_baselines(work_in):
    work, declared = await work_in("auction"), filled(events.BaselinesDeclared)
    await baselines.save(work, declared)
    found = await baselines.in_force(work.db, [each.period_start for each in declared.baselines])
    # They are kept as bare watts, so a new field needs a place in that projection.
    rebuilt = {values.Baseline(*key, Decimal(watts) / WATTS_PER_MW) for key, watts in found.items()}
    assert rebuilt == set(declared.baselines)


# The gateway, verification and dispatch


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
    vault = webhooks.Vault(SecretStr(Fernet.generate_key().decode()))
    hook = filled(webhooks.Webhook, resource_id=given.resource_id, url="https://plant.test/hook")
    await webhooks.save(
        replace(work, now=hook.configured_at), vault, hook.resource_id, hook.url, "s"
    )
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


# Performance verification and settlement


async def test_the_evidence_of_delivery(work_in):
    work, trade = await work_in("performance_verification"), filled(values.Trade)
    seller = {"resource_id": trade.seller.resource_id}
    series = filled(Series, start=START, **seller, interval_minutes=15)
    given = filled(values.Instruction, **seller)
    engaged = filled(values.Engagement, contract_id=trade.seller.contract_id, **seller)
    verified = filled(events.TradesVerified, period_start=START, trades=[trade])
    await verified_trades.save(work, verified)
    await evidence.add_readings(work, [series], EPOCH)
    await evidence.add_instructions(work.db, [given])
    await evidence.add_engagements(
        work.db, filled(events.EngagementsAccepted, engagements=[engaged])
    )
    [of_period] = await evidence.for_period(work.db, START, None)
    [of_day] = await evidence.for_day(work.db, delivery_day(START), None)
    for found in of_period, of_day:
        assert (found.trades, found.readings) == ([trade], [series])
        assert (found.instructions, found.engagements) == ([given], [engaged])


async def test_flagged_readings_and_baseline_warnings(work_in):
    db = (await work_in("performance_verification")).db
    flagged, warning = filled(values.FlaggedReadings), filled(values.BaselineWarning)
    await warnings.add_flagged(db, [flagged, flagged])
    await warnings.replace_warnings(db, warning.day, None, [warning])
    assert only(await warnings.flagged_on(db, EPOCH.date(), None, *ALL)) == flagged
    assert only(await warnings.warnings_between(db, warning.day, warning.day, *ALL)) == warning


async def test_what_a_trade_is_settled_from(work_in):
    db, measured = (await work_in("settlement")).db, filled(events.DeliveryMeasured)
    await deliveries.save(db, measured)
    by_seller = {each.resource_id: each for each in measured.deliveries}
    assert await deliveries.in_period(db, measured.period_start) == by_seller

    terms, tally, day = filled(Terms), filled(Tally), EPOCH.date()
    assert await settlements.terms(db, START, terms) == terms
    await performances.add_tallies(db, day, {"seller": tally})
    assert await performances.tallies(db, [day], ["seller"]) == {"seller": {day: tally}}

    contract = filled(reserve_market.ReserveContract)
    await reserve_contracts.save(db, [contract])
    assert await reserve_contracts.take_unposted(db, contract.end) == [contract]


async def test_settlements_and_disputes(work_in):
    work, settled = await work_in("settlement"), filled(values.Settlement)
    await settlements.save(work.db, settled.trade.period_start, [settled])
    assert await settlements.of_trade(work.db, settled.trade.trade_id) == settled

    raised = await disputes.add(work, filled(Caller), settled, Component.UTILISATION, "why")
    resolved = await disputes.resolve(work, raised.dispute_id, Decimal("0.25"), "note")
    assert only(await disputes.listed(work.db, None, None, *ALL)) == resolved
    assert unset_fields(resolved) == []


async def test_the_ledger_and_statements(work_in):
    work, line = await work_in("settlement"), filled(Line)
    month, owner = month_of(line.period_start), filled(values.Asset, resource_id=line.resource_id)
    await assets.save(work, events.AssetsQualified(assets=(owner,)))
    await books.post(work, [line])
    [statement] = await books.issue_statements(work, month)
    assert only(await books.statements(work.db, month, None, *ALL)) == statement
    assert holds_all_of(only(await books.ledger(work.db, EPOCH.date(), *ALL)), transfer(line))
    stated = only(await books.lines(work.db, month, None, *ALL))
    assert holds_all_of(stated, line)
    assert unset_fields(stated) == unset_fields(statement) == []


async def test_constraint_costs(work_in):
    db, cost = (await work_in("settlement")).db, filled(Cost, delivered_wmin=60 * WATTS_PER_MW)
    await constraint_costs.replace(db, START, [cost])
    [total] = await constraint_costs.by_month(db, None)
    assert (total.month, total.periods, total.delivered_mwh) == (month_of(START), 1, 1)
    assert Cost(total.constraint_id, cost.delivered_wmin, total.cost_gbp) == cost


# The registry and the simulator


async def test_organisations_and_their_people(work_in):
    work, application = await work_in("registry"), filled(Application)
    db, saved = work.db, filled(organisations.Organisation, role=CallerRole.PARTICIPANT)
    own = await organisations.add_participant(db, saved.name)
    await organisations.set_status(db, own, saved.status, saved.reason)
    await organisations.add_application(db, own, application)
    assert await organisations.get(db, own) == replace(saved, organisation_id=own)
    assert await organisations.last_application(db, own) == application

    user = await users.add(work, own, "Name", "name@plant.test", "hash")
    session = await sessions.start(work, user)
    assert await sessions.holder(db, session.session, EPOCH) == user
    _, invitation = await invitations.issue(work, own, "other@plant.test", user.user_id)
    assert only(await invitations.still_open(db, own, EPOCH, *ALL)) == invitation
    secret, key = await api_keys.issue(work, user, "key")
    assert only(await api_keys.listed(db, own, *ALL)) == key
    await api_keys.use(db, secret, EPOCH)
    revoked = await api_keys.revoke(work, key.key_id, None)
    assert unset_fields(user) == unset_fields(invitation) == unset_fields(revoked) == []


# An asset that is all or nothing cannot have a step, so it takes two to set every field.
@pytest.mark.parametrize("left_out", [{"step_kw": None}, {"all_or_nothing": False}], ids=str)
async def test_registered_assets(work_in, left_out):
    db, published = (await work_in("registry")).db, filled(values.Asset)
    site = {"postcode": "AB1 2CD", "mpan": "1612345678929", "export_capacity_kw": Decimal(1000)}
    saved = filled(
        RegisteredAsset,
        organisation_id="dno",
        organisation_name="Host DNO",
        status="approved",
        details=filled(AssetDetails, **site, **left_out),
    )
    await registered_assets.save(db, [saved])
    await resources.save(db, {saved.asset_id: published})
    assert await registered_assets.get(db, saved.asset_id) == saved
    assert await resources.of_assets(db, [saved.asset_id]) == {saved.asset_id: published}


async def test_notices_mails_and_the_audit_trail(work_in):
    work, notice, taken = await work_in("registry"), filled(Notice), filled(events.ActionTaken)
    user = await users.add(work, "dno", "Name", "name@plant.test", "hash")
    await notifications.give(work, [("unknown", notice), ("dno", notice)])
    page = await notifications.newest_first(work.db, as_caller(user), False, *ALL)
    assert holds_all_of(only(page), notice)
    await mails.queue_new(work.db, EPOCH)
    mail = await mails.claim(work.db, EPOCH)
    assert replace(notice, title=mail.title, body=mail.body, path=mail.path) == notice
    assert unset_fields(mail) == []

    await audit_trail.append(work, taken)
    page = await audit_trail.newest_first(work.db, audit_trail.AuditFilter(), *ALL)
    assert holds_all_of(only(page), taken)


async def test_what_the_simulator_keeps(work_in):
    db, trial = (await work_in("simulator")).db, filled(StartedTrial)
    issue, given = filled(anm.MeritOrderIssued), filled(values.Instruction)
    await simulator.add_trial(db, trial)
    await simulator.save_merit_order(db, issue)
    await simulator.add_instructions(db, [given])
    assert await simulator.trial_on(db, trial.day) == trial
    assert await simulator.merit_order(db) == issue
    assert await simulator.instructions(db, EPOCH, EPOCH + DAY) == [given]
