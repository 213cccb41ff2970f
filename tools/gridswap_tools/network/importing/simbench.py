"""SimBench's own profiles, from quarter hours in German time to half hours in UTC."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gridswap.errors import RefusedError
from gridswap_tools.network.importing.elements import Element
from gridswap_tools.network.importing.profiles import CONSTANT, Power, Profiles, some

# Its tables use the same names for different things, so ours have a prefix.
_PREFIXES = {"load": "", "renewables": "", "powerplants": "plant ", "storage": "storage "}


def simbench_profiles(tables: Mapping[str, pd.DataFrame], elements: Sequence[Element]) -> Profiles:
    year = pd.concat(
        [
            _half_hours(tables[kind], kind).add_prefix(prefix)
            for kind, prefix in _PREFIXES.items()
            if kind in tables and len(tables[kind].columns) > 1
        ],
        axis="columns",
    )
    for name in year.columns[year.isna().any()]:
        raise RefusedError(f"the model's profile {name} has a gap; give others with --profiles")
    shares = {name: year[name].to_numpy(np.float64) for name in year.columns}

    def first(*names: str) -> str:
        return next((name for name in names if name in shares), CONSTANT)

    powers = {}
    for each in elements:
        name, mw, mvar = each.model_profile, each.mva.real, each.mva.imag
        if each.table == "load":
            powers[each] = Power(mw, first(f"{name}_pload"), mvar, first(f"{name}_qload"))
        elif each.table == "storage":
            powers[each] = Power(mw, first(f"storage {name}"), mvar, CONSTANT)
        else:
            powers[each] = Power(mw, first(name, f"plant {name}"), mvar, CONSTANT)
    held = [each for each, power in powers.items() if power.profile == CONSTANT and power.mw]
    notes = [f"no profile for {some(held)}: held at the model's power"] if held else []
    return Profiles(
        starts=list(year.index.to_pydatetime()),
        shares={**shares, CONSTANT: np.ones(len(year))},
        powers=powers,
        origin="SimBench's own, averaged to half hours",
        notes=notes,
    )


def _half_hours(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    try:
        local = pd.DatetimeIndex(pd.to_datetime(table["time"], format="%d.%m.%Y %H:%M"))
        times = local.tz_localize("Europe/Berlin", ambiguous="infer").tz_convert("UTC")
        return table.drop(columns="time").astype(float).set_axis(times).resample("30min").mean()
    except (KeyError, TypeError, ValueError) as error:
        cause = f"the model's {kind} profiles are not in SimBench's layout"
        raise RefusedError(f"{cause}; give others with --profiles") from error
