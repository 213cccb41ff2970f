"""The settings of a study, as `study.toml` holds them."""

from decimal import Decimal
from functools import cached_property
from typing import Literal

from gridswap.market.rulebook import BlockKw, PriceCeiling, Rulebook
from gridswap_contracts.fields import Name, Prose
from gridswap_contracts.message import Strict


class Settings(Strict):
    name: Name | None = None
    about: Prose | None = None
    """Shown in the report: the place to say where the inputs came from."""
    block_kw: BlockKw = Decimal(50)
    bids: Literal["forecast_curtailment", "whole_output"] = "forecast_curtailment"
    safeguards: bool = False
    price_ceiling: PriceCeiling = Rulebook().price_ceiling

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(
            block_kw=self.block_kw, safeguards=self.safeguards, price_ceiling=self.price_ceiling
        )
