"""Gathers how the constraints stand, for people and for metrics. It only reads."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal

from gridswap.errors import NotFoundError
from gridswap.market.network import Ratio
from gridswap.market.relief import direction_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import as_mw
from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap_contracts.dispatch import (
    ConstraintRelief,
    ConstraintStatus,
    ReliefPoint,
    SellerRelief,
)
from gridswap_dispatch.actions.feeds import SILENT_AFTER
from gridswap_dispatch.actions.walking import covers, lifetime
from gridswap_dispatch.rules import relief_given
from gridswap_dispatch.rules.calls import Cover
from gridswap_dispatch.rules.relief_given import Moves, Point, latest_reading, level_at
from gridswap_dispatch.store import failures, moves, observations, plans, recent

_NOTHING_NEEDED = Cover(0, 0, 0, 0)


async def statuses(db: Db, now: datetime, rulebook: Rulebook) -> dict[str, ConstraintStatus]:
    """Returns every known constraint's status, keyed by its id."""
    sizes_w = await observations.binding(db, now, lifetime(rulebook))
    covered = await covers(db, now, rulebook)

    def status(constraint_id: str, observed_at: datetime | None) -> ConstraintStatus:
        age = now - observed_at if observed_at else None
        size_w = sizes_w.get(constraint_id)
        cover = covered.get(constraint_id, _NOTHING_NEEDED)
        known = age is not None and age < lifetime(rulebook)
        return ConstraintStatus(
            constraint_id=constraint_id,
            observed_at=observed_at,
            age_seconds=None if age is None else age // timedelta(seconds=1),
            silent=bool(size_w and age and age >= SILENT_AFTER),
            direction=direction_of(size_w) if size_w else None,
            needed_mw=as_mw(cover.needed_w) if known else None,
            counted_mw=as_mw(cover.sellers_w),
            left_to_anm_mw=as_mw(cover.curtailed_w),
            shortfall_mw=as_mw(cover.shortfall_w),
        )

    return {key: status(key, time) for key, time in (await recent.last_observed(db, now)).items()}


async def relief(db: Db, now: datetime, rulebook: Rulebook, constraint_id: str) -> ConstraintRelief:
    """Returns what a constraint needs and gets. The past is drawn with the factors now in force."""
    status = (await statuses(db, now, rulebook)).get(constraint_id)
    if status is None:
        raise NotFoundError(f"constraint {constraint_id} has not been observed, nor is it forecast")
    planned = await plans.planned(db, now, [constraint_id])
    behind, since = planned.plan.resources[constraint_id], now - recent.KEPT_FOR
    told = await recent.told(db, behind, now)
    metered = await moves.during(db, dict.fromkeys(told, (since, now)))
    moved = {key: relief_given.moves_of(own, metered.get(key, ())) for key, own in told.items()}
    sizes = relief_given.observed(await recent.sizes(db, constraint_id, now), lifetime(rulebook))
    factor_of = planned.plan.factors.on(constraint_id)
    relieving = relief_given.relieving_movement(sizes)

    known = await assets.every(db)
    failed = {each.failure.resource_id: each.failure for each in await failures.in_force(db, now)}
    names = {each.resource_id: each.resource_name for each in planned.plan.sellers.values()}
    running = [key for key, own in moved.items() if level_at(own.acknowledged, now)]
    sellers, short_w = [], 0
    for key in dict.fromkeys(key for key in (*failed, *names, *running) if key in behind):
        own, factor = moved.get(key, Moves((), (), ())), factor_of.get(key, 1)
        per_watt = relieving * factor
        reading, asked_w = latest_reading(own, now) or (None, 0)
        short_w += max(0, round((asked_w - reading.level_w) * per_watt)) if reading else 0
        sellers.append(
            SellerRelief(
                resource_id=key,
                resource_name=known[key].name if key in known else names.get(key) or key,
                factor=Decimal(factor.numerator) / factor.denominator,
                instructed_mw=_mw(level_at(own.instructed, now) * per_watt),
                acknowledged_mw=_mw(level_at(own.acknowledged, now) * per_watt),
                metered_mw=_mw(reading.level_w * per_watt) if reading else None,
                metered_until=reading.end if reading else None,
                failure=failed.get(key),
            )
        )

    readings = [each.metered_mw for each in sellers if each.metered_mw is not None]
    lacking = (each.instructed_mw - each.acknowledged_mw for each in sellers)
    return ConstraintRelief(
        now=now,
        automatic=planned.automatic,
        status=status,
        instructed_mw=_total(each.instructed_mw for each in sellers),
        acknowledged_mw=_total(each.acknowledged_mw for each in sellers),
        unacknowledged_mw=_total(mw for mw in lacking if mw > 0),
        metered_mw=_total(readings) if readings else None,
        metered_short_mw=as_mw(short_w),
        unmetered_mw=_total(each.instructed_mw for each in sellers if each.metered_mw is None),
        sellers=sellers,
        timeline=list(map(_in_mw, relief_given.timeline(sizes, moved, factor_of, since, now))),
    )


def _mw(watts: Ratio) -> Decimal:
    return as_mw(round(watts))


def _total(volumes_mw: Iterable[Decimal]) -> Decimal:
    return sum(volumes_mw, as_mw(0))


def _in_mw(point: Point) -> ReliefPoint:
    return ReliefPoint(
        time=point.time,
        needed_mw=None if point.needed_w is None else as_mw(point.needed_w),
        instructed_mw=as_mw(point.instructed_w),
        acknowledged_mw=as_mw(point.acknowledged_w),
        metered_mw=None if point.metered_w is None else as_mw(point.metered_w),
    )
