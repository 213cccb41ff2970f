"""The auction's routes. A participant sees only the opportunities and orders of its own assets."""

from fastapi import APIRouter

from gridswap_auction.price_ranked import api as price_ranked
from gridswap_auction.reserve import api as reserve
from gridswap_auction.trading.api import days, opportunities, order_lists, orders, standing_orders

routes = APIRouter(prefix="/v1")
routes.include_router(days.routes)
routes.include_router(opportunities.routes)
routes.include_router(orders.routes)
routes.include_router(order_lists.routes)
routes.include_router(standing_orders.routes)
routes.include_router(price_ranked.routes)
routes.include_router(reserve.routes)
