import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.layouts import ORDERS
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.scenarios import reference_day


def keep_only(path, *rows):
    header = path.read_text().splitlines()[0]
    path.write_text("\n".join([header, *rows]))


@pytest.mark.parametrize(
    "name", ["utilisation-only", "two-part-prices", "under-delivery", "solar-day", "awkward-day"]
)
def test_every_row_of_a_reference_scenario_is_read(name):
    folder = reference_day(name)

    def rows_in(file):
        return len((folder / file).read_bytes().splitlines()) - 1

    day = read_scenario(folder)
    forecasts = [row for run in day.look_aheads for row in run.rows]
    assert day.name == name
    assert sum(len(issue.rows) for issue in day.merit_orders) == rows_in("merit_order.csv")
    assert sum(len(row.resource_ids) for row in forecasts) == rows_in("look_ahead.csv")
    assert len(day.submissions) == rows_in("orders.csv")
    assert len(day.baselines) == rows_in("baselines.csv")
    assert len(day.observations) == rows_in("observed.csv")
    assert sum(len(s.mw) for batch in day.meters for s in batch.series) == rows_in("meters.csv")


def test_a_blank_submitted_at_is_a_second_before_that_days_gate_closure(folder):
    (folder / "market.toml").write_text('gate_closure = "14:00"')
    keep_only(
        folder / "orders.csv",
        "z,,K,C,2026-06-16T22:30:00Z,bid,,1,9,,",
        "a,,K,C,2026-06-16T23:00:00Z,bid,,1,9,,",
    )
    times = [iso(submission.submitted_at) for submission in read_scenario(folder).submissions]
    assert times == ["2026-06-15T12:59:59Z", "2026-06-16T12:59:59Z"]


def test_an_order_may_say_when_it_was_withdrawn(folder):
    (folder / "orders.csv").write_text(
        ",".join([*ORDERS.headers, "withdrawn_at"])
        + "\na,2026-06-15T10:00:00Z,K,C,2026-06-16T12:00:00Z,bid,,1,9,,,2026-06-15T11:00:00Z"
    )
    [submission] = read_scenario(folder).submissions
    assert iso(submission.withdrawn_at) == "2026-06-15T11:00:00Z"


def test_settings_and_observations_are_optional(folder):
    (folder / "market.toml").unlink()
    (folder / "observed.csv").unlink()
    scenario = read_scenario(folder)
    assert (scenario.rulebook, scenario.observations) == (Rulebook(), ())


@pytest.mark.parametrize("name", ["baselines.csv", "meters.csv"])
def test_only_the_auction_can_do_without_baselines_or_meters(folder, name):
    (folder / name).unlink()
    assert read_scenario(folder, auction_only=True).submissions
    with pytest.raises(RefusedError, match=f"has no {name}"):
        read_scenario(folder)


@pytest.mark.parametrize("name", ["observed.csv", "engagements.csv", "meters.csv"])
def test_the_auction_does_not_read_what_happened_on_the_day(folder, name):
    (folder / name).write_text("nonsense")
    assert read_scenario(folder, auction_only=True).baselines
    with pytest.raises(RefusedError, match=f"{name}, row 1"):
        read_scenario(folder)


def test_a_scenario_needs_a_contract(folder):
    keep_only(folder / "merit_order.csv")
    with pytest.raises(RefusedError, match=r"merit_order\.csv: has a header, but no contracts"):
        read_scenario(folder)


@pytest.mark.parametrize("name", ["absent", "orders.csv"])
def test_what_is_not_a_folder_is_refused(folder, name):
    with pytest.raises(RefusedError, match="is not a scenario folder"):
        read_scenario(folder / name)


def test_a_file_may_be_saved_with_tabs_but_not_twice(folder):
    before = read_scenario(folder)
    text = (folder / "meters.csv").read_text()
    (folder / "Meters.TSV").write_text(text.replace(",", "\t"), encoding="utf-16")
    with pytest.raises(RefusedError, match=r"has Meters\.TSV and meters\.csv; keep only one"):
        read_scenario(folder)
    (folder / "meters.csv").unlink()
    assert read_scenario(folder) == before


def test_assets_give_organisations_and_make_sense_of_a_suppliers_meter_file(folder):
    (folder / "assets.csv").write_text(
        "resource_id,organisation,mpan,direction\n"
        "BATTERY,Volt,1200012345678,import\nCOLDSTORE,Volt,,\nOTHER,Amp,,\n"
    )
    (folder / "meters.csv").write_text("MPAN,date,period,MWh\n1200012345678,16/06/2026,29,1300")
    scenario = read_scenario(folder)
    [series] = scenario.meters[0].series
    owners = {key: each.organisation for key, each in scenario.registrations.items()}
    assert owners == {"BATTERY": "Volt", "COLDSTORE": "Volt", "OTHER": "Amp"}
    assert (series.resource_id, series.mw) == ("BATTERY", (-2600,))
    assert "a likely unit mistake" in scenario.notes[-1]


def test_two_assets_cannot_share_an_mpan(folder):
    rows = "resource_id,organisation,mpan\nA,O,1200012345678\nB,O,12 0001 2345 678"
    (folder / "assets.csv").write_text(rows)
    with pytest.raises(RefusedError, match=r"row 3, column 'mpan'.*already in row 2"):
        read_scenario(folder)
