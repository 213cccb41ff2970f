"""What files of baselines and readings must hold, and the messages that they become."""

from datetime import timedelta

import pytest
from hypothesis import given, settings

from gridswap.market.calendar import iso
from gridswap_performance_verification.layouts.baselines import BASELINES, baselines
from gridswap_performance_verification.layouts.meters import METERS, meter_batches, series
from tests.harness.layouts import EDITS, NOON, assert_second_row_refused, at, convert_damaged, table


def reading(start, end, mw=1, resource="A", received=""):
    return f"{resource},{at(start)},{at(end)},{mw},{received}"


def series_of(*rows):
    return {
        received_at: [(s.resource_id, iso(s.start), s.interval_minutes, s.mw) for s in batch]
        for received_at, batch in meter_batches(table(METERS, *rows)).items()
    }


KINDS = {
    "BASELINES": (BASELINES, f"A,{at(0)},1", baselines),
    "METERS": (METERS, reading(0, 30), meter_batches),
}


@pytest.mark.parametrize(
    ("kind", "second_row", "column", "cause"),
    [
        ("BASELINES", f"A,{at(0)},2", "mw", "'2' differs from row 2"),
        ("METERS", reading(0, 30, mw=2), "mw", "'2' differs from row 2"),
        ("METERS", reading(29, 31), "start", "overlaps the one in row 2"),
        ("METERS", reading(30, 30), "end", "1 to 30 minutes"),
        ("METERS", reading(30, 61), "end", "1 to 30 minutes"),
        ("METERS", reading(30, 31.5), "end", "whole minute"),
        ("METERS", reading(30, 60, received=at(59)), "received_at", "before the end"),
    ],
)
def test_a_row_that_breaks_its_layout_is_named(kind, second_row, column, cause):
    layout, row, _ = KINDS[kind]
    assert_second_row_refused(layout, [row, second_row], column, cause)


@pytest.mark.parametrize("kind", KINDS)
def test_a_header_alone_becomes_no_messages(kind):
    layout, _, to_messages = KINDS[kind]
    assert not to_messages(table(layout))


@pytest.mark.parametrize("kind", KINDS)
@settings(derandomize=True, deadline=None, max_examples=15)
@given(edits=EDITS)
def test_a_damaged_file_becomes_messages_or_is_refused_and_never_crashes(kind, edits):
    convert_damaged(*KINDS[kind], edits)


def test_a_gap_or_another_interval_or_resource_starts_a_new_series():
    rows = [reading(1, 2, 2), reading(0, 1), reading(1, 2, 2), reading(3, 4), reading(4, 34)]
    assert series_of(*rows, reading(34, 64, resource="B"))[None] == [
        ("A", at(0), 1, (1, 2)),
        ("A", at(3), 1, (1,)),
        ("A", at(4), 30, (1,)),
        ("B", at(34), 30, (1,)),
    ]


def test_a_series_too_long_for_a_message_is_split(monkeypatch):
    monkeypatch.setattr(series, "MAX_READINGS_PER_SERIES", 2)
    rows = (reading(5 * n, 5 * n + 5, n) for n in range(3))
    assert series_of(*rows)[None] == [("A", at(0), 5, (0, 1)), ("A", at(10), 5, (2,))]


def test_a_reading_received_later_may_correct_an_earlier_one():
    batches = series_of(reading(0, 30, 2, received=at(90)), reading(0, 30), reading(30, 31))
    assert list(batches) == [None, NOON + timedelta(minutes=90)]
    assert batches[NOON + timedelta(minutes=90)] == [("A", at(0), 30, (2,))]


def test_the_same_baseline_twice_is_harmless():
    assert len(baselines(table(BASELINES, f"A,{at(0)},1", f"A,{at(0)},1.0"))) == 1
