"""The settings of a study, as `study.toml` holds them."""

from decimal import Decimal
from typing import Literal

from gridswap.market.rulebook import BlockKw
from gridswap_contracts.fields import Name, Prose
from gridswap_contracts.message import Strict


class Settings(Strict):
    name: Name | None = None
    about: Prose | None = None
    """Shown in the report: the place to say where the inputs came from."""
    block_kw: BlockKw = Decimal(50)
    bids: Literal["forecast_curtailment", "whole_output"] = "forecast_curtailment"
