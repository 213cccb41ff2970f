"""Offering by file, and the two files to start from."""

import asyncio
from collections.abc import Iterable
from datetime import datetime

from fastapi import APIRouter, Response

from gridswap.market.calendar import LONDON, day_end, delivery_day
from gridswap.market.units import as_mw
from gridswap.tables.writer import Cell
from gridswap.web.downloads import csv_file
from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.price_ranked import OfferFileResults, OfferResult
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Activity, ContractType, OrderStatus, Unit
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.price_ranked.offers import report_offers
from gridswap_portal.pages.trading.outcomes import explained
from gridswap_portal.pages.trading.price_queries import price_guide

_COLUMNS = ("resource_id", "activity", "start", "end", "price", "volume_mw", "offer_id")
_USUAL_ACTIVITY = {
    ContractType.GENERATION: Activity.GENERATION_TURN_DOWN,
    ContractType.DEMAND: Activity.DEMAND_TURN_UP,
    ContractType.FLEXIBLE: Activity.DEMAND_TURN_UP,
}

routes = APIRouter(prefix="/offers")


async def _report_file(visit: Visit, answer: OfferFileResults) -> Response:
    return report_offers(visit, answer.results)


_OFFER_FILE = UploadFlow(
    "price_ranked/offer_file.html", OfferFileResults, "/offer-files", _report_file
)


@routes.api_route("/file", methods=["GET", "POST"])
async def upload_offers(visit: Participant) -> Response:
    market, guide = await asyncio.gather(visit.api.get(MarketDay, "/market"), price_guide(visit))
    return await _OFFER_FILE.respond(visit, market=market, guide=guide, explained=explained)


@routes.get("/template.csv")
async def download_offer_template(visit: Participant) -> Response:
    """Returns a row for each contract, for the rest of the first day that notice allows."""
    start = (await visit.api.get(MarketDay, "/market")).first_open_period
    span = _in_london(start), _in_london(day_end(delivery_day(start)))
    rows: Iterable[Iterable[Cell]] = (
        (each.resource_id, _USUAL_ACTIVITY[each.type], *span, None, as_mw(each.value_w), None)
        for each in await visit.api.every(Contract, "/contracts")
        if each.registered and each.unit is Unit.KW
    )
    return csv_file("offers", _COLUMNS, rows)


@routes.get("/open.csv")
async def download_open_offers(visit: Participant) -> Response:
    results = await visit.api.every(OfferResult, "/offers", status=OrderStatus.OPEN)
    rows: Iterable[Iterable[Cell]] = (
        (
            o.resource_id,
            o.activity,
            *map(_in_london, (o.start, o.end)),
            o.price,
            o.volume_mw,
            o.offer_id,
        )
        for o in (result.offer for result in results)
    )
    return csv_file("open-offers", _COLUMNS, rows)


def _in_london(moment: datetime) -> str:
    """Formats a London time with its offset, so that the file means the same everywhere."""
    return moment.astimezone(LONDON).isoformat(timespec="minutes")
