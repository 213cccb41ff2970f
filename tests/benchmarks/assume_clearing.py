"""Calls the complex clearing of `assume-framework` on a file of orders, and times the call.

That package is under the AGPL, so this runs in an environment of its own, and Gridswap never
imports it. `optimal_matching.py` starts it as

    PYTHON assume_clearing.py ORDERS.json RESULT.json together|apart
"""

import json
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.complex_clearing import ComplexClearingRole
from dateutil import rrule

PERIOD = timedelta(minutes=30)


def as_bid(order):
    """There, supply is positive and demand negative."""
    start = datetime.fromisoformat(order["start"]).replace(tzinfo=None)
    return {
        "bid_id": order["id"],
        "bid_type": "SB",
        "start_time": start,
        "end_time": start + PERIOD,
        "only_hours": None,
        "node": "node0",
        "price": order["price"],
        "volume": order["mw"] if order["side"] == "offer" else -order["mw"],
        "min_acceptance_ratio": 1 if order["all_or_nothing"] else None,
    }


def main(orders_file, result_file, periods):
    bids = [as_bid(order) for order in json.loads(Path(orders_file).read_text())]
    starts = sorted({bid["start_time"] for bid in bids})
    config = MarketConfig(
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=starts[0], until=starts[-1] + PERIOD),
        market_mechanism="complex_clearing",
        market_products=[MarketProduct(PERIOD, len(starts))],
        additional_fields=["bid_type", "min_acceptance_ratio"],
    )
    calls = [
        (
            ComplexClearingRole(config),
            [bid for bid in bids if bid["start_time"] in some],
            [(start, start + PERIOD, None) for start in some],
        )
        for some in ([starts] if periods == "together" else [[start] for start in starts])
    ]
    wall, cpu = time.perf_counter(), time.process_time()
    accepted = [bid for role, book, products in calls for bid in role.clear(book, products)[0]]
    result = {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
        "accepted_mw": {bid["bid_id"]: abs(bid["accepted_volume"]) for bid in accepted},
    }
    Path(result_file).write_text(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
