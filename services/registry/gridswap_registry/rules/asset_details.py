"""What a participant says of an asset. A form and a file are held to the same rules."""

import re
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, ValidationInfo, field_validator

from gridswap.market.units import as_kw, watts_from_kw
from gridswap_contracts.fields import Capacity
from gridswap_contracts.message import Strict
from gridswap_registry.rules.fields import Line, OptionalLine, Reference

MAX_VOLTAGE_KV = 400

_MPAN = re.compile(r"(?:S?[0-9A-Z]{8})?([0-9]{13})")
_MPAN_WEIGHTS = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)
_POSTCODE = re.compile(r"([A-Z]{1,2}[0-9][A-Z0-9]?)([0-9][A-Z]{2})")


class AssetKind(StrEnum):
    DISCRETE = "discrete"
    AGGREGATED = "aggregated"


class DerType(StrEnum):
    GENERATION = "generation"
    DEMAND = "demand"
    STORAGE = "storage"


class ConnectionStatus(StrEnum):
    ENERGISED = "energised"
    AWAITING_ENERGISATION = "awaiting_energisation"
    PLANNED = "planned"


class MeterDirection(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


def mpan_check_digit(first_twelve: str) -> str:
    weighted = zip(map(int, first_twelve), _MPAN_WEIGHTS, strict=True)
    return str(sum(digit * weight for digit, weight in weighted) % 11 % 10)


def _mpan_core(text: str) -> str:
    found = _MPAN.fullmatch(re.sub(r"[ -]", "", text.upper()))
    if found is None:
        raise ValueError("is not an MPAN of 13 or 21 digits")
    core = found[1]
    if core[-1] != mpan_check_digit(core[:-1]):
        raise ValueError("has the wrong check digit; compare it with your electricity bill")
    return core


def _postcode(text: str) -> str:
    found = _POSTCODE.fullmatch(text.upper().replace(" ", ""))
    if found is None:
        raise ValueError("is not a UK postcode such as CA12 5JR")
    return f"{found[1]} {found[2]}"


def _to_the_watt(kw: Decimal) -> Decimal:
    return as_kw(watts_from_kw(kw))


def _to_six_places(value: Decimal) -> Decimal:
    """Drops the noise that a spreadsheet adds, which would otherwise count as an amendment."""
    return Decimal(round(value * 10**6)) / 10**6


Mpan = Annotated[Line, AfterValidator(_mpan_core)]
Postcode = Annotated[Line, AfterValidator(_postcode)]
Power = Annotated[Capacity, AfterValidator(_to_the_watt)]
Latitude = Annotated[Decimal, Field(ge=-90, le=90), AfterValidator(_to_six_places)]
Longitude = Annotated[Decimal, Field(ge=-180, le=180), AfterValidator(_to_six_places)]
Voltage = Annotated[
    Decimal, Field(ge=Decimal("0.1"), le=MAX_VOLTAGE_KV), AfterValidator(_to_six_places)
]


class AssetDetails(Strict):
    # Rules that span fields are field validators, so that a fault has a place in a form or a file.
    model_config = ConfigDict(validate_default=True)

    reference: Reference
    """The DNO's reference, which is the resource id in the ANM's lists."""
    name: Line
    kind: AssetKind = AssetKind.DISCRETE
    der_type: DerType
    technology: Line
    """Such as wind, solar or battery."""
    connection_status: ConnectionStatus = ConnectionStatus.ENERGISED
    curtailable: bool
    """Whether the connection agreement lets the DNO curtail it."""
    mpan: Mpan | None = None
    """13 or 21 digits. An aggregation may leave it out."""
    postcode: Postcode | None = None
    """An aggregation may leave it out."""
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    network_location: OptionalLine = ""
    """The substation or feeder that it is connected to."""
    import_capacity_kw: Power = Decimal(0)
    export_capacity_kw: Power = Decimal(0)
    voltage_kv: Voltage | None = None
    all_or_nothing: bool = False
    """It cannot be partly dispatched."""
    step_kw: Power | None = None
    """It can be dispatched only in multiples of this."""
    meter_direction: MeterDirection | None = None
    """What its meter counts, where a file gives bare energy."""

    @field_validator("mpan", "postcode")
    @classmethod
    def _one_site_has_one(cls, value: str | None, given: ValidationInfo) -> str | None:
        if value is None and given.data.get("kind") is AssetKind.DISCRETE:
            raise ValueError("is needed for a discrete asset")
        return value

    @field_validator("longitude")
    @classmethod
    def _with_latitude(cls, value: Decimal | None, given: ValidationInfo) -> Decimal | None:
        if "latitude" in given.data and (value is None) != (given.data["latitude"] is None):
            raise ValueError("must be given together with the latitude, or not at all")
        return value

    @field_validator("export_capacity_kw")
    @classmethod
    def _has_a_capacity(cls, value: Decimal, given: ValidationInfo) -> Decimal:
        if value == 0 and given.data.get("import_capacity_kw") == 0:
            raise ValueError("must be above 0 where there is no import capacity")
        return value

    @field_validator("step_kw")
    @classmethod
    def _step_fits(cls, value: Decimal | None, given: ValidationInfo) -> Decimal | None:
        if value is None:
            return None
        if given.data.get("all_or_nothing"):
            raise ValueError("cannot be given for an asset that is all or nothing")
        if value == 0:
            raise ValueError("must be above 0; leave it out if any volume can be dispatched")
        capacities = [given.data.get(f"{way}_capacity_kw") for way in ("import", "export")]
        if all(capacity is not None and value > capacity for capacity in capacities):
            raise ValueError("is larger than the asset's capacity")
        return value
