"""These settings apply to every service that calls webhooks."""

from typing import Annotated

from pydantic import Field

from gridswap.market_service import MarketSettings


class WebhookSettings(MarketSettings):
    webhook_allowed_networks: str = ""
    """Webhooks may point into these private networks, such as `10.20.0.0/16`."""
    webhook_timeout_seconds: Annotated[float, Field(gt=0, le=25)] = 5
    """A receiver has this long to answer. The most allowed is 25."""
