"""Reads a batch of readings as floats, which is many times quicker, where that loses nothing.

The contract itself reads a JSON number as a float, and takes the shortest decimal that gives that
float. For a string of at most 15 digits, that decimal is the string's own value.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, chain, pairwise
from typing import Annotated

import numpy as np
from pydantic import GetPydanticSchema, ValidationError
from pydantic_core import core_schema

from gridswap.market.units import WATTS_PER_MW, watts_from_mw
from gridswap_contracts.fields import MAX_MW
from gridswap_contracts.metering import MAX_READINGS_PER_SERIES, MeterSeries, ReadingsTaken

# At the greatest reading, a float is within 0.0003 W of its decimal.
SURE_WITHIN_W = 0.499

_NUMBER = core_schema.float_schema(strict=True, allow_inf_nan=False, ge=-MAX_MW, le=MAX_MW)
_SHORT_STRING = core_schema.chain_schema(
    [
        core_schema.str_schema(pattern=r"^-?[0-9]{1,6}(\.[0-9]{1,9})?$"),
        core_schema.float_schema(ge=-MAX_MW, le=MAX_MW),
    ]
)
_FLOATS = core_schema.union_schema(
    [
        core_schema.list_schema(
            reading, min_length=1, max_length=MAX_READINGS_PER_SERIES, fail_fast=True
        )
        for reading in (_NUMBER, _SHORT_STRING)
    ],
    mode="left_to_right",
)


class _PlainSeries(MeterSeries):
    mw: Annotated[list[float], GetPydanticSchema(lambda *_: _FLOATS)]  # type: ignore[assignment]


class _PlainReadings(ReadingsTaken):
    series: tuple[_PlainSeries, ...]


def read(body: bytes) -> ReadingsTaken:
    """Parses a batch. Anything unusual is left to the contract's model to accept or refuse."""
    try:
        return _PlainReadings.model_validate_json(body)
    except ValidationError:
        return ReadingsTaken.model_validate_json(body)


def in_watts(batch: Sequence[MeterSeries]) -> list[list[int]]:
    """Returns each reading in watts, rounded as `watts_from_mw` rounds it."""
    readings = list(chain.from_iterable(series.mw for series in batch))
    scaled = np.array(readings, dtype=float) * WATTS_PER_MW
    nearest = np.rint(scaled)
    watts: list[int] = nearest.astype(np.int64).tolist()
    for n in np.flatnonzero(abs(scaled - nearest) > SURE_WITHIN_W).tolist():
        watts[n] = watts_from_mw(Decimal(str(readings[n])))
    ends = accumulate((len(series.mw) for series in batch), initial=0)
    return [watts[first:last] for first, last in pairwise(ends)]
