"""`gridswap reserve check`: judges a result by the rules, and its files by each other."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from gridswap.market.units import to_the_penny
from gridswap.runtime.signals import stopping_at_once
from gridswap.tables.faults import TableError
from gridswap.tables.options import ReadOptions
from gridswap.wording import counted, pounds
from gridswap_auction.reserve.checker import Rule, check
from gridswap_auction.reserve.layouts import columns
from gridswap_auction.reserve.layouts.orders import auction_ids
from gridswap_auction.reserve.layouts.published import (
    Disagreement,
    against_summary,
    against_units,
    published_outcome,
)
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.rules.book import Book, Outcome
from gridswap_auction.reserve.rules.outcome import welfare_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_tools.gc_pause import gc_paused
from gridswap_tools.reserve.folder import (
    Auction,
    Rows,
    read_auctions,
    read_rows,
    require_auction_ids,
)
from gridswap_tools.reserve.verdict import fail_for, in_auction
from gridswap_tools.terminal import print_notes


def check_folder(folder: Path, profile_name: str, options: ReadOptions) -> None:
    with stopping_at_once(), gc_paused():
        profile = load_profile(profile_name)
        auctions = read_auctions(folder, columns.SELL_RESULTS, columns.BUY_RESULTS, options)
        summary = read_rows(folder, columns.SUMMARY_FILE, columns.RESULTS_SUMMARY, options)
        units = read_rows(folder, columns.UNITS_FILE, columns.RESULTS_BY_UNIT, options)

        violations: list[str] = []
        results: dict[str, tuple[Book, Outcome]] = {}
        for auction in auctions:
            outcome, disagreements = published_outcome(auction.sells.table, auction.buys.table)
            results[auction.auction_id] = auction.book, outcome
            violations += [*map(str, disagreements), *_broken_rules(auction, outcome, profile)]
        if summary:
            violations += map(str, _against_summary(summary, results))
        if units:
            violations += map(str, against_units(units.table, list(results.values())))
        fail_for(violations, "the result breaks the rules")
        print(_all_is_well(list(results.values())))


def _broken_rules(auction: Auction, outcome: Outcome, profile: Profile) -> Iterator[str]:
    try:
        auction.admit(profile)
    except TableError as error:
        yield str(error)
    violations = check(auction.book, outcome, profile)
    # We must give a reason, but a published file may leave it out.
    faults = [each for each in violations if each.rule is not Rule.HAS_A_REASON]
    if blanks := len(violations) - len(faults):
        print_notes([f"no reason is given for {counted(blanks, 'order')} not taken in full"])
    yield from in_auction(auction.auction_id, faults)


def _against_summary(
    summary: Rows, results: dict[str, tuple[Book, Outcome]]
) -> Iterator[Disagreement]:
    if "" in results:  # The orders name no auction, so the whole summary is theirs.
        yield from against_summary(summary.table, results[""][1])
        return
    require_auction_ids(summary, list(results))
    for auction_id, (_, outcome) in results.items():
        yield from against_summary(summary.of(auction_id).table, outcome)
    for stray in sorted(auction_ids(summary.table) - {"", *results}):
        yield from against_summary(summary.of(stray).table, Outcome({}, {}, {}))


def _all_is_well(results: Sequence[tuple[Book, Outcome]]) -> str:
    welfare = sum(to_the_penny(welfare_of(book, outcome)) for book, outcome in results)
    sells, buys, markets = (
        sum(len(getattr(outcome, part)) for _, outcome in results)
        for part in ("sold", "bought", "markets")
    )
    return (
        f"No rule is broken by {counted(sells, 'sell order')} and {counted(buys, 'buy order')} "
        f"in {counted(markets, 'market')}. Welfare {pounds(Decimal(welfare))}."
    )
