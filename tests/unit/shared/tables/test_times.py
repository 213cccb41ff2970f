from zoneinfo import ZoneInfo

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import LONDON, iso
from gridswap.tables.options import zone_named
from tests.harness.reading import noted, read, refusal

UTC = ZoneInfo("UTC")


def baselines(*times):
    return "baselines", "resource_id;period_start;mw", *(f"A;{time};1" for time in times)


def starts(*times, **options):
    return [iso(start) for start in read(*baselines(*times), **options).values("period_start")]


@pytest.mark.parametrize(
    "text",
    [
        *("2026-06-16T14:00", "2026-06-16 14:00:00.000", "2026/06/16 14:00", "16/06/2026 14:00"),
        *("16.6.26 14:00:00", "16 Jun 2026 14:00:00", "16-JUN-26 14:00", "Jun 16 2026  2:00PM"),
        *("Tuesday, 16th June 2026, 2:00 pm", "16 Jun 2026 13:00:00 GMT", "1781614800"),
        *("1781614800.0", "1,781,614,800", "1.781614800E+09"),
        *("2026-06-16T13:00Z", "2026-06-16T18:30:00+0530", "2026-06-16 09:00:00-04"),
    ],
)
def test_one_instant_may_be_written_in_many_ways(text):
    assert starts(text, timezone=LONDON) == ["2026-06-16T13:00:00Z"]


def test_midnight_and_noon_are_told_apart():
    assert starts("Nov 13 2019 12:00AM", "Nov 13 2019 12:00PM", "13/11/19 24:00", "15/11/19") == [
        "2019-11-13T00:00:00Z",
        "2019-11-13T12:00:00Z",
        "2019-11-14T00:00:00Z",
        "2019-11-15T00:00:00Z",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("06/16/2026 14:00", "has the month first"),
        ("31/06/2026 14:00", "no such day"),
        ("16/06/2026", "has no time of day"),
        ("16/06/2026 13:00-13:30", "is a span"),
        *((text, "is not a time") for text in ("14:00", "46189.5", "1781614800000", "1.78E+09")),
        *((f"16/06/2026 {clock}", "is not a time") for clock in ("24:30", "14:00 pm", "9:00 CET")),
    ],
)
def test_a_time_in_doubt_is_refused(text, cause):
    message = refusal(*baselines(text), timezone=UTC)
    assert message.startswith(f"f, row 2, column 'period_start': '{text}'")
    assert cause in message


def observed(*clocks):
    return "observed", "time;constraint_id;size_kw", *(f"2026-06-16 {at};C;1" for at in clocks)


def test_a_fraction_of_a_second_is_kept_to_the_microsecond():
    table = read(*observed("13:00:00.5Z", "13:00:00,000001999Z", "2:00:00.25 pm+01:00"))
    assert [iso(time)[11:] for time in table.values("time")] == [
        "13:00:00.500000Z",
        "13:00:00.000001Z",
        "13:00:00.250000Z",
    ]


@pytest.mark.parametrize("clock", ["24:00:00.5Z", "13:00:00.5.5Z", "13:00.5Z", "13:00:00.Z"])
def test_a_fraction_out_of_place_is_refused(clock):
    assert "is not a time" in refusal(*observed(clock))


def test_dates_that_never_show_their_order_are_read_day_first_and_noted():
    assert noted(read(*baselines("01/02/2026 09:00")), "day first")
    assert not read(*baselines("01/02/2026 09:00", "13/02/2026 09:00")).notes


def test_a_participants_time_needs_a_zone_unless_utc_and_london_agree_on_every_row():
    assert starts("16/01/2026 14:00") == ["2026-01-16T14:00:00Z"]
    for doubtful in "16/06/2026 14:00", "29/03/2026 01:30", "25/10/2026 01:30":
        message = refusal(*baselines("16/01/2026 14:00", doubtful))
        assert "row 3" in message
        assert "--timezone" in message


def test_the_anms_times_stay_in_utc_whatever_zone_is_stated():
    table = read("observed", "time,constraint_id,size_kw", "16/06/2026 14:00,C,1", timezone=LONDON)
    assert iso(table.values("time")[0]) == "2026-06-16T14:00:00Z"
    assert noted(table, "--timezone does not apply")


def test_half_past_one_does_not_exist_in_london_when_the_clocks_go_forward():
    assert "does not exist" in refusal(*baselines("2026-03-29 01:30"), timezone=LONDON)


def autumn(*clocks):
    return [f"25/10/2026 {clock}" for clock in clocks]


def test_a_repeated_time_is_taken_in_file_order_when_both_are_there():
    times = starts(*autumn("01:00", "01:30", "01:00", "01:30", "02:00"), timezone=LONDON)
    assert [time[11:16] for time in times] == ["00:00", "00:30", "01:00", "01:30", "02:00"]


@pytest.mark.parametrize(
    "clocks", [["01:30"], ["01:30"] * 3, ["02:00", "01:30", "01:00", "01:30", "01:00", "00:30"]]
)
def test_a_repeated_time_is_refused_when_file_order_cannot_settle_it(clocks):
    assert "occurs twice" in refusal(*baselines(*autumn(*clocks)), timezone=LONDON)


def test_two_resources_do_not_make_two_occurrences():
    lines = *baselines("25/10/2026 01:30"), "B;25/10/2026 01:30;1"
    assert "occurs twice" in refusal(*lines, timezone=LONDON)


def test_the_autumn_day_has_a_period_50_and_the_spring_day_no_period_47():
    header = "resource_id,settlement_date,settlement_period,mw"
    table = read("baselines", header, "A,2026-10-25,50,1", "A,2026-03-29,46,1")
    assert list(map(iso, table.values("period_start"))) == [
        "2026-10-25T23:30:00Z",
        "2026-03-29T22:30:00Z",
    ]
    assert refusal("baselines", header, "A,2026-03-29,47,1") == (
        "f, row 2, column 'settlement_period': '47' is not a period of 2026-03-29, which has 46"
    )


def test_a_zone_is_named_in_any_case_but_never_by_a_season():
    assert zone_named("europe/london") == zone_named("London") == LONDON
    with pytest.raises(RefusedError, match="is not a time zone"):
        zone_named("BST")
