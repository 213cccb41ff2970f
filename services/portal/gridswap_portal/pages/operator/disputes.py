"""Deciding participants' disputes."""

from typing import Literal

from fastapi import APIRouter, Response

from gridswap.errors import RefusedError
from gridswap.figures import POUNDS
from gridswap.web.paging import RowId
from gridswap_contracts.disputes import Dispute
from gridswap_portal.kit.visit import After, Operator
from gridswap_portal.pages.trading.numbers import typed_figures

routes = APIRouter(prefix="/disputes")


@routes.get("")
async def show_disputes(
    visit: Operator, status: Literal["open", "upheld", "rejected"] = "open", after: After = 0
) -> Response:
    disputes = await visit.api.page(Dispute, "/disputes", status=status, after=after)
    return await visit.render("operator/disputes.html", status=status, disputes=disputes)


@routes.post("/{dispute_id}")
async def resolve(visit: Operator, dispute_id: RowId) -> Response:
    with visit.form as form:
        upheld = form["verdict"] == "upheld"
        if upheld and not form["amount_gbp"]:
            raise RefusedError("amount_gbp: say what the payment should be")
        amount = typed_figures(form, amount_gbp=POUNDS) if upheld else {}
        resolution = form.fields("note", "seen_gbp") | amount
        await visit.api.send(f"/disputes/{dispute_id}/resolution", {"upheld": upheld, **resolution})
        whose = "The statement is" if visit.site.price_ranked else "Both parties' statements are"
        outcome = f"upheld. {whose} corrected" if upheld else "rejected"
        return visit.redirect("/operator/disputes", f"Dispute {dispute_id} is {outcome}.")
    return await show_disputes(visit)
