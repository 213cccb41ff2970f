"""The service reads these settings from `GRIDSWAP_*` environment variables."""

from gridswap.market_service import MarketSettings


class Settings(MarketSettings):
    """It needs no more than every service has."""
