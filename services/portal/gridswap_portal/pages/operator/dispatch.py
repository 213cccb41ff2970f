"""The dispatch board: what each seller has been told, and the controls to tell it otherwise."""

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.figures import MW
from gridswap.web.search import Words
from gridswap_contracts.dispatch import Board, InstructionRecord, Issued
from gridswap_contracts.fields import Day
from gridswap_contracts.vocabulary import InstructionStatus
from gridswap_portal.kit.lists import Search
from gridswap_portal.kit.visit import After, Operator
from gridswap_portal.pages.trading.numbers import typed_figures

BOARD = "/operator/dispatch"

routes = APIRouter(prefix="/dispatch")


@routes.get("")
async def show_board(visit: Operator, q: Words = "") -> Response:
    board = await visit.api.get(Board, "/dispatch-board")
    search = Search(q.strip())
    found = [each for each in board.sellers if search.finds(each.resource_name, each.contract_id)]
    # Only what needs a person moves up, so that a button seldom shifts under the pointer.
    found.sort(key=lambda each: (each.status is not InstructionStatus.TIMED_OUT, not each.held))
    return await visit.render("operator/dispatch.html", board=board, search=search, found=found)


@routes.get("/record")
async def show_record(visit: Operator, day: Day | None = None, after: After = 0) -> Response:
    day = day or visit.today
    records = await visit.api.page(InstructionRecord, "/instructions", day=day, after=after)
    return await visit.render("operator/instructions.html", day=day, records=records)


@routes.post("/instructions")
async def instruct(visit: Operator) -> Response:
    with visit.form as form:
        body = form.fields("contract_id") | typed_figures(form, volume_mw=MW)
        issued = await visit.api.post(Issued, "/instructions", body)
        return visit.redirect(
            BOARD, f"{form['contract_id']} is now under your control. {_sent(issued)}"
        )
    return await show_board(visit)


@routes.post("/releases")
async def hand_back(visit: Operator) -> Response:
    with visit.form as form:
        issued = await visit.api.post(Issued, "/instruction-releases", form.fields("contract_id"))
        return visit.redirect(BOARD, f"{form['contract_id']} is handed back. {_sent(issued)}")
    return await show_board(visit)


@routes.post("/mode")
async def switch_mode(visit: Operator) -> Response:
    with visit.form as form:
        automatic = form["automatic"] == "true"
        issued = await visit.api.post(Issued, "/dispatch-mode", {"automatic": automatic})
        state = "on" if automatic else "off"
        return visit.redirect(BOARD, f"Automatic dispatch is {state}. {_sent(issued)}")
    return await show_board(visit)


def _sent(issued: Issued) -> str:
    if count := len(issued.instructions):
        return f"Issued {wording.counted(count, 'instruction')}."
    return "No instruction had to change."
