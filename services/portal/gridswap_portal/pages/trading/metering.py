"""Baselines, by form or by file, and the templates for files of baselines and readings."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from fastapi import APIRouter, Response

from gridswap.figures import MW
from gridswap.market.calendar import DAY, PERIOD, day_end, delivery_day, iso, periods_of
from gridswap.web.search import Words
from gridswap.wording import counted
from gridswap_contracts.fields import Day
from gridswap_contracts.files import FileSummary
from gridswap_contracts.values import Baseline
from gridswap_portal import wording
from gridswap_portal.kit.api import part
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.lists import Search
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.trading import weekly_profiles
from gridswap_portal.pages.trading.numbers import typed_number
from gridswap_portal.pages.trading.own_assets import OwnAssets, own_assets
from gridswap_portal.pages.trading.readiness import readiness

_SIGNS = {"export": 1, "import": -1}
_EVERY_ASSET = "*"

routes = APIRouter(prefix="/metering")
routes.include_router(weekly_profiles.routes)


@dataclass
class Run:
    """A run is a series of consecutive periods with one baseline."""

    resource_id: str
    start: datetime
    end: datetime
    mw: Decimal


@routes.get("")
async def show_baselines(
    visit: Participant, day: Day | None = None, resource_id: str = "", q: Words = ""
) -> Response:
    day = day or visit.today + DAY
    runs, assets, ready = await asyncio.gather(
        part(_runs_on(visit, day)), own_assets(visit), readiness(visit, day)
    )
    to_come = [start for start in periods_of(day) if visit.may_declare_baseline(start)]
    ends = {iso(start): wording.clock(start + PERIOD) for start in to_come[:-1]}
    return await visit.render(
        "trading/baselines.html",
        day=day,
        runs=runs,
        search=Search(q.strip()),
        assets=assets,
        chosen=resource_id,
        asset_choices=_asset_choices(assets),
        starts={iso(start): wording.clock(start) for start in to_come},
        ends=ends | {iso(day_end(day) - PERIOD): "The end of the day"},
        suggested=[iso(start) for start in ready.no_baseline.get((day, resource_id), to_come)],
        repeats={label: label for label in weekly_profiles.repeats(day)},
        readiness=ready,
    )


@routes.post("")
async def declare_baseline(visit: Participant, day: Day) -> Response:
    with visit.form as form:
        resource_ids = await _chosen_assets(visit, form["resource_id"])
        baselines = _baselines_in(form, day, resource_ids)
        several = len(resource_ids) > 1
        shown = None if several else form["resource_id"]
        whose = f" for each of {counted(len(resource_ids), 'asset')}" if several else ""
        if baselines and form["repeat"]:
            days = weekly_profiles.repeats(day)[form["repeat"]]
            await weekly_profiles.repeat_weekly(visit, baselines, days)
            message = f"Saved{whose}. It repeats every week from now on."
            return visit.redirect("/metering/weekly", message, resource_id=shown)
        if baselines:
            await visit.api.send("/baselines", {"baselines": baselines})
            half_hours = counted(len(baselines) // len(resource_ids), "half hour")
            message = f"Saved a baseline for {half_hours}{whose}."
            return visit.redirect("/metering", message, day=day, resource_id=shown)
    return await show_baselines(visit, day)


def _asset_choices(assets: OwnAssets) -> dict[str, str]:
    if len(assets.qualified) < 2:
        return assets.qualified
    return {_EVERY_ASSET: f"All {len(assets.qualified):,} assets, each the same"} | assets.qualified


async def _chosen_assets(visit: Visit, choice: str) -> list[str]:
    if choice != _EVERY_ASSET:
        return [choice]
    assets = await own_assets(visit)
    if assets.outage:
        raise assets.outage
    # An asset whose reference is the sign itself takes its place among the choices.
    return [choice] if choice in assets.qualified else list(assets.qualified)


def _baselines_in(form: Form, day: date, resource_ids: Sequence[str]) -> list[Baseline]:
    size_mw = typed_number(form, "mw", unit=MW)
    if form["flow"] not in _SIGNS:
        form.refuse("choose one of the options", "flow")
    if form["repeat"] not in ("", *weekly_profiles.repeats(day)):
        form.refuse("choose one of the options", "repeat")
    first, last = form["first"], form["last"]
    periods = [start for start in periods_of(day) if first and first <= iso(start) <= last]
    if not periods:
        form.refuse("choose an end that comes after the start", "last")
    if form.faults:
        return []
    mw = _SIGNS[form["flow"]] * size_mw
    return [Baseline(each, start, mw) for each in resource_ids for start in periods]


async def _runs_on(visit: Visit, day: date) -> list[Run]:
    return _runs(await visit.api.every(Baseline, "/baselines", day=day))


def _runs(baselines: Iterable[Baseline]) -> list[Run]:
    runs: list[Run] = []
    for each in baselines:
        run = Run(each.resource_id, each.period_start, each.period_start + PERIOD, each.mw)
        last = runs[-1] if runs else None
        if last and (last.resource_id, last.end, last.mw) == (run.resource_id, run.start, run.mw):
            last.end = run.end
        else:
            runs.append(run)
    return runs


async def _report_baselines(visit: Visit, file: FileSummary) -> Response:
    message = f"Saved {counted(file.rows, 'baseline')}."
    first_start = datetime.fromisoformat(file.first_rows[0][1])
    return visit.redirect("/metering", message, day=delivery_day(first_start))


_BASELINE_FILE = UploadFlow(
    "trading/baseline_file.html", FileSummary, "/baseline-files", _report_baselines, ["resource"]
)


@routes.api_route("/baseline-file", methods=["GET", "POST"])
async def upload_baselines(visit: Participant, day: Day | None = None) -> Response:
    day = day or visit.today + DAY
    return await _BASELINE_FILE.respond(visit, day=day, assets=await own_assets(visit))


@routes.get("/baseline-template.csv")
async def download_baseline_template(visit: Participant, day: Day) -> Response:
    return await visit.api.download("/baseline-files/template", day=day)


@routes.get("/reading-template.csv")
async def download_reading_template(visit: Participant, day: Day) -> Response:
    return await visit.api.download("/reading-files/template", day=day)
