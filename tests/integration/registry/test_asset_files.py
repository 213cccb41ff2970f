import csv
import io

import pytest

from tests.integration.registry.client import APPROVE, new_mpan, turbine

HEADER = "DNO reference,Name,DER type,Technology,Curtailable,MPAN,Postcode,Export capacity (kW)"


def row(reference, mpan=None, kw=500):
    return f"{reference},Site {reference},Generation,Wind,yes,{mpan or new_mpan()},ca12 5jr,{kw}"


def file(*rows, header=HEADER):
    return "\n".join((header, *rows)).encode()


def counts(summary):
    return summary["added"], summary["amended"], summary["unchanged"]


async def test_a_preview_describes_the_file_and_changes_nothing(registry):
    farm = await registry.newcomer()
    data = file(row("P1") + ",red", header=HEADER + ",Colour")
    summary = await farm.ok("/asset-files?preview=true&file_name=sites.csv", data)
    assert (summary["applied"], counts(summary)) == (False, (1, 0, 0))
    assert summary["notes"] == ["sites.csv: columns ignored: 'Colour'"]
    assert summary["first_rows"][0][:2] == ["P1", "Site P1"]
    assert await farm.items("/assets") == []


@pytest.mark.parametrize(
    ("bad", "fault"),
    [
        (row("B2", "1612345678928"), "row 3, column 'MPAN': has the wrong check digit"),
        (row("B2", "1.61235E+12"), "row 3, column 'MPAN': '1.61235E+12' is a long number"),
        (row("B2", " "), "row 3, column 'MPAN': is needed for a discrete asset"),
        (row("B1"), "row 3, column 'DNO reference': 'B1' is already in row 2"),
        (row("B2", kw=0), "row 3, column 'Export capacity (kW)': must be above 0"),
    ],
    ids=["check digit", "cut short", "blank", "repeated", "no capacity"],
)
async def test_one_bad_row_refuses_the_whole_file(registry, bad, fault):
    farm = await registry.newcomer()
    status, detail = (await farm.call("/asset-files", file(row("B1"), bad))).problem
    assert status == 422
    assert fault in detail
    assert await farm.items("/assets") == []


async def test_a_file_amends_what_differs_and_warns_of_what_stops_trading(registry):
    farm, mpans = await registry.participant(), [new_mpan(), new_mpan()]
    await farm.ok("/asset-files", file(row("A1", mpans[0]), row("A2", mpans[1])))
    reviewed = {each["asset_id"]: each["revision"] for each in await farm.items("/assets")}
    await registry.dno.ok("/asset-decisions", APPROVE | {"assets": reviewed})

    data = file(row("A1", mpans[0]), row("A2", mpans[1], kw=900), row("A3"))
    summary = await farm.ok("/asset-files", data)
    assert counts(summary) == (1, 1, 1)
    assert summary["notes"] == ["the file: stops trading until the DNO approves again: A2"]
    assert [each["qualified"] for each in await farm.items("/assets")] == [True, False, False]


async def test_the_download_is_safe_in_a_spreadsheet_and_uploads_unchanged(registry):
    farm = await registry.participant()
    full = {"latitude": "54.6013", "longitude": "-3.1347", "voltage_kv": "6.6", "step_kw": "0.125"}
    await farm.ok("/assets", turbine(name="=1+1", meter_direction="export", **full))
    await farm.ok("/assets", turbine(reference="007", connection_status="awaiting_energisation"))
    download = (await farm.call("/assets.csv")).raw
    assert counts(await farm.ok("/asset-files", download)) == (0, 0, 2)

    first, _ = csv.DictReader(io.StringIO(download.decode("utf-8-sig")))
    assert (first["Name"], first["Longitude"]) == ("'=1+1", "-3.1347")
    assert (first["Owner"], first["Status"]) == ("Invented Farm", "pending")
    assert download.splitlines()[1] in (await registry.dno.call("/assets.csv")).raw
    template = (await farm.call("/asset-files/template")).raw
    assert download.startswith(template.rstrip())


async def test_an_aggregators_thousands_are_approved_at_once_and_published_in_batches(registry):
    fleet = await registry.participant("Invented Fleet")
    await fleet.ok("/asset-files", file(*(row(f"F{n}") for n in range(2500))))
    assert (await registry.dno.items("/notifications"))[0]["title"] == "2,500 assets to approve"
    waiting = await registry.dno.items(
        f"/assets?organisation_id={fleet.organisation_id}&limit=10000"
    )
    reviewed = {each["asset_id"]: each["revision"] for each in waiting}
    await registry.dno.ok("/asset-decisions", APPROVE | {"assets": reviewed})
    assert [len(each.assets) for each in await registry.messages_about(fleet)] == [1000, 1000, 500]
