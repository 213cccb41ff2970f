"""Whatever the product prints can be typed into a form or a file, and means the same."""

from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.datastructures import FormData

from gridswap import figures
from gridswap.tables.kinds import Number
from gridswap.tables.numbers import Notation
from gridswap.wording import NO_BREAK, counted, mw, pounds
from gridswap_portal import wording
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.templating import energy_price, in_units
from gridswap_portal.pages.trading.numbers import typed_figures, typed_number

PRINTERS = [
    (mw, figures.MW),
    (wording.mwh, figures.MWH),
    (pounds, figures.POUNDS),
    (wording.price, figures.PRICE),
    (energy_price, figures.PRICE),
    (lambda amount: in_units(amount, "kW"), figures.KW),
    (lambda amount: counted(amount, "minute"), figures.MINUTES),
]


def in_a_file(text, unit):
    cells = pl.DataFrame({"text": [text.replace(NO_BREAK, " ")]})
    read = Number(-(10**9), 10**9, unit).read(cells, Notation("point"))
    return None if read["cause"].item() else read["value"].item()


@given(st.decimals(-(10**8), 10**8, places=2), st.sampled_from(PRINTERS))
def test_a_printed_figure_reads_back_as_itself(amount, printer):
    show, unit = printer
    assert figures.read_figure(show(amount), unit) == in_a_file(show(amount), unit) == amount


@pytest.mark.parametrize(
    "text",
    ["1,5", "0,500", "12,34", "1,2345", "1.234,5", "500 kW", "2 MWh", "£2", "MW", "NaN", "٣"],
)
def test_a_figure_that_could_be_misread_as_megawatts_is_refused(text):
    assert in_a_file(text, figures.MW) is None
    form = Form(FormData({"volume": text}))
    typed_number(form, "volume", unit=figures.MW)
    assert form.show_faults("volume") == ["Enter a number like 2.5 or 4,000, in MW."]
    form = Form(FormData({"volume": text}))
    assert typed_figures(form, volume=figures.MW) == {"volume": "unreadable"}
    assert form.show_faults("volume")


@pytest.mark.parametrize("text", ["−1", "1e999", "1e-999", "0.1234567"])
def test_a_figure_out_of_range_marks_its_field(text):
    form = Form(FormData({"price": text}))
    assert typed_number(form, "price") == Decimal(0)
    assert form.show_faults("price")
