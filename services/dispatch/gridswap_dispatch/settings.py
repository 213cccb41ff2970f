"""The dispatch service reads these settings from `GRIDSWAP_*` environment variables."""

from typing import Annotated

from pydantic import Field, SecretStr

from gridswap.market_service import MarketSettings


class Settings(MarketSettings):
    secret_keys: SecretStr | None = None
    """These comma-separated keys are required. The first encrypts webhook secrets, and any of them
    decrypts."""
    webhook_allowed_networks: str = ""
    """Webhooks may point into these private networks, such as `10.20.0.0/16`."""
    webhook_timeout_seconds: Annotated[float, Field(gt=0, le=25)] = 5
    """A receiver has this long to answer. The most allowed is 25."""
