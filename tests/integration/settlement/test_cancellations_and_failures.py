from dataclasses import replace
from decimal import Decimal
from itertools import count, permutations

import pytest

from gridswap.market.calendar import DAY
from gridswap_anm_gateway.rules import trades_report
from gridswap_contracts import events
from gridswap_contracts.topics import SETTLEMENT
from gridswap_contracts.values import Cancellation, Delivery, MeasuredInterval
from gridswap_contracts.vocabulary import CancellationReason, SettlementStatus
from tests.harness.agreed import failure, trade
from tests.harness.alone import running_alone
from tests.harness.market import NOON, at


def measured(seller, period, *intervals):
    delivery = Delivery(seller, SettlementStatus.SETTLED, intervals)
    return events.DeliveryMeasured(period_start=period, revision=1, deliveries=[delivery])


def verified(*trades):
    return events.TradesVerified(
        period_start=trades[0].period_start, trades=trades, cancellations=()
    )


async def earned(service, seller, period):
    return await service.db.fetchval(
        """SELECT coalesce(sum(amount_gbp), 0) FROM statement_lines
           WHERE resource_id = $1 AND period_start = $2""",
        seller,
        period,
    )


async def test_a_cancelled_trade_pays_nothing_and_its_period_completes_in_any_order(postgres_url):
    async with running_alone(postgres_url, SETTLEMENT, NOON + DAY) as service:
        for n, order in enumerate(permutations(range(4))):
            period = at(-30 * n)
            gone, stands = trade("A", "S", period=period), trade("B", "T", period=period)
            messages = (
                verified(gone, stands),
                events.TradesCancelled(
                    period_start=period,
                    cancellations=[Cancellation(gone, CancellationReason.TOPOLOGY)],
                ),
                measured("S", period),
                measured("T", period),
            )
            await service.take(*(messages[each] for each in order))

            assert [await earned(service, site, period) for site in "ASBT"] == [0, 0, -5, 5]
            last = (await service.sent(events.TradesSettled))[-1]
            assert (last.period_start, last.complete) == (period, True)
            assert [row.seller_resource_id for row in trades_report(last.settlements)] == ["T"]
        # In a third of the orders, the trade had been paid before it was cancelled.
        corrections = "SELECT count(*) FROM ledger WHERE correction"
        assert await service.db.fetchval(corrections) == 2 * 8


@pytest.mark.parametrize(("payment", "due"), [("pro_rata", "3.50"), ("ena", "1.75")])
async def test_buyers_do_not_pay_for_lost_cover_in_any_order(postgres_url, tmp_path, payment, due):
    """The seller gives 40% until that is lifted at a quarter past. It half met an earlier call."""
    (market_file := tmp_path / "market.toml").write_text(f'payment = "{payment}"')
    half = MeasuredInterval((0,), 10**6, 500_000)
    async with running_alone(postgres_url, SETTLEMENT, at(30), market_file=market_file) as service:
        earlier = at(-60 * 30)
        await service.take(verified(trade("A", "S", period=earlier)), measured("S", earlier, half))
        periods = {at(-60 * n): order for n, order in enumerate(permutations(range(4)))}
        for n, (period, order) in enumerate(periods.items()):
            first = replace(failure("S", 400, -60 * n - 9, -60 * n + 30), failure_id=str(n))
            lifted = replace(first, version=2, until=at(-60 * n + 15), lifted=True)
            messages = (
                verified(replace(trade("A", "S", period=period), trade_id=str(n))),
                measured("S", period),
                events.SellersFailed(failures=[first]),
                events.SellersFailed(failures=[lifted]),
            )
            await service.take(*(messages[each] for each in order))
        await service.advance_to(NOON + DAY)
        assert {await earned(service, "S", period) for period in periods} == {Decimal(due)}


async def test_a_cancelled_period_stays_out_of_the_months_performance_in_any_order(
    postgres_url, tmp_path
):
    """Each seller missed a call in a cancelled period, and was not called in another."""
    (market_file := tmp_path / "market.toml").write_text('payment = "ena"')
    missed = MeasuredInterval((0,), 10**6, 0)
    async with running_alone(
        postgres_url, SETTLEMENT, NOON + DAY, market_file=market_file
    ) as service:
        minutes = count(1)
        for n, order in enumerate(permutations(range(3))):
            seller, quiet, period = "STUVWX"[n], at(-60 * n), at(-60 * n - 30)
            gone = trade("A", seller, period=period)
            stands = trade("A", seller, period=quiet)
            await service.take(verified(stands), measured(seller, quiet))
            messages = (
                verified(gone),
                measured(seller, period, missed),
                events.TradesCancelled(
                    period_start=period,
                    cancellations=[Cancellation(gone, CancellationReason.TOPOLOGY)],
                ),
            )
            for each in order:
                await service.take(messages[each])
                await service.advance_to(at(next(minutes)) + DAY)
            assert await earned(service, seller, quiet) == 5, order
