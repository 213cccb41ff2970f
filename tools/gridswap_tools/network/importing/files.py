"""Writes the files of an imported folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridswap.market.calendar import iso
from gridswap.tables.writer import Cell, csv_text, write_csv
from gridswap_tools.network.importing.analysis import Analysis
from gridswap_tools.network.importing.elements import one_line
from gridswap_tools.network.importing.sites import DECIMALS, Entry
from gridswap_tools.network.layouts import Orientation
from gridswap_tools.network.models import save_model
from gridswap_tools.study.layouts import MODEL_FILE

Row = Mapping[str, Cell]

_INVENTED = "connection, trades, connected, costs"


def write_folder(analysis: Analysis, folder: Path) -> None:
    starts, overloads = analysis.register.profiles.starts, analysis.findings.overloads
    save_model(analysis.model.net, folder / MODEL_FILE)
    (folder / "study.toml").write_text(_settings(analysis), encoding="utf-8")
    tables = {
        "constraints": _constraints(analysis),
        "sites": _sites(analysis),
        "sensitivities": _sensitivities(analysis),
        "unlisted": map(_unlisted, analysis.unlisted),
    }
    for name, table in tables.items():
        if rows := list(table):
            write_csv(folder / f"{name}.csv", list(rows[0]), (row.values() for row in rows))
    times = _times(starts)
    _write_series(folder / "profiles.csv", times, analysis.register.shares)
    background = {each.branch.branch_id: each.background_mw for each in overloads}
    _write_series(folder / "background.csv", times, background)


def _settings(analysis: Analysis) -> str:
    name = one_line(analysis.model.name) or "An imported network"
    about = (
        f"Imported from the network model {name}. The profiles are "
        f"{analysis.register.profiles.origin}. Who is curtailable, the order of connection, who "
        "trades and all costs are invented defaults: edit them in sites.csv."
    )
    # A JSON string is a TOML string too.
    texts = {"name": name, "about": about}
    lines = (f"{key} = {json.dumps(text, ensure_ascii=False)}\n" for key, text in texts.items())
    return "".join(lines) + "safeguards = true\n"


def _constraints(analysis: Analysis) -> Iterator[Row]:
    for each in analysis.findings.overloads:
        yield {
            "constraint_id": each.branch.branch_id,
            "name": one_line(each.branch.name),
            "export_limit_mw": _figure(each.export_limit_mw),
            "import_limit_mw": _figure(each.import_limit_mw),
            "reinforcement_gbp_per_year": None,
            "orientation": (Orientation.FORWARD if each.sign > 0 else Orientation.REVERSE).value,
            "peak_percent": _figure(each.peak_percent, 1),
            "overloaded_half_hours": each.half_hours,
            "factors_at": analysis.register.profiles.starts[each.step],
            "factor_drift": _figure(each.drift, 3),
        }


def _sites(analysis: Analysis) -> Iterator[Row]:
    overloads = analysis.findings.overloads
    for place, (site, terms) in enumerate(zip(analysis.sites, analysis.terms, strict=True)):
        nearest = overloads[int(np.argmax([each.factors[place] for each in overloads]))]
        yield {
            "site_id": site.entry_id,
            "name": site.element.name,
            "type": site.type,
            "technology": site.element.technology,
            "connection": "curtailable" if terms.curtailable else "firm",
            "capacity_mw": _figure(site.capacity_mw),
            "constraint_id": nearest.branch.branch_id,
            # Every factor is in sensitivities.csv, and a site that is not there has none.
            "sensitivity": 0,
            "profile": site.power.profile,
            "cost_per_mwh": terms.cost,
            "turn_up_cost_per_mwh": terms.turn_up_cost,
            "availability_price": terms.availability_price,
            "daily_mwh": _figure(terms.daily_mwh, 3),
            "trades": "yes" if terms.trades else "no",
            "connected": terms.connected.isoformat() if terms.connected else None,
            **_in_the_model(site),
            "invented": _INVENTED,
        }


def _sensitivities(analysis: Analysis) -> Iterator[Row]:
    for each in analysis.findings.overloads:
        for site, factor in zip(analysis.sites, each.factors, strict=True):
            if factor:
                yield {
                    "constraint_id": each.branch.branch_id,
                    "site_id": site.entry_id,
                    "factor": _figure(factor),
                }


def _unlisted(entry: Entry) -> Row:
    return {
        "element_id": entry.entry_id,
        "name": entry.element.name,
        "export_mw": _figure(entry.power.mw),
        "profile": entry.power.profile,
        **_in_the_model(entry),
    }


def _in_the_model(entry: Entry) -> Row:
    return {
        "bus": entry.element.bus,
        "reactive_mvar": _figure(entry.power.mvar),
        "reactive_profile": entry.power.reactive_profile,
    }


def _figure(value: float | None, decimals: int = DECIMALS) -> Decimal | None:
    return None if value is None else Decimal(f"{value:z.{decimals}f}").normalize()


def _times(starts: Sequence[datetime]) -> pl.Series:
    return pl.Series("period_start", map(iso, starts))


def _write_series(path: Path, times: pl.Series, columns: Mapping[str, NDArray[np.float64]]) -> None:
    """Writes the figures by polars, since a year of them takes seconds cell by cell."""
    figures = (
        pl.Series(str(place), values.round(DECIMALS) + 0.0)
        for place, values in enumerate(columns.values())
    )
    with path.open("wb") as file:
        file.write(csv_text([times.name, *columns], ()).encode())
        pl.DataFrame([times, *figures]).write_csv(
            file, include_header=False, float_scientific=False
        )
