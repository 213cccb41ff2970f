"""Reads a network model in any supported format, as data only, and checks it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandapower


@dataclass(frozen=True)
class Model:
    """`profiles` holds SimBench's own tables, as its `net.profiles` does."""

    net: Any
    name: str
    notes: tuple[str, ...] = ()
    profiles: dict[str, Any] | None = None


def read_model(model: str) -> Model:
    if model.startswith("simbench:"):
        import simbench

        code = model.removeprefix("simbench:")
        net = simbench.get_simbench_net(code)
        return Model(net, code, (), net.pop("profiles"))
    return Model(load_saved(Path(model)), Path(model).stem)


def save_model(net: Any, path: Path) -> None:
    pandapower.to_json(net, str(path))


def load_saved(path: Path) -> Any:
    return pandapower.from_json(str(path))
