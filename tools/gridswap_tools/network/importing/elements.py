"""The loads, generators and storage of a model, with export as positive."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pandapower.auxiliary import pandapowerNet

from gridswap.tables.titles import words
from gridswap_contracts.fields import MAX_NAME_LENGTH
from gridswap_tools.network.circuit import EXPORT_SIGNS

_TECHNOLOGIES = {
    "solar": {"solar", "pv", "photovoltaic"},
    "wind": {"wind", "wp", "wt", "wpp", "windfarm", "onshore", "offshore"},
    "biomass": {"biomass", "biogas", "bm", "digester", "waste"},
    "hydro": {"hydro"},
    "nuclear": {"nuclear"},
    "thermal": {"thermal", "gas", "chp", "ccgt", "coal", "lignite", "oil", "diesel"},
}
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


@dataclass(frozen=True, eq=False)
class Element:
    """Text that the model lacks is empty."""

    element_id: str
    table: str
    name: str
    bus: int
    mva: complex
    """What it exports in the model, after scaling."""
    model_type: str
    model_profile: str
    technology: str
    dispatched: bool
    """Whether it is a power station, whose output is set to meet demand."""
    rating_mw: float
    energy_mwh: float


def elements_of(net: pandapowerNet) -> Iterator[Element]:
    """Yields the elements that are in service, at a bus that is too."""
    live = set(net.bus.index[net.bus.in_service])
    for table in EXPORT_SIGNS:
        for index, row in net[table].sort_index().to_dict("index").items():
            if row["in_service"] and row["bus"] in live:
                yield _element(table, index, row)


def one_line(value: object) -> str:
    """Returns a model's text as a table can hold it."""
    if not isinstance(value, str | int | float) or value != value:
        return ""
    return _UNPRINTABLE.sub(" ", str(value)).strip()[:MAX_NAME_LENGTH].strip()


def _element(table: str, index: int, row: Mapping[str, Any]) -> Element:
    name, kind, profile = (one_line(row.get(column)) for column in ("name", "type", "profile"))
    # A `gen` holds its bus's voltage, so the load flow finds its reactive power.
    mva = complex(_number(row, "p_mw"), 0 if table == "gen" else _number(row, "q_mvar"))
    scaling = _number(row, "scaling", 1)
    ratings = (abs(_number(row, column)) for column in ("max_p_mw", "min_p_mw", "sn_mva"))
    return Element(
        element_id=f"{table}_{index}",
        table=table,
        name=name,
        bus=int(row["bus"]),
        mva=mva * scaling * EXPORT_SIGNS[table],
        model_type=kind,
        model_profile=profile,
        technology=_technology(table, kind, profile, name),
        dispatched=table == "gen" or row.get("controllable") is True,
        rating_mw=next(filter(None, ratings), 0.0) * abs(scaling),
        energy_mwh=max(0.0, _number(row, "max_e_mwh") - _number(row, "min_e_mwh")),
    )


def _number(row: Mapping[str, Any], column: str, default: float = 0.0) -> float:
    value = row.get(column)
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else default


def _technology(table: str, *clues: str) -> str:
    if table in {"load", "storage"}:
        return "demand" if table == "load" else "battery"
    for clue in clues:
        for technology, signs in _TECHNOLOGIES.items():
            if not signs.isdisjoint(words(clue)):
                return technology
    return "other generation"
