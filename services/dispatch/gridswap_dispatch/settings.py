"""The dispatch service reads these settings from `GRIDSWAP_*` environment variables."""

from pydantic import SecretStr

from gridswap.webhooks.settings import WebhookSettings


class Settings(WebhookSettings):
    secret_keys: SecretStr | None = None
    """These comma-separated keys are required. The first encrypts webhook secrets, and any of them
    decrypts."""
