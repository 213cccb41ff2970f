"""A home says what is wrong until it is put right, and a fleet's assets are handled together."""

import csv
import io

import pytest

from gridswap_contracts.topics import AUCTION, REGISTRY
from tests.harness.market import DAY, merit_order, seller
from tests.harness.templates import rows_of
from tests.integration.portal.test_accounts import register as register_by_form
from tests.integration.portal.traders import (
    SITES,
    approve_asset,
    close_gate,
    forecast,
    open_trading,
    place,
    register,
    send_to_market,
)


@pytest.fixture(scope="module")
async def traders(live, new_browser):
    return await open_trading(live, new_browser, *forecast(DAY))


async def needs(browser):
    return (await browser.open("/")).by_id["attention"]


async def test_the_order_template_starts_as_the_form_does(traders):
    for browser, contract in ((traders.farmer, "WIND"), (traders.aggregator, "BAT")):
        page = await browser.open(
            f"/opportunities?day={DAY}&contract_id={contract}&constraint_id=C1"
        )
        form = dict(page.form_with("Check my")[0].values)
        template = (await browser.open(f"/orders/template.csv?day={DAY}")).html
        rows = [row for row in rows_of(template) if row["contract_id"] == contract]
        volumes = [float(row["volume_mw"]) for row in rows]
        assert volumes == [float(form[f"volume_{n}"]) for n in (27, 28, 29)]
        if contract == "WIND":
            assert 1.03 <= volumes[1] < 3
        else:
            assert {row["activity"] for row in rows} == {"Demand Turn-up"}
            assert "Demand Turn-up" in form.values()


async def test_every_role_is_told_of_an_unlisted_asset_until_it_is_listed(
    live, traders, operator, dno
):
    owner = traders.aggregator
    assert "nothing wrong" in await needs(owner)
    assert "You can trade in 3 half hours" in owner.page.text
    await approve_asset(live, await register(live, owner.caller, "NEW", "New <b>battery"))
    await live.catch_up()
    for browser in (owner, operator, dno):
        assert "1 approved asset that the ANM does not list" in await needs(browser)
        assert "New <b>battery NEW" in (await browser.follow("See what to do")).text
        assert "No row" in browser.page.text
    assert "nothing wrong" in await needs(traders.farmer)

    for registered, shown in ((False, "Not marked as registered"), (True, "lists every approved")):
        await live.advance_to((await live.now()).replace(minute=1 + registered))
        rows = [*SITES, seller("NEW", registered=registered)]
        await send_to_market(live, "merit-orders", merit_order(rows, await live.now()))
        assert shown in (await dno.open("/assets/unlisted")).text
    assert "nothing wrong" in await needs(owner)


async def test_the_worst_comes_first_and_each_goes_once_it_is_fixed(live, traders, operator):
    owner = traders.aggregator
    await live.market.post(
        AUCTION, "/v1/reserve/unit-requests", owner.caller, unit="HYDRO", mw={"PSR": 1}
    )
    await owner.open(f"/opportunities?day={DAY}&contract_id=BAT&constraint_id=C1")
    await owner.press("Check my", all_in_price="£1,040.00/MW/h", volume_mw="1.5 MW")
    await owner.press("Place")
    for browser in (owner, operator):
        told = await needs(browser)
        order = [told.index(each) for each in ("no webhook", "no baseline", "1 reserve request")]
        assert order == sorted(order)
        assert "Quarry battery" in told
    assert "nothing wrong" in await needs(traders.farmer)

    await owner.open("/")
    await owner.follow("Declare baselines")
    await owner.press("Save the baseline", flow="export", mw="0 MW")
    assert "no baseline" not in await needs(owner)


async def test_printed_figures_are_typed_back_and_a_decimal_comma_is_refused(newcomer):
    refused = await register_by_form(newcomer, export_capacity_kw="1,5", step_kw="1 MW")
    assert "like 2.5 or 4,000, in kW" in refused.beside("export_capacity_kw")
    assert "like 2.5 or 4,000, in kW" in refused.beside("step_kw")
    typed = {"export_capacity_kw": "4,000 kW", "step_kw": "", "max_run_minutes": "1,440 minutes"}
    saved = await newcomer.press("Register", latitude="54.6°", longitude="−3.1°", **typed)
    assert all(each in saved.text for each in ("4,000 kW", "1,440 minutes", "54.6°, -3.1°"))


async def test_a_fleet_is_searched_summed_exported_and_approved_as_it_was_named(live, traders, dno):
    owner = traders.aggregator
    header = "DNO reference,Name,Kind,DER type,Technology,Curtailable,Export capacity (kW)\n"
    rows = (f'F{n},Fleet {n},aggregated,storage,Cell,no,"1,000.5 kW"\n' for n in range(40))
    await owner.open("/assets/upload")
    await owner.press("Preview", file=("fleet.csv", "".join((header, *rows)).encode()))
    await owner.press("Save these assets")

    today = (await live.now()).date()
    found = await owner.open(f"/assets?q=CELL+fleet&from={today}&to={today}")
    assert "40 assets found 40,020 kW" in found.text
    assert "Fleet 39" not in found.text
    export = await owner.follow("Export (CSV)")
    assert len(list(csv.DictReader(io.StringIO(export.html)))) == 40
    for query in (f"from={DAY}", "to=2026-01-01", "q=%25", "q=turbine"):
        assert "No assets match" in (await owner.open(f"/assets?{query}")).text
    assert (await owner.open("/assets?q=%00")).status == 422

    assert "assets to decide" in await needs(dno)
    await dno.open("/assets?status=pending&q=fleet")
    asked = await dno.press("Approve all 40 found")
    assert "Approve 40 assets?" in asked.text
    late = await register(live, owner.caller, "LATE", "Fleet latecomer")
    assert "Approved 40 assets" in (await dno.press("Approve 40 assets")).text
    assert (await live.market.get(REGISTRY, f"/v1/assets/{late}"))["status"] == "pending"
    choices = (await owner.open(f"/metering?day={DAY}")).text
    assert "Fleet 1 (F1) Fleet 2 (F2)" in choices
    stale = await dno.press("Approve those ticked", asset=[f"{late} 0"])
    assert "review them again" in stale.text


async def test_a_standing_order_that_fails_is_shown_before_the_gate_and_after(live, traders):
    owner = traders.aggregator
    terms = {"contract_id": "HYDRO", "side": "offer", "all_in_price": 30, "availability_price": 0}
    await live.market.post(AUCTION, "/v1/standing-orders", owner.caller, **terms)
    told = await needs(owner)
    assert "1 asset with a standing offer and no webhook" in told
    assert "cannot be placed" not in told
    assert "Mill hydro" in told
    assert "1 active standing order" in owner.page.links
    assert "standing orders plan 3 orders" in (await owner.follow("Your orders")).text
    assert "standing orders plan" not in (await traders.farmer.open(f"/orders?day={DAY}")).text

    await live.advance_to((await live.now()).replace(minute=3))
    rows = [*SITES[:-1], SITES[-1] | {"registered": False}]
    await send_to_market(live, "merit-orders", merit_order(rows, await live.now()))
    assert "1 standing order cannot be placed in full at the next gate" in await needs(owner)
    assert "Mill hydro" in (await owner.follow("See the standing orders")).text
    assert (await owner.follow("declare one that repeats every week")).offers("Save the baseline")

    await place(traders.farmer, DAY, "WIND", all_in_price=60)
    await close_gate(live, DAY)
    assert "1 standing order not placed in full for Tuesday" in await needs(owner)
    await owner.follow("Read why")
    await owner.press("Mark all")
    assert "not placed" not in await needs(owner)
