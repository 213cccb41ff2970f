"""The columns of each file, in the portal's order, and what its rows must agree on."""

from dataclasses import replace
from decimal import Decimal

import polars as pl

from gridswap.figures import MW
from gridswap.market_cells import ID, NAME
from gridswap.tables.checks import Check, never, one_value, unique
from gridswap.tables.kinds import Choice, Flag, Time, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap_auction.layouts import PRICE
from gridswap_auction.reserve.layouts.kinds import (
    NumberOrNothing,
    Serial,
    SerialOrNothing,
    Status,
    WholeNumberOrNothing,
)
from gridswap_auction.reserve.layouts.order_rows import ORDERS_AGREE
from gridswap_contracts.reserve import OrderType

SELL_FILE, BUY_FILE = "sell_orders.csv", "buy_orders.csv"
SUMMARY_FILE, UNITS_FILE = "results_summary.csv", "results_by_unit.csv"

_MOST_MW = 100_000
_TIME = Time("1m", utc_by_default=True)
_FAMILY = SerialOrNothing()
_TOTAL_MW = WholeNumber(0, 10**12)

_AUCTION = Column("auctionID", Serial(), may_be="absent", default="")
_PARTICIPANT = Column("registeredAuctionParticipant", NAME, may_be="absent", default="")
_UNIT = Column("auctionUnit", ID)
_SERVICE = Column("serviceType", ID)
_PRODUCT = Column("auctionProduct", ID)
_WINDOW = {"start": Column("deliveryStart", _TIME), "end": Column("deliveryEnd", _TIME)}
_ORDER = Column("orderID", Serial())
_QUANTITY = Column("quantity", WholeNumber(0, _MOST_MW, MW))
_CLEARING_PRICE = Column(
    "clearingPrice", NumberOrNothing(PRICE.low, PRICE.high, PRICE.unit), may_be="blank"
)

_PRODUCT_ID = {"product_id": Column("productID", SerialOrNothing(), may_be="absent")}
_LINK = Column("linkedServiceWindowID", _FAMILY, may_be="absent")
# NESO's portal and its API write these, and they play no part in an auction.
_BOOKKEEPING = ("orderEntryTime", "_id", "_full_text")

# Wide enough to carry a wrong figure to the checker, which names the rule that it breaks.
_RESULT = {
    "ratio": Column(
        "acceptanceRatio", NumberOrNothing(-1000, 1000), may_be="blank", default=Decimal(0)
    ),
    "status": Column("status", Status()),
    "executed_mw": Column(
        "executedQuantity", WholeNumberOrNothing(-(10**9), 10**9), may_be="blank", default=0
    ),
    "clearing_price": _CLEARING_PRICE,
    "reason": Column("reasonRejected", WholeNumberOrNothing(0, 10**9), may_be="absent"),
}
_RESULT_HEADERS = tuple(column.header for column in _RESULT.values())

_NAMES_ITS_AUCTION = never(
    "auction_id",
    pl.col("auction_id").is_null() & pl.col("auction_id").is_not_null().any(),
    "is blank, though other rows name their auction",
)

BASKET_FIELDS = ("basket_id", "participant", "unit", "service", "start", "end")
LINK_FIELDS = ("loop_id", "flexible_group_id", "minimum_windows")


def _agreed(fields: tuple[str, ...], by: str) -> list[Check]:
    return [one_value(field, per=("auction_id", f"{by}_id"), of=by) for field in fields]


SELL_ORDERS = Layout(
    {
        "auction_id": _AUCTION,
        "participant": _PARTICIPANT,
        "unit": _UNIT,
        "basket_id": Column("basketID", Serial()),
        "service": _SERVICE,
        **_WINDOW,
        "order_id": _ORDER,
        "type": Column("orderType", Choice(OrderType)),
        "product": _PRODUCT,
        "mw": _QUANTITY,
        "price": Column("priceLimit", PRICE),
        "loop_id": Column("loopedBasketID", _FAMILY, may_be="blank"),
        "flexible_group_id": Column("flexibleGroupID", _FAMILY, may_be="absent"),
        "minimum_windows": Column(
            "minimumConsecutiveWindows", WholeNumberOrNothing(0, 100), may_be="absent"
        ),
        **_PRODUCT_ID,
    },
    checks=(
        _NAMES_ITS_AUCTION,
        *_agreed(("basket_id", "type", "price"), by="order"),
        *_agreed((*BASKET_FIELDS[1:], *LINK_FIELDS), by="basket"),
        unique("product", within=("auction_id", "order_id"), of="order"),
        *ORDERS_AGREE,
    ),
    spare=(*_BOOKKEEPING, *_RESULT_HEADERS),
)

BUY_ORDERS = Layout(
    {
        "auction_id": _AUCTION,
        "order_id": _ORDER,
        "service": _SERVICE,
        "product": _PRODUCT,
        **_WINDOW,
        "mw": _QUANTITY,
        "price": Column("price", PRICE),
        "substitutable_family": Column("substitutabilityFamily", _FAMILY, may_be="blank"),
        "paradoxical": Column(
            "paradoxicallyAcceptanceAllowed", Flag(), may_be="blank", default=False
        ),
        "joined_family": Column("joinedFamily", _FAMILY, may_be="absent"),
    },
    checks=(_NAMES_ITS_AUCTION, unique("order_id", within=("auction_id",), of="auction")),
    spare=(*_BOOKKEEPING, *_RESULT_HEADERS),
)

# productID comes last, so that a program that counts columns finds the others where they were.
_SELL_TERMS = {field: its for field, its in SELL_ORDERS.columns.items() if field not in _PRODUCT_ID}
SELL_RESULTS = replace(SELL_ORDERS, columns={**_SELL_TERMS, **_RESULT, **_PRODUCT_ID})
BUY_RESULTS = replace(BUY_ORDERS, columns={**BUY_ORDERS.columns, **_RESULT})

RESULTS_SUMMARY = Layout(
    {
        "auction_id": _AUCTION,
        "product": _PRODUCT,
        "service": _SERVICE,
        **_WINDOW,
        "cleared_mw": Column("clearedVolume", _TOTAL_MW),
        "clearing_price": _CLEARING_PRICE,
        "link_id": _LINK,
    },
    checks=(
        _NAMES_ITS_AUCTION,
        unique("product", within=("auction_id", "start", "end"), of="auction and window"),
    ),
    spare=_BOOKKEEPING,
)

# The part of the summary that is an input to the auction.
LINKED_WINDOWS = Layout(
    {"auction_id": _AUCTION, "product": _PRODUCT, **_WINDOW, "link_id": _LINK},
    RESULTS_SUMMARY.checks,
    spare="any",
)

RESULTS_BY_UNIT = Layout(
    {
        "participant": _PARTICIPANT,
        "unit": _UNIT,
        "service": _SERVICE,
        "product": _PRODUCT,
        "executed_mw": Column("executedQuantity", _TOTAL_MW),
        "clearing_price": _CLEARING_PRICE,
        **_WINDOW,
    },
    spare=(*_BOOKKEEPING, "technologyType", "postCode", "unitResultID"),
)
