"""The sensitivity factors in force, and the network operator's way to replace them."""

import asyncio

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.web.downloads import csv_file
from gridswap_contracts.files import FileSummary
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import After, Dno, Member, Visit
from gridswap_portal.pages.trading.own_assets import own_assets

routes = APIRouter(prefix="/sensitivities")


@routes.get("")
async def show_factors(visit: Member, after: After = 0) -> Response:
    factors, assets = await asyncio.gather(
        visit.api.page(SensitivityFactor, "/sensitivities", after=after), own_assets(visit)
    )
    return await visit.render(
        "sensitivities/list.html",
        factors=factors,
        assets=assets,
        may_upload=visit.member.role is CallerRole.DNO,
    )


@routes.get("/factors.csv")
async def download_factors(visit: Member) -> Response:
    factors = await visit.api.every(SensitivityFactor, "/sensitivities")
    rows = ((each.constraint_id, each.resource_id, each.factor) for each in factors)
    return csv_file("sensitivity-factors", ("constraint_id", "resource_id", "factor"), rows)


async def _report_file(visit: Visit, file: FileSummary) -> Response:
    sent = wording.counted(file.rows, "factor")
    # The auction has them only once the gateway's message has reached it.
    when = "once the clock has moved" if visit.site.simulated else "in a moment"
    return visit.redirect("/sensitivities", f"Sent {sent}. If this list lags, reload it {when}.")


_FACTOR_FILE = UploadFlow(
    "sensitivities/upload.html", FileSummary, "/anm/sensitivity-files", _report_file
)


@routes.api_route("/file", methods=["GET", "POST"])
async def upload_factors(visit: Dno) -> Response:
    return await _FACTOR_FILE.respond(visit)
