"""The simulator reads these settings from `GRIDSWAP_*` environment variables."""

from pydantic import SecretStr

from gridswap.market_service import MarketSettings


class Settings(MarketSettings):
    token_private_key: SecretStr | None = None
    """It signs tokens with this key, which is required."""
    service_urls: str = ""
    """This is required, and names every service: `auction=http://...,registry=http://...`."""
