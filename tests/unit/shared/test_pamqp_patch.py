"""The patch reaches into pamqp, so it is held to the version that it was written for."""

import runpy
from importlib.metadata import version

import pytest
from pamqp import decode, encode

from gridswap.runtime.pamqp_patch import tolerate_odd_properties

ODD = [
    ("shortstr", b"\x03M\xf4n", "M\\xf4n"),
    ("timestamp", (1781614800 * 10**6).to_bytes(8), None),
    ("table", b"\0\0\0\x04\x01\xfft\x01", {}),
]


def test_pamqp_is_the_version_that_the_patch_was_written_for():
    assert version("pamqp") == "4.0.1", "check pamqp_patch.py against the new pamqp.decode"


@pytest.mark.parametrize(("kind", "data"), [case[:2] for case in ODD])
def test_pamqp_still_needs_each_part_of_the_patch(kind, data):
    unpatched = runpy.run_path(decode.__file__)
    with pytest.raises(ValueError, match=r"can't decode|year"):
        unpatched["by_type"](data, kind)


@pytest.mark.parametrize(("kind", "data", "read_as"), ODD)
def test_an_odd_property_is_read_to_its_end_and_no_further(kind, data, read_as):
    tolerate_odd_properties()
    assert decode.by_type(data + b"the next property", kind) == (len(data), read_as)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("shortstr", encode.short_string("Môn")),
        ("timestamp", (1781614800).to_bytes(8)),
        ("table", encode.field_table({"x-occurred-at": "noon", "tries": [1, 2]})),
    ],
)
def test_a_valid_property_is_read_as_pamqp_reads_it(kind, data):
    tolerate_odd_properties()
    assert decode.by_type(data, kind) == runpy.run_path(decode.__file__)["by_type"](data, kind)
