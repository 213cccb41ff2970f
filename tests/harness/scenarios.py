"""Finds the reference days, which tests/data/scenarios/README.md describes."""

import shutil

from tests.harness.command import CHECKOUT, reference

# The one period of the three worked examples, and when their look-ahead was issued.
ISSUED, PERIOD, END = "2026-06-15T09:00:00Z", "2026-06-16T13:00:00Z", "2026-06-16T13:30:00Z"
CASES = CHECKOUT / "tests/data/cases"
OTHER_PEOPLES = {"solar-day"}


def reference_day(name):
    if name in OTHER_PEOPLES:
        return reference(f"scenarios/{name}")
    return CHECKOUT / "tests/data/scenarios" / name


def copy_example(folder):
    """Returns a copy of a small worked example, which the test may change."""
    skipped = shutil.ignore_patterns("expected")
    return shutil.copytree(reference_day("two-part-prices"), folder, ignore=skipped)
