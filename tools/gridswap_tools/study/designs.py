"""The ways of deciding who is curtailed that a study compares."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import get_args

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Matching
from gridswap.tables.faults import shown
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
BASELINES = LIFO, INDEX


def designs_named(options: Sequence[str]) -> tuple[Design, ...]:
    """Returns the designs that some comma-separated lists name, or all if there is no list."""
    by_name = {design.design_id.casefold(): design for design in DESIGNS}
    names = [name.strip() for option in options for name in option.split(",") if name.strip()]
    unknown = [name for name in names if name.casefold() not in by_name]
    if unknown or (options and not names):
        cause = f"{shown(unknown[0])} is not a design" if unknown else "names no design"
        known = ", ".join(design.design_id for design in DESIGNS)
        raise RefusedError(f"--designs: {cause}. The designs are {known}")
    chosen = {by_name[name.casefold()] for name in names}
    return tuple(design for design in DESIGNS if design in chosen or not options)


def with_baselines(chosen: Collection[Design]) -> list[Design]:
    """Returns the designs to play. Every saving is measured against the two baselines."""
    return [design for design in DESIGNS if design in chosen or design in BASELINES]
