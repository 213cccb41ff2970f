import pytest

from gridswap.tables.options import ReadOptions
from gridswap_tools import market_day
from tests.harness.command import rows
from tests.harness.playing import play_folder
from tests.harness.scenarios import copy_example

STANDING = """contract_id,side,all_in_price,availability_price,days,start_time,daily_limit_mwh
K-A,bid,999,20,,,
K-B,bid,150,15,mon tue,9:00,
K-C,bid,200,10,,,0.25
K-D,offer,1,0,,,0.0001
K-E,offer,100,10,,,
K-F,offer,50,5,,,
"""


@pytest.mark.parametrize("transport", ["embedded"], indirect=True)
async def test_clear_and_run_agree(tmp_path, transport, postgres_url, namespace):
    folder = copy_example(tmp_path / "day")
    by_hand = (folder / "orders.csv").read_text().splitlines()[:2]
    (folder / "orders.csv").write_text("\n".join(by_hand))
    (folder / "standing_orders.csv").write_text(STANDING)
    market_day.clear(folder, tmp_path / "cleared", ReadOptions())
    played = await play_folder(folder, tmp_path / "run", transport, postgres_url, namespace)

    results = [(tmp_path / out / "order_results.csv").read_text() for out in ("cleared", "run")]
    assert results[0] == results[1]
    columns = "trade_id", "bid_id", "offer_id", "volume_mw"
    assert played.rows("trades", *columns) == rows(tmp_path / "cleared/trades.csv", *columns)
    assert results[0].count("standing-") == 4
    assert played.paid_gbp() > 0
