import pytest

from gridswap.market.calendar import PERIOD, iso
from gridswap.tables.faults import TableError
from gridswap_tools.study.folder import read_study
from tests.unit.tools.study.networks import NOON, Outcome, curtailable, limit, write_study

FIRST, SECOND, THIRD = (iso(NOON + n * PERIOD) for n in range(3))


@pytest.fixture
def with_background(tmp_path):
    def write(*lines):
        write_study(tmp_path, [curtailable("wind", 10, 50)], [limit(8)], output=[1, 0.5])
        (tmp_path / "background.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path

    return write


def test_the_background_adds_to_the_flow_of_its_own_half_hour(with_background):
    folder = with_background("period_start,C", f"{THIRD},99", f"{SECOND},4.000001", f"{FIRST},-2")
    assert read_study(folder).flows_uw.tolist() == [[8 * 10**12], [9_000_001 * 10**6]]
    assert Outcome(folder).curtailed("lifo") == {"wind": 0.5000005}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["period_start,C", f"{FIRST},1"], f"has no row for {SECOND}"),
        (["period_start,C", f"{FIRST},1", f"{SECOND},"], "blank"),
        (["period_start,C", f"{FIRST},1", f"{SECOND},1", f"{SECOND},2"], "half hour"),
        (["period_start,D", f"{FIRST},1", f"{SECOND},1"], "C"),
    ],
)
def test_a_background_that_leaves_a_flow_unknown_is_refused(with_background, lines, cause):
    with pytest.raises(TableError, match=f"background.csv.*{cause}"):
        read_study(with_background(*lines))
