"""Reads the order files of a folder, and splits them into auctions."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.tables.faults import TableError, listed
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import Table, read_file
from gridswap.wording import counted
from gridswap_auction.reserve.checker.violation import market_name
from gridswap_auction.reserve.layouts import baskets_of, buy_orders_of, row_of
from gridswap_auction.reserve.layouts.columns import (
    BUY_FILE,
    LINKED_WINDOWS,
    SELL_FILE,
    SUMMARY_FILE,
)
from gridswap_auction.reserve.layouts.orders import auction_ids, linked_markets_of, of_auction
from gridswap_auction.reserve.layouts.results import in_number_order
from gridswap_auction.reserve.rules.admission import InadmissibleError, admit, off_the_calendar
from gridswap_auction.reserve.rules.book import Book, market_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve import Basket
from gridswap_tools.folders import file_of
from gridswap_tools.terminal import print_notes


@dataclass(frozen=True)
class Rows:
    """Holds some or all of a file's rows."""

    path: Path
    table: Table

    def of(self, auction_id: str) -> "Rows":
        return Rows(self.path, of_auction(self.table, auction_id))


@dataclass(frozen=True)
class Auction:
    auction_id: str
    sells: Rows
    buys: Rows
    book: Book

    @property
    def size(self) -> int:
        return len(self.sells.table) + len(self.buys.table)

    def admit(self, profile: Profile) -> None:
        """Raises `TableError`. A window or link that differs from the profile's is only noted."""
        try:
            admit(self.book, profile)
        except InadmissibleError as error:
            raise self._placed(error) from None
        strays = off_the_calendar(self.book, profile)
        if first := next(strays, None):
            others = sum(1 for _ in strays)
            more = f", and the same goes for {counted(others, 'other')}" if others else ""
            print_notes([f"{self._placed(first)}{more}; is --profile right?"])
        usually_linked = profile.linked(map(market_of, self.book.buy_orders))
        if usually_linked and not self.book.linked:
            products = ", ".join(sorted({market.product for market in usually_linked}))
            note = (
                f"{self.buys.path.parent}: the windows of {products} clear one by one; "
                f"to link them, add a {SUMMARY_FILE} with linkedServiceWindowID"
            )
            print_notes([note])

    def _placed(self, error: InadmissibleError) -> TableError:
        rows = self.sells if isinstance(error.entry, Basket) else self.buys
        return TableError(str(rows.path), str(error), row=row_of(rows.table, error.entry))


def read_rows(folder: Path, name: str, layout: Layout, options: ReadOptions) -> Rows | None:
    """Reads a file's rows, or returns None if the folder has no such file in any format."""
    path = file_of(Path(name).stem, folder, of="readable")
    if path is None:
        return None
    table = read_file(layout, path, options)
    print_notes(table.notes)
    return Rows(path, table)


def read_auctions(
    folder: Path, sell_layout: Layout, buy_layout: Layout, options: ReadOptions
) -> list[Auction]:
    """Reads the auctions. There is at least one, even if both files have only a header."""

    def needed(name: str, layout: Layout) -> Rows:
        if rows := read_rows(folder, name, layout, options):
            return rows
        raise RefusedError(f"{folder}: has no {name}")

    sells, buys = needed(SELL_FILE, sell_layout), needed(BUY_FILE, buy_layout)
    ids = sorted((auction_ids(sells.table) | auction_ids(buys.table)) - {""}, key=in_number_order)
    for rows in sells, buys:
        require_auction_ids(rows, ids)
        print_notes(_one_sided(rows, ids))
    links = read_rows(folder, SUMMARY_FILE, LINKED_WINDOWS, options)
    if links and linked_markets_of(links.table):
        require_auction_ids(links, ids)
    return [_auction(each, sells.of(each), buys.of(each), links) for each in ids or [""]]


def require_auction_ids(rows: Rows, ids: list[str]) -> None:
    if len(ids) > 1 and "" in auction_ids(rows.table):
        cause = f"needs an auctionID on each row, because there are several: {listed(ids)}"
        raise TableError(str(rows.path), cause)


def _one_sided(rows: Rows, ids: list[str]) -> Iterator[str]:
    its_own = auction_ids(rows.table)
    if "" not in its_own and (lacking := [each for each in ids if each not in its_own]):
        yield f"{rows.path}: has no orders for auction {listed(lacking)}, so nothing trades there"


def _auction(auction_id: str, sells: Rows, buys: Rows, links: Rows | None) -> Auction:
    if links and auction_id:  # If the orders name no auction, the whole summary is theirs.
        links = links.of(auction_id)
    linked = linked_markets_of(links.table) if links else {}
    book = Book(baskets_of(sells.table), buy_orders_of(buys.table), linked)
    if links and (unused := linked.keys() - set(map(market_of, book.buy_orders))):
        more = f", and the same goes for {counted(len(unused) - 1, 'other')}" * (len(unused) > 1)
        note = f"{links.path}: {market_name(min(unused))} is linked but has no buy order{more}"
        print_notes([note])
    return Auction(auction_id, sells, buys, book)
