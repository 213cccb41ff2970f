"""Small invented networks, written as study folders and played."""

import csv
from datetime import UTC, datetime

from gridswap.market.calendar import PERIOD, iso
from gridswap_tools.study.figures import Figures
from gridswap_tools.study.folder import read_study
from gridswap_tools.study.half_hours import Overloads
from gridswap_tools.study.play import Comparison

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)


def site(site_id, mw, cost, connection, **more):
    return {
        "site_id": site_id,
        "type": "generation",
        "connection": connection,
        "capacity_mw": mw,
        "constraint_id": "C",
        "profile": "output",
        "cost_per_mwh": cost,
    } | more


def curtailable(site_id, mw, cost, **more):
    return site(site_id, mw, cost, "curtailable", **more)


def firm(site_id, mw, cost, **more):
    return site(site_id, mw, cost, "firm", **more)


def limit(export_mw, constraint_id="C", **more):
    return {"constraint_id": constraint_id, "export_limit_mw": export_mw} | more


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)


def write_study(folder, sites, limits, *, factors=(), settings="", start=NOON, **profiles):
    """By default, one half hour at full output."""
    profiles = profiles or {"output": [1]}
    write_rows(folder / "sites.csv", sites)
    write_rows(folder / "constraints.csv", limits)
    write_rows(
        folder / "profiles.csv",
        [
            {"period_start": iso(start + n * PERIOD), **dict(zip(profiles, shares, strict=True))}
            for n, shares in enumerate(zip(*profiles.values(), strict=True))
        ],
    )
    if factors:
        columns = "constraint_id", "site_id", "factor"
        rows = [dict(zip(columns, row, strict=True)) for row in factors]
        write_rows(folder / "sensitivities.csv", rows)
    (folder / "study.toml").write_text(settings, encoding="utf-8")
    return folder


class Outcome:
    """A study's figures by their ids, with the zeros left out."""

    def __init__(self, folder):
        study = read_study(folder)
        comparison = Comparison(study)
        self.steps = list(comparison.play(Overloads(study)))
        self.figures = Figures(comparison)
        self.results = {design.design_id: its for design, its in self.figures.results.items()}
        self.constraints = {each.constraint_id: each for each in study.constraints}

    def by_site(self, design, field):
        accounts = self.results[design].accounts
        values = {
            site.site_id: getattr(its if hasattr(its, field) else its.burden, field)
            for site, its in accounts.items()
        }
        return {site_id: float(value) for site_id, value in values.items() if value}

    def curtailed(self, design):
        return self.by_site(design, "curtailed_mwh")

    def strain(self, constraint_id):
        return self.figures.strains[self.constraints[constraint_id]]
