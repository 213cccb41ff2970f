"""Offers, sensitivity factors and rankings. A participant sees only those of its own assets."""

from operator import attrgetter
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridswap.market.calendar import periods_of
from gridswap.projections import factors
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Anyone, ThisNode, Trader, own_resources
from gridswap.web.downloads import MAX_EXPORT_ROWS, CsvResponse, check_export_size, csv_export
from gridswap.web.paging import Page, Paged, Window
from gridswap.web.search import OptionalDays
from gridswap.web.selection import Selected
from gridswap.web.uploads import FILE_BODY, Upload, applying
from gridswap_auction.price_ranked import actions
from gridswap_auction.price_ranked.rules.places import places
from gridswap_auction.price_ranked.store import offers, rankings
from gridswap_contracts.fields import LATEST, Day, Id, PeriodStart
from gridswap_contracts.message import Strict
from gridswap_contracts.price_ranked import (
    Offer,
    OfferFileResults,
    OfferResult,
    OfferResults,
    RankedPlace,
    UnrankedOffer,
)
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.vocabulary import CallerRole, OrderStatus

MAX_OFFERS = 10_000

routes = APIRouter()


class NewOffers(Strict):
    offers: Annotated[list[Offer], Field(min_length=1, max_length=MAX_OFFERS)]


class OfferWithdrawal(Strict):
    resource_id: Id
    offer_id: Id


@routes.post("/offers")
async def submit_offers(
    node: ThisNode,
    caller: Trader,
    body: NewOffers,
    preview: Annotated[bool, Query(description="Give the results, but change nothing.")] = False,
) -> OfferResults:
    """Submits offers, and returns a result for each.

    New terms under the id of an open offer change that offer.
    """
    async with applying(node.store, preview=preview) as work:
        results = await actions.submit(work, caller, body.offers)
    return OfferResults(results=results)


@routes.post("/offer-files", openapi_extra=FILE_BODY)
async def upload_offers(node: ThisNode, caller: Trader, upload: Upload) -> OfferFileResults:
    """Submits a file of offers.

    A row with no offer_id gets one. A preview gives the results that the offers would get.
    """
    from gridswap_auction.price_ranked import layouts

    table = await upload.table(layouts.LIVE_OFFERS, at_most=(MAX_OFFERS, "offers"))
    given = layouts.offers(table)
    async with upload.applying(node.store) as work:
        results = await actions.submit(work, caller, given)
    return OfferFileResults(results=results, file=upload.summary(table))


@routes.post("/offer-withdrawals")
async def withdraw_offer(node: ThisNode, caller: Trader, body: OfferWithdrawal) -> OfferResult:
    """Withdraws an offer. It still binds in periods that start before the notice has run out."""
    async with node.store.write() as work:
        return await actions.withdraw(work, caller, body.resource_id, body.offer_id)


_Statuses = Annotated[list[OrderStatus] | None, Query(description="Any of these.")]
_EXPORTED = ("resource_id", "offer_id", "start", "end", "activity", "volume_mw", "price")
_OUTCOME = ("status", "binds_from", "binds_until", "code", "explanation")


@routes.get("/offers")
async def list_offers(
    node: ThisNode,
    caller: Trader,
    window: Paged,
    days: OptionalDays,
    selection: Selected,
    status: _Statuses = None,
) -> Page[OfferResult]:
    """Lists every version of the offers, oldest first. With no days, all that have not ended."""
    async with node.store.read() as db:
        span = days.span if days else (await node.store.clock.read(db), LATEST)
        chosen = await selection.resources(db, caller)
        return Page.of(await offers.listed(db, *span, chosen, status, *window), window)


@routes.get("/offers.csv", response_class=CsvResponse)
async def export_offers(
    node: ThisNode,
    caller: Trader,
    days: OptionalDays,
    selection: Selected,
    status: _Statuses = None,
) -> CsvResponse:
    """Returns a CSV file of every offer that matches, with its result."""
    everything = Window(0, MAX_EXPORT_ROWS + 1)
    found = (await list_offers(node, caller, everything, days, selection, status)).items
    check_export_size(len(found))
    terms, outcome = attrgetter(*_EXPORTED), attrgetter(*_OUTCOME)
    rows = ((*terms(each.offer), *outcome(each)) for each in found)
    return await csv_export(f"offers-{days or 'standing'}", (*_EXPORTED, *_OUTCOME), rows)


@routes.get("/sensitivities")
async def list_sensitivities(
    node: ThisNode, caller: Anyone, window: Paged
) -> Page[SensitivityFactor]:
    """Lists the sensitivity factors in force. A pair that is not listed has factor 1."""
    async with node.store.read() as db:
        owned = await _confined_to(db, caller)
        found = (await factors.in_force(db, await node.store.clock.read(db))).listed
    return Page.cut((each for each in found if owned is None or each.resource_id in owned), window)


@routes.get("/rankings")
async def list_rankings(
    node: ThisNode,
    caller: Anyone,
    day: Day,
    window: Paged,
    constraint_id: Id | None = None,
    period_start: PeriodStart | None = None,
) -> Page[RankedPlace]:
    """Lists the rankings as last sent to the ANM.

    A change is ranked on the next minute, until a period is final.
    """
    periods = [start for start in periods_of(day) if period_start in (None, start)]
    async with node.store.read() as db:
        owned, drawn = await _confined_to(db, caller), await rankings.of_periods(db, periods)
    found = (
        place
        for start, period in drawn.items()
        for ranking in period.rankings
        if constraint_id in (None, ranking.constraint_id)
        for place in places(start, ranking, owned, final=period.final)
    )
    return Page.cut(found, window)


@routes.get("/unranked-offers")
async def list_unranked_offers(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[UnrankedOffer]:
    """Lists the offers that the day's rankings leave out, wholly or in part, and why."""
    async with node.store.read() as db:
        owned, drawn = (
            await own_resources(db, caller),
            await rankings.of_periods(db, periods_of(day)),
        )
    found = (each for period in drawn.values() for each in period.unranked)
    return Page.cut((each for each in found if owned is None or each.resource_id in owned), window)


async def _confined_to(db: Db, caller: Caller) -> set[str] | None:
    """Returns the resources that the caller may see, or None for all of them.

    The network operator is the buyer here, so it sees what it is offered.
    """
    return None if caller.role is CallerRole.DNO else await own_resources(db, caller)
