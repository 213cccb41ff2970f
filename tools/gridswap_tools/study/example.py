"""A small invented study: a year of one substation, with a spur that is full in summer."""

from collections.abc import Iterator
from datetime import date, datetime
from math import cos, exp, pi, sin
from os.path import lexists
from pathlib import Path
from random import Random

from gridswap.errors import RefusedError
from gridswap.market.calendar import LONDON, day_start, iso, periods_between

YEAR = 2025

SETTINGS = """\
name = "Fenmoor, an invented network"
about = "Every site, limit, cost and profile in this example is invented."
safeguards = true
"""
CONSTRAINTS = """\
constraint_id,within,export_limit_mw,import_limit_mw,reinforcement_gbp_per_year
Fenmoor,,21,17.5,90000
Mill Lane,Fenmoor,14.5,,45000
"""
SITES = """\
site_id,name,type,technology,connection,capacity_mw,constraint_id,profile,cost_per_mwh,\
turn_up_cost_per_mwh,availability_price,flexible_mw,daily_mwh,trades,connected
S1,Heron Solar,generation,solar,curtailable,3,Mill Lane,solar,135,,15,,,,2024-03-01
S2,Long Drove Wind,generation,wind,curtailable,9,Fenmoor,wind,110,,10,,,,2022-09-12
S3,Parish Solar,generation,solar,curtailable,3,Mill Lane,solar,95,,,,,no,2021-05-20
S4,Sedge Solar,generation,solar,curtailable,5,Mill Lane,solar,80,,10,,,,2019-06-03
S5,Lorry Chargers,demand,charging,curtailable,4,Fenmoor,demand,400,,30,,,,2024-10-01
S6,Old Mill Solar,generation,solar,firm,7,Mill Lane,solar,60,,2,1,,,
S7,Eel Farm Digester,generation,biogas,firm,2.5,Mill Lane,steady,45,90,5,1,,,
S8,Coldharbour Wind,generation,wind,firm,12,Fenmoor,wind,85,,,,,,
S9,Fenmoor Battery,storage,battery,firm,3,Fenmoor,,,30,8,,6,,
S10,Cold Store,demand,refrigeration,firm,2,Fenmoor,steady,120,20,,0.5,2,,
S11,Homes and shops,demand,town,firm,18,Fenmoor,demand,,,,,,,
"""
SENSITIVITIES = """\
constraint_id,site_id,factor
Mill Lane,S7,0.8
"""


def write_example(folder: Path) -> None:
    """Writes the example study. It never overwrites a file that differs from the example."""
    files = {
        folder / "study.toml": SETTINGS,
        folder / "constraints.csv": CONSTRAINTS,
        folder / "sites.csv": SITES,
        folder / "sensitivities.csv": SENSITIVITIES,
        folder / "profiles.csv": "".join(_profiles()),
    }
    for path, text in files.items():
        if lexists(path) and not (path.is_file() and path.read_bytes() == text.encode()):
            raise RefusedError(f"{path}: --example would replace it; name a new folder")
    for path, text in files.items():
        path.write_bytes(text.encode())


def _profiles() -> Iterator[str]:
    yield "period_start,solar,wind,demand,steady\n"
    for start, solar, wind, demand in invented_year():
        yield f"{iso(start)},{solar:.3f},{wind:.3f},{demand:.3f},0.75\n"


def invented_year() -> Iterator[tuple[datetime, float, float, float]]:
    """Yields each half hour's start, with its shares of solar, wind and demand."""
    dice, breeze, cloud = Random(YEAR), 0.0, 0.0
    for start in periods_between(day_start(date(YEAR, 1, 1)), day_start(date(YEAR + 1, 1, 1))):
        # Only random() gives the same numbers in every version of Python.
        breeze = 0.98 * breeze + 0.69 * (dice.random() - 0.5)
        cloud = 0.97 * cloud + 0.84 * (dice.random() - 0.5)
        summer = -cos(2 * pi * (start.timetuple().tm_yday + 10) / 365)
        sun_hour, local = start.hour + start.minute / 60 + 0.25, start.astimezone(LONDON)
        height = 0.79 * sin(0.41 * summer) - 0.61 * cos(0.41 * summer) * cos(pi * sun_hour / 12)
        solar = min(1, 1.15 * max(0, height) / (1 + exp(1.5 * cloud - 0.9)))
        wind = min(1, max(0, 0.45 - 0.08 * summer + 0.27 * breeze) ** 2)
        hour = local.hour + local.minute / 60
        daytime, evening = exp(-(((hour - 13) / 6) ** 4)), exp(-(((hour - 18) / 2) ** 2))
        demand = (0.36 + 0.22 * daytime + 0.32 * evening) * (1 - 0.19 * summer)
        yield start, solar, wind, min(1, demand)
