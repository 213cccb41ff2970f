from types import SimpleNamespace

from markupsafe import Markup

from gridswap_contracts.values import BaselineWarning
from gridswap_portal.kit.lists import Slice
from gridswap_portal.kit.templating import templates
from tests.harness.market import DAY, TURN_DOWN


def test_each_kind_of_warning_says_which_minutes_it_counts():
    warnings = [
        BaselineWarning("A", DAY, TURN_DOWN, 60, 55, 200_000),
        BaselineWarning("B", DAY, TURN_DOWN, 30, 30, 1_000_000, "unmoved_meter"),
    ]
    visit = SimpleNamespace(slice=Slice.of, position=lambda _parameter: 0)
    parts = templates.get_template("operator/parts.html").make_module({"visit": visit})
    table = parts.baseline_warnings(warnings)
    rows = str(table).replace("<", " <").split("<tr>")
    *_, biased, unmoved = (Markup(row).striptags() for row in rows)
    assert "while nobody had asked 55 minutes of 60 not instructed 0.2 MW" in biased
    assert "its meter never moved 30 minutes of 30 instructed 1 MW" in unmoved
