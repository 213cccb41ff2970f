"""The service reads these settings from `GRIDSWAP_*` environment variables."""

from gridswap.market_service import MarketSettings


class Settings(MarketSettings):
    """This service needs only the settings that every service has."""
