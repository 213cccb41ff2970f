"""Reads a few lines of text as a file would be read."""

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.clean import clean_csv
from gridswap.tables.reader import read_table
from gridswap_performance_verification.layouts.meter_options import MeterOptions
from gridswap_tools.catalogue import BY_NAME


def read(kind, *lines, **options):
    data = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode()
    return read_table(BY_NAME[kind], data, "f", MeterOptions(**options))


def refusal(kind, *lines, **options):
    with pytest.raises(RefusedError) as refused:
        read(kind, *lines, **options)
    return str(refused.value)


def clean(table):
    """The lines below the header."""
    return b"".join(clean_csv(table)).decode().splitlines()[1:]


def noted(table, words):
    return any(words in note for note in table.notes)
