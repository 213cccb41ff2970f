"""Turns weekly profiles into declared baselines, when they are set and at each midnight."""

from collections.abc import Sequence
from datetime import datetime

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, day_end, delivery_day, periods_between
from gridswap.market.units import watts_from_mw
from gridswap.market.weekly_profile import SpanError, baselines_from, week_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines
from gridswap_contracts.standing_baselines import StandingBaseline
from gridswap_performance_verification import handlers
from gridswap_performance_verification.store import standing_baselines

RENEWAL = "standing_baselines"
# The day after tomorrow opens at today's gate, and one more day rides out an outage. It is no
# longer because a declared baseline cannot be withdrawn, so these outlive their profile.
DAYS_AHEAD = 3
# This many give fewer baselines than one request may declare by hand.
PROFILES_AT_ONCE = 250


async def set_profiles(work: UnitOfWork, profiles: Sequence[StandingBaseline]) -> None:
    unseen = set(known := await assets.find(work.db, (each.resource_id for each in profiles)))
    for n, profile in enumerate(profiles):
        if profile.resource_id not in unseen:
            cause = "is given twice" if profile.resource_id in known else "is not a qualified asset"
            raise RefusedError(f"profiles[{n}]: {profile.resource_id} {cause}")
        unseen.remove(profile.resource_id)
        try:
            week_of(profile.spans)
        except SpanError as error:
            raise RefusedError(f"profiles[{n}].{error}") from None
    await standing_baselines.save(work.db, profiles)
    await _declare_ahead(work, profiles)


async def at_renewal(work: UnitOfWork, _midnight: datetime) -> None:
    """Works from the present time, so one renewal makes up for any number that were missed."""
    done = 0
    while numbered := await standing_baselines.listed(work.db, None, done, PROFILES_AT_ONCE):
        await _declare_ahead(work, [profile for _, profile in numbered])
        done += len(numbered)


async def _declare_ahead(work: UnitOfWork, profiles: Sequence[StandingBaseline]) -> None:
    """Declares whatever differs, unless it is frozen or was declared by hand."""
    today, frozen_at = delivery_day(work.now), work.settings.rulebook.baseline_frozen_at
    end = day_end(today + DAYS_AHEAD * DAY)
    periods = [start for start in periods_between(work.now, end) if work.now < frozen_at(start)]
    resource_ids = [profile.resource_id for profile in profiles]
    held_w = await baselines.in_force(work.db, periods, resource_ids)
    by_hand = await standing_baselines.declared_by_hand(work.db, resource_ids, periods[0], end)
    due = [
        each
        for each in baselines_from(profiles, periods)
        if (key := (each.resource_id, each.period_start)) not in by_hand
        and held_w.get(key) != watts_from_mw(each.mw)
    ]
    if due:
        version = await handlers.declare_baselines(work, due, may_be_late=False)
        await standing_baselines.add_version(work.db, version)
    await work.schedule(RENEWAL, day_end(today), day_end(today))
