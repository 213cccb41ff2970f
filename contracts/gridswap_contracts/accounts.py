"""The registry gives these answers about users, their sessions, invitations and API keys."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import (
    ApprovalStatus,
    CallerRole,
    OrganisationRole,
)


@dataclass(frozen=True)
class User:
    user_id: str
    name: str
    email: str
    role: CallerRole
    organisation_id: str
    organisation_name: str
    joined_at: datetime
    email_verified: bool = False
    has_second_factor: bool = False
    organisation_role: OrganisationRole = field(
        default=OrganisationRole.ADMINISTRATOR, kw_only=True
    )


@dataclass(frozen=True)
class Session:
    """`session` is a secret, and is shown only once. Exchange it for tokens."""

    session: str = field(repr=False)
    expires_at: datetime
    user: User
    needs: Literal["code", "second_factor"] | None = None
    """Until this is met, the session gives no token. Send a `code` to `POST /v1/login-codes`, or
    start a `second_factor` with `POST /v1/second-factor-setups`."""


@dataclass(frozen=True)
class AccountOptions:
    sends_mail: bool
    """Without mail, one-time links come from the market operator."""


@dataclass(frozen=True)
class AccountLink:
    """The code is shown only once. Pass the URL on to the user, and to nobody else."""

    user: User
    code: str = field(repr=False)
    url: str = field(repr=False)
    expires_at: datetime


@dataclass(frozen=True)
class AccountSecurity:
    user: User
    second_factor_required: bool
    recovery_codes_left: int


@dataclass(frozen=True)
class SecondFactorSetup:
    """An authenticator app takes the `secret`, or the `uri` as a QR code."""

    secret: str = field(repr=False)
    uri: str = field(repr=False)


@dataclass(frozen=True)
class RecoveryCodes:
    """They are shown only once, and each works once."""

    recovery_codes: list[str] = field(repr=False)


@dataclass(frozen=True)
class AddedSecondFactor(RecoveryCodes):
    session: Session


@dataclass(frozen=True)
class SecurityPolicy:
    second_factor_roles: list[CallerRole]
    """Users with these roles must have a second factor."""
    second_factor_organisations: list[str]
    """So must the users of the organisations with these ids."""
    verified_sign_ups: bool
    """Whether a new participant can sign up only by a mailed link."""


@dataclass(frozen=True)
class Identity:
    """`subject` is the id of a user or an API key. A key has no email."""

    subject: str
    name: str
    email: str | None
    role: CallerRole
    organisation_id: str
    organisation_name: str
    organisation_status: ApprovalStatus
    organisation_role: OrganisationRole = field(
        default=OrganisationRole.ADMINISTRATOR, kw_only=True
    )


class Token(Model):
    token: str
    expires_in: int
    """Seconds."""
    caller: Identity
    unread_notifications: int | None = None
    """For a session, because every page shows it."""


@dataclass(frozen=True)
class Invitation:
    """Only the first operator's has no email, and may be used with any."""

    invitation_id: int
    email: str | None
    role: CallerRole
    organisation_id: str
    organisation_name: str
    expires_at: datetime
    organisation_role: OrganisationRole = field(
        default=OrganisationRole.ADMINISTRATOR, kw_only=True
    )


@dataclass(frozen=True)
class IssuedInvitation(Invitation):
    """The code is shown only once. Pass the URL on to the person invited."""

    code: str = field(repr=False)
    url: str = field(repr=False)


@dataclass(frozen=True)
class ApiKey:
    key_id: str
    name: str
    organisation_id: str
    created_by: str
    created_at: datetime
    last_used_at: datetime | None = None
    revoked_at: datetime | None = None
    organisation_role: OrganisationRole = field(
        default=OrganisationRole.ADMINISTRATOR, kw_only=True
    )


@dataclass(frozen=True, kw_only=True)
class IssuedApiKey(ApiKey):
    """`key` is the secret, and is shown only once."""

    key: str = field(repr=False)


@dataclass(frozen=True)
class SsoAttempt:
    """Send the browser to `url`. `attempt` is a secret, which only that browser may keep."""

    url: str
    attempt: str = field(repr=False)


@dataclass(frozen=True)
class SsoLink:
    """`linked_at` is null for a user who is not linked. The email is the one at the provider."""

    email: str | None = None
    linked_at: datetime | None = None
