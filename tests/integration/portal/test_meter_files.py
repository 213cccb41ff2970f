"""A meter file in a layout that we do not know: seen, corrected and remembered."""

from decimal import Decimal

import pytest

from gridswap.market.calendar import MINUTE
from gridswap_contracts.topics import REGISTRY
from tests.harness.chromium import chromium
from tests.harness.market import DAY
from tests.integration.portal.browser import PASSWORD
from tests.integration.portal.traders import approve_asset, forecast, open_trading
from tests.integration.registry.client import new_mpan, turbine


@pytest.fixture(scope="module")
async def traders(live, new_browser):
    return await open_trading(live, new_browser, *forecast(DAY))


def file_of(header, row, *, day=10, minutes=(0, 30)):
    rows = (row.format(f"2026-06-{day}T12:{minute:02}Z") for minute in minutes)
    return "log.csv", "\n".join([header, *rows]).encode()


async def preview(browser, file, **typed):
    await browser.open("/metering/readings")
    return await browser.press("Preview", file=file, **typed)


async def teach(browser, file, **corrections):
    await preview(browser, file)
    await browser.press("Preview again", **corrections)
    assert "will apply to the next file" in (await browser.press("Save the readings")).text


async def test_one_column_is_corrected_once_and_the_next_file_needs_nothing(
    live, traders, tmp_path
):
    def logged(day, kwh):
        header = f"Resource,Timestamp,Ch A {day}/06/2026 (kWh),Shed °C"
        path = tmp_path / f"logger-{day}.csv"
        path.write_bytes(file_of(header, f"HYDRO,{{}},{kwh},14", day=day)[1])
        return path

    async with chromium(live.url, refusals=1) as person:
        miller = await person()
        await miller.follow("Log in")
        await miller.press("Log in", email=traders.aggregator.email, password=PASSWORD)
        await miller.page.goto("/metering/readings")
        await miller.press("Preview", file=logged(11, 150))
        await miller.sees("That did not go through", "Ch A 11/06/2026", "150")
        assert "--" not in await miller.page.locator("main").inner_text()

        await miller.press("Preview again", role_3="export")
        await miller.sees("Mill hydro", "2026-06-11T12:30:00Z")
        assert await miller.page.get_by_role("img", name="between 0.3").is_visible()
        await miller.press("Save the readings")
        await miller.sees("Saved 2 readings.", "Remembered layouts")

        await miller.press("Preview", file=logged(12, 200))
        await miller.sees("a layout that we remember", "Column 3: Export readings")
        assert await miller.page.get_by_role("img", name="between 0.4").is_visible()
        await miller.press("Save the readings")
        await miller.sees("Saved 2 readings.")


async def test_a_layout_is_one_organisations_own_and_can_be_forgotten(traders):
    header, owner = "Resource,Timestamp,Pulse (kWh)", traders.aggregator
    file = file_of(header, "BAT,{},50")
    await teach(owner, file, role_3="import")

    other = await preview(traders.farmer, file_of(header, "WIND,{},50"))
    assert (other.status, "we remember" in other.text) == (422, False)
    assert "Pulse" not in (await traders.farmer.open("/metering/readings")).text

    assert "12:30:00Z -0.1" in (await preview(owner, file)).text
    page = await owner.press("Forget this layout")
    assert (page.status, "we remember" in page.text) == (422, False)

    await teach(traders.farmer, file_of(header, "WIND,{},50"), role_3="export")
    page = await traders.farmer.press("Forget the layout of log.csv")
    assert "was forgotten" in page.text
    assert "Remembered layouts" not in page.text


async def test_the_asset_is_never_remembered(traders):
    may, june = (file_of(f"Timestamp,Gauge {month}", "{},0.5") for month in ("May", "June"))
    await teach(traders.aggregator, may, resource="BAT", column="Gauge May", unit="MW")
    page = await preview(traders.aggregator, june)
    assert "“Asset”" in page.text
    assert not page.offers("Save")
    page = await traders.aggregator.press("Preview again", resource="HYDRO")
    assert "HYDRO 2026-06-10T12:00:00Z 2026-06-10T12:30:00Z 0.5" in page.text


async def test_a_choice_among_sites_columns_is_remembered_only_for_its_asset(traders):
    file, owner = file_of("Timestamp,Quarry MW,Mill MW", "{},0.5,0.7"), traders.aggregator
    await teach(owner, file, resource="BAT", role_2="reading")
    assert not (await preview(owner, file, resource="HYDRO")).offers("Save")
    await teach(owner, file, resource="HYDRO", role_3="reading")
    for resource, mw in ("BAT", 0.5), ("HYDRO", 0.7):
        assert f"12:30:00Z {mw}" in (await preview(owner, file, resource=resource)).text


async def test_a_column_that_was_ignored_is_heeded_once_it_names_a_site(traders):
    header, owner = "Site,Timestamp,MW", traders.aggregator
    await teach(owner, file_of(header, "n/a,{},0.5"), resource="BAT", role_1="ignored")
    page = await preview(owner, file_of(header, "n/a,{},0.5"), resource="BAT")
    assert "Column 1: Nothing we need" in page.text
    page = await preview(owner, file_of(header, "HYDRO,{},0.5"), resource="BAT")
    assert "only 'HYDRO'" in page.text
    assert not page.offers("Save")


async def test_a_file_with_no_header_is_known_by_the_shape_of_its_rows(traders):
    def bare(row, day):
        return "bare.csv", file_of("", row, day=day)[1].strip()

    owner = traders.aggregator
    await teach(owner, bare("{},40", 8), resource="BAT", role_2="export", unit="kWh")
    page = await preview(owner, bare("{},50.5", 9), resource="BAT")
    assert "BAT 2026-06-09T12:00:00Z 2026-06-09T12:30:00Z 0.101" in page.text
    assert "we remember" not in (await preview(owner, bare("{},7,50", 9), resource="BAT")).text


async def test_a_later_file_outranks_what_was_remembered(traders):
    header, owner = "Resource,Timestamp,Export,Unit", traders.aggregator
    await teach(owner, file_of(header, "BAT,{},6,kWh", minutes=[0]), unit="kWh", minutes="5")
    page = await preview(owner, file_of(header, "BAT,{},6,kWh", minutes=[0]))
    assert "12:05:00Z 0.072" in page.text

    page = await preview(owner, file_of(header, "BAT,{},0.2,MWh"))
    assert "BAT 2026-06-10T12:00:00Z 2026-06-10T12:30:00Z 0.4" in page.text
    assert "contradicts the remembered “Unit”" in page.text


async def test_only_what_was_previewed_is_saved_and_only_remembered_if_wanted(traders):
    file, owner = file_of("Resource,Timestamp,Value", "BAT,{},0.5"), traders.aggregator
    await preview(owner, file, unit="MW")
    page = await owner.press("Save the readings", unit="kW")
    assert "Not saved yet" in page.text
    assert "12:30:00Z 0.0005" in page.text
    assert "Saved 2 readings." in (await owner.press("Save the readings", remember=[])).text
    assert "we remember" not in (await preview(owner, file)).text


async def test_the_api_recalls_a_layout_only_when_asked(traders):
    owner = traders.aggregator
    headers = {"Authorization": f"Bearer {await owner.make_key()}", "Accept": "application/json"}
    _, data = file_of("Resource,Timestamp,Tally: 1", "BAT,{},50")

    async def post(path, body=data, **query):
        address = owner.url / "v1" / path
        async with owner.http.post(address, params=query, data=body, headers=headers) as answer:
            return answer.status, await answer.json()

    status, seen = await post("reading-previews")
    assert (status, seen["result"]) == (200, None)
    assert seen["columns"][2]["first_cells"] == ["50", "50"]
    assert "--" not in seen["refusal"]
    for role, cause in ("export:4", "from 1 to 3"), ("watts:3", "role"):
        status, problem = await post("reading-files", role=role)
        assert (status, cause in problem["detail"]) == (422, True)

    told = {"role": "export:Tally: 1", "unit": "kWh", "remember": "true"}
    assert (await post("reading-files", preview="true", **told))[0] == 200
    assert (await post("reading-files", recall="true"))[0] == 422
    assert (await post("reading-files", **told))[0] == 200
    assert (await post("reading-files"))[0] == 422
    _, answer = await post("reading-files", recall="true")
    assert Decimal(answer["file"]["first_rows"][0][3]) == Decimal("0.1")

    times = (f"2026-06-09T{minute // 60:02}:{minute % 60:02}Z" for minute in range(1440))
    rows = (f"BAT,{time},{-1 if '07:07' in time else 0.5}" for time in times)
    _, seen = await post("reading-previews", "\n".join(["resource_id,start,mw", *rows]).encode())
    steps = seen["profiles"][0]["steps"]
    assert len(steps) == 360
    assert [step["start"] for step in steps if step["lowest_mw"] == "-1.000"] == [
        "2026-06-09T07:04:00Z"
    ]


async def test_a_file_of_one_meter_is_saved_and_says_which_is_awaited(live, traders):
    seller, first, other = traders.aggregator, new_mpan(), new_mpan()
    details = turbine(mpan=first, meter_direction="export")
    details["other_meters"] = [{"mpan": other, "direction": "import"}]
    asset = await live.market.post(REGISTRY, "/v1/assets", seller.caller, **details)
    await approve_asset(live, asset["asset_id"])
    await live.advance_to(await live.now() + MINUTE)

    page = await preview(seller, file_of("MPAN,start,kWh", first + ",{},20"))
    assert f"awaits meter {other}" in page.text
    assert f"awaits 1 meter, such as {other}" in (await seller.press("Save the readings")).text
    page = await preview(seller, file_of("MPAN,start,kWh", other + ",{},5"))
    assert "awaits meter" not in page.text
    assert f", meter {other} Metered" in page.text
