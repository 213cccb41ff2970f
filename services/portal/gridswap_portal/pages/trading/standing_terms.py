"""The form for a standing order's terms: fill in, check, and then set or amend."""

import asyncio
from collections.abc import Mapping, Sequence
from decimal import Decimal

from fastapi import APIRouter, Response
from pydantic import ValidationError

from gridswap.errors import RefusedError
from gridswap.figures import MW, MWH, POUNDS, PRICE
from gridswap.market.weekly_profile import SLOTS_A_DAY, clock_after
from gridswap.web.paging import RowId
from gridswap.wording import counted
from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.fields import EVERY_DAY, Id
from gridswap_contracts.standing_orders import StandingOrder, StandingTerms
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Role, Side, Unit
from gridswap_portal.kit.api import link
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.lists import name_key
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.trading.numbers import as_typed, typed_number
from gridswap_portal.pages.trading.obstacles import first_obstacle
from gridswap_portal.pages.trading.price_queries import price_guide
from gridswap_portal.pages.trading.recent_trades import Summary, recent_trades, summary_of
from gridswap_portal.pages.trading.standing_orders import HERE, rows_of
from gridswap_portal.pages.trading.weekly_profiles import days_text

_SIDES = {Role.BUYER: Side.BID, Role.SELLER: Side.OFFER}
_WORDS = (
    *("constraint_id", "activity", "volume_rule"),
    *("first_day", "last_day", "start_time", "end_time"),
)
_LIMITS = {"volume_mw": MW, "daily_limit_gbp": POUNDS, "daily_limit_mwh": MWH}
_CLOCKS = [clock_after(slot) for slot in range(SLOTS_A_DAY + 1)]

routes = APIRouter(prefix=HERE)


@routes.api_route("/new", methods=["GET", "POST"])
async def set_standing_orders(
    visit: Participant,
    side: Side | None = None,
    contract_id: Id | None = None,
    constraint_id: Id | None = None,
) -> Response:
    market, contracts = await asyncio.gather(
        visit.api.get(MarketDay, "/market"), visit.api.every(Contract, "/contracts")
    )
    sides = {
        each: _SIDES[each.role]
        for each in sorted(contracts, key=lambda each: name_key(each.resource_name))
        if each.role in _SIDES and each.registered and each.unit is Unit.KW
    }
    if not sides:
        obstacle = await first_obstacle(visit, market.day)
        return await visit.render("trading/standing/not_yet.html", obstacle=obstacle)
    if side is None or side not in sides.values():
        side = sides[next((c for c in sides if c.contract_id == contract_id), next(iter(sides)))]
    names = {each.contract_id: each.resource_name for each in sides if sides[each] is side}
    return await _respond(
        visit,
        market,
        link(f"{HERE}/new", side=side),
        side,
        names,
        {"contract_id": contract_id or "", "constraint_id": constraint_id or ""},
        both_sides=len(set(sides.values())) > 1,
    )


@routes.api_route("/{standing_order_id}/amend", methods=["GET", "POST"])
async def amend_standing_order(visit: Participant, standing_order_id: RowId) -> Response:
    held = await visit.api.get(StandingOrder, f"/standing-orders/{standing_order_id}")
    market, rows = await rows_of(visit)
    name = next(row.name for row in rows if row.standing.standing_order_id == standing_order_id)
    shown = {
        key: as_typed(value) if isinstance(value, Decimal) else value
        for key, value in held
        if value is not None
    }
    shown.setdefault("volume_rule", "maximum" if held.volume_mw else "forecast")
    action = f"{HERE}/{standing_order_id}/amend"
    return await _respond(visit, market, action, held.side, {held.contract_id: name}, shown, held)


async def _respond(
    visit: Visit,
    market: MarketDay,
    action: str,
    side: Side,
    names: Mapping[str, str],
    shown: Mapping[str, object],
    held: StandingOrder | None = None,
    both_sides: bool = False,
) -> Response:
    """`names` has the contracts to choose from, and `shown` what the fields hold at first."""
    step = visit.form["step"]
    constraint_id = visit.form["constraint_id"] if step else shown.get("constraint_id")
    recent = await recent_trades(visit, str(constraint_id or ""), market.day)
    context = {"market": market, "action": action, "side": side, "names": names, "held": held}
    with visit.form as form:
        if step in ("check", "set") and (terms := _terms_in(form, market, side, names, recent)):
            if step == "set":
                return await _save(visit, terms, held)
            return await _show_check(visit, terms, held, context)
    return await visit.render(
        "trading/standing/form.html",
        **context,
        shown=shown,
        both_sides=both_sides,
        recent=recent,
        constraint_id=constraint_id,
        clocks=_CLOCKS,
        every_day=EVERY_DAY,
    )


def _terms_in(
    form: Form, market: MarketDay, side: Side, names: Mapping[str, str], recent: Summary | None
) -> list[StandingTerms]:
    """Reads the terms for each chosen contract. If any are invalid, it marks the form."""
    chosen = list(names if form["every_asset"] else dict.fromkeys(form.each("contract_id")))
    if not chosen:
        form.refuse("tick at least one asset", "contract_id")
    elif not set(chosen) <= names.keys():
        form.refuse("an asset that you ticked can no longer trade", "contract_id")
    if not (days := form.each("days")):
        form.refuse("tick at least one day", "days")
    all_in = typed_number(form, "all_in_price", unit=PRICE)
    # A bid with nothing for availability would lose every match, day after day.
    needs_some = side is Side.BID and market.matching != "A"
    if_blank = (recent or summary_of([])).availability_within(all_in) if needs_some else Decimal(0)
    availability = typed_number(form, "availability_price", if_blank, unit=PRICE)
    common = {
        "side": side,
        "all_in_price": all_in,
        "availability_price": availability,
        "days": None if set(days) == set(EVERY_DAY) else days,
        **form.fields(*_WORDS),
        **{name: typed_number(form, name, unit=_LIMITS[name]) for name in _LIMITS if form[name]},
    }
    if not form.faults and availability > all_in:
        form.refuse("this is part of the all-in price, so it cannot be more", "availability_price")
    if form["first_day"] and form["last_day"] and form["last_day"] < form["first_day"]:
        form.refuse("choose a day on or after the first", "last_day")
    if form["start_time"] and form["start_time"] == form["end_time"]:
        form.refuse("choose another time than the start", "end_time")
    if form.faults:
        return []
    try:
        return [StandingTerms.model_validate({"contract_id": key, **common}) for key in chosen]
    except ValidationError as error:
        causes = (": ".join((*map(str, each["loc"][:1]), each["msg"])) for each in error.errors())
        raise RefusedError("; ".join(causes)) from None


async def _show_check(
    visit: Visit,
    terms: Sequence[StandingTerms],
    held: StandingOrder | None,
    context: Mapping[str, object],
) -> Response:
    (_, rows), guide = await asyncio.gather(rows_of(visit), price_guide(visit))
    chosen = [each.contract_id for each in terms]
    others = [row for row in rows if row.status != "ended" and row.standing != held]
    # The assets and the availability price are pinned, so that what is set is what was shown.
    left_out = ("form", "csrf", "nonce", "step", "every_asset", "contract_id", "availability_price")
    return await visit.render(
        "trading/standing/check.html",
        **context,
        terms=terms[0],
        chosen=chosen,
        already=len({row.standing.contract_id for row in others}.intersection(chosen)),
        queries=guide.of_price(terms[0].all_in_price),
        typed=[pair for pair in visit.form.sent.multi_items() if pair[0] not in left_out],
        days_text=days_text,
    )


async def _save(
    visit: Visit, terms: Sequence[StandingTerms], held: StandingOrder | None
) -> Response:
    if held:
        await visit.api.send(f"/standing-orders/{held.standing_order_id}/amendment", terms[0])
        return visit.redirect(f"{HERE}/{held.standing_order_id}", "The new terms are saved.")
    await visit.api.send("/standing-order-batches", {"standing_orders": terms})
    done = f"Set {counted(len(terms), 'standing order')}."
    return visit.redirect(HERE, f"{done} You will be told if an order cannot be placed.")
