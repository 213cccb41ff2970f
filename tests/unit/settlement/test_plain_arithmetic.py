"""Measuring and paying take short cuts for speed. Each must give what the plain sum gives."""

import json
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from random import Random

import pytest
from pydantic import ValidationError

from gridswap.market.units import watts_from_mw
from gridswap_contracts.metering import MAX_READINGS_PER_SERIES, ReadingsTaken
from gridswap_contracts.values import Delivery, MeasuredInterval
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_performance_verification.rules import plain_readings
from gridswap_performance_verification.rules.readings import Series, a_reading_a_minute, by_minute
from gridswap_settlement.rules.standard_method import monthly_performance, paid_wmin, tally
from gridswap_settlement.rules.terms import Terms
from tests.harness.market import NOON, at

ODD_READINGS = [
    *("0.0000005", "-0.0000005", "1.0000015", "0.00000049999999999999999999", "999999.9999995"),
    *("1000000", "-1000000.0", "1000000.000001", "1e3", "1e400", "-0", "NaN", "Infinity"),
    *("1e-999999999999999999999", "123456789012345678901234567890", "true", "null", "[1]"),
    *('""', '" 1"', '"1\\n"', '"1_0"', '"+.5"', '"1."', '"007"', '"\\u0663"', '1, "2"', ""),
]


def batch(readings, others=""):
    series = '"resource_id": "S", "start": "2026-06-16T12:00:00Z", "interval_minutes": 1'
    return f'{{"series": [{{{series}, "mw": [{readings}]{others}}}]}}'.encode()


def assert_read_as_the_contract_reads(body):
    def outcome(read, in_watts):
        try:
            return in_watts(read(body).series)
        except ValidationError as error:
            return [(fault["loc"], fault["msg"]) for fault in error.errors()]

    assert outcome(plain_readings.read, plain_readings.in_watts) == outcome(
        ReadingsTaken.model_validate_json,
        lambda batch: [list(map(watts_from_mw, series.mw)) for series in batch],
    ), body[:200]


def test_an_odd_reading_is_rounded_or_refused_as_the_contract_has_it():
    for reading in ODD_READINGS:
        assert_read_as_the_contract_reads(batch(reading))
        assert_read_as_the_contract_reads(batch(json.dumps(reading)))
    assert_read_as_the_contract_reads(batch("1", ', "kw": [1]'))
    assert_read_as_the_contract_reads(batch(",".join("1" * (MAX_READINGS_PER_SERIES + 1))))


@pytest.mark.parametrize("form", [str, json.dumps])
@pytest.mark.parametrize("places", [7, 9, 20])
def test_readings_at_and_beside_half_a_watt_round_as_their_decimals_do(form, places):
    draw = Random(places)
    halves = (Decimal(draw.randrange(10 ** draw.randint(1, 12)) * 10 + 5) for _ in range(2000))
    mw = (
        draw.choice((1, -1)) * (half.scaleb(-7) + Decimal(draw.randint(-1, 1)).scaleb(-places))
        for half in halves
    )
    assert_read_as_the_contract_reads(batch(",".join(form(f"{each:f}") for each in mw)))


def test_the_last_reading_to_cover_a_minute_counts_unless_it_is_implausible():
    draw, usual = Random(1), 0
    for _ in range(1000):
        history, counted, first = [], dict.fromkeys(range(30)), draw.randint(-9, 1)
        for _ in range(draw.randint(0, 3)):
            length = draw.choice([1, 1, 1, 1, 7, 30])
            watts = [draw.randint(-51, 50) for _ in range(draw.randint(1, 40))]
            history.append(Series("S", at(first), length, watts))
            for minute in counted:
                if 0 <= (n := (minute - first) // length) < len(watts):
                    reading = first + n * length, length, watts[n]
                    counted[minute] = reading if abs(watts[n]) <= 50 else None
            first = draw.choice([first + len(watts) * length, draw.randint(-50, 40)])
        assert by_minute(history, NOON, 30, capacity_w=10) == list(counted.values())
        if watts := a_reading_a_minute(history, NOON, 30, capacity_w=10):
            assert [(n, 1, each) for n, each in enumerate(watts)] == list(counted.values())
            usual += 1
    assert usual > 20


def delivery(draw):
    length, called = draw.choice([1, 5, 30]), draw.choice([0, 0.8, 1, 1])
    gaps = draw.choice([[], [None]])
    intervals = (
        MeasuredInterval(
            tuple(range(first, first + length)),
            asked := draw.choice([70, 100, 999]),
            draw.choice([*gaps, asked, draw.randint(0, asked)]),
        )
        for first in range(0, 30, length)
        if draw.random() < called
    )
    return Delivery("S", draw.choice(list(SettlementStatus)), tuple(intervals))


def as_sent(delivered):
    """Minute by minute, where every instructed minute has a reading of its own."""
    if any(len(i.minutes) > 1 or i.delivered_wmin is None for i in delivered.intervals):
        return delivered
    energies = {i.minutes[0]: (i.instructed_wmin, i.delivered_wmin) for i in delivered.intervals}
    columns = zip(*(energies.get(minute, (0, 0)) for minute in range(30)), strict=True)
    return Delivery("S", delivered.status, (), (), *columns)


def test_the_standard_method_pays_each_interval_by_the_published_formula():
    draw = Random(2)
    for _ in range(300):
        grace, multiplier = (Decimal(draw.randrange(n)).scaleb(-3) for n in (400, 5000))
        delivered, full, paid = delivery(draw), 1 - Fraction(grace), 0
        for each in delivered.intervals:
            done = Fraction(each.delivered_wmin or 0, each.instructed_wmin)
            share = 1 if done >= full else max(0, full - (full - done) * Fraction(multiplier))
            paid += each.instructed_wmin * share
        assert paid_wmin(as_sent(delivered), Terms("ena", grace, multiplier)) == paid


def test_a_months_performance_is_the_same_however_its_events_are_cut_into_days():
    draw = Random(3)
    for _ in range(200):
        month, minutes = [delivery(draw) for _ in range(8)], ["idle"] * 240
        for n, delivered in enumerate(month):
            for each in delivered.intervals:
                awaited = each.delivered_wmin is None and delivered.status == "awaiting_data"
                done = Fraction(each.delivered_wmin or 0, each.instructed_wmin)
                for minute in each.minutes:
                    minutes[30 * n + minute] = None if awaited else done
        runs = (run for idle, run in groupby(minutes, lambda m: m == "idle") if not idle)
        events = filter(None, ([m for m in run if m is not None] for run in runs))
        means = [sum(event) / len(event) for event in events]

        size = draw.randint(1, 8)
        days = [
            tally({at(30 * n): as_sent(month[n]) for n in range(first, min(8, first + size))})
            for first in range(0, 8, size)
        ]
        draw.shuffle(days)
        assert monthly_performance(days) == (sum(means) / len(means) if means else None)
