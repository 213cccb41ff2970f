"""Reads a network model in any supported format, as data only, and checks it."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandapower

from gridswap.errors import RefusedError
from gridswap.tables.faults import TableError
from gridswap_tools.network.models import cgmes, matpower, simbench_grid
from gridswap_tools.network.models.characteristics import check_tap_tables
from gridswap_tools.network.models.convergence import check_convergence
from gridswap_tools.network.models.elements import Net
from gridswap_tools.network.models.excel_file import read_excel
from gridswap_tools.network.models.files import bytes_of
from gridswap_tools.network.models.islands import check_islands, slacks_as_external_grids
from gridswap_tools.network.models.json_file import read_json
from gridswap_tools.network.models.ratings import check_ratings
from gridswap_tools.network.models.values import check_values, hold_loads_at_constant_power

READERS = {
    ".json": read_json,
    ".xlsx": read_excel,
    ".m": matpower.read_text,
    ".mat": matpower.read_mat,
}
PICKLES = ".p", ".pkl", ".pickle"
FORMATS = (
    "pandapower JSON (.json) or Excel (.xlsx), a CGMES archive (.zip) or folder, "
    "a MATPOWER case (.m or .mat), or simbench:CODE"
)


@dataclass(frozen=True)
class Model:
    """`profiles` holds SimBench's own tables, as its `net.profiles` does."""

    net: Net
    name: str
    notes: tuple[str, ...] = ()
    profiles: dict[str, Any] | None = None


def read_model(model: str) -> Model:
    """Returns a model in which every bus in service is supplied, or names the element at fault."""
    notes, profiles = list[str](), None
    with _reading(model):
        if model.lower().startswith(simbench_grid.PREFIX):
            name = model[len(simbench_grid.PREFIX) :]
            net, profiles = simbench_grid.read_simbench(name)
        else:
            name, net = Path(model).absolute().stem, _read_path(Path(model), notes)
        _check(net, notes)
        if profiles is None:  # SimBench states each site's peak, and the peaks never coincide.
            check_convergence(net)
    return Model(net, name, tuple(notes), profiles)


def save_model(net: Net, path: Path) -> None:
    path.write_text(pandapower.to_json(net), encoding="utf-8")


def load_saved(path: Path) -> Net:
    """Reads what `save_model` wrote. It may have been edited since, so it is checked again."""
    with _reading(str(path)):
        net = read_json(bytes_of(path), [])
        _check(net, [])
    return net


def _read_path(path: Path, notes: list[str]) -> Net:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in cgmes.SUFFIXES:
        return cgmes.read_cgmes(path, notes)
    if suffix in PICKLES:
        raise RefusedError(
            "is a pickle, and opening one can run any code. "
            "If you trust it, open it in pandapower and save it with to_json"
        )
    if suffix not in READERS:
        raise RefusedError(f"is not a kind of model that can be read. Give {FORMATS}")
    return READERS[suffix](bytes_of(path), notes)


def _check(net: Net, notes: list[str]) -> None:
    check_values(net)
    check_tap_tables(net, notes)
    hold_loads_at_constant_power(net, notes)
    slacks_as_external_grids(net, notes)
    check_islands(net, notes)
    check_ratings(net, notes)


@contextmanager
def _reading(model: str) -> Iterator[None]:
    """Names the model in any refusal, and silences the libraries' advice to programmers."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except RefusedError as error:
        cause = error.cause if isinstance(error, TableError) else error
        raise RefusedError(f"{model}: {cause}") from None
    finally:
        logging.disable(level)
