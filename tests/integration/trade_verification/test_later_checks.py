from decimal import Decimal
from random import Random

import pytest

from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_contracts import events
from gridswap_contracts.topics import VERIFICATION
from gridswap_contracts.values import Asset, Baseline, Span
from gridswap_trade_verification.service import SERVICE
from tests.harness.agreed import agreement, factors_on, failure, shown, trade
from tests.harness.alone import running_alone
from tests.harness.market import (
    ISSUED,
    NOON,
    at,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    seller,
)

SITES = buyer("A"), buyer("B"), seller("S"), seller("T")
PERIODS = NOON, at(30), at(60)
LISTS = (
    accept_merit_order(merit_order(SITES)),
    accept_look_ahead(look_ahead(*(constraint("ABST", period=each) for each in PERIODS)), 30),
)
AGREED = [agreement(trade("A", "S", period=p), trade("B", "T", period=p)) for p in PERIODS]
AWAY = (Span(at(9), at(20)),)
AS_AGREED = "S*:1000 T*:1000 A*:1000 B*:1000"
S_GIVES_400 = "S*:400 T*:1000 A:600 A*:400 B*:1000 S:600"


@pytest.fixture
async def service(postgres_url):
    async with running_alone(postgres_url, VERIFICATION, at(-5)) as alone:
        await alone.take(*LISTS)
        yield alone


def factors(issued, **given):
    return events.FactorsAccepted(issued_at=issued, factors=factors_on(**given))


def asset(name, **details):
    return events.AssetsQualified(assets=[Asset(name, name, name, name, **details)])


def failed(*failures):
    return events.SellersFailed(failures=failures)


async def cancelled(service):
    told = await service.sent(events.TradesCancelled)
    return [(each.trade.trade_id, each.cause) for batch in told for each in batch.cancellations]


async def revisions(service, period=NOON):
    told = await service.sent(events.TradedListRevised)
    return [(each.revision, shown(each.rows)) for each in told if each.period_start == period]


async def test_changes_cancel_at_their_time_and_for_good(service):
    await service.take(AGREED[0], factors(at(-3), S=0.5))
    assert await cancelled(service) == []
    await service.advance_to(at(-3))
    assert await cancelled(service) == [("A-S", "factor")]

    await service.take(factors(at(-2)))
    await service.advance_to(at(-2))
    low = [Baseline("T", NOON, Decimal(0))]
    await service.take(events.BaselinesDeclared(version=1, declared_at=at(-2), baselines=low))
    assert await cancelled(service) == [("A-S", "factor"), ("B-T", "capacity")]
    assert await revisions(service) == [
        (3, "T*:1000 A:1000 B*:1000 S:1000"),
        (4, "A:1000 B:1000 S:1000 T:1000"),
    ]


async def test_the_first_check_waits_for_the_factors_that_the_auction_used(service):
    await service.take(agreement(trade("A", "S", 500, 1000), factors_issued_at=ISSUED))
    assert await service.sent(events.TradesVerified) == []
    await service.take(factors(ISSUED, A=0.5))
    await service.advance_to(at(-4))
    [verified] = await service.sent(events.TradesVerified)
    assert (len(verified.trades), verified.cancellations) == (1, ())


async def test_in_a_running_period_only_unavailability_cancels_and_afterwards_nothing(service):
    await service.take(AGREED[0])
    await service.advance_to(at(5))
    await service.take(asset("S", qualified=False), asset("T", unavailable=AWAY))
    await service.advance_to(at(30))
    await service.take(asset("S", version=2, unavailable=AWAY))

    assert await cancelled(service) == [("B-T", "unavailable")]
    assert (await revisions(service))[-1] == (4, "S*:0 A:1000 B:1000 S:1000 T:1000")
    [returned] = await service.sent(events.BuyersReturned)
    assert returned.trades == AGREED[0].trades[:1]


@pytest.mark.parametrize(("recovery", "last"), [(30, []), (31, ["capacity"])])
async def test_a_new_limit_cancels_the_periods_that_would_pass_it(service, recovery, last):
    await service.take(*AGREED, asset("S", max_run_minutes=30, recovery_minutes=recovery))
    for minute in (25, 55):
        await service.advance_to(at(minute))
    verified = await service.sent(events.TradesVerified)
    assert [[c.cause for c in each.cancellations] for each in verified] == [[], ["capacity"], last]


async def test_a_failure_revises_each_list_of_the_run_until_it_is_lifted(service):
    await service.take(*AGREED)
    for minute in (25, 27):
        await service.advance_to(at(minute))
    await service.take(*[failed(failure("S", 400, 27))] * 2, LISTS[0])
    assert await revisions(service) == await revisions(service, at(30)) == [(3, S_GIVES_400)]

    await service.advance_to(at(55))
    assert shown((await service.sent(events.TradedListVerified))[-1].rows) == S_GIVES_400
    await service.take(failed(failure("S", 400, 27, 55, version=2, lifted=True)))
    assert await revisions(service, at(30)) == [(3, S_GIVES_400), (4, AS_AGREED)]
    assert await revisions(service, at(60)) == [(3, AS_AGREED)]
    returned = await service.sent(events.BuyersReturned)
    assert tuple(each.period_start for each in returned) == PERIODS


async def test_a_failure_that_ends_within_a_period_restores_its_list(service):
    await service.take(AGREED[0])
    await service.advance_to(at(5))
    await service.take(failed(failure("S", 400, 5, 20)))
    await service.advance_to(at(20))
    assert await revisions(service) == [(3, S_GIVES_400), (4, AS_AGREED)]


@pytest.mark.parametrize("seed", range(3))
async def test_the_list_ends_the_same_in_any_order(postgres_url, seed):
    reordered = accept_merit_order(merit_order([SITES[1], SITES[0], *SITES[2:]], at(-9)))
    messages = [
        *LISTS,
        AGREED[0],
        reordered,
        failed(failure("S", 900, -9)),
        failed(failure("S", 400, -9, version=2)),
        asset("T", qualified=False),
    ]
    async with running_alone(postgres_url, VERIFICATION, at(-5)) as service:
        await service.take(*Random(seed).sample(messages, len(messages)))
        await service.advance_to(at(-4))
        first = await service.sent(events.TradedListVerified)
        [*_, last] = *first, *await service.sent(events.TradedListRevised)
    assert shown(last.rows) == "S*:400 B:1000 A:600 A*:400 S:600 T:1000"


async def test_after_a_restore_the_list_goes_out_above_any_lost_revision(service):
    await service.take(AGREED[0])
    await service.run(SERVICE.at_start)
    assert await revisions(service) == []
    await service.run(SERVICE.after_restore)
    await service.run(SERVICE.at_start)
    [(revision, rows)] = await revisions(service)
    assert (revision > 10**6, rows) == (True, AS_AGREED)


@pytest.mark.parametrize("transport", ["embedded"], indirect=True)
async def test_the_operator_sees_related_parties_and_each_party_only_its_own_side(rig):
    async def related(by="operator"):
        return await rig.call(VERIFICATION, "/v1/related-party-trades?month=2026-06", by=(by,))

    await rig.open_market(SITES)
    await rig.publish(agreement(trade("A", "S", 1000, 500, related_parties=True), trade("B", "T")))
    [flagged] = (await related())[1]["items"]
    assert (flagged["trade"]["trade_id"], flagged["status"]) == ("A-S", "agreed")
    assert [(await related(role))[0] for role in ("participant", "dno")] == [403, 403]

    await rig.advance_to(at(-4))
    await rig.publish(asset("S", version=2, qualified=False))
    assert (await related())[1]["items"][0]["status"] == "cancelled"
    [bought] = await rig.items(VERIFICATION, "/v1/trades", by=("participant", "A"))
    [sold] = await rig.items(VERIFICATION, "/v1/trades", by=("participant", "S"))
    assert (bought["cause"], bought["trade"]["seller"]) == ("not_qualified", None)
    assert (bought["trade"]["buyer_volume_mw"], sold["trade"]["buyer_volume_mw"]) == ("0.500", None)
