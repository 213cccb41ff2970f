"""A trade is settled once both it and its seller's delivery are known, whichever comes first."""

from datetime import datetime

from gridswap.runtime.work import Work
from gridswap.stores import verified_trades
from gridswap_contracts.events import DeliveryMeasured, TradesSettled, TradesVerified
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement import store
from gridswap_settlement.rules.ledger import transfers
from gridswap_settlement.rules.payments import settle


async def on_trades_verified(work: Work, verified: TradesVerified) -> None:
    await verified_trades.save(work, verified)
    await _settle_period(work, verified.period_start)


async def on_delivery(work: Work, measured: DeliveryMeasured) -> None:
    await store.save_deliveries(work.db, measured)
    await _settle_period(work, measured.period_start)


async def _settle_period(work: Work, start: datetime) -> None:
    trades = await verified_trades.by_seller(work.db, start)
    deliveries = await store.deliveries(work.db, start)
    before = await store.settlements(work.db, start)
    after = [
        settlement
        for seller, sold in trades.items()
        if seller in deliveries
        for settlement in settle(sold, deliveries[seller])
    ]
    changed = [each for each in after if each != before.get(each.trade.trade_id)]
    if not changed:
        return

    await store.save_settlements(work.db, changed)
    await store.post(
        work, (entry for s in changed for entry in transfers(before.get(s.trade.trade_id), s))
    )
    awaiting = any(each.status is SettlementStatus.AWAITING_DATA for each in after)
    await work.publish(
        TradesSettled(
            period_start=start,
            revision=await store.next_revision(work.db),
            complete=trades.keys() <= deliveries.keys() and not awaiting,
            settlements=tuple(after),
        )
    )
