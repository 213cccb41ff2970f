"""The operator approves organisations, and the DNO approves assets, in the same terms."""

from enum import StrEnum
from typing import Self

from pydantic import model_validator

from gridswap_contracts.message import Strict
from gridswap_registry.rules.fields import OptionalProse


class ApprovalStatus(StrEnum):
    NEW = "new"
    """An organisation that has not applied yet. An asset is never new."""
    PENDING = "pending"
    APPROVED = "approved"
    REJECTED = "rejected"


class Decision(Strict):
    approved: bool
    reason: OptionalProse = ""
    """Shown to the applicant. A rejection must have one."""

    @model_validator(mode="after")
    def _rejection_has_a_reason(self) -> Self:
        if not self.approved and not self.reason:
            raise ValueError("a rejection needs a reason")
        return self

    @property
    def status(self) -> ApprovalStatus:
        return ApprovalStatus.APPROVED if self.approved else ApprovalStatus.REJECTED

    def about(self, subject: str) -> str:
        """For the audit trail."""
        return f"{subject}: {self.reason}" if self.reason else subject
