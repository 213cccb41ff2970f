"""What a participant says of an asset. A form and a file are held to the same rules."""

import re
from collections.abc import Sequence
from decimal import Decimal

from pydantic import ConfigDict, ValidationInfo, field_validator

from gridswap.errors import RefusedError
from gridswap.market.units import as_kw, watts_from_kw
from gridswap_contracts.assets import (
    AssetDetails,
    AssetKind,
    OtherMeter,
)

LIMITS = (
    "response_minutes",
    "min_run_minutes",
    "max_run_minutes",
    "recovery_minutes",
    "energy_mwh",
)

_MPAN = re.compile(r"(?:S?[0-9A-Z]{8})?([0-9]{13})")
_MPAN_WEIGHTS = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)
_POSTCODE = re.compile(r"([A-Z]{1,2}[0-9][A-Z0-9]?)([0-9][A-Z]{2})")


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


def _with_core(meter: OtherMeter) -> OtherMeter:
    try:
        return OtherMeter(mpan=_mpan_core(meter.mpan), direction=meter.direction)
    except ValueError as error:
        raise ValueError(f"include {meter.mpan!r}, which {error}") from None


def _meters_clash(mpan: str | None, direction: str | None, others: Sequence[OtherMeter]) -> str:
    if others and not (mpan and direction):
        return "need the first meter's MPAN and direction to be given too"
    mpans = [mpan, *(meter.mpan for meter in others)]
    return next((f"would count {each} twice" for each in mpans if mpans.count(each) > 1), "")


def _postcode(text: str) -> str:
    found = _POSTCODE.fullmatch(text.upper().replace(" ", ""))
    if found is None:
        raise ValueError("is not a UK postcode such as CA12 5JR")
    return f"{found[1]} {found[2]}"


def _runs_clash(shortest: int | None, longest: int | None) -> bool:
    return shortest is not None and longest is not None and longest < shortest


class NewAssetDetails(AssetDetails):
    # Rules that span fields are field validators, so that a fault has a place in a form or a file.
    model_config = ConfigDict(extra="forbid", validate_default=True)

    def accepted(self, before: AssetDetails | None = None) -> AssetDetails:
        """Returns them as they are stored, since models of two classes are never equal.

        Limits and other meters that were left out stay as `before`: older programs know of none.
        """
        unsaid = {*LIMITS, "other_meters"} - self.model_fields_set if before else ()
        kept = {name: getattr(before, name) for name in unsaid}
        details = AssetDetails.model_construct(**vars(self) | kept)
        if _runs_clash(details.min_run_minutes, details.max_run_minutes):
            raise RefusedError(
                f"{self.reference} would have a minimum run of {details.min_run_minutes} minutes "
                f"and a maximum of {details.max_run_minutes}; give both limits"
            )
        if cause := _meters_clash(details.mpan, details.meter_direction, details.other_meters):
            raise RefusedError(f"the other meters of {self.reference} {cause}")
        return details

    @field_validator("other_meters")
    @classmethod
    def _can_be_netted(
        cls, given_meters: tuple[OtherMeter, ...], given: ValidationInfo
    ) -> tuple[OtherMeter, ...]:
        """Also sorts them, so that another order is no amendment."""
        meters = sorted(map(_with_core, given_meters), key=lambda meter: meter.mpan)
        if {"mpan", "meter_direction"} <= given.data.keys() and (
            cause := _meters_clash(given.data["mpan"], given.data["meter_direction"], meters)
        ):
            raise ValueError(cause)
        return tuple(meters)

    @field_validator("mpan")
    @classmethod
    def _is_an_mpan(cls, value: str | None) -> str | None:
        return None if value is None else _mpan_core(value)

    @field_validator("postcode")
    @classmethod
    def _is_a_postcode(cls, value: str | None) -> str | None:
        return None if value is None else _postcode(value)

    @field_validator("import_capacity_kw", "export_capacity_kw", "step_kw")
    @classmethod
    def _to_the_watt(cls, kw: Decimal | None) -> Decimal | None:
        return None if kw is None else as_kw(watts_from_kw(kw))

    @field_validator("latitude", "longitude", "voltage_kv", "energy_mwh")
    @classmethod
    def _to_six_places(cls, value: Decimal | None) -> Decimal | None:
        """Drops the noise that a spreadsheet adds, which would otherwise count as an amendment."""
        return None if value is None else Decimal(round(value * 10**6)) / 10**6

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

    @field_validator("max_run_minutes", "energy_mwh")
    @classmethod
    def _allows_a_run(cls, value: int | Decimal | None) -> int | Decimal | None:
        if value == 0:
            raise ValueError("must be above 0; leave it empty for no limit")
        return value

    @field_validator("max_run_minutes")
    @classmethod
    def _holds_the_minimum_run(cls, value: int | None, given: ValidationInfo) -> int | None:
        if _runs_clash(given.data.get("min_run_minutes"), value):
            raise ValueError("is shorter than the minimum run")
        return value
