"""Each site is invented: a function from the minute of the day to its net export in MW."""

from dataclasses import replace
from math import pi, sin
from random import Random
from statistics import fmean

import pytest

from gridswap.market import calendar
from gridswap.market.calendar import MINUTE
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Instruction, Share
from gridswap_contracts.vocabulary import Activity, InstructionSource
from gridswap_performance_verification.rules.baseline_monitor import SellersDay
from gridswap_performance_verification.rules.readings import Series
from gridswap_performance_verification.rules.unmoved_meter import RecentDays, unmoved_meter_warning
from tests.harness.market import DAY, TURN_DOWN, bid, buyer, market_of, offer, seller, trades_of

MW, MIDNIGHT = 1_000_000, calendar.day_start(DAY)
[TRADE] = trades_of(market_of([buyer("A"), seller("S")]), bid("A", 50), offer("S", 40))
AFTERNOON, WHOLE_DAY = range(14 * 60, 16 * 60), range(24 * 60)

each_meter = pytest.mark.parametrize("interval", [1, 30])


def flat(mw):
    return lambda _: mw


def during(event, inside, outside):
    return lambda minute: (inside if minute in event else outside)(minute)


def solar(minute):
    return max(0, sin(pi * (minute - 6 * 60) / (12 * 60)))


def warning(
    meter,
    baseline,
    interval=30,
    event=AFTERNOON,
    activity=TURN_DOWN,
    recent=(),
    called_daily=False,
    read=WHOLE_DAY,
):
    """The site sold 1 MW, and was called. Only the event's baselines are declared."""

    def mean_w(site, first, minutes):
        return round(MW * fmean(map(site, range(first, first + minutes))))

    def series(site, days_ago, span):
        start = MIDNIGHT - days_ago * calendar.DAY + span[0] * MINUTE
        return Series("S", start, interval, [mean_w(site, m, interval) for m in span[::interval]])

    def call(days_ago):
        start = MIDNIGHT - days_ago * calendar.DAY + event[0] * MINUTE
        terms = activity, (Share("S", MW),), start + len(event) * MINUTE
        return Instruction("", "S", 9 - days_ago, start, *terms, InstructionSource.AUTOMATIC)

    firsts = {minute - minute % 30 for minute in event}
    baselines_w = {MIDNIGHT + first * MINUTE: mean_w(baseline, first, 30) for first in firsts}
    trades = [replace(TRADE, period_start=start, activity=activity) for start in baselines_w]
    day = SellersDay(DAY, "S", trades, [call(0)], [], baselines_w, [series(meter, 0, read)], 2 * MW)
    history = RecentDays(
        [series(site, n, WHOLE_DAY) for n, site in enumerate(recent, 1)],
        [call(n) for n in range(1, len(recent) + 1) if called_daily],
    )
    return unmoved_meter_warning(day, history)


@each_meter
@pytest.mark.parametrize("activity", Activity)
def test_credit_for_a_meter_that_never_moved_is_flagged_with_its_figures(activity, interval):
    found = warning(flat(0.2), flat(0.2 - MOVEMENT[activity]), interval, activity=activity)
    assert (found.kind, found.activity) == ("unmoved_meter", activity)
    assert (found.minutes, found.paying_minutes, found.mean_bias_w) == (120, 120, MW)


@each_meter
def test_partial_inflation_is_flagged_for_the_part_that_no_move_explains(interval):
    assert warning(flat(0.7), flat(1), interval).mean_bias_w == 300_000
    assert warning(during(AFTERNOON, flat(0), flat(0.3)), flat(1), interval).mean_bias_w == 700_000


@each_meter
@pytest.mark.parametrize(
    "event", [range(60), range(23 * 60, 24 * 60), range(850, 865), range(6 * 60, 20 * 60)]
)
def test_an_event_of_any_length_and_time_is_judged(event, interval):
    assert warning(flat(0), flat(1), interval, event).minutes == len(event)


def test_like_days_are_enough_when_nothing_was_read_around_the_event():
    assert warning(flat(0), flat(1), read=AFTERNOON, recent=[flat(0)] * 2)
    assert not warning(flat(0), flat(1), read=AFTERNOON, recent=[flat(0), flat(1)])


def test_a_site_that_stops_at_that_time_every_day_has_not_moved():
    stops = during(AFTERNOON, flat(0), flat(1))
    assert warning(stops, flat(1), recent=[stops] * 3)
    assert not warning(stops, flat(1), recent=[stops] * 7, called_daily=True)


def test_being_called_every_day_does_not_hide_an_idle_site():
    assert warning(flat(0), flat(1), recent=[flat(0)] * 7, called_daily=True)


def test_there_is_no_warning_without_evidence_or_without_credit():
    assert not warning(flat(0), flat(1), read=AFTERNOON)
    assert not warning(flat(0), flat(1), read=AFTERNOON, recent=[flat(0)])
    assert not warning(flat(0), flat(1), read=range(60))
    assert not warning(flat(1), flat(1))


def test_a_battery_that_gives_up_its_daily_discharge_is_honest():
    discharges = during(AFTERNOON, flat(1), flat(0))
    assert not warning(flat(0), discharges, recent=[discharges])
    assert not warning(flat(0), discharges, recent=[flat(0), discharges, flat(0)])


def test_a_battery_that_charges_when_told_and_discharges_afterwards_is_honest():
    meter = during(AFTERNOON, flat(-1), during(range(16 * 60, 18 * 60), flat(1), flat(0)))
    assert not warning(meter, flat(0), activity=Activity.DEMAND_TURN_UP, recent=[flat(0)] * 3)


@each_meter
@pytest.mark.parametrize("recent", [[], [solar] * 2], ids=["new", "with history"])
@pytest.mark.parametrize("hours", [(6, 9), (7, 8), (10, 14), (15, 19), (6, 18), (7, 17)])
def test_solar_that_is_held_back_on_its_ramps_is_honest(hours, recent, interval):
    event = range(hours[0] * 60, hours[1] * 60)
    for held in flat(0), flat(min(solar(event[0]), solar(event[-1]))):
        for read in WHOLE_DAY, range(event.stop):
            meter = during(event, held, solar)
            assert not warning(meter, solar, interval, event, recent=recent, read=read)


def test_solar_on_a_bright_day_after_dull_ones_is_honest():
    def dull(minute):
        return 0.3 * solar(minute)

    assert not warning(during(AFTERNOON, dull, solar), solar, recent=[dull] * 7)


@pytest.mark.parametrize("seed", range(25))
def test_noise_accuses_no_honest_site_and_hides_no_idle_one(seed):
    random = Random(seed)
    interval, activity = random.choice([1, 5, 30]), random.choice(list(Activity))
    first, level = 30 * random.randrange(2, 38), random.uniform(-0.5, 0.5)
    event, move = range(first, first + 30 * random.randint(1, 8)), MOVEMENT[activity]

    def noisy(site):
        noise = [random.uniform(-0.2, 0.2) for _ in WHOLE_DAY]
        return lambda minute: site(minute) + noise[minute // interval]

    terms = interval, event, activity, [noisy(flat(level)) for _ in range(random.choice([0, 3]))]
    obeys = during(event, flat(level + move * random.choice([0, 0.3, 1])), flat(level))
    assert not warning(noisy(obeys), flat(level), *terms)
    assert warning(noisy(flat(level)), flat(level - move), *terms)
