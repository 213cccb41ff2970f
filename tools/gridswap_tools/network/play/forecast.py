"""The ANM's imperfect view of tomorrow, and the factors that it publishes."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from math import ceil
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridswap.market.units import WATTS_PER_KW
from gridswap_contracts.anm import LookAheadIssued, LookAheadRow, SensitivityRow
from gridswap_contracts.vocabulary import Unit
from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.play.anm import aims_w, listed_factors
from gridswap_tools.network.play.curtailing import Watts, overloads_w
from gridswap_tools.network.play.day import PlayOptions
from gridswap_tools.network.play.plant import Plant
from gridswap_tools.study.network import MILLION, Study


class Forecast(NamedTuple):
    """A forecast is of one half hour, which has this place in the study."""

    place: int
    exports_w: NDArray[np.int64]
    flows_w: Watts
    aims_w: Watts

    @property
    def sizes_w(self) -> Watts:
        return overloads_w(self.flows_w, self.aims_w)


def forecasts(
    network: ImportedNetwork, places: Sequence[int], options: PlayOptions
) -> list[Forecast]:
    """Misjudges each site's power by a normal error, whose standard deviation the options give.

    Sites of one technology share their weather, and so their error, or the errors would cancel.
    """
    study, plant, random = network.study, Plant(network), Random(f"forecast {options.seed}")
    kinds = [(site.type, site.technology) for site in study.sites]
    capacities_w = np.array([site.capacity_w for site in study.sites])
    made = []
    for place in places:
        errors = {kind: random.gauss(0, options.forecast_error) for kind in sorted(set(kinds))}
        true = plant.measure(place, plant.still, plant.still)
        scaled_w = true.free_w * np.maximum([1 + errors[kind] for kind in kinds], 0)
        exports_w = np.clip(scaled_w, -capacities_w, capacities_w).astype(np.int64)
        flows_w = true.flows_w + (exports_w - true.free_w) @ (study.millionths / MILLION)
        made.append(Forecast(place, exports_w, flows_w, aims_w(true.limits_w)))
    return made


def look_ahead(study: Study, day: Sequence[Forecast], issued_at: datetime) -> LookAheadIssued:
    """The first half hour names every constraint, so that dispatch knows a surprise one's sites."""
    listed = [
        tuple(study.sites[row].site_id for row in np.flatnonzero(factors).tolist())
        for factors in listed_factors(study).T
    ]
    rows = (
        LookAheadRow(
            period=study.starts[forecast.place],
            constraint_id=constraint.constraint_id,
            size=Decimal(int(np.sign(size_w)) * ceil(abs(size_w) / WATTS_PER_KW)),
            units=Unit.KW,
            resource_ids=site_ids,
        )
        for forecast in day
        for constraint, site_ids, size_w in zip(
            study.constraints, listed, forecast.sizes_w, strict=True
        )
        if size_w or forecast is day[0]
    )
    return LookAheadIssued(timestamp=issued_at, rows=tuple(rows))


def sensitivities(study: Study) -> tuple[SensitivityRow, ...]:
    return tuple(
        SensitivityRow(
            constraint_id=study.constraints[column].constraint_id,
            resource_id=study.sites[row].site_id,
            factor=Decimal(int(study.millionths[row, column])) / MILLION,
        )
        for column, row in np.argwhere(listed_factors(study).T)
    )
