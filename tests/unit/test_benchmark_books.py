"""Measurements can be compared only while a seed gives the same book."""

import hashlib
import subprocess
import sys

import pytest

from tests.harness.command import CHECKOUT


@pytest.mark.parametrize(
    ("generator", "sha256"),
    [("reserve_book", "8c403cd2392cf582"), ("joined_book", "91645c01f871606d")],
)
def test_a_seed_always_gives_the_same_book(tmp_path, generator, sha256):
    command = sys.executable, "-m", f"tests.benchmarks.{generator}", tmp_path, "--units", "40"
    subprocess.run(command, cwd=CHECKOUT, check=True)
    book = b"".join(file.read_bytes() for file in sorted(tmp_path.iterdir()))
    assert hashlib.sha256(book).hexdigest().startswith(sha256)
