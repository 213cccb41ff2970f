"""The services give these answers about assets."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import MAX_MWH, Capacity, Line, Minutes, OptionalLine, Reference
from gridswap_contracts.files import FileSummary
from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import (
    ApprovalStatus,
)

MAX_VOLTAGE_KV = 400
MAX_METERS = 100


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


class OtherMeter(Model):
    mpan: Line
    """13 or 21 digits."""
    direction: MeterDirection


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
    response_minutes: Minutes | None = None
    """It takes this long to reach what it is instructed."""
    min_run_minutes: Minutes | None = None
    """Once started, it runs for at least this long."""
    max_run_minutes: Minutes | None = None
    """It can run for at most this long without a break."""
    recovery_minutes: Minutes | None = None
    """It needs this long between one run and the next."""
    energy_mwh: Annotated[Decimal, Field(gt=0, le=MAX_MWH)] | None = None
    """It can move this much energy in one run."""
    other_meters: Annotated[tuple[OtherMeter, ...], Field(max_length=MAX_METERS - 1)] = ()
    """Its meters besides `mpan`. Its power is the net of them all."""

    @property
    def mpans(self) -> list[str]:
        return [*filter(None, [self.mpan]), *(meter.mpan for meter in self.other_meters)]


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
    registered_at: datetime | None = None
    """Null for an asset that was registered before this was recorded."""


@dataclass(frozen=True)
class AssetTotal:
    """This sums the assets of one status."""

    status: ApprovalStatus
    assets: int
    export_capacity_kw: Decimal
    import_capacity_kw: Decimal


@dataclass(frozen=True)
class UnlistedAsset:
    """It is qualified, but the merit order list in force has no registered row for it."""

    resource_id: str
    resource_name: str
    organisation_name: str
    has_row: bool
    """The list has it, but not marked as registered."""


@dataclass(frozen=True)
class AssetFileSummary(FileSummary):
    added: int
    amended: int
    unchanged: int


@dataclass(frozen=True)
class Unavailability:
    """A resource cannot deliver from `start` up to `end`. A withdrawal keeps what has passed."""

    unavailability_id: int
    resource_id: str
    start: datetime
    end: datetime
    declared_at: datetime
    withdrawn_at: datetime | None = None


class DeclaredUnavailability(Model):
    spans: list[Unavailability]
    """These are in the order given. One that had begun starts at the present minute."""


class UnavailabilityFileResults(DeclaredUnavailability):
    file: FileSummary
