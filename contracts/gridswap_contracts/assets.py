"""The registry gives these answers about assets."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import Capacity, Line, OptionalLine, Reference
from gridswap_contracts.files import FileSummary
from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import (
    ApprovalStatus,
)

MAX_VOLTAGE_KV = 400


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


class AssetDetails(Model):
    """What a participant says of an asset. The registry holds new details to further rules."""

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
    mpan: Line | None = None
    """13 or 21 digits. An aggregation may leave it out."""
    postcode: Line | None = None
    """An aggregation may leave it out."""
    latitude: Annotated[Decimal, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Decimal, Field(ge=-180, le=180)] | None = None
    network_location: OptionalLine = ""
    """The substation or feeder that it is connected to."""
    import_capacity_kw: Capacity = Decimal(0)
    export_capacity_kw: Capacity = Decimal(0)
    voltage_kv: Annotated[Decimal, Field(ge=Decimal("0.1"), le=MAX_VOLTAGE_KV)] | None = None
    all_or_nothing: bool = False
    """It cannot be partly dispatched."""
    step_kw: Capacity | None = None
    """It can be dispatched only in multiples of this."""
    meter_direction: MeterDirection | None = None
    """What its meter counts, where a file gives bare energy."""


@dataclass(frozen=True)
class RegisteredAsset:
    """`status` and `reason` are the DNO's. `revision` counts the versions of the details."""

    asset_id: str
    organisation_id: str
    organisation_name: str
    details: AssetDetails
    revision: int = 1
    status: ApprovalStatus = ApprovalStatus.PENDING
    reason: str = ""
    qualified: bool = False


@dataclass(frozen=True)
class AssetFileSummary(FileSummary):
    added: int
    amended: int
    unchanged: int
