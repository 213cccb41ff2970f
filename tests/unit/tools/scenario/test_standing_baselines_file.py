from decimal import Decimal

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import periods_of
from gridswap.tables.clean import clean_csv
from gridswap.tables.reader import NO_OPTIONS, read_file
from gridswap_tools.catalogue import BY_NAME
from gridswap_tools.scenario.folder import read_scenario


def with_profile(folder, resource_id, *rows, **options):
    lines = ["resource_id,days,start_time,end_time,mw", *(f"{resource_id},{row}" for row in rows)]
    (folder / "standing_baselines.csv").write_text("\n".join(lines))
    return read_scenario(folder, **options)


def test_a_profile_fills_the_periods_that_have_no_baseline_for_clear_and_run_alike(folder):
    plain = read_scenario(folder)
    seller, [day] = plain.baselines[0].resource_id, plain.network_days()
    both = with_profile(folder, seller, ",,,0.123")
    assert set(plain.baselines) < set(both.baselines)
    assert {each.mw for each in {*both.baselines} - {*plain.baselines}} == {Decimal("0.123")}
    assert [b.period_start for b in both.baselines if b.resource_id == seller] == periods_of(day)
    assert read_scenario(folder, auction_only=True).baselines == both.baselines


def test_a_profile_can_stand_in_for_the_file_of_baselines(folder):
    plain = read_scenario(folder)
    seller, [day] = plain.baselines[0].resource_id, plain.network_days()
    (folder / "baselines.csv").unlink()
    rows = "Weekdays,8:00,08:30:00,1", "Sunday to Tues,9:00,9:30,2", "sat;sun,12:00,,3"
    found = with_profile(folder, seller, *rows).baselines
    assert [(periods_of(day).index(b.period_start), b.mw) for b in found] == [(16, 1), (18, 2)]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("mon-fry,,,1", "row 3, column 'days'.*not a list of days"),
        ("mon,08:15,,1", "row 3, column 'start_time'.*half hour"),
        ("fri,08:00,,2", "row 3: overlaps an earlier span with another MW, on fri 08:00"),
    ],
)
def test_a_bad_span_is_refused_by_its_row(folder, row, fault):
    seller = read_scenario(folder).baselines[0].resource_id
    with pytest.raises(RefusedError, match=f"standing_baselines.csv, {fault}"):
        with_profile(folder, seller, ",,,1", row)


def test_the_file_is_printed_as_it_is_understood(tmp_path):
    path = tmp_path / "standing_baselines.csv"
    path.write_text("resource_id,days,start_time,end_time,mw\nA,Weekends,8:00,,1\nB,,,,2")
    printed = b"".join(clean_csv(read_file(BY_NAME[path.stem], path, NO_OPTIONS)))
    assert printed.decode().splitlines()[1:] == ["A,sat sun,08:00,24:00,1", "B,,00:00,24:00,2"]
