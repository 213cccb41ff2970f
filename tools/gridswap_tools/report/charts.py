"""Describes the charts of trading and of delivery. Buyers are blue, and sellers orange."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from gridswap.market.calendar import PERIOD
from gridswap.market.units import WATTS_PER_MW
from gridswap.wording import counted, long_date, mw, pounds
from gridswap_contracts.vocabulary import Direction, Side
from gridswap_portal.charts import (
    Axis,
    Colour,
    Key,
    Marker,
    Plot,
    Segment,
    Series,
    Span,
    Strip,
    StripChart,
)
from gridswap_portal.wording import clock, mwh, percent, period, power, price
from gridswap_tools.report.day_charts import sizes_chart, time_axis, window
from gridswap_tools.report.figures.accounts import Account
from gridswap_tools.report.figures.auctions import Auction
from gridswap_tools.report.figures.constraints import ConstraintDay
from gridswap_tools.report.figures.queues import PlaceKind, Queue, Reordering
from gridswap_tools.report.figures.selection import TABLE_ROWS
from gridswap_tools.report.figures.sites import Sites

SELLERS_PER_BUYER = 12
CURVE_REACH = 2.5

FORECAST = Key("Forecast at gate closure", Colour.GREY, "dashes")
TRADED = Key("Traded", Colour.PALE_BLUE)
BIDS = Key("Bids", Colour.BLUE, "line")
OFFERS = Key("Offers", Colour.ORANGE, "dashes")
MATCHED = Key("Matched, at the mean price", Colour.PALE_GREY)
FORECAST_SIZE = Key("Forecast size of the constraint", Colour.INK, "line")
PLACE_KEYS = {
    PlaceKind.SOLD: Key("Seller", Colour.ORANGE),
    PlaceKind.BOUGHT: Key("Buyer, traded volume", Colour.BLUE),
    PlaceKind.BUYER: Key("Buyer, original place", Colour.PALE_BLUE),
    PlaceKind.OTHER: Key("Did not trade", Colour.PALE_GREY),
}
DELIVERED = Key("Delivered", Colour.ORANGE)
SHORTFALL = Key("Instructed, not delivered", Colour.PALE_ORANGE)
AWAITING = Key("Instructed, awaiting data", Colour.GREY)
OTHER_SELLERS = Key("Other sellers", Colour.PALE_GREY)
SELLER_COLOURS = Colour.BROWN, Colour.ORANGE, Colour.PALE_ORANGE, Colour.PURPLE, Colour.PALE_PURPLE


def constraint_chart(constraint: ConstraintDay) -> Plot:
    traded = []
    for at, auction in constraint.auctions.items():
        if auction.upheld:
            sign = -1 if auction.upheld[0].direction is Direction.EXCESS_DEMAND else 1
            tip = f"{clock(at)}: {power(auction.upheld_w)} traded"
            traded.append((at, sign * auction.upheld_w, tip))
    return sizes_chart(constraint, FORECAST, {TRADED: traded})


def curves_chart(auction: Auction) -> Plot:
    """Charts an auction's bids and offers.

    A side that dwarfs the other is cut short, or the trading would be a sliver at the left.
    """
    shorter_mw, longer_mw = sorted((auction.bid_mw, auction.offered_mw))
    limit = float(shorter_mw) * CURVE_REACH or float(longer_mw)
    longer = "bids" if auction.bid_mw > auction.offered_mw else "offers"
    cut = f"; {longer} run on" if float(longer_mw) > limit else ""

    def curve(side: Side) -> Iterator[Span]:
        reached = 0.0
        for step in auction.curve(side):
            if reached < limit:
                start, reached = reached, min(float(step.cumulative_mw), limit)
                yield Span(start, reached, float(step.price))

    matched = []
    if (mean := auction.agreed_price) is not None:
        tip = f"{power(auction.agreed_w)} at a mean of {price(mean)}"
        matched.append(Span(0, auction.agreed_w / WATTS_PER_MW, float(mean), tip))
    return Plot(
        f"Bid and offer curves for {auction.constraint_id}, {period(auction.period_start)}: "
        f"{mw(auction.bid_mw)} bid, {mw(auction.offered_mw)} offered and "
        f"{power(auction.agreed_w)} matched.",
        Axis(f"Cumulative relief (MW){cut}"),
        Axis("All-in price (£/MW/h)"),
        [
            Series(MATCHED, matched),
            Series(BIDS, list(curve(Side.BID))),
            Series(OFFERS, list(curve(Side.OFFER))),
        ],
    )


def reordering_chart(reordering: Reordering, sites: Sites) -> StripChart:
    def strip(name: str, queue: Queue) -> Strip:
        segments = []
        for place in queue.places[:TABLE_ROWS]:
            site, size_mw = sites.name(place.resource_id), place.value_w / WATTS_PER_MW
            tip = f"{site}: {power(place.value_w)}"
            segments.append(Segment(PLACE_KEYS[place.kind], size_mw, site, tip))
        if rest := queue.places[TABLE_ROWS:]:
            key = Key("Further down the list", Colour.GREY)
            size_mw = sum(place.value_w for place in rest) / WATTS_PER_MW
            segments.append(Segment(key, size_mw, counted(len(rest), "more row")))
        return Strip(name, f"{power(queue.curtailed_w)} curtailed", segments)

    auction = reordering.auction
    return StripChart(
        f"The merit order of {auction.constraint_id}, {period(auction.period_start)}, before and "
        "after trading. The tables that follow list it.",
        Axis("Cumulative relief (MW), first called on the left"),
        [strip("Before trading", reordering.before), strip("After trading", reordering.after)],
        Marker(FORECAST_SIZE, reordering.forecast_w / WATTS_PER_MW),
    )


def delivery_chart(day: date, periods: Mapping[datetime, Account]) -> Plot:
    def columns(key: Key, top: Callable[[Account], Decimal | int]) -> Series:
        spans = (
            Span(at.timestamp(), (at + PERIOD).timestamp(), float(top(account)), tip(at))
            for at, account in periods.items()
        )
        return Series(key, [span for span in spans if span.value])

    def tip(at: datetime) -> str:
        return f"{clock(at)}: {_delivery_note(periods[at])}"

    return Plot(
        f"Energy instructed and delivered in each period of {long_date(day)}. "
        "The table that follows gives the figures.",
        time_axis(*window(day, list(periods))),
        Axis("Energy in the period (MWh)"),
        # Each column hides the foot of the one before, which stacks them.
        [
            columns(AWAITING, lambda account: account.awaiting and account.instructed_mwh),
            columns(SHORTFALL, lambda account: account.shortfall_mwh and account.measured_mwh),
            columns(DELIVERED, lambda account: account.delivered_mwh),
        ],
    )


def sellers_chart(sellers: Sequence[tuple[str, Account]], sites: Sites) -> StripChart:
    def strip(seller: str, account: Account) -> Strip:
        parts = {
            DELIVERED: account.delivered_mwh,
            SHORTFALL: account.shortfall_mwh,
            AWAITING: account.awaiting_mwh,
        }
        segments = [
            Segment(key, float(energy), tip=f"{key.name}: {mwh(energy)}")
            for key, energy in parts.items()
        ]
        share = account.fulfilment
        note = "awaiting data" if share is None else f"{percent(share)} delivered"
        return Strip(sites.name(seller), note, segments)

    return StripChart(
        "Energy instructed and delivered by each seller. The table that follows gives the figures.",
        Axis("Energy instructed (MWh)"),
        [strip(*entry) for entry in sellers],
    )


def payments_chart(
    buyers: Sequence[tuple[str, Account]],
    sellers: Sequence[tuple[str, Account]],
    pairs: Sequence[tuple[tuple[str, str], Account]],
    sites: Sites,
) -> StripChart:
    """Charts who pays whom.

    The sellers that earn most have a colour each, and keep their order in every strip.
    """
    keys = {
        seller: Key(sites.name(seller), colour)
        for (seller, _), colour in zip(sellers, SELLER_COLOURS, strict=False)
    }
    paid_by: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for (buyer, seller), account in pairs:
        paid_by[buyer][seller] = account.paid_gbp

    def segment(key: Key, payee: str, amount: Decimal) -> Segment:
        return Segment(key, float(amount), payee, f"{pounds(amount)} to {payee}")

    def strip(buyer: str, account: Account) -> Strip:
        paid = paid_by[buyer]
        payees = [s for s in keys if s in paid] + [s for s in paid if s not in keys]
        segments = [
            segment(keys.get(seller, OTHER_SELLERS), sites.name(seller), paid[seller])
            for seller in payees[:SELLERS_PER_BUYER]
        ]
        if others := payees[SELLERS_PER_BUYER:]:
            rest = sum((paid[seller] for seller in others), Decimal(0))
            segments.append(segment(OTHER_SELLERS, counted(len(others), "other"), rest))
        so_far = " so far" if account.awaiting else ""
        note = (
            "awaiting data"
            if account.payment_unknown
            else f"pays {pounds(account.paid_gbp)}{so_far}"
        )
        return Strip(sites.name(buyer), note, segments)

    return StripChart(
        "What each buyer pays, divided among its sellers. The tables that follow give the figures.",
        Axis("Paid (£)"),
        [strip(*entry) for entry in buyers],
    )


def _delivery_note(account: Account) -> str:
    notes = []
    if account.measured_mwh:
        notes.append(f"{mwh(account.delivered_mwh)} delivered of {mwh(account.measured_mwh)}")
    if account.awaiting:
        notes.append(f"{mwh(account.awaiting_mwh)} awaiting data")
    return ", ".join(notes)
