from decimal import Decimal

import pytest

from tests.harness.reading import read, refusal


def baselines(delimiter, *figures):
    rows = (f'R{n}{delimiter}2026-06-16T13:00Z{delimiter}"{mw}"' for n, mw in enumerate(figures))
    return "baselines", delimiter.join(["resource_id", "period_start", "mw"]), *rows


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("1,5", "1.5"),
        ("0,450", "0.45"),
        ("-1.234,5", "-1234.5"),
        ("1,234.5", "1234.5"),
        ("1 234,5", "1234.5"),
        ("1\u202f234", "1234"),
        ("1'234.5", "1234.5"),
        ("1,000,000", "1000000"),
        ("1.000.000", "1000000"),
        ("1234,567", "1234.567"),
        ("(1.5)", "-1.5"),
        ("1,5-", "-1.5"),
        ("1,5E-03", "0.0015"),
        ("\N{MINUS SIGN}.5", "-0.5"),
    ],
)
def test_a_number_with_only_one_meaning_is_read(delimiter, figure, value):
    assert read(*baselines(delimiter, figure)).values("mw") == [Decimal(value)]


@pytest.mark.parametrize("figure", ["1,2,3", "12,34.5", "1 5", "1.5 kW", "(-1.5)", "£1", "-", "1e"])
def test_what_is_only_nearly_a_number_is_refused(figure):
    assert "is not a number" in refusal(*baselines(";", figure))


@pytest.mark.parametrize(
    ("delimiter", "figure"), [(";", "1.234"), (";", "1,234"), ("\t", "1.234"), (",", "1,234")]
)
def test_a_mark_that_may_be_either_is_refused_with_the_fix(delimiter, figure):
    message = refusal(*baselines(delimiter, "7", figure))
    assert message.startswith(f"f, row 3, column 'mw': '{figure}' may have")
    assert "--decimal" in message


@pytest.mark.parametrize(
    ("figures", "value"),
    [
        (["1,234", "0,5"], "1.234"),
        (["1,234", "0.5"], "1234"),
        (["1.234", "0,5"], "1234"),
        (["1.234", "0.5"], "1.234"),
    ],
)
def test_another_number_in_the_file_settles_the_mark(figures, value):
    assert read(*baselines(";", *figures), decimal="comma").values("mw")[0] == Decimal(value)


@pytest.mark.parametrize(("mark", "value"), [("comma", "1.234"), ("point", "1234")])
def test_the_sender_may_settle_the_mark(mark, value):
    assert read(*baselines(";", "1,234"), decimal=mark).values("mw") == [Decimal(value)]


def test_between_commas_a_point_is_always_a_decimal_point():
    assert read(*baselines(",", "1.234"), decimal="comma").values("mw") == [Decimal("1.234")]
    assert "does not go with '1.234' in row 2" in refusal(*baselines(",", "1.234", "0,5"))


def test_a_price_may_have_its_pound_sign():
    header = (
        "order_id;submitted_at;contract_id;constraint_id;period_start;side;activity;Volume (MW);"
        "All-in price (£/MW/h);availability_price;step_mw"
    )
    table = read("orders", header, "o;;K;C;2026-06-16T13:00Z;Offer;demand turn up;1;£1,250.00;;")
    assert list(table.rows("all_in_price", "activity")) == [(1250, "Demand Turn-up")]
