"""A two-line feeder, and the means to import it and read it back."""

from copy import deepcopy
from datetime import UTC, datetime, timedelta
from functools import cache
from unittest.mock import patch

import numpy as np
import pandapower

from gridswap.tables.reader import NO_OPTIONS
from gridswap_tools.network.folder import read_network
from gridswap_tools.network.importing import command
from gridswap_tools.network.models import Model

NOON = datetime(2025, 6, 2, 11, tzinfo=UTC)


def feeder():
    """Buses 10, 20 and 30 are in a row, and the far line carries about 10 MVA."""
    return deepcopy(_feeder())


@cache
def _feeder():
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, 3, 33, index=[10, 20, 30], name=["Grid", "Near", "Far"])
    pandapower.create_ext_grid(net, 10)
    pandapower.create_lines_from_parameters(net, [10, 20], [20, 30], 2, 0.1, 0.3, 10, [1, 0.175])
    return net


def profiles(folder, **columns):
    lines = [",".join(["period_start", *columns])]
    for step, values in enumerate(zip(*columns.values(), strict=True)):
        start = NOON + step * timedelta(minutes=30)
        lines.append(",".join([start.isoformat(), *map(str, values)]))
    path = folder / "given.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def import_(net, tmp_path, **columns):
    """Hands the model over in memory. The readers are slow, and have their own tests."""
    folder = tmp_path / "imported"
    with patch.object(command, "read_model", return_value=Model(net, "Feeder", (), None)):
        command.run_import("feeder.json", folder, profiles(tmp_path, **columns), NO_OPTIONS)
    return folder


def power_by_bus(folder):
    network = read_network(folder)
    mva = network.injections(np.arange(len(network.study.starts)), network.study.exports_w)
    return {bus: mva[:, network.grid.column(bus)] for bus in network.grid.buses}
