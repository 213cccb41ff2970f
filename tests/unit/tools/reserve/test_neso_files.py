"""`clear` and `check` on files in the shapes that NESO publishes."""

import shutil
from decimal import Decimal

import pytest

from tests.benchmarks import joined_book
from tests.harness.command import CHECKOUT, reference, rows
from tests.unit.tools.reserve.folders import edit, reserve

CASES = CHECKOUT / "tests/data/reserve"
NAMES = sorted(folder.name for folder in CASES.iterdir() if folder.is_dir())
SELLS, BUYS, MARKETS = "sell_orders.csv", "buy_orders.csv", "results_summary.csv"
FIGURES = "acceptanceRatio", "executedQuantity", "clearingPrice"


def cleared(folder, out, *options):
    done = reserve("clear", folder, "--out", out, *options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert reserve("check", out).returncode == 0
    return out


def results(path):
    return {
        (row["orderID"], row["auctionProduct"], row.get("productID")): (
            *(Decimal(row[column]) for column in FIGURES),
            row["status"],
            row["reasonRejected"],
        )
        for row in rows(path)
    }


def links(folder):
    return [row.get("linkedServiceWindowID", "") for row in rows(folder / MARKETS)]


@pytest.mark.parametrize("name", NAMES)
def test_the_published_result_passes(name):
    done = reserve("check", CASES / name)
    assert done.returncode == 0, done.stdout + done.stderr


# We publish buy ratios as the auction chose them, and do not restate them.
@pytest.mark.parametrize("name", [name for name in NAMES if name != "buy-ratio-below-one"])
def test_clearing_gives_the_published_result_under_each_rows_own_id(name, tmp_path):
    out = cleared(CASES / name, tmp_path)
    for file in SELLS, BUYS:
        assert results(out / file) == results(CASES / name / file)


def test_links_are_read_from_the_summary_and_written_to_ours(tmp_path):
    assert links(cleared(CASES / "linked-windows", tmp_path)) == ["34", "34"]


def test_without_a_summary_no_windows_are_linked_and_a_note_says_so(tmp_path):
    folder = shutil.copytree(CASES / "linked-windows", tmp_path / "in")
    (folder / MARKETS).unlink()
    done = reserve("clear", folder, "--out", tmp_path / "out")
    assert f"PSR clear one by one; to link them, add a {MARKETS}" in done.stderr
    assert links(tmp_path / "out") == ["", ""]
    assert [row["clearingPrice"] for row in rows(tmp_path / "out" / MARKETS)] == ["1.00", "2.00"]


def test_a_link_that_names_no_market_of_the_book_is_noted(tmp_path):
    folder = shutil.copytree(CASES / "linked-windows", tmp_path / "in")
    edit(folder / MARKETS, {"deliveryEnd": "2026-11-01T07:00:00"}, auctionProduct="psr")
    done = reserve("clear", folder, "--out", tmp_path / "out")
    assert "psr 2026-11-01 06:30 to 07:00 UTC is linked but has no buy order\n" in done.stderr


def test_another_auctions_links_are_not_used(tmp_path):
    folder = shutil.copytree(CASES / "linked-windows", tmp_path / "in")
    edit(folder / MARKETS, auctionID="2")
    assert links(cleared(folder, tmp_path / "out")) == ["", ""]


def test_an_auction_with_links_and_one_without_share_the_result_files(tmp_path):
    folder = shutil.copytree(CASES / "linked-windows", tmp_path / "in")
    for file in SELLS, BUYS:
        other = (CASES / "two-product-parent" / file).read_text().splitlines()[1:]
        with (folder / file).open("a") as both:
            both.writelines(f"0{line[1:]}\n" for line in other)
    assert links(cleared(folder, tmp_path / "out")) == ["", "", "34", "34"]


def test_the_rows_of_one_order_must_share_a_ratio_though_their_ids_differ(tmp_path):
    folder = shutil.copytree(CASES / "two-product-parent", tmp_path / "in")
    edit(folder / SELLS, {"orderID": "12"}, acceptanceRatio="0")
    assert "row 3: order 11 has the ratio 0 for DCH" in reserve("check", folder).stdout


def test_an_id_for_each_row_gives_the_same_result_as_an_id_for_each_order(tmp_path):
    outs = []
    for name, options in ("orders", []), ("rows", ["--portal-ids"]):
        joined_book.main([str(tmp_path / name), "--units", "8", *options])
        outs.append(cleared(tmp_path / name, tmp_path / f"{name}-out", "--gap", "0.05"))
    by_order, by_row = (rows(out / SELLS) for out in outs)
    assert len({row.pop("orderID") for row in by_order}) < len(by_order)
    assert len({row.pop("orderID") for row in by_row}) == len(by_row)
    assert by_row == by_order
    assert any(row["executedQuantity"] != "0" for row in by_row)
    assert rows(outs[0] / BUYS) == rows(outs[1] / BUYS)


def test_real_rows_clear_unedited_and_each_keeps_its_ids(tmp_path):
    excerpt = reference("data/neso-eac-excerpt")
    out = cleared(excerpt, tmp_path)
    for file in SELLS, BUYS:
        assert results(out / file).keys() == results(excerpt / file).keys()
