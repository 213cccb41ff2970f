import shutil
import subprocess
import sys

import pytest

from gridswap_auction.reserve.rules.book import Book
from tests.unit.auction.reserve.books import basket, buy, child, parent
from tests.unit.tools.reserve.folders import edit, many_parts, reserve, write_folder

SELLS, BUYS = "sell_orders.csv", "buy_orders.csv"
MARKETS, UNITS = "results_summary.csv", "results_by_unit.csv"
BOOK = Book(
    [
        basket(parent(10, id="11", PQR=10, NQR=10), child(20, id="12", PQR=25), unit="A"),
        basket(parent(60, id="13", PQR=5), unit="B"),
    ],
    [buy(16, 50, id="21"), buy(10, 50, "NQR", id="22")],
)
ALL_IS_WELL = "No rule is broken by 3 sell orders and 2 buy orders in 2 markets. Welfare £490.00.\n"


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cleared")
    reserve("clear", write_folder(folder / "in", BOOK), "--out", folder / "out")
    return folder / "out"


@pytest.fixture
def result(cleared, tmp_path):
    return shutil.copytree(cleared, tmp_path / "result")


def test_our_own_result_passes_and_the_solver_is_not_loaded(cleared):
    call = [sys.executable, "-X", "importtime", "-m", "gridswap_cli", "reserve", "check", cleared]
    done = subprocess.run(call, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ALL_IS_WELL)
    assert "reserve.checker" in done.stderr
    assert "highspy" not in done.stderr


def test_a_result_passes_as_the_portal_would_publish_it(result):
    noisy = {"acceptanceRatio": "0.239999987482624", "status": "PARTIALLY EXECUTED"}
    edit(result / SELLS, {"orderID": "12"}, **noisy, reasonRejected="24.0")
    edit(result / SELLS, {"orderID": "13"}, clearingPrice="", reasonRejected="", status="EXCLUDED")
    edit(result / SELLS, {"orderID": "11", "auctionProduct": "NQR"}, acceptanceRatio="0.99999999")
    for name in SELLS, BUYS, UNITS:
        edit(result / name, executedQuantity="{}.0".format, _id="1")
    done = reserve("check", result)
    assert (done.returncode, done.stdout) == (0, ALL_IS_WELL)
    assert "no reason is given for 1 order" in done.stderr


def test_the_two_files_of_totals_may_be_absent(result):
    (result / MARKETS).unlink()
    (result / UNITS).unlink()
    assert reserve("check", result).stdout == ALL_IS_WELL


@pytest.mark.parametrize(
    ("file", "where", "cells", "words"),
    [
        (SELLS, {"orderID": "12"}, {"priceLimit": "21"}, "order 12: an accepted child makes no"),
        (SELLS, {"orderID": "12"}, {"orderType": "PARENT"}, "it has 2 parents"),
        (SELLS, {"orderID": "13"}, {"serviceType": "Tea"}, "'Tea' is not one of the services"),
        (
            SELLS,
            {"orderID": "13"},
            {"reasonRejected": "15"},
            "row 5: order 13 has the unknown code",
        ),
        (SELLS, {"orderID": "13"}, {"clearingPrice": "7"}, "at £7.00, but at £20.00 elsewhere"),
        (SELLS, {"orderID": "12"}, {"clearingPrice": ""}, "row 4: 6 MW in market PQR"),
        (SELLS, {"auctionProduct": "NQR"}, {"acceptanceRatio": "0"}, "11 has the ratio 1 for PQR"),
        (SELLS, {"auctionProduct": "NQR"}, {"status": "REJECTED"}, "11 has another status"),
        (BUYS, {"orderID": "21"}, {"executedQuantity": "15"}, "MW sold equals MW bought"),
        (MARKETS, {"auctionProduct": "PQR"}, {"clearedVolume": "17"}, "17 MW, but 16 MW were sold"),
        (MARKETS, {"auctionProduct": "PQR"}, {"clearingPrice": "21"}, f"{MARKETS}, row 3"),
        (MARKETS, {"auctionProduct": "PQR"}, {"auctionID": "2"}, "has no row, but 16 MW were sold"),
        (UNITS, {"auctionProduct": "PQR"}, {"auctionUnit": "B"}, "unit B has 16 MW"),
        (UNITS, {"auctionProduct": "PQR"}, {"clearingPrice": "21"}, f"{UNITS}, row 3"),
    ],
)
def test_one_wrong_cell_is_found(result, file, where, cells, words):
    edit(result / file, where, **cells)
    done = reserve("check", result)
    assert done.returncode == 1
    assert words in done.stdout


def test_only_the_first_fifty_violations_are_listed(tmp_path):
    reserve("clear", write_folder(tmp_path / "in", many_parts(9)), "--out", tmp_path / "out")
    edit(tmp_path / "out" / SELLS, acceptanceRatio="2")
    done = reserve("check", tmp_path / "out")
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 50)
    assert "violations (the first 50 are shown)" in done.stderr


def test_files_that_cannot_be_read_as_a_result_are_refused(cleared, result):
    (result / BUYS).unlink()
    for folder, words in (
        (cleared.parent / "in", "column 'acceptanceRatio': is missing"),
        (result, f"has no {BUYS}"),
        (result / "nowhere", "No such file"),
    ):
        done = reserve("check", folder)
        assert done.returncode == 2
        assert words in done.stderr
