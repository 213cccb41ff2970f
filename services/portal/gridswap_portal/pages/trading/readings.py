"""Readings by file: see how it is read, correct that, and save. Also those that were flagged."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from hashlib import blake2s
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Response

from gridswap.market.calendar import delivery_day
from gridswap.wording import counted
from gridswap_contracts.fields import Day
from gridswap_contracts.files import ReadingFileResult
from gridswap_contracts.meter_files import MeterFilePreview, MeterLayout, RememberedLayout
from gridswap_contracts.values import FlaggedReadings
from gridswap_portal.kit.api import part
from gridswap_portal.kit.file_options import FILE_OPTIONS
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.uploads import ChosenFile, chosen_file
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.pictures import power_profile

_OPTIONS = [name for name in FILE_OPTIONS if name != "role"]
_ROLE_FIELD = "role_"

routes = APIRouter(prefix="/metering")


@dataclass(frozen=True)
class Trial:
    """A trial is how the API would read a file with the form's fields as they are."""

    file: ChosenFile
    query: dict[str, Any]
    preview: MeterFilePreview

    @property
    def recalled(self) -> MeterLayout:
        return self.preview.remembered.layout if self.preview.remembered else MeterLayout()

    @property
    def is_corrected(self) -> bool:
        return self.preview.layout != self.recalled

    @property
    def seal(self) -> str:
        """Changes with a field or with the remembered layout, so only what was shown is saved."""
        digest = blake2s(repr((self.query, self.preview.layout)).encode())
        digest.update(self.file.data)
        return digest.hexdigest()


@routes.api_route("/readings", methods=["GET", "POST"])
async def upload_readings(visit: Participant, day: Day | None = None, after: After = 0) -> Response:
    day, file, trial, changed = day or visit.today, None, None, False
    if visit.request.method == "POST":
        with visit.form as form:
            file = await chosen_file(form)
            if form["forget"]:
                await _forget(visit, form["forget"])
            trial = await _try(visit, file)
            if trial.preview.refusal:
                form.refuse(trial.preview.refusal)
            elif form["step"] == "confirm" and not (changed := form["seal"] != trial.seal):
                return await _save(visit, trial)
    flagged, layouts, assets = await asyncio.gather(
        part(visit.api.page(FlaggedReadings, "/flagged-readings", day=day, after=after)),
        part(visit.api.every(RememberedLayout, "/meter-layouts")),
        own_assets(visit),
    )
    if trial and trial.preview.columns:
        pictures = [(each, power_profile(each)) for each in trial.preview.profiles]
        context = {"trial": trial, "pictures": pictures, "changed": changed}
        return await visit.render("trading/meter_file.html", assets=assets, **context)
    context = {"day": day, "file": file, "preview": None, "flagged": flagged, "layouts": layouts}
    return await visit.render("trading/readings.html", assets=assets, **context)


@routes.post("/layout-removals")
async def forget_layout(visit: Participant) -> Response:
    await _forget(visit, visit.form["layout_id"])
    return visit.redirect("/metering/readings", "The layout was forgotten.")


async def _forget(visit: Visit, layout_id: str) -> None:
    await visit.api.send(f"/meter-layouts/{quote(layout_id, safe='')}/removal")


async def _try(visit: Visit, file: ChosenFile) -> Trial:
    query = {"file_name": file.name, "recall": True, "role": _roles_in(visit.form)}
    query |= visit.form.fields(*_OPTIONS)
    preview = await visit.api.post(MeterFilePreview, "/reading-previews", file.data, **query)
    return Trial(file, query, preview)


def _roles_in(form: Form) -> list[str]:
    roles = form.fields(*(name for name in form.sent if name.startswith(_ROLE_FIELD)))
    return [f"{role}:{name.removeprefix(_ROLE_FIELD)}" for name, role in roles.items()]


async def _save(visit: Visit, trial: Trial) -> Response:
    remember = trial.is_corrected and visit.form["remember"] == "true"
    answer = await visit.api.post(
        ReadingFileResult, "/reading-files", trial.file.data, remember=remember, **trial.query
    )
    message = f"Saved {counted(answer.file.rows, 'reading')}."
    starts = (datetime.fromisoformat(row[1]) for row in answer.file.first_rows)
    first_start = next(starts, visit.now)
    if not answer.file.rows:
        message = "Saved the readings of single meters."
    if awaited := answer.awaited:
        meters = counted(len({each.mpan for each in awaited}), "meter")
        message += f" The net awaits {meters}, such as {awaited[0].mpan}."
        first_start = awaited[0].first_start
    if answer.too_small:
        message += " Some are far too small for their baseline: check their unit."
    if flagged := answer.flagged:
        message += f" Flagged as too large to use: {sum(each.readings for each in flagged):,}."
        first_start = flagged[0].first_start
    if remember:
        message += " Your corrections will apply to the next file like this one."
    return visit.redirect("/metering/readings", message, day=delivery_day(first_start))
