"""When the network operator expects to need relief, and so when an offer may be called."""

import asyncio
from dataclasses import dataclass
from datetime import date, datetime

from gridswap.market.calendar import PERIOD
from gridswap.market.relief import direction_of
from gridswap.market.units import watts_from_kw
from gridswap_contracts.curtailment_market import Constraint
from gridswap_contracts.vocabulary import Direction, Unit
from gridswap_portal.kit.visit import Visit


@dataclass
class ForecastRun:
    """A run is a series of consecutive periods in which a constraint has one direction."""

    constraint_id: str
    direction: Direction
    start: datetime
    end: datetime
    peak_w: int


async def ranked_constraints(visit: Visit, *days: date) -> list[Constraint]:
    """Returns the constraints for which offers are ranked, sorted by id and then by time."""
    daily = await asyncio.gather(
        *(visit.api.every(Constraint, "/constraints", day=d) for d in days)
    )
    ranked = (each for day in daily for each in day if each.units is Unit.KW and each.size)
    return sorted(ranked, key=lambda each: (each.constraint_id, each.period_start))


async def forecast_runs(visit: Visit, *days: date) -> list[ForecastRun]:
    runs: list[ForecastRun] = []
    for each in await ranked_constraints(visit, *days):
        size_w, start = watts_from_kw(each.size), each.period_start
        joins = each.constraint_id, direction_of(size_w), start
        last = runs[-1] if runs else None
        if last and (last.constraint_id, last.direction, last.end) == joins:
            last.end, last.peak_w = start + PERIOD, max(last.peak_w, abs(size_w))
        else:
            runs.append(ForecastRun(*joins, start + PERIOD, abs(size_w)))
    return sorted(runs, key=lambda run: run.start)
