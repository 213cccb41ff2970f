"""The live pages of the constraints, for the market operator and the network operator."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from fastapi import APIRouter, Response

from gridswap.market.calendar import MINUTE
from gridswap_contracts.dispatch import ConstraintRelief, ConstraintStatus, ReliefPoint
from gridswap_contracts.fields import Id
from gridswap_contracts.safeguards import AnmStatus
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import part
from gridswap_portal.kit.pictures import FULL_WIDTH, Picture, drawn, time_axis
from gridswap_portal.kit.visit import LAYOUT_SECONDS, DnoOrOperator, Visit

NEEDED = Key("Needed", Colour.INK, "line")
INSTRUCTED = Key("Instructed", Colour.ORANGE, "dashes")
ACKNOWLEDGED = Key("Acknowledged", Colour.PALE_BLUE)
METERED = Key("Metered", Colour.BLUE, "line")

routes = APIRouter(prefix="/constraints")


@routes.get("")
async def show_constraints(visit: DnoOrOperator) -> Response:
    constraints, anm = await asyncio.gather(
        visit.api.every(ConstraintStatus, "/constraint-statuses"), _anm_status(visit)
    )
    constraints.sort(key=lambda each: (-each.shortfall_mw, -(each.needed_mw or 0)))
    return await visit.render("constraints/list.html", constraints=constraints, anm=anm)


@routes.get("/live")
async def show_constraint(visit: DnoOrOperator, constraint_id: Id) -> Response:
    relief, anm = await asyncio.gather(
        visit.api.get(ConstraintRelief, "/constraint-relief", constraint_id=constraint_id),
        _anm_status(visit),
    )
    return await visit.render(
        "constraints/one.html", relief=relief, anm=anm, picture=_over_time(relief)
    )


async def _anm_status(visit: Visit) -> AnmStatus | ServiceDownError:
    """A gateway that hangs must not hold up the figures."""
    brisk_api = replace(visit.api, within_seconds=LAYOUT_SECONDS)
    return await part(brisk_api.get(AnmStatus, "/anm-status"))


def _over_time(relief: ConstraintRelief) -> Picture | None:
    points = relief.timeline
    busy = [each.time for each in points if each.needed_mw or each.instructed_mw or each.metered_mw]
    if not busy:
        return None
    # A constraint that has just begun to bind would otherwise be a sliver at the right.
    since = max(points[0].time, min(busy[0] - 5 * MINUTE, relief.now - 15 * MINUTE))
    # The present runs on a little, or a change at this very moment would have no width.
    until = relief.now + (relief.now - since) / 100
    ends = [*(each.time for each in points[1:]), until]

    def series(key: Key, level: Callable[[ReliefPoint], Decimal | None]) -> Series:
        spans = [
            Span(max(point.time, since).timestamp(), end.timestamp(), float(mw))
            for point, end in zip(points, ends, strict=True)
            if (mw := level(point)) is not None and end > since
        ]
        return Series(key, _joined(spans))

    chart = Plot(
        "Relief needed, instructed, acknowledged and metered. The figures above give the latest.",
        time_axis(since, until, MINUTE * (5 if until - since < 45 * MINUTE else 15)),
        Axis("MW of relief"),
        [
            series(ACKNOWLEDGED, lambda point: point.acknowledged_mw),
            series(NEEDED, lambda point: point.needed_mw),
            series(METERED, lambda point: point.metered_mw),
            series(INSTRUCTED, lambda point: point.instructed_mw),
        ],
    )
    in_order = [key for key in (NEEDED, INSTRUCTED, ACKNOWLEDGED, METERED) if key in chart.legend]
    return drawn(chart, FULL_WIDTH, in_order)


def _joined(spans: list[Span]) -> list[Span]:
    """Joins neighbours of one value, which would otherwise be drawn as separate columns."""
    joined: list[Span] = []
    for span in spans:
        if joined and (joined[-1].end, joined[-1].value) == (span.start, span.value):
            joined[-1] = joined[-1]._replace(end=span.end)
        else:
            joined.append(span)
    return joined
