"""The ways of deciding who is curtailed that a study compares."""

from dataclasses import dataclass
from typing import get_args

from gridswap.market.rulebook import Matching
from gridswap_contracts.vocabulary import MeritModel


@dataclass(frozen=True, eq=False)
class Design:
    design_id: str
    name: str
    matching: Matching | None = None
    merit_model: MeritModel = MeritModel.D


LIFO = Design("lifo", "Last in, first out")
INDEX = Design("index", "Index, no trading")
PRICE_RANKED = Design("price_ranked", "Price-ranked")
TRADING = tuple(
    Design(f"trading_{matching}_{model}", f"Trading {matching}, model {model}", matching, model)
    for matching in get_args(Matching)
    for model in MeritModel
)
DESIGNS = LIFO, INDEX, *TRADING, PRICE_RANKED
