"""The command, from a folder to the files that a planner opens."""

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.options import ReadOptions
from gridswap_tools.study.command import run_study
from gridswap_tools.study.example import write_example
from tests.harness.command import CHECKOUT, gridswap, rows
from tests.unit.tools.study.audit import audit
from tests.unit.tools.study.networks import curtailable, firm, limit, write_study


def report_of(folder):
    run_study(folder, folder, ReadOptions(), example=False, skip_gaps=False, half_hours=False)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_example_gives_the_answer_that_the_docs_show(tmp_path):
    folder, out = tmp_path / "example", tmp_path / "out"
    done = gridswap("study", folder, "--example", "--out", out, "--half-hours")
    assert done.returncode == 0, done.stderr
    assert "100%" in done.stderr

    found = audit(folder, out)
    assert (found.designs, found.short_half_hours) == (19, 0)
    assert len(set(rows(out / "by_design.csv", "relieved_mwh"))) == 1
    opening = " ".join(" ".join(done.stdout.split("\n\n")[:2]).split())
    assert opening in " ".join(
        (CHECKOUT / "docs/guides/study.md").read_text(encoding="utf-8").split()
    )


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    write_study(tmp_path, [curtailable("A", "big", 50)], [limit(1)])
    done = gridswap("study", tmp_path, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "sites.csv, row 2, column 'capacity_mw': 'big' is not a number" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_example_never_replaces_a_study(tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    with pytest.raises(RefusedError, match="would replace it"):
        write_example(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_names_stay_text_in_the_page_and_in_spreadsheets(tmp_path):
    odd = "=<b id=x>&"
    sites = [
        curtailable(odd, 1, 50, constraint_id=odd, technology=odd),
        firm("F", 1, 30, constraint_id=odd, name=odd),
    ]
    write_study(tmp_path, sites, [limit(1, odd)], settings=f'name = "{odd}"\nabout = "{odd}"')
    page = report_of(tmp_path)
    assert "<b id" not in page
    assert "=&lt;b id=x&gt;&amp;" in page
    assert set(rows(tmp_path / "by_site.csv", "name")) == {(f"'{odd}",)}


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ([curtailable("A", 1, 50)], "No limit is ever passed"),
        ([firm("F", 2, 50)], "curtailment cannot hold C"),
        ([curtailable("A", 2, 0)], "No trade is made"),
        ([curtailable("A", 2, 50), firm("F", 1, 9, availability_price=1)], "only matching rule A"),
    ],
)
def test_the_report_says_why_there_is_little_to_show(tmp_path, sites, words):
    assert words in report_of(write_study(tmp_path, sites, [limit(1)]))


def test_a_short_study_is_scaled_to_a_year_and_says_so(tmp_path):
    limits = [limit(1, reinforcement_gbp_per_year=300_000)]
    write_study(tmp_path, [curtailable("A", 1, 100), firm("F", 1, 30)], limits, output=[1, 0])
    page = report_of(tmp_path)
    yearly = dict(rows(tmp_path / "by_constraint.csv", "design", "yearly_cost_gbp"))
    assert (yearly["lifo"], yearly["trading_B1_D"]) == ("438000.00", "131400.00")
    assert "Only 2 half hours were studied" in page
    assert "less than reinforcing, under trading and price-ranking only" in page
