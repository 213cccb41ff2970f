"""The keepalive relies on a constructor that asyncpg does not document."""

import inspect
from importlib.metadata import version
from pathlib import Path

import asyncpg


def test_asyncpg_is_the_version_that_the_keepalive_was_written_for():
    assert version("asyncpg") == "0.32.0", "check asyncpg_keepalive.py against the new asyncpg"


def test_asyncpg_hands_a_connection_its_transport():
    assert list(inspect.signature(asyncpg.Connection).parameters)[:2] == ["protocol", "transport"]


def test_asyncpg_still_has_no_keepalive_of_its_own():
    sources = {path.name: path.read_text() for path in Path(asyncpg.__file__).parent.glob("*.py")}
    assert "connect_utils.py" in sources
    assert [name for name, text in sources.items() if "keepalive" in text.lower()] == []
