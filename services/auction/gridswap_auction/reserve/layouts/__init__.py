"""An order book and its results, in the layouts of NESO's data portal.

kinds       cells as the portal has them
columns     the columns, and what rows must agree on
order_rows  which rows make one sell order
orders      tables, to baskets and buy orders
results     an outcome, to the four result files
published   anyone's result files, back to an outcome
"""

from gridswap_auction.reserve.layouts.columns import BUY_ORDERS, SELL_ORDERS
from gridswap_auction.reserve.layouts.orders import baskets_of, buy_orders_of, row_of
from gridswap_auction.reserve.layouts.results import result_tables

__all__ = ["BUY_ORDERS", "SELL_ORDERS", "baskets_of", "buy_orders_of", "result_tables", "row_of"]
