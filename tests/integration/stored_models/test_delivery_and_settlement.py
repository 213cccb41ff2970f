"""Evidence of delivery, and what is paid for it, comes back whole."""

from decimal import Decimal

from gridswap.market.calendar import delivery_day, month_of
from gridswap.market.units import WATTS_PER_MW
from gridswap.projections import (
    assets,
    verified_trades,
)
from gridswap.tokens import Caller
from gridswap_contracts import events, reserve_market, values
from gridswap_contracts.standing_baselines import StandingBaseline, WeeklySpan
from gridswap_contracts.vocabulary import Component
from gridswap_performance_verification.rules.readings import Series
from gridswap_performance_verification.store import evidence, meters, standing_baselines, warnings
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
from tests.harness.filled import EPOCH, filled
from tests.integration.stored_models.checks import ALL, START, holds_all_of, only, unset_fields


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


async def test_meters_with_their_readings_and_small_readings(work_in):
    work, asset = await work_in("performance_verification"), filled(values.Asset)
    key, small = asset.resource_id, filled(values.SmallReadings)
    series = filled(Series, resource_id=key, start=START, interval_minutes=15)
    await meters.retire(work.db, [asset], START)
    await meters.add_readings(work, [(asset.mpan, series)], EPOCH)
    await warnings.add_small(work.db, [small, small])
    assert (await meters.of_sites(work.db, {key: asset}))[key].former == ((START, asset.meters),)
    assert await meters.readings(work.db, key, START, series.end) == [(asset.mpan, EPOCH, series)]
    assert only(await warnings.small_on(work.db, EPOCH.date(), None, *ALL)) == small


async def test_a_standing_baseline(work_in):
    db = (await work_in("performance_verification")).db
    span = WeeklySpan(Decimal("-1.234567"), ("sat", "sun"), "22:30", "06:00")
    profile = StandingBaseline("S", (span,))
    await standing_baselines.save(db, [profile])
    assert only(await standing_baselines.listed(db, None, *ALL)) == profile
