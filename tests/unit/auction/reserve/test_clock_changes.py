"""The days on which the clocks change have 23 and 25 hours."""

from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import pairwise

import pytest

from gridswap_auction.reserve.rules.admission import off_the_calendar
from gridswap_auction.reserve.rules.book import Market, hours
from tests.unit.auction.reserve.books import OF_2024, SERVICE_OF, TODAY, basket, buy, parent
from tests.unit.auction.reserve.results import book_of, cleared

SPRING, AUTUMN = date(2026, 3, 29), date(2026, 10, 25)


def within(window, entry):
    return replace(entry, start=window[0], end=window[1])


@pytest.mark.parametrize(
    ("profile", "service", "spring", "autumn"),
    [
        (TODAY, "Response", [3] + [4] * 5, [5] + [4] * 5),
        (TODAY, "Quick Reserve", [0.5] * 46, [0.5] * 50),
        (TODAY, "Slow Reserve", [0.5] * 46, [0.5] * 50),
        (TODAY, "Balancing Reserve", [0.5] * 46, [0.5] * 50),
        (OF_2024, "Response", [3] + [4] * 5, [5] + [4] * 5),
        (OF_2024, "Quick Reserve", [2, 1] + [2] * 10, [2, 3] + [2] * 10),
        (OF_2024, "Slow Reserve", [7] + [2] * 8, [9] + [2] * 8),
        (OF_2024, "Balancing Reserve", [0.5] * 46, [0.5] * 50),
    ],
)
def test_the_windows_fill_the_short_day_and_the_long_one(profile, service, spring, autumn):
    for day, lengths, first in (
        (SPRING, spring, datetime(2026, 3, 28, 23, tzinfo=UTC)),
        (AUTUMN, autumn, datetime(2026, 10, 24, 22, tzinfo=UTC)),
    ):
        windows = profile.windows(service, day)
        assert [hours(*each) for each in windows] == lengths
        assert windows[0][0] == first
        assert all(earlier[1] == later[0] for earlier, later in pairwise(windows))
        assert {profile.day_of(start) for start, _ in windows} == {day}


@pytest.mark.parametrize(("day", "length"), [(SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("profile", [TODAY, OF_2024], ids=["today", "2024"])
@pytest.mark.parametrize("product", ["DCL", "PQR", "PSR"])
def test_welfare_counts_the_hours_that_really_pass(product, profile, day, length):
    windows = profile.windows(SERVICE_OF[product], day)
    result = cleared(
        *(within(each, basket(parent(4, **{product: 10}), unit="U")) for each in windows),
        *(within(each, buy(10, 7, product)) for each in windows),
        profile=profile,
    )
    assert not list(off_the_calendar(result.book, profile))
    assert (result.welfare, result.paid) == (30 * length, 40 * length)


@pytest.mark.parametrize(("day", "price"), [(SPRING, 14.5), (date(2026, 6, 1), 16), (AUTUMN, 17.5)])
def test_a_loop_makes_up_the_loss_of_its_first_window_by_the_hour(day, price):
    first, second = TODAY.windows("Response", day)[:2]
    result = cleared(
        within(first, basket(parent(10, DCL=10), unit="U", loop_id="L")),
        within(second, basket(parent(10, DCL=10), unit="U", loop_id="L")),
        within(second, basket(parent(1, DCL=10))),
        within(first, buy(10, 4, "DCL")),
        within(second, buy(20, 50, "DCL")),
    )
    prices = [result.outcome.markets[Market("DCL", *each)].price for each in (first, second)]
    assert prices == [4, price]


@pytest.mark.parametrize(("day", "taken"), [(SPRING, 1), (AUTUMN, 0)])
def test_a_loop_that_pays_on_the_short_day_makes_a_loss_on_the_long_one(day, taken):
    first, second = TODAY.windows("Response", day)[:2]
    result = cleared(
        within(first, basket(parent(10, "first", DCL=10), unit="U", loop_id="L")),
        within(second, basket(parent(10, "second", DCL=10), unit="U", loop_id="L")),
        within(first, buy(10, 4, "DCL")),
        within(second, buy(10, 16, "DCL")),
    )
    assert result.ratios("first", "second") == [taken, taken]


def test_the_half_hours_that_the_clock_shows_twice_do_not_exclude_each_other():
    windows = TODAY.windows("Quick Reserve", AUTUMN)
    summer, winter = windows[4], windows[6]
    result = cleared(
        within(summer, basket(parent(5, "summer", PQR=10), unit="U")),
        within(winter, basket(parent(9, "winter", PQR=10), unit="U")),
        within(summer, buy(10, 50)),
        within(winter, buy(10, 50)),
    )
    assert result.ratios("summer", "winter") == [1, 1]
    assert [each.price for each in result.outcome.markets.values()] == [5, 9]


def test_the_long_response_window_excludes_reserve_in_its_fifth_hour():
    response, reserve = TODAY.windows("Response", AUTUMN)[0], TODAY.windows("Quick Reserve", AUTUMN)
    result = cleared(
        within(response, basket(parent(1, "response", DCL=10), unit="U")),
        within(reserve[9], basket(parent(1, "inside", PQR=10), unit="U")),
        within(reserve[10], basket(parent(1, "after", PQR=10), unit="U")),
        within(response, buy(10, 50, "DCL")),
        *(within(each, buy(10, 50)) for each in reserve[9:11]),
    )
    assert result.ratios("response", "inside", "after") == [1, 0, 1]


def test_four_hours_from_the_start_of_the_short_day_is_not_a_window():
    span = datetime(2026, 3, 28, 23, tzinfo=UTC), datetime(2026, 3, 29, 3, tzinfo=UTC)
    offer = within(span, basket(parent(1, DCL=10), id="k", unit="U"))
    assert [str(each) for each in off_the_calendar(book_of(offer), TODAY)] == [
        "basket k of unit U: 2026-03-28T23:00:00Z to 2026-03-29T03:00:00Z "
        "is not a window of Response"
    ]
