"""Reads the part of each constraint's flow that no listed site accounts for."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridswap.market.calendar import iso
from gridswap.market.units import WATTS_PER_MW
from gridswap.tables.faults import TableError
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import read_file
from gridswap_tools.study.layouts import background_of


def read_background(
    path: Path, constraint_ids: Sequence[str], starts: Sequence[datetime], options: ReadOptions
) -> tuple[NDArray[np.int64], Sequence[str]]:
    """Returns watts by half hour and constraint, and the reader's notes.

    The file must cover every half hour that is studied, and may cover more.
    """
    titles = {f"flow {name}": name for name in constraint_ids}
    table = read_file(background_of(titles), path, options)
    rows = table.frame.unique("period_start", keep="first")
    row_of = {start: row for row, start in enumerate(rows["period_start"].to_list())}
    for start in starts:
        if start not in row_of:
            raise TableError(str(path), f"has no row for {iso(start)}, which the profiles have")
    watts = rows.select((pl.col(f) * WATTS_PER_MW).round(0).cast(pl.Int64) for f in titles)
    return watts.to_numpy()[[row_of[start] for start in starts]], table.notes
