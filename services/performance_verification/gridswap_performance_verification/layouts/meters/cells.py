"""A sheet of meter readings, with the options that only such a sheet has."""

from gridswap.tables.cells import Cells
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap_performance_verification.layouts.meter_options import MeterOptions
from gridswap_performance_verification.layouts.meters.shape import as_table


class MeterCells(Cells):
    options: MeterOptions

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        super().__init__(*as_table(sheet, MeterOptions.of(options)))
