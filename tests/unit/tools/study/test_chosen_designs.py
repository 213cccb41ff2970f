"""A study of only some designs."""

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.options import ReadOptions
from gridswap_tools.study.command import run_study
from gridswap_tools.study.designs import designs_named
from tests.harness.command import rows
from tests.unit.tools.study.networks import curtailable, firm, limit, write_study


def study(folder, out, *designs):
    run_study(
        folder, out, ReadOptions(), example=False, skip_gaps=False, half_hours=True, designs=designs
    )
    return (out / "report.html").read_text(encoding="utf-8")


def test_names_may_be_listed_repeated_and_in_any_case():
    chosen = designs_named(["price_ranked, TRADING_b2_d", "lifo,price_ranked,"])
    assert [design.design_id for design in chosen] == ["lifo", "trading_B2_D", "price_ranked"]


@pytest.mark.parametrize(("names", "cause"), [("lifo,fifo", "'fifo' is not a"), (",", "names no")])
def test_an_unknown_design_is_refused_with_the_names(names, cause):
    with pytest.raises(RefusedError, match=f"{cause} design.*lifo, index, trading_A_A"):
        designs_named([names])


@pytest.mark.parametrize(
    ("design", "answer", "absent"),
    [
        ("index", "No market design was studied.", "Gain by trading"),
        ("price_ranked", "Price-ranking would help here.", "Gain by trading"),
        ("trading_B2_D", "A market would help here.", "Gain by price-ranking"),
    ],
)
def test_a_design_alone_has_the_rows_that_it_has_among_all(tmp_path, design, answer, absent):
    limits = [limit(1, reinforcement_gbp_per_year=300_000)]
    write_study(tmp_path, [curtailable("A", 1, 100), firm("F", 1, 30)], limits, output=[1, 0.8])
    assert absent in study(tmp_path, tmp_path / "all")
    page = study(tmp_path, tmp_path / "one", design)
    assert answer in page
    assert absent not in page
    assert "all four" not in page
    for path in (tmp_path / "all").glob("*.csv"):
        its = [row for row in rows(path) if row["design"] == design]
        assert its
        assert rows(tmp_path / "one" / path.name) == its
