"""Reading and clearing a price-ranked folder, with no server."""

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.tables.clean import clean_csv
from gridswap.tables.options import ReadOptions, zone_named
from gridswap_tools import market_day
from gridswap_tools.catalogue import BY_NAME
from gridswap_tools.clearing import price_ranked
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.ranked_days import (
    AWKWARD,
    DESIGN,
    DOWN,
    EXAMPLE,
    FACTORS,
    ISSUED,
    OFFERS,
    P1,
    P2,
    at,
    write_day,
)
from tests.harness.reading import read
from tests.harness.scenarios import copy_example

ORDERS = [",".join(BY_NAME["orders"].headers)]


@pytest.fixture
def example(tmp_path):
    return lambda changes: read_scenario(write_day(tmp_path / "day", EXAMPLE | changes))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"market.toml": None}, 'has offers.csv, but .* set design = "price_ranked" in market'),
        ({"offers.csv": None, "orders.csv": ORDERS}, 'has orders.csv, .* set design = "trading"'),
        ({"offers.csv": None}, "has no offers.csv"),
        ({"sensitivities.csv": [FACTORS, "GT1,X,50"]}, "row 2.*not between -1 and 1"),
        ({"sensitivities.csv": [FACTORS, "GT1,X,0.5", "GT1,X,1"]}, "row 3.*differs from row 2"),
        ({"offers.csv": [OFFERS, f"x,,X,{DOWN},{P1},{at('11:45')},4,2,"]}, "row 2.*half hour"),
        ({"offers.csv": [OFFERS, *[f"x,,X,{DOWN},{P1},{P2},4,2,"] * 2]}, "when each was submitted"),
        (
            {"offers.csv": [OFFERS, f"x,{P1},X,{DOWN},{P1},{P2},4,2,{ISSUED}"]},
            "before the offer was submitted",
        ),
    ],
)
def test_a_folder_is_refused_with_the_cause(example, changes, cause):
    with pytest.raises(RefusedError, match=cause):
        example(changes)


def test_a_folder_with_both_orders_and_offers_says_which_it_ignored(example):
    (note,) = example({"orders.csv": ORDERS}).notes
    assert note.startswith("orders.csv was ignored")


def test_a_factor_for_a_misspelt_resource_is_pointed_out(example):
    (note,) = example({"sensitivities.csv": [FACTORS, "GT1,x,0.5", "GT1,Y,1"]}).notes
    assert note.endswith(": x on GT1")


@pytest.mark.parametrize(
    ("notice_minutes", "submitted_at", "ranked"),
    [
        (60, at("10:00"), ["y", "x"]),
        (0, "2026-07-02T10:54:59Z", ["y", "x"]),  # The ranking is final at 10:55.
        (27 * 60, ISSUED, ["y", "x"]),
        (28 * 60, ISSUED, [None]),  # Notice was due before there was any list.
    ],
)
def test_a_blank_time_is_just_in_time(example, notice_minutes, submitted_at, ranked):
    day = example({"market.toml": [DESIGN, f"notice_minutes = {notice_minutes}"]})
    assert {iso(row.submitted_at) for row in day.offers} == {submitted_at}
    assert [place.offer_id for place in price_ranked.clear(day).ranking] == ranked


def test_a_period_is_ranked_with_the_list_in_force_when_it_becomes_final(example):
    header, x, y = EXAMPLE["merit_order.csv"]
    lists = [header, x, y]
    for clock, kw in (("10:55", 700), ("10:56", 100)):
        lists += [
            x.replace(ISSUED, at(clock)),
            y.replace(ISSUED, at(clock)).replace("1500", str(kw)),
        ]
    cheapest = price_ranked.clear(example({"merit_order.csv": lists})).ranking[0]
    assert (cheapest.offer_id, str(cheapest.effective_mw)) == ("y", "0.700")


@pytest.mark.parametrize("kind", ["offers", "sensitivities"])
def test_what_is_printed_reads_back_to_the_same_values(kind):
    table = read(kind, *AWKWARD[f"{kind}.csv"])
    again = read(kind, b"".join(clean_csv(table)))
    assert list(again.rows(*table.layout.columns)) == list(table.rows(*table.layout.columns))


def test_two_rows_of_an_offer_are_not_taken_for_the_two_hours_when_the_clocks_go_back():
    changes = (f"x,{time},X,{DOWN},2026-10-25 01:00,2026-10-25 03:00,4,2," for time in (P1, P2))
    with pytest.raises(RefusedError, match="occurs twice"):
        read("offers", OFFERS, *changes, timezone=zone_named("Europe/London"))


def test_a_settlement_period_cannot_stand_for_both_the_start_and_the_end():
    header = OFFERS.replace("start,end", "Settlement Date,Settlement Period")
    with pytest.raises(RefusedError, match="start"):
        read("offers", header, f"x,,X,{DOWN},2026-07-02,25,4,2,")


def test_results_of_another_design_or_command_are_not_left_to_look_current(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("settlement.csv", "my-notes.csv"):
        (out / name).touch()
    trading = copy_example(tmp_path / "trading")
    for folder, results in (
        (trading, {"order_results", "trades", "traded_merit_order"}),
        (write_day(tmp_path / "ranked", EXAMPLE), {"offer_results", "ranking"}),
        (trading, {"order_results", "trades", "traded_merit_order"}),
    ):
        market_day.clear(folder, out, ReadOptions())
        assert {path.stem for path in out.iterdir()} == {*results, "report", "my-notes"}
