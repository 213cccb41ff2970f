"""A site is the net of its meters, and a missing one is a gap."""

import random
from fractions import Fraction

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import LONDON
from gridswap.tables.options import ReadOptions
from gridswap_contracts.assets import MAX_METERS
from gridswap_contracts.values import AwaitedMeter, Meter
from gridswap_performance_verification.layouts.meter_options import Site
from gridswap_performance_verification.layouts.meters import meter_batches
from gridswap_performance_verification.rules.netting import MeterHistory, SiteMeters, check_meter
from gridswap_performance_verification.rules.readings import Series
from gridswap_tools.reading import read as read_command
from tests.harness.market import at
from tests.harness.reading import clean, noted, read, refusal
from tests.harness.scenarios import CASES

IN, OUT, THIRD = "1900000000017", "1900000000026", "1900000000035"
BOTH = Meter(IN, "import"), Meter(OUT, "export")
SITES = (Site("BAT", meters=SiteMeters(BOTH)),)
HALF_HOUR = "2026-06-16T13:00:00Z,2026-06-16T13:30:00Z"
HEADER = "MPAN,start,end,kWh"


def test_the_case_of_two_mpans_is_netted(capsys):
    read_command("meters", CASES / "two-mpans/meters.csv", ReadOptions())
    assert capsys.readouterr().out.splitlines()[1:] == [f"BAT,{HALF_HOUR},-0.96"]


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ((HEADER, f"{OUT},{HALF_HOUR},20"), {}),
        ((HEADER, f"{OUT},{HALF_HOUR},20", f"{IN},{HALF_HOUR},"), {}),
        ((HEADER, f"{OUT},{HALF_HOUR},20"), {"resource": "BAT"}),
        (("start,end,Export kWh", f"{HALF_HOUR},20"), {"resource": "BAT"}),
        (("resource_id,start,end,Export kWh", f"BAT,{HALF_HOUR},20"), {}),
        ((f"resource_id,{HEADER}", f"BAT,{OUT},{HALF_HOUR},20"), {}),
        (("resource_id,MPAN,start,end,mw", f"BAT,{OUT},{HALF_HOUR},0.04"), {}),
    ],
)
def test_one_meter_alone_is_a_gap_however_the_file_names_it(lines, options):
    table = read("meters", *lines, sites=SITES, **options)
    assert clean(table) == []
    assert noted(table, f"no readings of meter {IN}")
    [series] = meter_batches(table)[None]
    assert (series.mpan, float(series.mw[0])) == (OUT, 0.04)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ((HEADER, f"{THIRD},{HALF_HOUR},20"), f"the meters of 'BAT' are '{IN}'"),
        (("start,end,kWh", f"{HALF_HOUR},20"), "which way"),
        ((HEADER, f"{IN},{HALF_HOUR},-20"), "counts import"),
    ],
)
def test_readings_that_fit_none_of_the_meters_are_refused(lines, cause):
    assert cause in refusal("meters", *lines, sites=SITES, resource="BAT")


def test_import_alone_must_say_which_of_two_import_meters_it_is():
    sites = (Site("BAT", meters=SiteMeters((*BOTH, Meter(THIRD, "import")))),)
    file = "resource_id,start,end,Import kWh", f"BAT,{HALF_HOUR},20"
    assert "without saying of which meter" in refusal("meters", *file, sites=sites)


def test_the_net_comes_with_the_last_meter_and_again_with_each_correction():
    rows = (IN, 500, "14:00"), (OUT, 20, "15:00"), (IN, 100, "16:00")
    lines = (f"{mpan},{HALF_HOUR},{kwh},2026-06-16T{time}Z" for mpan, kwh, time in rows)
    table = read("meters", f"{HEADER},received_at", *lines, sites=SITES)
    nets = [(time.hour, float(mw)) for time, mw in table.rows("received_at", "mw")]
    assert nets == [(15, -0.96), (16, -0.16)]
    assert [one.mpan for [one] in meter_batches(table).values()] == [IN, OUT, IN]
    assert [one.mpan for [one] in meter_batches(table, only_parts_of=()).values()] == [None, None]


@pytest.mark.parametrize("seed", range(20))
def test_the_net_keeps_the_energy_of_meters_at_any_intervals(seed):
    chance, history, energy = random.Random(seed), MeterHistory("BAT", SiteMeters(BOTH)), 0
    for mpan in chance.sample([IN, OUT], 2):
        assert history.net(at(0)) == []
        minutes = chance.choice([1, 2, 5, 10, 15, 30])
        watts = [chance.randrange(-(10**6), 10**6) for _ in range(30 // minutes)]
        history.add(mpan, Series("BAT", at(0), minutes, watts))
        energy += sum(watts) * minutes
    net = history.net(at(0))
    assert (net[0].start, net[-1].end) == (at(0), at(30))
    assert abs(Fraction(sum(sum(s.watts) * s.interval_minutes for s in net) - energy, 30)) <= 0.5


def test_a_missing_minute_of_one_meter_spoils_the_longer_reading_of_the_other():
    history = MeterHistory("BAT", SiteMeters(BOTH))
    history.add(IN, Series("BAT", at(0), 15, [-10, -20]))
    history.add(OUT, Series("BAT", at(0), 1, [3] * 29))
    assert history.net(at(0)) == [Series("BAT", at(0), 15, [-7])]
    assert history.awaited([at(0)]) == [AwaitedMeter("BAT", OUT, at(29), at(30))]


def test_a_meter_added_after_a_period_began_does_not_count_in_it():
    history = MeterHistory("BAT", SiteMeters(BOTH, former=((at(10), BOTH[1:]),)))
    history.add(IN, Series("BAT", at(0), 30, [-10, -10]))
    history.add(OUT, Series("BAT", at(0), 30, [3, 3]))
    assert [history.net(at(n))[0].watts for n in (0, 30)] == [[3], [-7]]


@pytest.mark.parametrize(
    ("mpan", "watts", "cause"),
    [(THIRD, 1, "not a registered meter"), (IN, 1, "counts import"), (OUT, -1, "counts export")],
)
def test_a_message_needs_the_sites_own_meter_and_its_sign(mpan, watts, cause):
    with pytest.raises(RefusedError, match=cause):
        check_meter("series[0]", mpan, Series("BAT", at(0), 30, [watts]), SiteMeters(BOTH))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([f"B,Acme,{IN},import", f"B,Acme,{OUT},"], "an MPAN and a direction"),
        ([f"B,Acme,{IN},import", f"B,Other,{OUT},export"], "differs from row 2"),
        ([f"B,Acme,{IN},import", f"C,Acme,{IN},export"], "already in row 2"),
        ([f"B,Acme,19{n:011},import" for n in range(MAX_METERS + 1)], "more than 100 meters"),
    ],
)
def test_the_rows_of_one_asset_must_be_its_meters(rows, cause):
    assert cause in refusal("assets", "resource_id,organisation,mpan,direction", *rows)


def test_day_rows_of_two_meters_are_netted_on_the_longest_day():
    header = "MPAN,Date," + ",".join(f"HH{n}" for n in range(1, 51))
    rows = (f"{mpan},25/10/2026" + f",{kwh}" * 50 for mpan, kwh in ((IN, 500), (OUT, 20)))
    table = read("meters", header, *rows, sites=SITES, timezone=LONDON)
    assert list(map(float, table.values("mw"))) == [-0.96] * 50
