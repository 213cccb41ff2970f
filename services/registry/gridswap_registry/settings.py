"""The registry reads these settings from `GRIDSWAP_*` environment variables."""

from pathlib import Path

from pydantic import SecretStr

from gridswap.webhooks.settings import WebhookSettings


class Settings(WebhookSettings):
    token_private_key: SecretStr | None = None
    """It signs tokens with this key, which is required."""
    registry_secret_keys: SecretStr | None = None
    """The first of these comma-separated keys encrypts stored secrets, and any of them decrypts.
    Second factors and event webhooks need one."""
    public_url: str = "http://127.0.0.1:8000"
    """People reach the portal at this address. With `https`, cookies are marked as secure."""
    contract_file: Path | None = None
    """This file holds the contract that participants sign. Without it, they sign a sample."""
    smtp_url: SecretStr | None = None
    """Notifications and one-time links are mailed through
    `smtp://[user:password@]host[:25]` or `smtps://...[:465]`,
    percent-encoded. Without it, nothing is mailed."""
    mail_from: str = "gridswap@localhost"
    """Mail comes from this address."""
    oidc_issuer: str | None = None
    """This OpenID Connect provider offers single sign-on. Without it, there is none."""
    oidc_client_id: str | None = None
    """The provider knows the market by this id."""
    oidc_client_secret: SecretStr | None = None
    """The provider gave the market this secret. A public client has none."""
    print_link: bool = True
    """Until there is a market operator, each start prints a new one-time link to become one."""
