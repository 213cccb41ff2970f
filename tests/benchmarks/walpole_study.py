"""Times `gridswap study` on the Walpole sites through 2019, and checks what it wrote.

    python -m tests.benchmarks.walpole_study DATA [WORK] [--whole-output]

DATA holds `ukpn-sites.csv`, `wpd-solar-farm-hh.csv` and `wpd-substation-demand-hh.csv`, which are
other people's and are not kept here. The study folder and its results go to WORK, if it is given.
`docs/design/study-method.md` says which inputs are real. All that is set in this file is invented.
"""

import csv
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.figures import peak_mb
from tests.harness.command import COMMAND, rows
from tests.unit.tools.study.audit import audit

# Technology, by a word in the register's energy source: profile, and range of cost in £/MWh.
TECHNOLOGIES = {
    "solar": ("solar", 60, 160),
    "wind": ("wind", 70, 150),
    "biofuel": ("baseload", 45, 120),
    "waste": ("baseload", 45, 120),
    "fossil": ("peaking", 15, 45),
}
MARCH, PETERBOROUGH = "March Grid 33kV", "Peterborough Central 33kV"
CONSTRAINTS = [
    ("constraint_id", "within", "export_limit_mw", "reinforcement_gbp_per_year"),
    ("Walpole", "", 240, 1_500_000),
    (MARCH, "Walpole", 32, 250_000),
    (PETERBOROUGH, "Walpole", 36, 400_000),
]
PEAK_DEMAND_MW = {"Walpole": 200, MARCH: 25, PETERBOROUGH: 35}
ABOUT = (
    "Real: the sizes, technologies and connection types of the generators (UK Power Networks' "
    "Embedded Capacity Register), and the shapes of solar output and demand (Western Power "
    "Distribution, from another region). Invented: all limits, costs and sensitivities, the "
    "queue, the size of demand, and the output of wind and thermal plant. It is not a finding "
    "about the real network."
)


def write(path, table):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(table)


def write_sites(data, folder):
    dice = random.Random(2019)
    header = "site_id,name,type,technology,connection,capacity_mw,constraint_id,profile"
    sites = [(*header.split(","), "cost_per_mwh", "availability_price", "trades")]
    factors = [("constraint_id", "site_id", "factor")]
    walpole = [r for r in rows(data / "ukpn-sites.csv") if r["grid_supply_point"] == "Walpole"]
    flexible = 0
    for n, row in enumerate(walpole):
        word = next(word for word in TECHNOLOGIES if word in row["energy_source"].lower())
        profile, cheapest, dearest = TECHNOLOGIES[word]
        curtailable = row["flexible"] == "Yes"
        flexible += curtailable
        under = (
            row["bulk_supply_point"] if row["bulk_supply_point"] in PEAK_DEMAND_MW else "Walpole"
        )
        cost = dice.randint(dearest - 50 if curtailable else cheapest, dearest)
        availability = dice.randint(10, 20) if curtailable else dice.randint(0, 12)
        identity = f"W{n:02}", f"{word.title()} {n}", "generation", word
        connection = "curtailable" if curtailable else "firm"
        stays_out = curtailable and flexible % 5 == 0
        terms = cost, availability, not stays_out
        sites.append((*identity, connection, row["export_mw"], under, profile, *terms))
        if under != "Walpole":
            factors.append((under, identity[0], dice.choice([1, 1, 0.9, 0.8])))
    for under, peak_mw in PEAK_DEMAND_MW.items():
        name = f"Demand at {under}"
        sites.append((name, name, "demand", "", "firm", peak_mw, under, "demand", "", "", False))
    write(folder / "sites.csv", sites)
    write(folder / "sensitivities.csv", factors)


def write_profiles(data, folder):
    def year(file, column):
        values = {t: v for t, v in rows(data / file, "datetime", column) if t.startswith("2019")}
        peak = max(float(value) for value in values.values() if value)
        return {moment: value and float(value) / peak for moment, value in values.items()}

    solar = year("wpd-solar-farm-hh.csv", "pv_power_mw")
    demand = year("wpd-substation-demand-hh.csv", "demand_MW")
    dice, weather = random.Random(2019), 0.0
    table = [("period_start", "solar", "demand", "wind", "baseload", "peaking")]
    for n, moment in enumerate(solar):
        weather = 0.985 * weather + dice.gauss(0, 0.17)
        speed = 6.6 + 1.1 * math.cos(2 * math.pi * n / len(solar)) + 2.8 * weather
        wind = min(0.95, max(0, (speed - 3) / 9) ** 2)
        peaking = 0.15 * max(0, demand[moment] - 0.7) / 0.3
        shares = solar[moment], demand[moment], wind, 0.75, peaking
        table.append(
            (f"{moment}Z", *(share if share == "" else f"{share:.6f}" for share in shares))
        )
    write(folder / "profiles.csv", table)


def timed(*arguments):
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, "study", *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, "the study failed"
    return time.perf_counter() - started, usage


def main(data, work, *, whole_output):
    folder, out = work / "walpole", work / "results"
    folder.mkdir(parents=True, exist_ok=True)
    write_sites(data, folder)
    write_profiles(data, folder)
    write(folder / "constraints.csv", CONSTRAINTS)
    bids = "whole_output" if whole_output else "forecast_curtailment"
    settings = f'name = "Walpole, 2019"\nbids = "{bids}"\nabout = "{ABOUT}"\n'
    (folder / "study.toml").write_text(settings, encoding="utf-8")

    seconds, usage = timed(folder, "--out", out, "--skip-gaps", "--half-hours")
    cpu_seconds, megabytes = usage.ru_utime + usage.ru_stime, peak_mb(usage)
    print(f"{seconds:.1f} s, {cpu_seconds:.1f} s of CPU, {megabytes:.0f} MB")
    found = audit(folder, out)
    print(
        f"Under all {found.designs} designs, payments sum to zero in every half hour, and every "
        f"limit is met in all but {found.short_half_hours:,} of the {found.half_hours:,} that were "
        "overloaded. In those, no design leaves more than last in, first out, and none leaves "
        f"less by over {found.spread_mw:.3f} MW."
    )


if __name__ == "__main__":
    paths = [Path(argument) for argument in sys.argv[1:] if not argument.startswith("--")]
    with tempfile.TemporaryDirectory() as scratch:
        work = paths[1] if paths[1:] else Path(scratch)
        main(paths[0], work, whole_output="--whole-output" in sys.argv)
