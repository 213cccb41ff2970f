"""The words in which meters, inverters, historians and suppliers describe a reading."""

from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _each(text: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(text.split(), meaning)


UNITS = {unit.lower(): unit for unit in MeterUnit}

PHRASES = {
    r"\bkilo ?watts?\b": "kw",
    r"\bmega ?watts?\b": "mw",
    r"\bwatts?\b": "w",
    r"\bk (wh?)\b": r"k\1",
    r"\bm (wh?)\b": r"m \1 milli",
    r"\b([km]?w) (h|hrs?|hours?)\b": r"\1h",
    r"\b([km]?wh)rs?\b": r"\1",
    r"\b([km]?w) p\b|\bkwp\b": "capacity",
    r"\b(k |m |k|m)?v ?a ?r ?h?\b": "reactive",
    r"\b(k |m |k|m)?va ?h?\b": "apparent",
    r"\b(feed|fed) ?in(to)?\b|\b(to|into) (the )?grid\b|\bgrid feed\b": "export",
    r"\bfrom (the )?grid\b|\bgrid (supply|consumption)\b|\bexternal energy supply\b": "import",
    r"\b(consumed|consumption) import\b|\bactive consumption\b": "import",
    r"\bstate of charge\b": "soc",
    r"\bself (consumption|use|consumed)\b|\bdirect consumption\b|\bconsumed directly\b": "selfuse",
    r"\b(running|life ?time) total\b|\bto date\b|\btotal(?= yield\b)|^e total\b": "cumulative",
    r"\b(daily|day)(?= (yield|energy|generation|production)\b)": "today",
    r"\b(gas|heat)(?= (consumption|usage|used|meter|output|[km]?wh)\b)": "therms",
    r"\bper (half hour|interval|period|hh)\b|\bhalf hour(ly)?\b": "hh",
    r"\bai (?=\d)": "analogue ",
    r"\b(no|not) (good |valid )?(data|good|valid|value|sample|result|reading|ok|actual)\b": "bad",
    r"\bnot (available|connect(ed)?)\b|^n a$|\bout of (serv(ice)?|range)\b|\bi o\b": "bad",
    r"\b(comms?|communications?|connection|signal|link) (lost|loss|down)\b": "bad",
    r"\b(pt created|scan off|(over|under) range|arc off line|intf shut)\b": "bad",
    r"(?<=w|h) in$|^in(?= [km]?wh?$|$)": " import",
    r"(?<=w|h) out$|^out(?= [km]?wh?$|$)": " export",
}
"""Patterns over a text's words, each with the one word that stands for it."""

# Two columns are the two sides of one meter only if their words are of one family.
GRID, BATTERY, SITE = "grid", "battery", "site"
FLOWS = {
    word: (flow, family)
    for flow, family, text in (
        (Flow.IMPORT, GRID, "import imports imported imp ai purchase purchased bought offtake"),
        (Flow.EXPORT, GRID, "export exports exported exp ae sold injection injected"),
        (Flow.IMPORT, BATTERY, "charge charged charging"),
        (Flow.EXPORT, BATTERY, "discharge discharged discharging"),
        (Flow.IMPORT, SITE, "consumption consumed consuming cons demand load loads usage used"),
        (Flow.IMPORT, SITE, "draw drawn absorbed"),
        (Flow.EXPORT, SITE, "generation generated generating gen production produced yield output"),
    )
    for word in text.split()
}
EITHER_WAY = word_set("delivered received forward reverse supplied input")
"""Which way these mean depends on who wrote them."""

REACTIVE = "reactive power or energy"
OTHER_QUANTITIES = {
    **_each("reactive lagging leading inductive capacitive", REACTIVE),
    **_each("apparent", "apparent power or energy (kVA)"),
    **_each("amps amp amperes voltage volts kv frequency hz pf", "another electrical quantity"),
    **_each("temperature temp irradiance irradiation speed soc percent", "not power or energy"),
    **_each("factor carbon", "not power or energy"),
    **_each("gas therms thermal btu water", "not electricity"),
    **_each("gw gwh milli kj mj gj joules", "in a unit that is not read"),
    **_each("cost gbp pence price revenue", "money"),
    **_each("baseline forecast expected predicted budget target scheduled", "not measured"),
    **_each("setpoint potential possible available curtailed curtailment", "not measured"),
    **_each("capacity limit mec mic rated", "a limit"),
    **_each("max maximum minimum", "an extreme, and not a mean"),
    **_each("selfuse", "a flow within the site"),
}
FUELS = word_set("gas water")
"""In a title these may only name the plant, as in "Gas engine kW"."""
DOUBTFUL = word_set("min peak per rate flag id mpan quality status type current")
"""A column with one of these in its title is read only if the sender names it."""

TOTALS = word_set(
    "cumulative cumul cum accumulated accumulative register index counter odometer lifetime "
    "totaliser totalizer today ytd mtd"
)
INTERVALS = word_set("interval delta incremental advance")

GOOD = word_set(
    "good ok okay valid validated verified actual act measured metered real normal final raw "
    "online running stopped standby idle"
)
ESTIMATED = word_set("estimated estimate est estimation calculated")
"""A supplier's estimate is the figure of record until it is corrected."""
BAD = word_set(
    "bad nan null none na nat nil inf infinity missing invalid error err fault faulty fail failed "
    "failure timeout offline disconnected shutdown uncertain questionable suspect stale unknown "
    "unavailable undefined nodata overflow configure disabled comm comms "
    "substituted substitute interpolated extrapolated default defaulted"
)

PLAIN = word_set(
    "active energy power electricity electric electrical elec net total value values reading "
    "readings read data mean average avg ac hh nhh amr meter mpan grid battery in of the and all "
    "are is unit units profile channel float double analog analogue instantaneous "
    "solar pv wind hydro chp scada smart"
)
"""These change nothing in how a reading is taken."""
