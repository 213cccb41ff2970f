"""The spring clock change, with nested constraints, hour-long rows, kVAr and a hybrid site."""

from tests.harness.command import rows
from tests.harness.forked import gridswap

ISSUED = "2026-03-28T09:00:00Z"
# The last hour of a day of 46 periods, and the first of the next day.
HOURS = "2026-03-29T22:00:00Z", "2026-03-29T23:00:00Z"
P45, P46, NEXT = HOURS[0], "2026-03-29T22:30:00Z", HOURS[1]
BEHIND = {"GRID": ["WIND", "SOLAR", "HYBRID"], "FEEDER": ["SOLAR", "HYBRID"]}

FILES = {
    "market.toml": 'look_ahead_block_minutes = 60\nmatching = "B2"\ndata_deadline_days = 0',
    "merit_order.csv": f"""\
Timestamp,Order,Resource ID,Contract Operation Type,Value,Units,MEC_kVAr,MEC_kW,MIC_kVAr,MIC_kW,\
Resource Name,Buyer/Seller,Contract ID,BiTraDER Registered Asset Flag,BiTraDER Traded Asset Flag
{ISSUED},1,WIND,ConstrainedGeneration,900,kVAr,900,2000,0,0,Wind,Buyer,W-VAR,True,False
{ISSUED},2,WIND,ConstrainedGeneration,2000,kW,900,2000,0,0,Wind,Buyer,W,True,False
{ISSUED},3,SOLAR,ConstrainedGeneration,1000,kW,0,1000,0,0,Solar,Buyer,S,True,False
{ISSUED},4,HYBRID,FlexibleOutputChange,600,kW,0,1000,0,1000,Hybrid,Seller,H1,True,False
{ISSUED},5,HYBRID,ConstrainedDemand,400,kW,0,1000,0,1000,Hybrid,Seller,H2,True,False""",
    "look_ahead.csv": "\n".join(
        [
            "seconds1970,Timestamp,Period,Constraint ID,Constraint size,Units,"
            "Resource Identifier,Resource Name",
            f"1774688400,{ISSUED},{P45},GRID,-500,kVAr,WIND,",
            *(
                f"1774688400,{ISSUED},{hour},{constraint},2000,kW,{resource},"
                for hour in HOURS
                for constraint, resources in BEHIND.items()
                for resource in resources
            ),
        ]
    ),
    "orders.csv": f"""\
order_id,submitted_at,contract_id,constraint_id,period_start,side,activity,volume_mw,all_in_price,\
availability_price,step_mw
w46,,W,GRID,{P46},bid,,0.6,100,20,
s46,,S,FEEDER,{P46},bid,,0.4,100,20,
h1-46,,H1,GRID,{P46},offer,Demand Turn-up,0.6,50,10,
h2-46,,H2,FEEDER,{P46},offer,Demand Turn-up,0.4,60,10,
w1,,W,GRID,{NEXT},bid,,0.6,100,20,
h1-1,,H1,GRID,{NEXT},offer,Demand Turn-up,0.6,50,10,
var,,W-VAR,GRID,{P45},bid,,0.1,100,20,""",
    "baselines.csv": f"resource_id,period_start,mw\nHYBRID,{P46},0\nHYBRID,{NEXT},0",
    "observed.csv": f"time,constraint_id,size_kw\n{P46},FEEDER,800\n2026-03-29T23:15:00Z,FEEDER,0",
    "meters.csv": f"""\
resource_id,start,end,mw,received_at
HYBRID,{P46},{NEXT},-0.4,
HYBRID,{P46},{NEXT},-0.8,2026-04-02T09:00:00Z""",
}


def test_a_seller_is_paid_by_its_own_buyer_whichever_constraint_called_it(tmp_path, postgres_url):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    out = tmp_path / "out"
    done = gridswap(
        "run", tmp_path, "--out", out, "--broker", "embedded", postgres_url=postgres_url
    )
    assert done.returncode == 0, done.stderr

    assert rows(out / "order_results.csv", "code")[-1] == ("wrong_side",)
    assert rows(out / "traded_merit_order.csv", "Contract ID", "Value", "Units")[:7] == [
        ("H1", "600", "kW"),
        ("H2", "400", "kW"),
        ("W-VAR", "900", "kVAr"),
        ("W", "1400", "kW"),
        ("S", "600", "kW"),
        ("W", "600", "kW"),
        ("S", "400", "kW"),
    ]
    assert rows(out / "instructions.csv", "time", "contract_id", "volume_mw", "max_stop_time") == [
        (P46, "H1", "0.600", NEXT),
        (P46, "H2", "0.200", NEXT),
        (NEXT, "H1", "0.600", "2026-03-29T23:30:00Z"),
        (NEXT, "H2", "0.000", "2026-03-29T23:30:00Z"),
        ("2026-03-29T23:15:00Z", "H1", "0.000", "2026-03-29T23:30:00Z"),
    ]
    assert rows(out / "settlement.csv", "bid_id", "delivered_mwh", "utilisation_gbp", "status") == [
        ("s46", "0.160000", "8.00", "settled"),
        ("w46", "0.240000", "9.60", "settled"),
        ("w1", "0.000000", "0.00", "settled_without_data"),
    ]
    statements = rows(out / "statements.csv", "organisation_id", "month", "revision", "net_gbp")
    assert [each for each in statements if each[0] == "HYBRID"] == [
        ("HYBRID", "2026-03", "1", "11.30"),
        ("HYBRID", "2026-03", "2", "22.60"),
    ]
