"""The operator approves organisations, and the DNO approves assets, in the same terms."""

from typing import Annotated, Self

from pydantic import StringConstraints, model_validator

from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import ApprovalStatus

MAX_PROSE_LENGTH = 2000
_LINES = r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f]*$"

OptionalProse = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=0, max_length=MAX_PROSE_LENGTH, pattern=_LINES
    ),
]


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
        """Describes the decision for the audit trail."""
        return f"{subject}: {self.reason}" if self.reason else subject
