"""The registry gives these answers about organisations and their applications to join."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import (
    ApprovalStatus,
    CallerRole,
)


@dataclass(frozen=True)
class Question:
    question_id: str
    text: str
    kind: Literal["text", "yes_no"]
    required: bool


@dataclass(frozen=True)
class AnsweredQuestion:
    question_id: str
    text: str
    answer: bool | str


@dataclass(frozen=True)
class MarketContract:
    """`version` is a digest of the text, so no wording can change under a signature."""

    version: str
    text: str
    sample: bool


@dataclass(frozen=True)
class Application:
    """`signed_by` is the name that was typed, and `submitted_by` the user or key that sent it."""

    answers: tuple[AnsweredQuestion, ...]
    contract: MarketContract
    signed_by: str
    submitted_by: str
    signed_at: datetime


@dataclass(frozen=True)
class Organisation:
    """Its users and API keys all have its role. `reason` is that of the last decision."""

    organisation_id: str
    name: str
    role: CallerRole
    status: ApprovalStatus
    reason: str = ""


@dataclass(frozen=True)
class OrganisationRecord(Organisation):
    """An organisation with its latest application."""

    application: Application | None = None


class Questionnaire(Model):
    questions: tuple[Question, ...]
    contract: MarketContract
