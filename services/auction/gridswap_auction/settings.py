"""The auction reads these settings from `GRIDSWAP_*` environment variables."""

from typing import Annotated

from pydantic import Field

from gridswap.market_service import MarketSettings


class Settings(MarketSettings):
    reserve_profile: str = "today"
    """This sets the reserve products, windows and limits: `today`, `2024` or the path of a profile.
    A day keeps the profile under which it took its first order."""
    reserve_gap: Annotated[float, Field(ge=0, le=1)] = 0.0001
    """The reserve search stops once the welfare is proved to be within this share of the best."""
    reserve_time_limit_seconds: Annotated[float, Field(gt=0, le=86_400)] = 120
    """Otherwise it stops after this long, with the best valid result that it has found."""
