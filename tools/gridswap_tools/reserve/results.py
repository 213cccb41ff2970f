"""What came of a folder's auctions, and the files that say so."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from gridswap.tables.writer import write_csv
from gridswap_auction.reserve.layouts import result_tables
from gridswap_auction.reserve.rules.book import Book, Cleared, Outcome
from gridswap_contracts.reserve import Execution, MarketOutcome


class ClearedAuction(NamedTuple):
    auction_id: str
    book: Book
    cleared: Cleared

    @property
    def outcome(self) -> Outcome:
        return self.cleared.outcome


@dataclass(frozen=True)
class Results:
    auctions: Sequence[ClearedAuction]

    @property
    def welfare(self) -> Decimal:
        return sum((each.cleared.welfare for each in self.auctions), Decimal(0))

    @property
    def bound(self) -> Decimal:
        return sum((each.cleared.bound for each in self.auctions), Decimal(0))

    @property
    def gap(self) -> float:
        """Returns the auctions' gaps combined, weighted as if they were one book."""
        shortfall = sum(
            each.cleared.gap * max(1.0, float(each.cleared.welfare)) for each in self.auctions
        )
        return shortfall / max(1.0, float(self.welfare))

    @property
    def timed_out(self) -> bool:
        return any(each.cleared.timed_out for each in self.auctions)

    @property
    def markets(self) -> list[MarketOutcome]:
        return [market for each in self.auctions for market in each.outcome.markets.values()]

    def counts(self) -> dict[str, int]:
        sold = Counter(o.status for each in self.auctions for o in each.outcome.sold.values())
        return {
            "auctions": len(self.auctions),
            "markets": len(self.markets),
            "units": len({basket.unit for each in self.auctions for basket in each.book.baskets}),
            "baskets": sum(len(each.book.baskets) for each in self.auctions),
            "buy_orders": sum(len(each.book.buy_orders) for each in self.auctions),
            "sell_orders": sold.total(),
            "sell_orders_accepted": sold.total() - sold[Execution.REJECTED],
        }


def write_tables(results: Results, folder: Path) -> None:
    tables = [result_tables(each.book, each.outcome, each.auction_id) for each in results.auctions]
    for name in tables[0]:
        # One auction may have a last column that another has no use for.
        headers = max((its[name][0] for its in tables), key=len)
        rows = chain.from_iterable(its[name][1] for its in tables)
        write_csv(folder / name, headers, ((*row, None)[: len(headers)] for row in rows))


def write_summary(results: Results, seconds: float, path: Path) -> None:
    summary = {
        "welfare": float(results.welfare),
        "bound": float(results.bound),
        "gap": results.gap,
        "timed_out": results.timed_out,
        "seconds": round(seconds, 2),
        "counts": results.counts(),
    }
    path.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
