"""Times `gridswap reserve clear` beside the same rules as one MILP.

    python -m tests.benchmarks.reserve_auction FOLDER

It writes a book of national size to each of `seed-1`, `seed-2` and `seed-3` in FOLDER, and one of
ten times that size to `tenfold`. A book that is there is kept, and so is the baseline's result
beside it, which takes minutes.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from gridswap.tables.options import ReadOptions
from gridswap_auction.reserve.layouts import BUY_ORDERS, SELL_ORDERS
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_tools.reserve.folder import read_auctions
from tests.benchmarks.figures import peak_mb
from tests.benchmarks.one_piece_milp import solve_in_one_piece
from tests.benchmarks.reserve_book import NATIONAL_UNITS, write_book
from tests.harness.command import COMMAND

# Each book's units and seed.
BOOKS = {f"seed-{seed}": (NATIONAL_UNITS, seed) for seed in (1, 2, 3)}
BOOKS["tenfold"] = 10 * NATIONAL_UNITS, 1


def elsewhere(function, *arguments):
    """Calls it in another process, because a child inherits our peak of memory as its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def solve_baseline(folder):
    [auction] = read_auctions(folder, SELL_ORDERS, BUY_ORDERS, ReadOptions())
    return solve_in_one_piece(auction.book, load_profile())


def baseline(folder):
    kept = folder / "baseline.json"
    if not kept.exists():
        kept.write_text(json.dumps(elsewhere(solve_baseline, folder)))
    return json.loads(kept.read_text())


def ours(folder, *options):
    """The whole command, from start to exit."""
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        command = [*COMMAND, "reserve", "clear", folder, "--out", out, *map(str, options)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        assert status == 0, f"{command} failed"
        summary = json.loads(Path(out, "summary.json").read_text())
    return summary | {"seconds": seconds, "peak_mb": peak_mb(usage)}


def show(book, run, result, against=None):
    welfare, bound = float(result["welfare"]), float(result["bound"])
    peak = f"{result['peak_mb']:,.0f}" if "peak_mb" in result else ""
    versus = f"{welfare / against['welfare'] - 1:+.4%}" if against else ""
    cells = (
        f"{result['seconds']:.1f}",
        peak,
        f"{welfare:,.0f}",
        f"{bound / welfare - 1:.4%}",
        versus,
    )
    print("|", " | ".join([book, run, *cells]), "|", flush=True)


def main(root):
    for name, (units, seed) in BOOKS.items():
        if not (root / name / "buy_orders.csv").exists():  # It is written last.
            elsewhere(write_book, root / name, units, seed)
    print("| Book | Run | Seconds | Peak MB | Welfare, £ | Gap | Against the baseline |")
    print("|---|---|---|---|---|---|---|")
    for name in ("seed-1", "seed-2", "seed-3"):
        base = baseline(root / name)
        quarter = round(base["seconds"] / 4)
        show(name, "One MILP", base)
        show(name, "`--gap 0.001`", ours(root / name, "--gap", 0.001), base)
        show(name, f"`--time-limit {quarter}`", ours(root / name, "--time-limit", quarter), base)
    show("tenfold", "`--gap 0.001`", ours(root / "tenfold", "--gap", 0.001))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
