"""`gridswap reserve clear`: reads, clears, checks, and only then writes."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from gridswap.errors import RefusedError
from gridswap.runtime.signals import stopping_at_once
from gridswap.tables.options import ReadOptions
from gridswap.wording import counted, pounds
from gridswap_auction.reserve.checker import check
from gridswap_auction.reserve.layouts import BUY_ORDERS, SELL_ORDERS
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_portal.wording import gap_text
from gridswap_tools.folders import made
from gridswap_tools.gc_pause import gc_paused
from gridswap_tools.reserve.folder import Auction, read_auctions
from gridswap_tools.reserve.progress import Show, showing_progress
from gridswap_tools.reserve.report import write_report
from gridswap_tools.reserve.results import ClearedAuction, Results, write_summary, write_tables
from gridswap_tools.reserve.verdict import fail_for, in_auction


def clear_folder(
    folder: Path, out: Path, profile_name: str, options: ReadOptions, gap: float, time_limit: float
) -> None:
    # HiGHS cannot be interrupted in a relaxation, which on a large book takes a minute.
    with stopping_at_once() as clean_up, gc_paused():
        if out.exists() and folder.exists() and out.samefile(folder):
            raise RefusedError(f"{out}: the results would replace the orders; give another --out")
        profile = load_profile(profile_name)
        auctions = read_auctions(folder, SELL_ORDERS, BUY_ORDERS, options)
        for auction in auctions:
            auction.admit(profile)
        # Files are moved in only when all are written, so that OUT never mixes two runs.
        drafts = Path(clean_up.enter_context(_drafts_in(made(out))))

        print(f"Clearing {_size_of(auctions)}", file=sys.stderr)
        started = time.monotonic()
        with clean_up.enter_context(ExitStack()) as display:
            show = display.enter_context(showing_progress(time_limit))
            results = _clear_apart(auctions, profile, gap, time_limit, show)
        seconds = time.monotonic() - started

        _check(results, profile)
        write_tables(results, drafts)
        write_summary(results, seconds, drafts / "summary.json")
        write_report(results, profile, folder.resolve().name, drafts / "report.html")
        for draft in list(drafts.iterdir()):
            draft.replace(out / draft.name)
    _print_ending(results, seconds, out)


def _clear_apart(
    auctions: Sequence[Auction], profile: Profile, gap: float, time_limit: float, show: Show
) -> Results:
    """Clears the auctions one by one, sharing the time left in proportion to their size.

    The largest goes last, to use any spare time.
    """
    ends, size_left = time.monotonic() + time_limit, sum(each.size for each in auctions)
    cleared = {}
    for auction in sorted(auctions, key=lambda auction: auction.size):
        seconds = max(0, ends - time.monotonic()) * auction.size / max(1, size_left)
        size_left -= auction.size
        name = f"Auction {auction.auction_id}: " if len(auctions) > 1 else ""
        cleared[auction.auction_id] = clear(
            auction.book, profile, gap, seconds, partial(show, name)
        )
    return Results([ClearedAuction(a.auction_id, a.book, cleared[a.auction_id]) for a in auctions])


def _check(results: Results, profile: Profile) -> None:
    violations = [
        violation
        for each in results.auctions
        for violation in in_auction(each.auction_id, check(each.book, each.outcome, profile))
    ]
    fail_for(violations, "our own result breaks the rules, so it was not written")


def _drafts_in(out: Path) -> TemporaryDirectory[str]:
    try:
        return TemporaryDirectory(prefix=".drafts-", dir=out)
    except OSError as error:
        raise RefusedError(f"{out}: cannot be written to: {error.strerror}") from None


def _size_of(auctions: Sequence[Auction]) -> str:
    baskets = sum(len(each.book.baskets) for each in auctions)
    buy_orders = sum(len(each.book.buy_orders) for each in auctions)
    apart = f", in {len(auctions):,} auctions" if len(auctions) > 1 else ""
    return f"{counted(baskets, 'basket')} and {counted(buy_orders, 'buy order')}{apart}"


def _print_ending(results: Results, seconds: float, out: Path) -> None:
    ending = (
        f"The time limit ended the search after {seconds:.1f} s, with this as its best result."
        if results.timed_out
        else f"The search finished in {seconds:.1f} s."
    )
    print(
        f"Welfare  {pounds(results.welfare)}",
        f"Bound    {pounds(results.bound)}",
        f"Gap      {gap_text(results.gap)}",
        f"{ending} The checker found no rule broken.",
        f"The results are in {out}. Open {out / 'report.html'}",
        sep="\n",
    )
