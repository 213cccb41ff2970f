"""What the client and the check of a webhook's signature raise."""

from collections.abc import Mapping
from typing import Any


class ApiError(Exception):
    """A call failed. This class itself is raised when there is no answer that can be read."""

    maybe_applied: bool = False
    """The request is a POST that may have taken effect. Repeat it only with `idempotency_key`."""
    idempotency_key: str | None = None


class ProblemError(ApiError):
    """The answer was an RFC 9457 problem, or another server's error in place of one."""

    status: int
    detail: str
    members: Mapping[str, Any]
    """The whole problem, with any members of the route's own. Empty if it was not one."""
    retry_after_seconds: float | None = None


class AlreadyAppliedError(ProblemError):
    """The request took effect, but its answer was lost and cannot be given again."""


class WebhookError(Exception):
    """A request is not a recent webhook that was signed with the secret. Do not act on it."""
