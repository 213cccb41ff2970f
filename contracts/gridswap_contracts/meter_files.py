"""How a meter file is read, and the corrections to that which an organisation has kept."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from gridswap_contracts.files import ReadingFileResult
from gridswap_contracts.metering import ColumnRole


@dataclass(frozen=True)
class MeterLayout:
    """A layout is what a sender says about files of one kind. It never names a resource."""

    roles: dict[int, ColumnRole] = field(default_factory=dict)
    """Keyed by the column's number, from 1."""
    options: dict[str, str] = field(default_factory=dict)
    """Keyed by query parameter, such as `unit`."""


@dataclass(frozen=True)
class RememberedLayout:
    layout_id: str
    titles: list[str]
    file_name: str
    """Of the file with which it was last saved."""
    saved_at: datetime
    layout: MeterLayout
    only_for: str | None = None
    """The resource that it is kept for, if it chose among columns that may be other sites'."""


@dataclass(frozen=True)
class MeterColumn:
    number: int
    title: str
    role: ColumnRole
    read_as: str
    first_cells: list[str]


@dataclass(frozen=True)
class PowerStep:
    """A step gives the range of the readings in a span of time. Export is positive."""

    start: datetime
    end: datetime
    lowest_mw: Decimal
    highest_mw: Decimal


@dataclass(frozen=True)
class PowerProfile:
    resource_id: str
    steps: list[PowerStep]
    meter: str | None = None
    """This is set if the site has several, and the file does not give their net."""


@dataclass(frozen=True)
class MeterFilePreview:
    """A preview has either a `result`, or the `refusal` that an upload would meet."""

    columns: list[MeterColumn]
    layout: MeterLayout
    """All that was applied, whether given or remembered."""
    remembered: RememberedLayout | None = None
    """Its `layout` holds only the part that was applied."""
    refusal: str | None = None
    result: ReadingFileResult | None = None
    resources: int = 0
    profiles: list[PowerProfile] = field(default_factory=list)
    """Of the file's first few resources."""
