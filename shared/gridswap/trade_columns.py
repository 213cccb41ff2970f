"""A trade's columns in an export. A side that is not the caller's is blank."""

from gridswap.tables.writer import Cell
from gridswap_contracts.curtailment_market import SealedTrade

TRADE_COLUMNS = (
    *("trade_id", "period_start", "constraint_id", "buyer_resource_id", "buyer_volume_mw"),
    *("seller_resource_id", "activity", "volume_mw", "availability_price", "utilisation_price"),
)


def trade_cells(trade: SealedTrade) -> tuple[Cell, ...]:
    buyer, seller = (side.resource_id if side else None for side in (trade.buyer, trade.seller))
    return (
        *(trade.trade_id, trade.period_start, trade.constraint_id, buyer, trade.buyer_volume_mw),
        *(seller, trade.activity, trade.volume_mw, trade.availability_price),
        trade.utilisation_price,
    )
