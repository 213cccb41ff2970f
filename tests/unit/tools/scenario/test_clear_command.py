import pytest

from gridswap.tables.options import ReadOptions
from gridswap_tools import market_day
from tests.harness.scenarios import ISSUED, PERIOD, copy_example


@pytest.mark.parametrize(("seconds", "noted"), [(0, True), (10, False)])
def test_a_book_that_was_not_proven_optimal_gets_a_note(tmp_path, capsys, seconds, noted):
    folder = copy_example(tmp_path / "day")
    settings = f'matching = "optimal"\noptimal_seconds_per_book = {seconds}'
    (folder / "market.toml").write_text(settings)
    header = (folder / "orders.csv").read_text().splitlines()[0]
    # Neither bid can be split, and the higher one would leave some of the offer unsold.
    (folder / "orders.csv").write_text(
        f"""{header}
a,{ISSUED},K-A,C1,{PERIOD},bid,,0.6,100,0,0.6
b,{ISSUED},K-B,C1,{PERIOD},bid,,1,90,0,1
d,{ISSUED},K-D,C1,{PERIOD},offer,Generation Turn-down,1,10,0,"""
    )
    market_day.clear(folder, tmp_path / "out", ReadOptions())
    assert (f"note: the matching of C1 at {PERIOD}" in capsys.readouterr().err) is noted


@pytest.mark.parametrize(("setting", "times_told"), [("", 1), ("safeguards = true", 0)])
def test_a_market_without_safeguards_is_told_so_once(tmp_path, capsys, setting, times_told):
    folder = copy_example(tmp_path / "day")
    (folder / "market.toml").write_text(setting)
    market_day.clear(folder, tmp_path / "out", ReadOptions())
    assert capsys.readouterr().err.count("safeguards = true") == times_told
