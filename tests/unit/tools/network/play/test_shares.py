import pytest
import typer

from gridswap_cli.shares import share


@pytest.mark.parametrize(
    ("given", "value", "note"),
    [
        ("0.1", 0.1, ""),
        ("10%", 0.1, ""),
        ("0.5%", 0.005, ""),
        ("0", 0, ""),
        ("10", 0.1, "note: 10 was read as 10%\n"),
        ("1", 1, "note: 1 was read as 100%\n"),
    ],
)
def test_a_share_is_a_fraction_or_a_percentage(given, value, note, capsys):
    assert share(given) == value
    assert capsys.readouterr().err == note


@pytest.mark.parametrize("given", ["", "-0.1", "101", "101%", "nan", "inf", "0,1", "1/5", "10%%"])
def test_anything_else_is_refused(given):
    with pytest.raises(typer.BadParameter, match="is not a share from 0 to 100%"):
        share(given)
