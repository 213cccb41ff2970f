"""One rule decides whether each trade still stands, at the first check and at every later one."""

from collections.abc import Container, Iterator, Sequence

from gridswap.market.calendar import delivery_day
from gridswap.market.relief import direction_of
from gridswap_contracts.events import TradesAgreed, TradesVerified
from gridswap_contracts.values import Cancellation, Trade
from gridswap_contracts.vocabulary import CancellationCause as Cause
from gridswap_contracts.vocabulary import CancellationReason as Reason
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.totals import RemainingTrades


def verify(
    agreed: TradesAgreed, conditions: Conditions, earlier: Sequence[Cancellation] = ()
) -> TradesVerified:
    """Returns the verdict on all of a period's trades. Those cancelled `earlier` stay cancelled."""
    gone = {each.trade.trade_id: each for each in earlier}
    standing = [trade for trade in agreed.trades if trade.trade_id not in gone]
    gone |= {each.trade.trade_id: each for each in _cancellations(agreed, standing, conditions)}
    return TradesVerified(
        period_start=agreed.period_start,
        trades=tuple(trade for trade in standing if trade.trade_id not in gone),
        cancellations=tuple(gone[t.trade_id] for t in agreed.trades if t.trade_id in gone),
    )


def _cancellations(
    agreed: TradesAgreed, standing: Sequence[Trade], conditions: Conditions
) -> Iterator[Cancellation]:
    if conditions.started:
        # Other sellers may be delivering by now, so none is cancelled for the sake of a step.
        unavailable = (trade for trade in standing if conditions.is_unavailable(trade.seller))
        yield from (_because(trade, Cause.UNAVAILABLE) for trade in unavailable)
        return

    day = delivery_day(agreed.period_start)
    newly_constrained = {
        constraint_id
        for constraint_id, periods in agreed.constrained_periods.items()
        if set(conditions.outlook.constrained_periods(constraint_id, day)) - set(periods)
    }
    sound = []
    for trade in standing:
        if reason := _what_changed(trade, conditions, newly_constrained):
            yield Cancellation(trade, reason)
        elif cause := _fault(trade, conditions):
            yield _because(trade, cause)
        else:
            sound.append(trade)
    remaining = RemainingTrades(sound, conditions)
    for trade in remaining.cancel_while(remaining.over_capacity):
        yield _because(trade, Cause.CAPACITY)
    for trade in remaining.cancel_while(remaining.off_step):
        yield Cancellation(trade, Reason.INDIVISIBLE)


def _because(trade: Trade, cause: Cause) -> Cancellation:
    return Cancellation(trade, Reason.TOPOLOGY, cause)


def _what_changed(
    trade: Trade, conditions: Conditions, newly_constrained: Container[str]
) -> Reason | None:
    parties, outlook = (trade.buyer, trade.seller), conditions.outlook
    if not all(map(conditions.lists, parties)):
        return Reason.TOPOLOGY
    forecast = outlook.forecast(trade.constraint_id, trade.period_start)
    if forecast is None:
        return Reason.WINDOW_MOVED if trade.constraint_id in newly_constrained else None
    if not all(outlook.lists(forecast, party.resource_id) for party in parties):
        return Reason.TOPOLOGY
    if direction_of(forecast.size_w) is not trade.direction:
        return Reason.DIRECTION
    return None


def _fault(trade: Trade, conditions: Conditions) -> Cause | None:
    if not (conditions.may_buy(trade) and conditions.may_sell(trade)):
        return Cause.NOT_QUALIFIED
    if conditions.is_unavailable(trade.seller):
        return Cause.UNAVAILABLE
    if cause := _short_of_relief(trade, conditions):
        return cause
    if conditions.is_harmful(trade):
        return Cause.HARMFUL
    return None


def _short_of_relief(trade: Trade, conditions: Conditions) -> Cause | None:
    """Returns why the seller no longer gives all the relief that its buyer takes away."""
    parties = trade.buyer, trade.seller
    if any(conditions.factors.of(trade.constraint_id, each.resource_id) <= 0 for each in parties):
        return Cause.FACTOR
    if (needed := conditions.rate_of(trade)) is None:
        return Cause.NOT_COVERED
    return Cause.FACTOR if trade.volume_w < trade.bought_w * needed else None
