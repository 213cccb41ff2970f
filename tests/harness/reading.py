"""Reads a few lines of text as a file would be read."""

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.catalogue import BY_NAME
from gridswap.tables.clean import clean_csv
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import read_table


def read(kind, *lines, **options):
    data = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode()
    return read_table(BY_NAME[kind], data, "f", ReadOptions(**options))


def refusal(kind, *lines, **options):
    with pytest.raises(RefusedError) as refused:
        read(kind, *lines, **options)
    return str(refused.value)


def clean(table):
    """The lines below the header."""
    return b"".join(clean_csv(table)).decode().splitlines()[1:]


def noted(table, words):
    return any(words in note for note in table.notes)
