"""Assets as a table. Importing this loads polars."""

from collections.abc import Iterator
from dataclasses import replace

from pydantic import ValidationError

from gridswap.asset_columns import LIMIT_CHECKS, LIMITS
from gridswap.market_cells import CAPACITY, ID, NAME, Mpan
from gridswap.tables.checks import ROW, unique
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
        "latitude": Column("Latitude", Number(-90, 90), "absent", aliases=("Lat", "Lat (DD)")),
        "longitude": Column(
            "Longitude", Number(-180, 180), "absent", aliases=("Long", "Lon", "Long (DD)")
        ),
        "network_location": Column("Network location", NAME, "absent"),
        "export_capacity_kw": Column(
            "Export capacity (kW)", CAPACITY, "absent", aliases=("MEC_kW",)
        ),
        "import_capacity_kw": Column(
            "Import capacity (kW)", CAPACITY, "absent", aliases=("MIC_kW",)
        ),
        "voltage_kv": Column("Voltage (kV)", Number(0, MAX_VOLTAGE_KV), "absent"),
        "all_or_nothing": Column("All or nothing", Flag(), "absent"),
        "step_kw": Column("Step (kW)", CAPACITY, "absent"),
        "meter_direction": Column("Meter direction", Choice(MeterDirection), "absent"),
        # The template has titles in words, and a scenario folder's are taken too.
        **{
            field: replace(column, header=column.aliases[0], aliases=(field,))
            for field, column in LIMITS.items()
        },
    },
    checks=(unique("reference"), unique("mpan"), *LIMIT_CHECKS),
)
HEADERS = [column.header for column in ASSETS.columns.values()]


def details_in(table: Table, file: str) -> list[NewAssetDetails]:
    """Reads the assets. A blank limit is no limit, but one with no column is left unsaid."""
    if len(table) > MAX_ROWS:
        raise TableError(file, f"has more than {MAX_ROWS:,} assets; split it")
    rows = zip(table.frame[ROW], table.named_rows(*ASSETS.columns), strict=True)
    blank = {field: None for field in LIMITS if table.has_column(field)}
    return [
        _details(blank | {n: value for n, value in cells.items() if value is not None}, file, row)
        for row, cells in rows
    ]


def _details(given: dict[str, object], file: str, row: int) -> NewAssetDetails:
    try:
        return NewAssetDetails.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        column = ASSETS.columns[str(fault["loc"][0])].header
        cause = fault["msg"].removeprefix("Value error, ")
        raise TableError(file, cause, row=row, column=column) from None


def cells_of(details: AssetDetails) -> Iterator[Cell]:
    return (getattr(details, field) for field in ASSETS.columns)
