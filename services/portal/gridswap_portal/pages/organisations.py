"""Commercial qualification: a participant applies, and the market operator decides."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response

from gridswap.errors import RefusedError
from gridswap.organisation_roles import for_administrators
from gridswap_contracts.accounts import User
from gridswap_contracts.fields import Id
from gridswap_contracts.organisations import Organisation, OrganisationRecord, Questionnaire
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.lists import Searched
from gridswap_portal.kit.visit import Operator, Participant

Approval = Literal["new", "pending", "approved", "rejected"]

routes = APIRouter()


@routes.get("/organisation")
async def show_own_organisation(visit: Participant) -> Response:
    organisation, questionnaire = await asyncio.gather(
        visit.api.get(OrganisationRecord, f"/organisations/{visit.member.organisation_id}"),
        visit.api.get(Questionnaire, "/questionnaire"),
    )
    last_answers = organisation.application.answers if organisation.application else ()
    return await visit.render(
        "organisations/own.html",
        organisation=organisation,
        questionnaire=questionnaire,
        answers={"legal_name": organisation.name}
        | {each.question_id: each.answer for each in last_answers},
    )


@routes.post("/organisation")
@for_administrators
async def apply(visit: Participant) -> Response:
    with visit.form as form:
        questions = (await visit.api.get(Questionnaire, "/questionnaire")).questions
        answers = form.fields(*(question.question_id for question in questions))
        signature = form.fields("contract_version", "signed_by")
        await visit.api.send("/applications", {"answers": answers, **signature})
        return visit.redirect("/", "Your application has gone to the market operator.")
    return await show_own_organisation(visit)


@routes.get("/organisations")
async def show_organisations(
    visit: Operator, wanted: Searched, status: Approval | None = None
) -> Response:
    every = await visit.api.every(Organisation, "/organisations", role="participant", status=status)
    found = [each for each in every if wanted.finds(each.name)]
    return await visit.render("organisations/list.html", found=found, wanted=wanted, status=status)


@routes.get("/organisations/{organisation_id}")
async def show_organisation(visit: Operator, organisation_id: Id) -> Response:
    organisation, users = await asyncio.gather(
        visit.api.get(OrganisationRecord, f"/organisations/{organisation_id}"),
        visit.api.every(User, "/users", organisation_id=organisation_id),
    )
    return await visit.render("organisations/one.html", organisation=organisation, users=users)


@routes.post("/organisations/{organisation_id}")
@for_administrators
async def decide(visit: Operator, organisation_id: Id) -> Response:
    with visit.form as form:
        decided = await visit.api.post(
            OrganisationRecord, f"/organisations/{organisation_id}/decision", decision_in(form)
        )
        return visit.redirect("/organisations", f"{decided.name} is {decided.status}.")
    return await show_organisation(visit, organisation_id)


def decision_in(form: Form) -> dict[str, bool | str]:
    """Reads the decision from the fields of the `decision` macro."""
    approved = form["verdict"] == "approved"
    if not approved and not form["reason"]:
        raise RefusedError("reason: say why, so that they can put it right")
    return {"approved": approved, "reason": form["reason"]}
