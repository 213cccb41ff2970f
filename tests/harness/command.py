"""Runs the real `gridswap` command, and reads what it writes."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
COMMAND = (sys.executable, "-m", "gridswap_cli")
TIMEOUT_SECONDS = 300


def environment(**settings):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("GRIDSWAP_")}
    return plain | {f"GRIDSWAP_{name.upper()}": str(value) for name, value in settings.items()}


def gridswap(*arguments, **settings):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=TIMEOUT_SECONDS,
    )


def rows(path, *columns):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [
            tuple(row[column] for column in columns) if columns else row
            for row in csv.DictReader(file)
        ]


def reference(relative):
    """Other people's data is not kept in this repository, and may lie beside it."""
    path = CHECKOUT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the reference data {relative} is not beside this checkout")
    return path
