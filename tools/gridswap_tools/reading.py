"""`gridswap read`: prints a file as it will be understood."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.tables.clean import clean_csv
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import Table, read_file
from gridswap_anm_gateway import layouts as anm_layouts
from gridswap_anm_gateway.layouts import MERIT_ORDER
from gridswap_contracts.anm import MeritOrderIssued
from gridswap_performance_verification.layouts.meter_options import MeterOptions, Site
from gridswap_performance_verification.layouts.meters import METERS
from gridswap_tools.catalogue import BY_NAME
from gridswap_tools.folders import file_of
from gridswap_tools.scenario.folder import known_sites
from gridswap_tools.scenario.layouts import ASSETS
from gridswap_tools.terminal import print_notes


def read(kind: str, path: Path, options: ReadOptions) -> None:
    layout, notes = BY_NAME[kind], list[str]()
    if layout is METERS and path.is_file():
        options = replace(MeterOptions.of(options), sites=_sites_in(path.parent, options, notes))
    table = read_file(layout, path, options)
    print_notes([*table.notes, *notes])
    try:
        sys.stdout.buffer.writelines(clean_csv(table))
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # As under `| head`. Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _sites_in(folder: Path, options: ReadOptions, notes: list[str]) -> tuple[Site, ...]:
    """Returns the sites as a run of that folder would know them.

    Only the assets can change a reading's value.
    """
    options = ReadOptions(decimal=options.decimal)
    assets = Table.empty(ASSETS)
    if path := file_of("assets", folder):
        assets = read_file(ASSETS, path, options)
        notes.append(f"MPANs and directions were looked up in {path}")
    merit_orders: tuple[MeritOrderIssued, ...] = ()
    try:
        if path := file_of("merit_order", folder):
            merit_orders = anm_layouts.merit_orders(read_file(MERIT_ORDER, path, options))
    except RefusedError as error:
        notes.append(f"capacities were not taken from the merit order: {error}")
    return known_sites(assets, merit_orders)
