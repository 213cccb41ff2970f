import json
import os
import pty
import signal
import subprocess
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from gridswap_auction.reserve.rules.book import Book
from gridswap_auction.reserve.rules.links import independent_parts
from gridswap_tools.reserve import clear as command
from tests.harness.command import COMMAND, environment, gridswap, rows
from tests.unit.auction.reserve.books import basket, buy, parent
from tests.unit.tools.reserve.folders import BUY, SELL, many_parts, reserve, write_folder

RESULT = "acceptanceRatio,status,executedQuantity,clearingPrice,reasonRejected"
TABLES = "sell_orders.csv", "buy_orders.csv", "results_summary.csv", "results_by_unit.csv"
WINDOW = "2026-11-09T23:00:00,2026-11-09T23:30:00"
BOOK = Book(
    [
        basket(parent(20, id="11", PQR=15), unit="A", id="1"),
        basket(parent(30, id="12", PQR=15), unit="B", id="2"),
        basket(parent(60, id="13", PQR=5, NQR=2), unit="C", id="3"),
    ],
    [buy(25, 50, id="21"), buy(15, 25, id="22", paradoxical=True)],
)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def clear(tmp_path, out):
    def run(*books, options=()):
        return reserve("clear", write_folder(tmp_path / "in", *books), "--out", out, *options)

    return run


def summary(out):
    return json.loads((out / "summary.json").read_text())


def test_the_results_are_written_in_the_portals_layouts(clear, out):
    done = clear(BOOK)
    assert done.returncode == 0
    assert (
        "Welfare  £312.50\nBound    £312.50\nGap      0.0000%\nThe search finished" in done.stdout
    )
    assert {path.name for path in out.iterdir()} == {*TABLES, "summary.json", "report.html"}
    sells, buys, markets, units = ((out / name).read_text().splitlines() for name in TABLES)
    assert sells == [
        f"{SELL},{RESULT}",
        f"1,Invented Ltd,A,1,Quick Reserve,{WINDOW},11,PARENT,PQR,15,20,,,,1,EXECUTED,15,30.00,",
        f"1,Invented Ltd,B,2,Quick Reserve,{WINDOW},12,PARENT,PQR,15,30,,,,1,EXECUTED,15,30.00,",
        f"1,Invented Ltd,C,3,Quick Reserve,{WINDOW},13,PARENT,NQR,2,60,,,,0,REJECTED,0,0.00,11",
        f"1,Invented Ltd,C,3,Quick Reserve,{WINDOW},13,PARENT,PQR,5,60,,,,0,REJECTED,0,30.00,11",
    ]
    assert buys == [
        f"{BUY},{RESULT}",
        f"1,21,Quick Reserve,PQR,{WINDOW},25,50,,false,,1,EXECUTED,25,30.00,",
        f"1,22,Quick Reserve,PQR,{WINDOW},15,25,,true,,"
        "0.333333333333,PARTIALLY_EXECUTED,5,30.00,31",
    ]
    assert markets == [
        "auctionID,auctionProduct,serviceType,deliveryStart,deliveryEnd,clearedVolume,clearingPrice",
        f"1,NQR,Quick Reserve,{WINDOW},0,0.00",
        f"1,PQR,Quick Reserve,{WINDOW},30,30.00",
    ]
    assert units == [
        "registeredAuctionParticipant,auctionUnit,serviceType,auctionProduct,executedQuantity,"
        "clearingPrice,deliveryStart,deliveryEnd",
        f"Invented Ltd,A,Quick Reserve,PQR,15,30.00,{WINDOW}",
        f"Invented Ltd,B,Quick Reserve,PQR,15,30.00,{WINDOW}",
    ]
    said = summary(out)
    assert [said[key] for key in ("welfare", "bound", "gap", "timed_out")] == [
        312.5,
        312.5,
        0,
        False,
    ]
    assert said["counts"]["sell_orders_accepted"] == 2


def test_shuffling_the_rows_changes_no_byte_of_the_results(tmp_path):
    book = many_parts(6)
    # Twins leave the solver a free choice, which only the order of the rows could decide.
    twins = [basket(parent(1, PSR=10), at=at) for at in range(6) for _ in range(5)]
    bids = [buy(25, 9, "PSR", at=at) for at in range(6) for _ in range(2)]
    book = Book([*book.baskets, *twins], [*book.buy_orders, *bids[1:]])
    assert len(independent_parts(book)) > 6
    outs = [tmp_path / "first", tmp_path / "second"]
    for seed, out in enumerate(outs):
        folder = write_folder(tmp_path / str(seed), book, random=Random(seed))
        done = gridswap("reserve", "clear", folder, "--out", out)
        assert done.returncode == 0, done.stderr
        assert summary(out)["welfare"] > 0
        assert not summary(out)["timed_out"]
    for name in TABLES:
        assert (outs[0] / name).read_bytes() == (outs[1] / name).read_bytes()


def test_a_result_is_itself_an_order_book(clear, out, tmp_path):
    clear(BOOK)
    assert reserve("clear", out, "--out", tmp_path / "again").returncode == 0
    for name in TABLES:
        assert (out / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


def test_auctions_in_one_file_are_cleared_apart_and_may_reuse_ids(clear, out):
    clear(BOOK, Book(BOOK.baskets[:1], BOOK.buy_orders))
    markets = rows(out / "results_summary.csv", "auctionID", "clearedVolume", "clearingPrice")
    assert markets == [("1", "0", "0.00"), ("1", "30", "30.00"), ("2", "15", "20.00")]
    assert summary(out)["welfare"] == 312.5 + 225
    assert reserve("check", out).returncode == 0


@pytest.mark.parametrize(("auctions", "status"), [(1, 0), (2, 2)])
def test_a_file_may_name_no_auction_only_if_there_is_just_one(tmp_path, out, auctions, status):
    folder = write_folder(tmp_path / "in", *[BOOK] * auctions)
    buys = folder / "buy_orders.csv"
    buys.write_text("\n".join(line.partition(",")[2] for line in buys.read_text().split("\n")[:3]))
    done = reserve("clear", folder, "--out", out)
    assert done.returncode == status
    assert ("needs an auctionID" if status else "£312.50") in done.stderr + done.stdout


@pytest.mark.parametrize("book", [Book([], BOOK.buy_orders), Book(BOOK.baskets, []), Book([], [])])
def test_an_empty_side_clears_to_nothing(clear, out, book):
    assert clear(book).returncode == 0
    assert summary(out)["welfare"] == 0
    assert rows(out / "results_by_unit.csv") == []
    assert reserve("check", out).returncode == 0


def test_at_the_time_limit_a_valid_result_is_written_and_called_unfinished(clear, out):
    done = clear(many_parts(6), options=["--time-limit", "0"])
    assert "The time limit ended the search" in done.stdout
    assert "gap" not in done.stderr
    assert summary(out)["timed_out"]
    assert summary(out)["bound"] > summary(out)["welfare"]
    assert reserve("check", out).returncode == 0


@pytest.mark.parametrize(
    ("book", "place", "rule"),
    [
        (
            Book([*BOOK.baskets, basket(parent(1, PQR=1), parent(1, PQR=1), unit="D", id="4")], []),
            "sell_orders.csv, row 6: basket 4 of unit D",
            "it has 2 parents",
        ),
        (
            Book([], [*BOOK.buy_orders, buy(1, 1000, id="9")]),
            "buy_orders.csv, row 4: buy order 9",
            "out of range",
        ),
    ],
)
def test_a_refusal_names_the_file_the_row_the_basket_and_the_rule(clear, out, book, place, rule):
    done = clear(book)
    assert done.returncode == 2
    assert place in done.stderr
    assert rule in done.stderr
    assert not out.exists()


def test_a_window_that_the_profile_does_not_have_is_only_noted(clear):
    done = clear(BOOK, options=["--profile", "2024"])
    assert done.returncode == 0
    assert "is not a window of Quick Reserve, and the same goes for 4 others" in done.stderr


@pytest.mark.parametrize(
    "option",
    ["--gap=nan", "--gap=-1", "--gap=5", "--time-limit=inf", "--time-limit=-1", "--profile=1999"],
)
def test_nonsense_in_an_option_is_refused(clear, out, option):
    assert clear(BOOK, options=[option]).returncode == 2
    assert not out.exists()


def test_the_results_may_not_replace_the_orders(tmp_path, out):
    folder = write_folder(tmp_path / "in", BOOK)
    out.symlink_to(folder)
    done = reserve("clear", folder, "--out", out)
    assert done.returncode == 2
    assert "would replace the orders" in done.stderr


def test_an_invalid_result_is_never_written(clear, out, monkeypatch):
    def underpaying(*arguments, solve=command.clear):
        cleared = solve(*arguments)
        markets = {m: replace(its, price=Decimal(0)) for m, its in cleared.outcome.markets.items()}
        return replace(cleared, outcome=replace(cleared.outcome, markets=markets))

    monkeypatch.setattr(command, "clear", underpaying)
    done = clear(BOOK)
    assert done.returncode == 1
    assert "makes no loss" in done.stdout
    assert list(out.iterdir()) == []


def test_ctrl_c_at_the_bar_restores_the_terminal_and_leaves_nothing(tmp_path, out):
    folder = write_folder(tmp_path / "in", many_parts(200))
    screen, terminal = pty.openpty()
    call = [*COMMAND, "reserve", "clear", folder, "--out", out, "--gap", "0"]
    with subprocess.Popen(call, stderr=terminal, env=environment() | {"TERM": "xterm"}) as running:
        os.close(terminal)
        shown = b""
        while b" s of 120" not in shown:
            shown += os.read(screen, 4096)
        running.send_signal(signal.SIGINT)
        while b"stopped by SIGINT" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert running.returncode == 130
    assert b"\x1b[?25h" in shown  # The cursor is back.
    assert list(out.iterdir()) == []
