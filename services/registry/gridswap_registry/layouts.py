"""Assets as a table. Importing this loads polars."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pydantic import ValidationError

from gridswap.asset_columns import LIMIT_CHECKS, LIMITS, row_for_each_meter
from gridswap.figures import DEGREES, KV
from gridswap.market_cells import CAPACITY_KW, ID, NAME, Mpan
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.kinds import Choice, Flag, Number
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap.tables.writer import Cell
from gridswap_contracts.assets import (
    MAX_VOLTAGE_KV,
    AssetDetails,
    AssetKind,
    ConnectionStatus,
    DerType,
    MeterDirection,
    OtherMeter,
)
from gridswap_registry.rules.asset_details import NewAssetDetails

MAX_ROWS = 10_000

ASSETS = Layout(
    {
        "reference": Column("DNO reference", ID, aliases=("Reference", "Resource ID")),
        "name": Column("Name", NAME, aliases=("Asset name", "Resource name")),
        "kind": Column("Kind", Choice(AssetKind), "absent", aliases=("Type",)),
        "der_type": Column("DER type", Choice(DerType)),
        "technology": Column("Technology", NAME),
        "connection_status": Column(
            "Connection status",
            Choice(ConnectionStatus),
            "absent",
            aliases=("DER connection status",),
        ),
        "curtailable": Column("Curtailable", Flag()),
        "mpan": Column("MPAN", Mpan(), "absent"),
        "postcode": Column("Postcode", NAME, "absent"),
        "latitude": Column(
            "Latitude", Number(-90, 90, DEGREES), "absent", aliases=("Lat", "Lat (DD)")
        ),
        "longitude": Column(
            "Longitude", Number(-180, 180, DEGREES), "absent", aliases=("Long", "Lon", "Long (DD)")
        ),
        "network_location": Column("Network location", NAME, "absent"),
        "export_capacity_kw": Column(
            "Export capacity (kW)", CAPACITY_KW, "absent", aliases=("MEC_kW",)
        ),
        "import_capacity_kw": Column(
            "Import capacity (kW)", CAPACITY_KW, "absent", aliases=("MIC_kW",)
        ),
        "voltage_kv": Column("Voltage (kV)", Number(0, MAX_VOLTAGE_KV, KV), "absent"),
        "all_or_nothing": Column("All or nothing", Flag(), "absent"),
        "step_kw": Column("Step (kW)", CAPACITY_KW, "absent"),
        "meter_direction": Column("Meter direction", Choice(MeterDirection), "absent"),
        # The template has titles in words, and a scenario folder's are taken too.
        **{
            field: replace(column, header=column.aliases[0], aliases=(field,))
            for field, column in LIMITS.items()
        },
    },
)
_OF_A_METER = "mpan", "meter_direction"
_OF_AN_ASSET = [field for field in ASSETS.columns if field not in ("reference", *_OF_A_METER)]
ASSETS = replace(
    ASSETS,
    checks=(*row_for_each_meter("reference", "meter_direction", _OF_AN_ASSET), *LIMIT_CHECKS),
)
HEADERS = [column.header for column in ASSETS.columns.values()]


def details_in(table: Table, file: str) -> list[NewAssetDetails]:
    """Reads the assets. A blank limit is no limit, but one with no column is left unsaid."""
    if len(table) > MAX_ROWS:
        raise TableError(file, f"has more than {MAX_ROWS:,} assets or meters; split it")
    rows = zip(table.frame[ROW], table.named_rows(*ASSETS.columns), strict=True)
    blank = {field: None for field in LIMITS if table.has_column(field)}
    firsts: dict[str, tuple[int, dict[str, object]]] = {}
    others: dict[str, list[OtherMeter]] = defaultdict(list)
    for row, cells in rows:
        given = blank | {name: value for name, value in cells.items() if value is not None}
        first_row, first = firsts.setdefault(cells["reference"], (row, given))
        if row != first_row:
            # Checked as if it were the only meter, so that a fault is placed in its own row.
            _details(first | {field: cells[field] for field in _OF_A_METER}, file, row)
            meter = OtherMeter(mpan=cells["mpan"], direction=cells["meter_direction"])
            others[cells["reference"]].append(meter)
    return [
        _details(given | {"other_meters": others[reference]}, file, row)
        for reference, (row, given) in firsts.items()
    ]


def _details(given: dict[str, object], file: str, row: int) -> NewAssetDetails:
    try:
        return NewAssetDetails.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        column = ASSETS.columns[str(fault["loc"][0])].header
        cause = fault["msg"].removeprefix("Value error, ")
        raise TableError(file, cause, row=row, column=column) from None


def rows_of(details: AssetDetails) -> Iterator[list[Cell]]:
    """Yields a row for each of the asset's meters, and one if it has none."""
    cells = {field: getattr(details, field) for field in ASSETS.columns}
    yield list(cells.values())
    for meter in details.other_meters:
        yield list((cells | {"mpan": meter.mpan, "meter_direction": meter.direction}).values())
