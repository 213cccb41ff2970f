"""Participants register and amend assets. The DNO approves them, and the operator looks on."""

import re

from fastapi import APIRouter, Response

from gridswap import figures, wording
from gridswap.web.downloads import csv_file
from gridswap.web.paging import RowId
from gridswap_contracts.assets import (
    AssetDetails,
    AssetFileSummary,
    DeclaredUnavailability,
    MeterDirection,
    RegisteredAsset,
    Unavailability,
    UnavailabilityFileResults,
)
from gridswap_contracts.fields import Id
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.london_time import typed_moment
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import Dno, Member, Participant, Trader, Visit
from gridswap_portal.pages.organisations import decision_in
from gridswap_portal.pages.trading.numbers import typed_figures
from gridswap_portal.wording import dated

_DETAILS = (
    *("reference", "name", "kind", "der_type", "technology", "connection_status", "curtailable"),
    *("mpan", "postcode", "network_location", "all_or_nothing", "meter_direction"),
)
_FIGURES = {
    **dict.fromkeys(("import_capacity_kw", "export_capacity_kw", "step_kw"), figures.KW),
    **dict.fromkeys(("latitude", "longitude"), figures.DEGREES),
    "voltage_kv": figures.KV,
}
# The form starts as a blank cell of the file does, since both take the API's defaults.
_DEFAULTS = {
    name: field.default
    for name, field in AssetDetails.model_fields.items()
    if not field.is_required()
}
_LIMITS = {
    **dict.fromkeys(("response_minutes", "recovery_minutes"), figures.MINUTES),
    **dict.fromkeys(("min_run_minutes", "max_run_minutes"), figures.MINUTES),
    "energy_mwh": figures.MWH,
}

routes = APIRouter()


@routes.get("/assets/template.csv")
async def download_template(visit: Member) -> Response:
    return await visit.api.download("/asset-files/template")


async def _uploaded(visit: Visit, report: AssetFileSummary) -> Response:
    added = wording.counted(report.added, "asset")
    return visit.redirect("/assets", f"Registered {added}, and amended {report.amended:,}.")


@routes.api_route("/assets/upload", methods=["GET", "POST"])
async def upload_assets(visit: Participant) -> Response:
    flow = UploadFlow("assets/upload.html", AssetFileSummary, "/asset-files", _uploaded)
    return await flow.respond(visit)


async def _declared(visit: Visit, answer: UnavailabilityFileResults) -> Response:
    spans = wording.counted(len(answer.spans), "span")
    return visit.redirect("/assets", f"Declared {spans} of unavailability.")


@routes.api_route("/assets/unavailability", methods=["GET", "POST"])
async def upload_unavailability(visit: Trader) -> Response:
    template, path = "assets/unavailability_file.html", "/unavailability-files"
    return await UploadFlow(template, UnavailabilityFileResults, path, _declared).respond(visit)


@routes.get("/assets/unavailability.csv")
async def download_unavailability_template(_: Trader) -> Response:
    return csv_file("unavailability-template", ("resource_id", "start", "end"), [])


@routes.get("/assets/new")
async def show_registration(visit: Participant) -> Response:
    return await visit.render("assets/form.html", asset=None, given=_DEFAULTS)


@routes.post("/assets/new")
async def register(visit: Participant) -> Response:
    with visit.form as form:
        return _saved(visit, await visit.api.post(RegisteredAsset, "/assets", _details_in(form)))
    return await show_registration(visit)


@routes.get("/assets/{asset_id}")
async def show_asset(visit: Member, asset_id: Id) -> Response:
    asset = await visit.api.get(RegisteredAsset, f"/assets/{asset_id}")
    spans = []
    # Until it is approved, its reference may be that of another owner's asset.
    if asset.status is ApprovalStatus.APPROVED or visit.member.role is CallerRole.PARTICIPANT:
        reference = asset.details.reference
        spans = await visit.api.every(Unavailability, "/unavailability", resource_id=reference)
    spans.sort(key=lambda span: (span.end <= visit.now, span.start))
    return await visit.render("assets/one.html", asset=asset, spans=spans)


@routes.post("/assets/{asset_id}/unavailability")
async def declare_unavailability(visit: Trader, asset_id: Id) -> Response:
    with visit.form as form:
        times = {name: typed_moment(form, name) for name in ("start", "end")}
        body = {"spans": [{"resource_id": form["resource_id"], **times}]}
        (span,) = (await visit.api.post(DeclaredUnavailability, "/unavailability", body)).spans
        message = f"It is unavailable from {dated(span.start)} to {dated(span.end)}."
        return visit.redirect(f"/assets/{asset_id}", message)
    return await show_asset(visit, asset_id)


@routes.post("/assets/{asset_id}/unavailability/{unavailability_id}/withdrawal")
async def withdraw_unavailability(
    visit: Trader, asset_id: Id, unavailability_id: RowId
) -> Response:
    with visit.form:
        await visit.api.send(f"/unavailability/{unavailability_id}/withdrawal")
        message = "The span is withdrawn. Any trades that it cancelled stay cancelled."
        return visit.redirect(f"/assets/{asset_id}", message)
    return await show_asset(visit, asset_id)


@routes.post("/assets/{asset_id}")
async def decide(visit: Dno, asset_id: Id) -> Response:
    with visit.form as form:
        decision = decision_in(form) | form.fields("revision")
        asset = await visit.api.post(RegisteredAsset, f"/assets/{asset_id}/decision", decision)
        message = f"{asset.details.name} is {asset.status}."
        return visit.redirect("/assets", message, status="pending")
    return await show_asset(visit, asset_id)


@routes.get("/assets/{asset_id}/amend")
async def show_amendment(visit: Participant, asset_id: Id) -> Response:
    asset = await visit.api.get(RegisteredAsset, f"/assets/{asset_id}")
    return await visit.render("assets/form.html", asset=asset, given=dict(asset.details))


@routes.post("/assets/{asset_id}/amend")
async def amend(visit: Participant, asset_id: Id) -> Response:
    with visit.form as form:
        details = _details_in(form)
        asset = await visit.api.post(RegisteredAsset, f"/assets/{asset_id}/amendment", details)
        return _saved(visit, asset)
    return await show_amendment(visit, asset_id)


def _details_in(form: Form) -> dict[str, object]:
    """An empty limit is sent as null, since the API keeps one that is left out."""
    numbers = dict.fromkeys(_LIMITS) | typed_figures(form, **_FIGURES, **_LIMITS)
    others = [
        {"mpan": mpan.strip(), "direction": direction}
        for direction in MeterDirection
        for mpan in re.split("[,;]", form[f"other_{direction}_meters"])
        if mpan.strip()
    ]
    return {**form.fields(*_DETAILS), **numbers, "other_meters": others}


def _saved(visit: Visit, asset: RegisteredAsset) -> Response:
    return visit.redirect(f"/assets/{asset.asset_id}", f"{asset.details.name} is saved.")
