"""Shows and ends weekly profiles, and adds to one from the form for a day's baselines."""

import asyncio
from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, Response

from gridswap.market.weekly_profile import SLOTS_A_DAY, clock_after, slot_of, spans_of, week_of
from gridswap_contracts.fields import EVERY_DAY, Weekday
from gridswap_contracts.standing_baselines import StandingBaseline, WeeklySpan
from gridswap_contracts.values import Baseline
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets

PROFILES_PER_PAGE = 8
_GROUPS = {"Every day": EVERY_DAY, "Weekdays": EVERY_DAY[:5], "Weekends": EVERY_DAY[5:]}

routes = APIRouter(prefix="/weekly")


@routes.get("")
async def show_weekly_profiles(
    visit: Participant, resource_id: str = "", after: After = 0
) -> Response:
    page = visit.api.page(
        StandingBaseline,
        "/standing-baselines",
        resource_id=resource_id,
        after=after,
        limit=PROFILES_PER_PAGE,
    )
    profiles, assets = await asyncio.gather(part(page), own_assets(visit))
    return await visit.render(
        "trading/weekly_profiles.html",
        profiles=profiles,
        assets=assets,
        chosen=resource_id,
        later=after > 0,
        days_text=days_text,
    )


@routes.post("")
async def end_weekly_profile(visit: Participant) -> Response:
    with visit.form as form:
        await visit.api.send("/standing-baseline-endings", form.fields("resource_id"))
        message = "The profile has ended. The baselines that it has already declared stay."
        return visit.redirect("/metering/weekly", message)
    return await show_weekly_profiles(visit)


def repeats(day: date) -> dict[str, tuple[Weekday, ...]]:
    """Returns the days on which a baseline can repeat, by their label in the form."""
    return {f"{day:%A}s": (EVERY_DAY[day.weekday()],), **_GROUPS}


async def repeat_weekly(
    visit: Visit, baselines: Sequence[Baseline], days: tuple[Weekday, ...]
) -> None:
    """Lays a day's run of equal baselines over each asset's profile, and keeps the rest."""
    resource_ids, mw = sorted({each.resource_id for each in baselines}), baselines[0].mw
    slots = [slot_of(each.period_start) % SLOTS_A_DAY for each in baselines]
    added = WeeklySpan(mw, days, clock_after(min(slots)), clock_after(max(slots) + 1))
    only = resource_ids[0] if len(resource_ids) == 1 else None
    held = await visit.api.every(StandingBaseline, "/standing-baselines", resource_id=only)
    kept, week = {each.resource_id: each.spans for each in held}, week_of([added])
    profiles = [
        StandingBaseline(each, spans_of({**week_of(kept.get(each, ())), **week}))
        for each in resource_ids
    ]
    await visit.api.send("/standing-baselines", {"profiles": profiles})


def days_text(days: Sequence[Weekday]) -> str:
    named = (name for name, group in _GROUPS.items() if set(group) == set(days))
    return next(named, ", ".join(day.title() for day in EVERY_DAY if day in days))
