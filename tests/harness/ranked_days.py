"""Price-ranked scenario folders: the example in the rules, and an awkward day. Both invented."""

from datetime import datetime

ISSUED = "2026-07-01T08:00:00Z"
DOWN, SOAK = "Generation Turn-down", "Demand Turn-up"
DESIGN = 'design = "price_ranked"'
OFFERS = "offer_id,submitted_at,resource_id,activity,start,end,price,volume_mw,withdrawn_at"
FACTORS = "constraint_id,resource_id,factor"


def at(clock):
    return f"2026-07-02T{clock}:00Z"


P1, P2, P3, P4, END = map(at, ("11:00", "11:30", "12:00", "12:30", "13:00"))


def merit_order(*sites):
    """Each site has an id, a contract type, a Value in kW and a role."""
    return [
        "Timestamp,Order,Resource ID,Contract Operation Type,Value,Units,MEC_kVAr,MEC_kW,MIC_kVAr,"
        "MIC_kW,Resource Name,Buyer/Seller,Contract ID,BiTraDER Registered Asset Flag,"
        "BiTraDER Traded Asset Flag",
        *(
            f"{ISSUED},{n},{site},{kind},{kw},kW,0,2000,0,2000,{site.title()},{role},{site}1,Y,N"
            for n, (site, kind, kw, role) in enumerate(sites, 1)
        ),
    ]


def look_ahead(*forecasts):
    """Each has its run's time, a period, a constraint, a size in kW and the sites behind it."""
    return [
        "seconds1970,Timestamp,Period,Constraint ID,Constraint size,Units,Resource Identifier,"
        "Resource Name",
        *(
            f"{datetime.fromisoformat(run).timestamp():.0f},{run},{period},{name},{kw},kW,{site},"
            for run, period, name, kw, sites in forecasts
            for site in sites
        ),
    ]


EXAMPLE = {
    "market.toml": [DESIGN],
    "merit_order.csv": merit_order(
        ("X", "ConstrainedGeneration", 2000, "Buyer"),
        ("Y", "ConstrainedGeneration", 1500, "Seller"),
    ),
    "look_ahead.csv": look_ahead((ISSUED, P1, "GT1", 2000, "XY")),
    "offers.csv": [OFFERS, f"x,,X,{DOWN},{P1},{P2},40,2,", f"y,,Y,{DOWN},{P1},{P2},60,1.5,"],
    "sensitivities.csv": [FACTORS, "GT1,X,0.5"],
    "baselines.csv": ["resource_id,period_start,mw", f"X,{P1},2", f"Y,{P1},1.5"],
    "observed.csv": ["time,constraint_id,size_kw", f"{P1},GT1,2000", f"{P2},GT1,0"],
    "meters.csv": ["resource_id,start,end,mw", f"X,{P1},{P2},1", f"Y,{P1},{P2},0"],
}

GRID, FEEDER = ("WIND", "SOLAR", "STORE", "MILL", "FAR"), ("SOLAR", "STORE")
YEARS_ON = "2031-01-01T00:00:00Z"
AWKWARD = {
    "market.toml": [DESIGN],
    "merit_order.csv": merit_order(
        ("WIND", "ConstrainedGeneration", 2000, "Buyer"),
        ("SOLAR", "ConstrainedGeneration", 1000, "Buyer"),
        ("STORE", "FlexibleOutputChange", 1000, "Seller"),
        ("MILL", "ConstrainedDemand", 1000, "Seller"),
        ("FAR", "ConstrainedGeneration", 1000, "Buyer"),
    ),
    "look_ahead.csv": look_ahead(
        (ISSUED, P1, "FEEDER", 800, FEEDER),
        (ISSUED, P2, "FEEDER", 800, FEEDER),
        *((ISSUED, period, "GRID", 2000, GRID) for period in (P1, P2, P3)),
        # This run drops FEEDER: too late for the first period, but in time for the second.
        *((at("10:57"), period, "GRID", 2200, GRID) for period in (P1, P2, P3)),
        # The last period has no constraint until it is under way, and is then ranked only once.
        (at("12:40"), P4, "GRID", 500, GRID),
        (at("12:50"), P4, "FEEDER", 500, FEEDER),
    ),
    "sensitivities.csv": [FACTORS, "GRID,STORE,0.5", "GRID,FAR,0"],
    "offers.csv": [
        OFFERS,
        f"ease,,WIND,{DOWN},{P1},{YEARS_ON},40,0.5,",
        f"halt,,WIND,{DOWN},{P1},{YEARS_ON},90,1,",
        f"too-much,,WIND,{DOWN},{P1},{END},10,0.6,",
        f"one-day,,WIND,{DOWN},{YEARS_ON},2099-01-01T00:00:00Z,10,2,",
        f"no-help,,FAR,{DOWN},{P1},{END},1,1,",
        f"charge,{at('09:00')},STORE,{SOAK},{P1},{END},20,1,",
        f"charge,{at('10:45')},STORE,{SOAK},{P1},{END},30,1,",
        f"charge,{at('11:20')},STORE,{SOAK},{P1},{END},20,1,",
        f"charge,{at('11:25')},STORE,{SOAK},{P1},{END},20,1,",
        f"grind,{at('10:15')},MILL,{SOAK},{P1},{END},50,1,{at('11:00')}",
        f"dim,{at('10:00')},SOLAR,{DOWN},{P1},{END},65,0.4,",
        f"dim,{at('10:00')},SOLAR,{DOWN},{P1},{END},70,0.4,",
        f"dim,{at('10:30')},SOLAR,{DOWN},{P1},{END},70,0,",
    ],
    "observed.csv": [
        "time,constraint_id,size_kw",
        *(f"{P1},GRID,600", f"{P1},FEEDER,800", f"{P2},FEEDER,0", f"{P2},GRID,2500"),
        *(f"{P3},GRID,750", f"{P4},GRID,0", f"{at('12:45')},GRID,500", f"{END},GRID,0"),
    ],
    "baselines.csv": [
        "resource_id,period_start,mw",
        *(f"WIND,{period},2" for period in (P1, P2, P3, P4)),
        *(f"STORE,{period},0" for period in (P1, P2, P3)),
        f"MILL,{P2},-1",
    ],
    "meters.csv": [
        "resource_id,start,end,mw",
        *(f"WIND,{P1},{P2},1.5", f"WIND,{P2},{P3},1.25", f"WIND,{P3},{P4},1"),
        *(f"WIND,{P4},{at('12:45')},2", f"WIND,{at('12:45')},{END},1.5"),
        *(f"STORE,{P1},{P2},-0.8", f"STORE,{P2},{P3},-1", f"MILL,{P2},{P3},-1.6"),
    ],
}


def write_day(folder, files):
    """A file whose lines are None is left out."""
    folder.mkdir()
    for name, lines in files.items():
        if lines is not None:
            (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder
