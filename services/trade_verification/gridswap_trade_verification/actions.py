"""These publish what a check has found, if it is new."""

from collections.abc import Sequence

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.projections import failures
from gridswap_contracts import events
from gridswap_contracts.values import Cancellation
from gridswap_contracts.vocabulary import MeritModel
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.fallback import draw_list, newly_returned
from gridswap_trade_verification.store import lists, periods


async def publish_cancellations(
    work: UnitOfWork, verified: events.TradesVerified, earlier: Sequence[Cancellation]
) -> None:
    told = {each.trade.trade_id for each in earlier}
    if new := tuple(each for each in verified.cancellations if each.trade.trade_id not in told):
        await periods.save_verified(work, verified)
        await work.publish(
            events.TradesCancelled(period_start=verified.period_start, cancellations=new)
        )


async def publish_list(
    work: UnitOfWork,
    verified: events.TradesVerified,
    model: MeritModel,
    conditions: Conditions,
    *,
    first: bool,
) -> None:
    start = verified.period_start
    failed = await failures.between(work.db, max(start, work.now), start + PERIOD)
    rows, covered_w = draw_list(verified.trades, model, conditions, failed)
    if first:
        await lists.save_first(work.db, start, rows)
        await work.publish(
            events.TradedListVerified(period_start=start, drawn_at=work.now, rows=rows)
        )
    elif revision := await lists.revise(work.db, start, rows):
        await work.publish(
            events.TradedListRevised(
                period_start=start, drawn_at=work.now, rows=rows, revision=revision
            )
        )
    before_w = await lists.replace_cover(work.db, start, covered_w)
    if returned := newly_returned(verified.trades, before_w, covered_w):
        await work.publish(events.BuyersReturned(period_start=start, trades=returned))
