"""A trade as one of its parties may see it: without the other side."""

from collections.abc import Container

from gridswap.market.units import as_mw
from gridswap_contracts.curtailment_market import OwnSide, SealedTrade
from gridswap_contracts.values import Party, Trade


def as_seen_by(owned: Container[str] | None, trade: Trade) -> SealedTrade | None:
    """Returns the caller's side of a trade, or None if it has no part in it.

    For the market operator `owned` is None, and both sides are visible.
    """

    def side(party: Party) -> OwnSide | None:
        visible = owned is None or party.resource_id in owned
        return OwnSide(party.resource_id, party.contract_id, party.order_id) if visible else None

    buyer, seller = None if trade.price_ranked else side(trade.buyer), side(trade.seller)
    if not (buyer or seller):
        return None
    return SealedTrade(
        trade.trade_id,
        trade.constraint_id,
        trade.period_start,
        as_mw(trade.volume_w),
        trade.availability_price,
        trade.utilisation_price,
        buyer,
        seller,
        trade.activity if seller else None,
        trade.price_ranked,
        as_mw(trade.bought_w) if buyer else None,
    )
