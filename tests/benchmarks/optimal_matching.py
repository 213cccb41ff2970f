"""Times optimal matching and B1 on invented books, beside `assume-framework`'s complex clearing.

    python -m tests.benchmarks.optimal_matching [PEER_PYTHON]

PEER_PYTHON is the interpreter of a separate environment, made with

    pip install assume-framework==0.6.0 "xarray<2026.04"

Without it, only our own rules are measured.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from operator import itemgetter
from pathlib import Path
from random import Random
from typing import NamedTuple

from gridswap.process import collect_garbage_less_often
from gridswap_auction.trading.rules.gate_closure import close_gate, quote_of
from gridswap_auction.trading.rules.matching import Sides, match_books
from gridswap_auction.trading.rules.pricing import prices
from gridswap_contracts.vocabulary import Side
from tests.harness.market import at, bid, buyer, constraint, market_of, offer, seller

BLOCK_MW, MOST_BLOCKS = Decimal("0.05"), 100
# Books, orders in each, the share that is all or nothing, and the highest availability in pounds.
BESIDE_THE_PEER = 24, 1000, 0.25, 0
BESIDE_B1 = [
    (1000, 40, 0.25, 0),
    (1000, 40, 0, 30),
    (1000, 40, 0.25, 30),
    (24, 1000, 0.25, 30),
    (24, 40, 1, 0),
    (24, 1000, 1, 0),
    (24, 40, 1, 30),
    (24, 1000, 1, 30),
    (1920, 52, 1, 30),
]


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    matched_mw: dict[str, Decimal]
    unproven: int = 0


def invent_day(books, size, all_or_nothing, availability):
    """Half of each book bids £40 to £200, and half offers at £20 to £160, for up to 5 MW."""
    random, orders = Random(1), []
    places = [(at(30 * (n % 24 - 12)), f"C{n // 24}") for n in range(books)]
    for start, on in places:
        whole = set(random.sample(range(size), round(size * all_or_nothing)))
        for n in range(size):
            mw = random.randint(1, MOST_BLOCKS) * BLOCK_MW
            pence = random.randint(4000, 20000) if n % 2 else random.randint(2000, 16000)
            asked = pence / 100, random.randint(0, min(pence, 100 * availability)) / 100
            terms = {"step": mw if n in whole else None, "period": start, "on": on}
            orders.append(
                (bid if n % 2 else offer)(f"R{n}", *asked, mw, id=f"O{len(orders)}", **terms)
            )
    sites = [(buyer if n % 2 else seller)(f"R{n}", 5000 * books) for n in range(size)]
    names = [site["resource_id"] for site in sites]
    constraints = (constraint(names, period=start, name=on) for start, on in places)
    return market_of(sites, *constraints), orders


def timed(work, runs):
    """The median run's seconds, CPU seconds and result."""

    def once():
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        return time.perf_counter() - wall, time.process_time() - cpu, result

    return sorted((once() for _ in range(runs)), key=itemgetter(0))[runs // 2]


def gate_closure(market, orders, matching, runs):
    """Checks, matching, prices, explanations and traded lists."""
    market = replace(market, rulebook=market.rulebook.matched_by(matching))
    *times, clearing = timed(lambda: close_gate(market, orders, stopwatch=time.monotonic), runs)
    matched = {r.order.order_id: Decimal(r.matched_w) / 10**6 for r in clearing.results}
    return Run(*times, matched, len(clearing.unproven))


def matching_alone(market, orders, matching, runs):
    """What the peer's `clear` does too: from checked orders to volumes and prices."""
    rulebook = market.rulebook.matched_by(matching)
    quotes = [quote_of(market, order) for order in orders]

    def match_and_price():
        books = defaultdict(lambda: Sides([], []))
        for quote in quotes:
            bids, offers = books[quote.order.period_start, quote.order.constraint_id]
            (bids if quote.order.side is Side.BID else offers).append(quote)
        matched = match_books(books.values(), rulebook, time.monotonic)
        return matched, [prices(book.matches, rulebook) for book in matched]

    *times, (books, _) = timed(match_and_price, runs)
    matched_mw = defaultdict(Decimal)
    for made in chain.from_iterable(book.matches for book in books):
        for quote in (made.bid, made.offer):
            matched_mw[quote.order.order_id] += Decimal(made.volume_w) / 10**6
    return Run(*times, matched_mw, sum(book.most_gain_missed is not None for book in books))


def peer(python, orders, periods):
    """Its `clear` alone, without its imports or our files."""
    rows = [
        {
            "id": order.order_id,
            "start": order.period_start.isoformat(),
            "side": order.side,
            "price": float(order.all_in_price),
            "mw": float(order.volume_mw),
            "all_or_nothing": order.step_mw is not None,
        }
        for order in orders
    ]
    with tempfile.TemporaryDirectory() as folder:
        given, taken = Path(folder, "orders.json"), Path(folder, "result.json")
        given.write_text(json.dumps(rows))
        script = Path(__file__).with_name("assume_clearing.py").resolve()
        subprocess.run([python, script, given, taken, periods], check=True, cwd=folder)
        result = json.loads(taken.read_text())
    # To the watt, so that its floats are not held against it.
    matched = {key: round(Decimal(mw), 6) for key, mw in result["accepted_mw"].items()}
    return Run(result["seconds"], result["cpu_seconds"], defaultdict(Decimal, matched))


def gains(orders, run):
    """In pounds, by period."""
    gain = Counter()
    for order in orders:
        pounds = run.matched_mw[order.order_id] * order.all_in_price / 2
        gain[order.period_start] += pounds if order.side is Side.BID else -pounds
    return gain


def periods_within_our_rules(orders, run):
    """Every total is on its step, and every MW bought has a MW sold at or below its price."""
    carried, broken = Counter(), set()
    for order in sorted(orders, key=lambda order: (-order.all_in_price, order.side is Side.OFFER)):
        mw = run.matched_mw[order.order_id]
        carried[order.period_start] += mw if order.side is Side.BID else -mw
        off_step = mw % (order.step_mw or BLOCK_MW) or mw > order.volume_mw
        if off_step or carried[order.period_start] < 0:
            broken.add(order.period_start)
    return {start for start, left in carried.items() if not left} - broken


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def beside_the_peer(python):
    market, orders = invent_day(*BESIDE_THE_PEER)
    runs = {
        f"`{rule}`, {name}": measure(market, orders, rule, runs=5)
        for name, measure in (("matching", matching_alone), ("gate closure", gate_closure))
        for rule in ("optimal", "B1")
    }
    if python:
        runs["The peer, in one call"] = peer(python, orders, "together")
        runs["The peer, a call for each period"] = peer(python, orders, "apart")
    optimum = gains(orders, runs["`optimal`, matching"])
    heading(
        "Run", "Seconds", "CPU seconds", "Gain, £", "Periods within our rules", "Below the optimum"
    )
    for name, run in runs.items():
        gain, valid = gains(orders, run), periods_within_our_rules(orders, run)
        assert all(gain[start] <= optimum[start] for start in valid), f"{name} beat the optimum"
        below = sum(gain[start] < optimum[start] for start in valid)
        times = f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}"
        row(name, *times, f"{gain.total():,.2f}", len(valid), below)


def beside_b1():
    terms = "Books", "Orders in each", "All or nothing", "Availability"
    heading(*terms, "`B1`, CPU s", "`optimal`, CPU s", "More gain", "Unproven")
    for books, size, all_or_nothing, availability in BESIDE_B1:
        market, orders = invent_day(books, size, all_or_nothing, availability)
        b1, optimal = (matching_alone(market, orders, rule, runs=1) for rule in ("B1", "optimal"))
        more = gains(orders, optimal).total() / gains(orders, b1).total() - 1
        spread = f"£0 to £{availability}" if availability else "£0"
        times = f"{b1.cpu_seconds:.2f}", f"{optimal.cpu_seconds:.2f}"
        shape = f"{books:,}", f"{size:,}", f"{all_or_nothing:.0%}", spread
        row(*shape, *times, f"{more:.3%}", optimal.unproven)


if __name__ == "__main__":
    collect_garbage_less_often()  # As the command and the services do.
    beside_the_peer(sys.argv[1] if sys.argv[1:] else None)
    beside_b1()
