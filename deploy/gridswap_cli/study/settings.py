"""The settings of a study, as `study.toml` holds them."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from gridswap_contracts.fields import Name, Prose
from gridswap_contracts.message import Strict


class Settings(Strict):
    name: Name | None = None
    about: Prose | None = None
    """Shown in the report: the place to say where the inputs came from."""
    block_kw: Annotated[Decimal, Field(gt=0, le=100_000, decimal_places=3)] = Decimal(50)
    bids: Literal["forecast_curtailment", "whole_output"] = "forecast_curtailment"
