"""A ranking as a supply curve: the price of each MW of relief, against the relief needed."""

from collections.abc import Sequence
from decimal import Decimal

from gridswap.wording import mw, pounds
from gridswap_contracts.price_ranked import RankedPlace
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span
from gridswap_portal.kit.pictures import FULL_WIDTH, Picture, drawn

CALLED = Key("Called, as forecast", Colour.BLUE)
SPARE = Key("Not needed", Colour.PALE_BLUE)
NEEDED = Key("Relief needed, at the dearest price called", Colour.ORANGE, "line")


def supply_curve(places: Sequence[RankedPlace]) -> Picture | None:
    """Draws the supply curve of one constraint and period, or returns None if it has no offers."""
    called, spare, reached_mw = [], [], Decimal(0)
    for place in places:
        if (price := place.effective_price) is None:
            continue
        tip = f"{place.resource_name}: {mw(place.effective_mw)} of relief at {pounds(price)}/MWh"
        called_to = reached_mw + min(place.effective_mw, place.forecast_call_mw * place.factor)
        end_mw = reached_mw + place.effective_mw
        if place.forecast_call_mw:
            called.append(Span(float(reached_mw), float(called_to), float(price), tip))
        if place.forecast_call_mw < place.volume_mw:
            spare.append(Span(float(called_to), float(end_mw), float(price), tip))
        reached_mw = end_mw
    if not called:
        return None
    size_mw = places[0].size_mw
    chart = Plot(
        f"Offers give {mw(reached_mw)} of relief, and {mw(size_mw)} is needed. "
        "The table that follows gives each offer.",
        Axis("MW of relief"),
        Axis("Effective price, £/MWh"),
        [
            Series(CALLED, called),
            Series(SPARE, spare),
            Series(NEEDED, [Span(0, float(size_mw), called[-1].value)]),
        ],
    )
    return drawn(chart, FULL_WIDTH)
