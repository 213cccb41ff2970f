"""Commercial qualification."""

from dataclasses import asdict

from fastapi import APIRouter

from gridswap.errors import ConflictError
from gridswap.organisation_roles import for_administrators
from gridswap.runtime.database import Db
from gridswap.web.access import Anyone, Operator, Participant, Trader, own_organisation
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Id, Line
from gridswap_contracts.message import Strict
from gridswap_contracts.organisations import (
    Application,
    Organisation,
    OrganisationRecord,
    Questionnaire,
)
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_registry.actions import qualification
from gridswap_registry.api.node import ThisNode
from gridswap_registry.contract import contract_in_force
from gridswap_registry.rules import notices
from gridswap_registry.rules.approval import Decision
from gridswap_registry.rules.organisations import (
    OPERATOR_ID,
    QUESTIONS,
    Answers,
    answered,
    check_may_apply,
    check_may_decide,
)
from gridswap_registry.store import assets, notifications, organisations

routes = APIRouter()


class NewApplication(Strict):
    answers: Answers
    contract_version: Id
    """Of the contract that was read, as the questionnaire gives it."""
    signed_by: Line
    """The full name of the person who signs for the organisation."""


@routes.get("/questionnaire")
async def get_questionnaire(node: ThisNode, _: Trader) -> Questionnaire:
    return Questionnaire(questions=QUESTIONS, contract=contract_in_force(node.settings))


@routes.post("/applications")
@for_administrators
async def apply_to_join(
    node: ThisNode, caller: Participant, body: NewApplication
) -> OrganisationRecord:
    contract = contract_in_force(node.settings)
    if body.contract_version != contract.version:
        raise ConflictError("that is not the contract now in force; read it again before you sign")
    async with node.store.write() as work:
        applicant = await organisations.get(work.db, caller.organisation_id)
        check_may_apply(applicant.status)
        application = Application(
            answered(body.answers), contract, body.signed_by, caller.subject, work.clock.wall()
        )
        await organisations.add_application(work.db, caller.organisation_id, application)
        await organisations.set_status(work.db, caller.organisation_id, ApprovalStatus.PENDING, "")
        await notifications.give(work, [(OPERATOR_ID, notices.application_awaits(applicant.name))])
        detail = f"{body.signed_by} signed contract {contract.version} for {applicant.name}"
        await audit(work, caller, "organisation.applied", detail)
        return await _record(work.db, caller.organisation_id)


@routes.get("/organisations")
async def list_organisations(
    node: ThisNode,
    caller: Anyone,
    window: Paged,
    role: CallerRole | None = None,
    status: ApprovalStatus | None = None,
) -> Page[Organisation]:
    """Lists organisations. The operator sees all of them, and anyone else only their own."""
    async with node.store.read() as db:
        found = await organisations.listed(db, own_organisation(caller), role, status, *window)
    return Page.of(found, window)


@routes.get("/organisations/{organisation_id}")
async def get_organisation(
    node: ThisNode, caller: Anyone, organisation_id: Id
) -> OrganisationRecord:
    async with node.store.read() as db:
        return await _record(db, organisation_id, own_organisation(caller))


@routes.post("/organisations/{organisation_id}/decision")
@for_administrators
async def decide_organisation(
    node: ThisNode, caller: Operator, organisation_id: Id, body: Decision
) -> OrganisationRecord:
    """Approves or rejects an organisation.

    Rejecting an approved organisation stops all of its assets from trading.
    """
    async with node.store.write() as work:
        applicant = await organisations.get(work.db, organisation_id)
        check_may_decide(organisation_id, applicant.status, body)
        await organisations.set_status(work.db, organisation_id, body.status, body.reason)
        its_approved = assets.Narrowing(organisation_id, ApprovalStatus.APPROVED)
        approved = await assets.listed(work.db, its_approved)
        await qualification.publish(work, [asset for _, asset in approved])
        await notifications.give(work, [(organisation_id, notices.application_decided(body))])
        subject = f"{applicant.name} ({organisation_id})"
        await audit(work, caller, f"organisation.{body.status}", body.about(subject))
        return await _record(work.db, organisation_id)


async def _record(
    db: Db, organisation_id: str, confined_to: str | None = None
) -> OrganisationRecord:
    organisation = await organisations.get(db, organisation_id, confined_to)
    application = await organisations.last_application(db, organisation_id)
    return OrganisationRecord(**asdict(organisation), application=application)
