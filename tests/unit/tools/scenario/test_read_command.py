import subprocess
from typing import get_args

import pytest

from gridswap.tables.clean import clean_csv
from gridswap.tables.options import ReadOptions
from gridswap_cli.main import FileKind
from gridswap_tools import reading
from gridswap_tools.catalogue import BY_NAME
from tests.harness.command import COMMAND, gridswap
from tests.harness.reading import clean, read
from tests.harness.scenarios import reference_day


def test_the_command_offers_every_kind_of_file():
    assert get_args(FileKind) == tuple(BY_NAME)


NOT_IN_THE_AWKWARD_DAY = {"assets", "offers", "sensitivities", "unavailability", "receivers"}
NOT_IN_THE_AWKWARD_DAY |= {"standing_baselines", "standing_orders"}


@pytest.mark.parametrize("kind", sorted(BY_NAME.keys() - NOT_IN_THE_AWKWARD_DAY))
def test_what_is_printed_reads_back_to_the_same_values(kind):
    table = read(kind, (reference_day("awkward-day") / f"{kind}.csv").read_bytes())
    again = read(kind, b"".join(clean_csv(table)))
    assert list(again.rows(*table.layout.columns)) == list(table.rows(*table.layout.columns))
    assert not again.notes


def test_text_is_printed_so_that_it_cannot_run_and_still_reads_back():
    header = "resource_id,period_start,mw"
    table = read("baselines", header, "=1+1;-2,2026-06-16T13:00Z,-10")
    assert clean(table) == ["'=1+1;'-2,2026-06-16T13:00:00Z,-10"]
    assert read("baselines", header, *clean(table)).values("resource_id") == ["=1+1;-2"]


def test_the_table_goes_to_stdout_and_the_notes_to_stderr(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("Time;kWh\n16/06/2026 14:01;10\n")
    flags = "--timezone Europe/London --direction export --resource R --minutes 1 --stamps end"
    done = gridswap("read", "meters", path, *flags.split(), "--capacity-mw", "0.1")
    assert (done.returncode, done.stdout) == (
        0,
        "resource_id,start,end,mw\nR,2026-06-16T13:00:00Z,2026-06-16T13:01:00Z,0.6\n",
    )
    assert "a likely unit mistake" in done.stderr


def test_a_refusal_is_one_line_and_exit_status_2(tmp_path):
    done = gridswap("read", "orders", tmp_path / "absent.csv")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_a_closed_pipe_is_not_an_error(demo_folder):
    command = [*COMMAND, "read", "meters", demo_folder / "meters.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


def test_meters_are_read_with_the_assets_and_merit_order_beside_them(folder, capfd):
    (folder / "assets.csv").write_text(
        "resource_id,organisation,mpan,direction\nBATTERY,O,1200012345678,import"
    )
    (folder / "june.csv").write_text("MPAN,date,period,MWh\n1200012345678,16/06/2026,29,1300")
    reading.read("meters", folder / "june.csv", ReadOptions())
    printed = capfd.readouterr()
    assert printed.out.endswith("BATTERY,2026-06-16T13:00:00Z,2026-06-16T13:30:00Z,-2600\n")
    assert "a likely unit mistake" in printed.err
