import pytest

from gridswap.errors import RefusedError
from gridswap.tables.clean import clean_csv
from gridswap_tools.clearing.trading import clear
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.reading import read
from tests.harness.scenarios import copy_example

HEADER = "contract_id,side,all_in_price,availability_price,days,end_time,daily_limit_mwh"


def folder_with(tmp_path, *rows):
    folder = copy_example(tmp_path / "day")
    (folder / "orders.csv").unlink()
    (folder / "standing_orders.csv").write_text("\n".join((HEADER, *rows)))
    return folder


def test_standing_orders_alone_trade_and_a_failure_gets_a_note(tmp_path):
    rows = "K-A,bid,90,9,Tuesday,15:00:00,", "K-E,offer,50,5,,,", "K-F,offer,50,5,,,0.0001"
    outcome = clear(read_scenario(folder_with(tmp_path, *rows), auction_only=True))
    [made] = outcome.trades
    assert (made.trade.buyer.contract_id, made.trade.seller.contract_id) == ("K-A", "K-E")
    assert outcome.notes == (
        "a standing order of K-F was not placed in 1 period of 2026-06-16: "
        "Its daily limit was reached.",
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("K-Z,bid,90,9,,,", "not in any merit order"),
        ("K-A,offer,90,9,,,", "cannot offer"),
        ("K-A,bid,90,9,mon-fry,,", "not a list of days"),
        ("K-A,bid,90,9,,09:15,", "not an hour or half hour"),
        ("K-A,bid,90,9,,,-1", "daily_limit_mwh"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(RefusedError, match=f"standing_orders.csv, row 2.*{cause}"):
        read_scenario(folder_with(tmp_path, row), auction_only=True)


def test_the_live_limits_on_count_and_last_day_hold(tmp_path):
    folder = folder_with(tmp_path, *["K-A,bid,90,9,,,"] * 51)
    with pytest.raises(RefusedError, match=r"row 52.*K-A already has 50"):
        read_scenario(folder, auction_only=True)
    (folder / "standing_orders.csv").write_text(f"{HEADER},last_day\nK-A,bid,9,1,,,,2026-06-01")
    with pytest.raises(RefusedError, match=r"row 2.*last_day: the gate for 2026-06-01"):
        read_scenario(folder, auction_only=True)


def test_what_is_printed_reads_back_to_the_same_values():
    table = read("standing_orders", f"{HEADER},first_day", "K,bid,9,1,Mon/Tue,7:30,2,16/06/2026")
    again = read("standing_orders", b"".join(clean_csv(table)))
    assert list(again.rows(*table.layout.columns)) == list(table.rows(*table.layout.columns))
    assert list(again.rows("days", "end_time")) == [(("mon", "tue"), "07:30")]


def test_a_price_ranked_folder_refuses_them(tmp_path):
    folder = folder_with(tmp_path, "K-A,bid,90,9,,,")
    (folder / "market.toml").write_text('design = "price_ranked"')
    with pytest.raises(RefusedError, match=r"has standing_orders\.csv, but the design"):
        read_scenario(folder, auction_only=True)
