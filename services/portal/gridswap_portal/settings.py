"""The portal reads these settings from `GRIDSWAP_*` environment variables."""

from typing import Annotated

from pydantic import Field

from gridswap.rulebook_settings import RulebookSettings


class Settings(RulebookSettings):
    public_url: str = "http://127.0.0.1:8000"
    """People reach the portal at this address. With `https`, cookies are marked as secure."""
    service_urls: str = ""
    """This is required, and names every service: `auction=http://...,registry=http://...`."""
    service_timeout_seconds: Annotated[float, Field(gt=0)] = 60
    """It waits this long for a service."""
    requests_per_minute: Annotated[int, Field(gt=0)] = 12_000
    """Each API key or session may make this many requests."""
    anonymous_requests_per_minute: Annotated[int, Field(gt=0)] = 120
    """Each address may make this many sign-ups, logins and token requests."""
    failed_credentials_per_minute: Annotated[int, Field(gt=0)] = 60
    """Each address may send this many wrong keys and sessions."""
    oidc_issuer: str | None = None
    """This OpenID Connect provider offers single sign-on. Without it, there is none."""
    oidc_name: str = "single sign-on"
    """The login page offers to "Continue with" this name."""
