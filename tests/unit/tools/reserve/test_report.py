from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap_auction.reserve.rules import figures
from gridswap_auction.reserve.rules.book import Book, Market
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_contracts.reserve import Rejection
from gridswap_tools.reserve.report import write_report
from gridswap_tools.reserve.results import ClearedAuction, Results
from tests.unit.auction.reserve.books import TODAY, basket, buy, parent, window
from tests.unit.tools.report.conftest import Page

MARKUP = "<script>Invented & Co</script>"
BOOK = Book(
    [
        basket(parent(40, PQR=20)),
        basket(parent(80, PQR=30)),
        basket(parent(80, PQR=31)),
        replace(basket(parent(-5, DRH=10)), participant=MARKUP),
    ],
    [buy(50, 100), buy(10, 1, "DRH")],
)


@pytest.fixture
def report(tmp_path):
    def write(book):
        results = Results([ClearedAuction("1", book, clear(book, TODAY))])
        write_report(results, TODAY, "An invented day", tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return write


def test_the_report_gives_prices_volumes_shares_and_reasons(report):
    page = report(BOOK)
    headlines = {"Welfare": "£1,140.00", "Paid": "£1,800.00", "Volume": "65.0", "Gap": "0.0000%"}
    assert page.headlines == headlines
    assert page.table("Totals by product") == [
        ["DRH Response", "−£5.00 −£5.00 to −£5.00", "40.0 MW·h", "−£200.00"],
        ["PQR Quick Reserve", "£80.00 £80.00 to £80.00", "25.0 MW·h", "£2,000.00"],
    ]
    assert page.table("Quick Reserve by window") == [["9 Nov, 23:00 to 23:30", "£80.00 50 MW"]]
    assert "Of 81 MW offered, 50 MW cleared at £80.00/MW/h" in page.says("curves")
    assert page.table("Sales by participant") == [
        [f"{MARKUP} 1 unit", "61.5%", "40.0 MW·h", "−£200.00", "−£5.00"],
        ["Invented Ltd 2 units", "38.5%", "25.0 MW·h", "£2,000.00", "£80.00"],
    ]
    assert page.table("Reasons") == [["11", "The basket was too dear", "1"]]


def test_the_report_runs_no_script_and_fetches_nothing(report):
    root = report(BOOK).root
    assert root.find(".//script") is None
    links = [e.get(name) for e in root.iter() for name in ("href", "src") if e.get(name)]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_a_day_with_no_trade_says_so(report):
    page = report(Book([basket(parent(9, PQR=1))], [buy(1, 1)]))
    assert "No market had any volume" in page.says("curves")
    assert "Nobody sold anything" in page.says("shares")


def test_a_long_book_is_cut_short_and_says_where_the_rest_is(report):
    sellers = [replace(basket(parent(1, PQR=1), at=n), participant=f"P{n}") for n in range(210)]
    page = report(Book(sellers, [buy(1, 2, at=n) for n in range(210)]))
    for section, caption in (
        ("prices", "Quick Reserve by window"),
        ("shares", "Sales by participant"),
    ):
        assert len(page.table(caption)) == 200
        assert "Showing 200 of 210" in page.says(section)


def test_a_curve_has_one_step_for_each_price():
    outcome, market = clear(BOOK, TODAY).outcome, Market("PQR", *window("PQR"))
    assert figures.offer_curve(BOOK, outcome, market) == [
        figures.Step(Decimal(40), 20, 20),
        figures.Step(Decimal(80), 61, 30),
    ]
    assert figures.bid_curve(BOOK, outcome, market) == [figures.Step(Decimal(100), 50, 50)]


def test_every_rejection_code_has_its_words():
    assert set(figures.REJECTION_WORDS) == set(Rejection)
