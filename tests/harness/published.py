"""The worked examples of the BiTraDER trading rules, as scenario folders.

Six sites of 1 MW, for one period of excess generation: A, B and C buy; D, E and F sell.
"""

ISSUED, PERIOD, END = "2026-07-01T08:00:00Z", "2026-07-02T11:30:00Z", "2026-07-02T12:00:00Z"
ONE_PRICE = {"A": (35, 0), "B": (50, 0), "C": (60, 0), "D": (55, 0), "E": (40, 0), "F": (30, 0)}
TWO_PRICES = {
    **{"A": (100, 20), "B": (150, 15), "C": (200, 10)},
    **{"D": (75, 30), "E": (100, 10), "F": (50, 5)},
}
# The matching rule, each site's all-in and availability price, and the MW that F imported.
EXAMPLES = {
    "utilisation-only": ("A", ONE_PRICE, 2),
    "two-part-prices": ("B1", TWO_PRICES, 2),
    "under-delivery": ("B1", TWO_PRICES, 1.5),
}
TERMS = dict.fromkeys("ABC", "bid,") | {
    "D": "offer,Generation Turn-down",
    "E": "offer,Generation Turn-down",
    "F": "offer,Demand Turn-up",
}


def write_example(folder, name):
    matching, prices, imported = EXAMPLES[name]
    files = {
        "market.toml": [f'matching = "{matching}"'],
        "merit_order.csv": [
            "Timestamp,Order,Resource ID,Contract Operation Type,Value,Units,MEC_kVAr,MEC_kW,"
            "MIC_kVAr,MIC_kW,Resource Name,Buyer/Seller,Contract ID,"
            "BiTraDER Registered Asset Flag,BiTraDER Traded Asset Flag",
            *(
                f"{ISSUED},{n},{site},Constrained{'Demand' if site == 'F' else 'Generation'},"
                f"1000,kW,0,1000,0,2000,{site},{'Buyer' if n <= 3 else 'Seller'},{site}1,True,False"
                for n, site in enumerate(prices, 1)
            ),
        ],
        "look_ahead.csv": [
            "seconds1970,Timestamp,Period,Constraint ID,Constraint size,Units,"
            "Resource Identifier,Resource Name",
            *(f"1782892800,{ISSUED},{PERIOD},GT1,3000,kW,{site},{site}" for site in prices),
        ],
        "orders.csv": [
            "order_id,submitted_at,contract_id,constraint_id,period_start,side,activity,"
            "volume_mw,all_in_price,availability_price,step_mw",
            *(
                f"{site},,{site}1,GT1,{PERIOD},{TERMS[site]},1,{all_in},{availability},"
                for site, (all_in, availability) in prices.items()
            ),
        ],
        "baselines.csv": ["resource_id,period_start,mw", f"E,{PERIOD},1", f"F,{PERIOD},-1"],
        "observed.csv": ["time,constraint_id,size_kw", f"{PERIOD},GT1,3000", f"{END},GT1,0"],
        "meters.csv": [
            "resource_id,start,end,mw",
            f"E,{PERIOD},{END},0",
            f"F,{PERIOD},{END},-{imported}",
        ],
    }
    folder.mkdir()
    for file, lines in files.items():
        (folder / file).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder
