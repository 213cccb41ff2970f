"""Commercial qualification: a participant answers and signs, and the operator decides."""

from pydantic import Field

from gridswap.errors import ConflictError
from gridswap_contracts.fields import Line, OptionalLine, Prose
from gridswap_contracts.message import Strict
from gridswap_contracts.organisations import AnsweredQuestion, Question
from gridswap_contracts.vocabulary import ApprovalStatus
from gridswap_registry.rules.approval import Decision

OPERATOR_ID = "operator"
DNO_ID = "dno"


class Answers(Strict):
    legal_name: Line = Field(title="What is the legal name of the business?")
    company_number: OptionalLine = Field("", title="What is its company number, if it has one?")
    vat_number: OptionalLine = Field("", title="What is its VAT number, if it has one?")
    address: Prose = Field(title="What is its registered or trading address?")
    phone: Line = Field(title="On what number can the market operator reach you?")
    controls_assets: bool = Field(
        title="Does it own, or have the right to control, the assets that it will register?"
    )
    insolvent: bool = Field(title="Is it insolvent, in administration or being wound up?")
    convicted: bool = Field(
        title="Has it, or anyone who runs it, been convicted of fraud in the last five years?"
    )


QUESTIONS = tuple(
    Question(
        name,
        field.title or name,
        "yes_no" if field.annotation is bool else "text",
        field.is_required(),
    )
    for name, field in Answers.model_fields.items()
)


def answered(answers: Answers) -> tuple[AnsweredQuestion, ...]:
    given = answers.model_dump()
    return tuple(AnsweredQuestion(q.question_id, q.text, given[q.question_id]) for q in QUESTIONS)


def check_may_apply(status: ApprovalStatus) -> None:
    """A pending application stays as it is, so the operator approves only what it has read."""
    if status is ApprovalStatus.PENDING:
        raise ConflictError("your application is already with the market operator")
    if status is ApprovalStatus.APPROVED:
        raise ConflictError("your organisation is already approved")


def check_may_decide(organisation_id: str, status: ApprovalStatus, decision: Decision) -> None:
    """An approval can be taken away, and given back."""
    if organisation_id in (OPERATOR_ID, DNO_ID):
        raise ConflictError("only participants go through qualification")
    if status is ApprovalStatus.NEW:
        raise ConflictError("this organisation has not applied yet")
    if status is decision.status:
        raise ConflictError(f"this organisation is already {status}")
