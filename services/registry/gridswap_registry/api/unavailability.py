"""A seller, or the market operator for it, says when it cannot deliver."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.tables.faults import TableError
from gridswap.web.access import Anyone, Trader
from gridswap.web.paging import Page, Paged, RowId
from gridswap.web.uploads import FILE_BODY, Upload
from gridswap.wording import counted
from gridswap_contracts.assets import (
    DeclaredUnavailability,
    Unavailability,
    UnavailabilityFileResults,
)
from gridswap_contracts.fields import Id, Time
from gridswap_contracts.message import Strict
from gridswap_registry.actions.unavailability import declare, withdraw
from gridswap_registry.api.assets import owner_seen_by
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.unavailability import (
    MAX_SPANS_AT_ONCE,
    PUBLISHED_FOR,
    NewSpan,
    SpanRefusedError,
)
from gridswap_registry.store import unavailability

routes = APIRouter()


class NewUnavailability(Strict):
    spans: Annotated[list[NewSpan], Field(min_length=1, max_length=MAX_SPANS_AT_ONCE)]


@routes.get("/unavailability")
async def list_unavailability(
    node: ThisNode,
    caller: Anyone,
    window: Paged,
    resource_id: Id | None = None,
    since: Time | None = None,
) -> Page[Unavailability]:
    """Lists the spans that end after `since`, which is seven days ago unless it is given."""
    async with node.store.read() as db:
        since = since or await node.store.clock.read(db) - PUBLISHED_FOR
        found = await unavailability.listed(db, owner_seen_by(caller), resource_id, since, *window)
    return Page.of(found, window)


@routes.post("/unavailability")
async def declare_unavailability(
    node: ThisNode, caller: Trader, body: NewUnavailability
) -> DeclaredUnavailability:
    """Declares all of the spans, or none.

    A seller's trades in each half hour that a span touches are cancelled for good, and pay nothing.
    """
    async with node.store.write() as work:
        return DeclaredUnavailability(spans=await declare(work, caller, body.spans))


@routes.post("/unavailability/{unavailability_id}/withdrawal")
async def withdraw_unavailability(
    node: ThisNode, caller: Trader, unavailability_id: RowId
) -> Unavailability:
    """Withdraws what is still to come of a span. Trades that it cancelled stay cancelled."""
    async with node.store.write() as work:
        return await withdraw(work, caller, unavailability_id)


@routes.post("/unavailability-files", openapi_extra=FILE_BODY)
async def upload_unavailability(
    node: ThisNode, caller: Trader, file: Upload
) -> UnavailabilityFileResults:
    """Declares a span for each row of `resource_id`, `start` and `end`: the whole file, or none."""
    from gridswap.asset_columns import UNAVAILABILITY
    from gridswap.tables.checks import ROW

    table = await file.table(UNAVAILABILITY, at_most=(MAX_SPANS_AT_ONCE, "spans"))
    given = [NewSpan(**cells) for cells in table.named_rows(*UNAVAILABILITY.columns)]
    try:
        async with file.applying(node.store) as work:
            spans = await declare(work, caller, given)
    except SpanRefusedError as fault:
        row = table.frame[ROW][fault.index]
        raise TableError(file.name, fault.cause, row=row, column=fault.field) from None

    summary = file.summary(table)
    if begun := sum(span.start > each.start for span, each in zip(spans, given, strict=True)):
        note = f"{file.name}: the part that has passed is left out of {counted(begun, 'span')}"
        summary = replace(summary, notes=(*summary.notes, note))
    return UnavailabilityFileResults(spans=spans, file=summary)
