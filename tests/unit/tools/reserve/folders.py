"""Folders of invented orders, and the `gridswap reserve` commands run on them in this process."""

import csv
import gc
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from subprocess import CompletedProcess
from unittest.mock import patch

from gridswap_auction.reserve.rules.book import Book
from gridswap_cli.main import main
from tests.harness.command import rows
from tests.unit.auction.reserve.books import small_book, window

SELL = (
    "auctionID,registeredAuctionParticipant,auctionUnit,basketID,serviceType,deliveryStart,"
    "deliveryEnd,orderID,orderType,auctionProduct,quantity,priceLimit,loopedBasketID,"
    "flexibleGroupID,minimumConsecutiveWindows"
)
BUY = (
    "auctionID,orderID,serviceType,auctionProduct,deliveryStart,deliveryEnd,quantity,price,"
    "substitutabilityFamily,paradoxicallyAcceptanceAllowed,joinedFamily"
)


def reserve(*arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = ["gridswap", "reserve", *map(str, arguments)]
    try:
        with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
            main()
    except SystemExit as ending:
        return CompletedProcess(argv, ending.code, out.getvalue(), err.getvalue())
    finally:
        gc.unfreeze()


def write_folder(folder, *books, random=None):
    """The books are auctions 1, 2 and so on. With `random`, the rows are shuffled."""
    folder.mkdir()
    sells, buys = [], []
    for auction, book in enumerate(books, 1):
        sells += [
            [
                *(auction, b.participant, b.unit, b.basket_id, b.service, *_times(b)),
                *(o.order_id, o.type, product, mw, o.price),
                *(b.loop_id, b.flexible_group_id, b.minimum_windows),
            ]
            for b in book.baskets
            for o in b.orders
            for product, mw in o.mw.items()
        ]
        buys += [
            [
                *(auction, o.order_id, o.service, o.product, *_times(o), o.mw, o.price),
                *(o.substitutable_family, str(o.paradoxical).lower(), o.joined_family),
            ]
            for o in book.buy_orders
        ]
    for name, header, lines in ("sell_orders.csv", SELL, sells), ("buy_orders.csv", BUY, buys):
        if random:
            random.shuffle(lines)
        _write(folder / name, [header.split(","), *lines])
    return folder


def edit(path, where=None, **cells):
    """Sets cells, to a value or to a function of the old one, in each row that matches."""
    table = rows(path)
    matching = [row for row in table if (where or {}).items() <= row.items()]
    assert matching
    for row in matching:
        row.update({key: new(row[key]) if callable(new) else new for key, new in cells.items()})
    _write(path, [table[0], *(row.values() for row in table)])


def many_parts(count):
    """Small books in successive blocks of four hours, so that each is a part of its own."""
    start, end = window("DCL")

    def moved(entry, number, *names):
        own = {n: f"{getattr(entry, n)}{number}" for n in names if getattr(entry, n)}
        shift = number * (end - start)
        return replace(entry, start=entry.start + shift, end=entry.end + shift, **own)

    books = list(enumerate(map(small_book, range(count))))
    return Book(
        [moved(b, n, "loop_id", "flexible_group_id") for n, book in books for b in book.baskets],
        [
            moved(order, n, "substitutable_family", "joined_family")
            for n, book in books
            for order in book.buy_orders
        ],
    )


def _times(entry):
    return (f"{time:%Y-%m-%dT%H:%M:%S}" for time in (entry.start, entry.end))


def _write(path, lines):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(lines)
