"""From sign-up to an upheld dispute, in Chromium, with the example receiver from the docs."""

import aiohttp

from gridswap_contracts.anm import ConstraintObserved
from tests.harness.chromium import chromium
from tests.harness.command import rows
from tests.harness.market import DAY, NOON, buyer, constraint, look_ahead, merit_order, seller
from tests.integration.portal.traders import send_to_market
from tests.integration.registry.client import ANSWERS, new_mpan


async def qualify(person, organisation, operator, **asset):
    await person.follow("Sign up")
    await person.press("Sign up", organisation_name=organisation, **person.details())
    await person.follow("Organisation")
    answers = {
        key: str(value).lower() if value in (True, False) else value
        for key, value in ANSWERS.items()
    }
    await person.press("Sign and apply", signed_by="An invented user", **answers)
    await person.follow("Assets")
    await person.follow("Register an asset")
    site = {"der_type": "generation", "export_capacity_kw": 1000, "postcode": "CA12 5JR"}
    await person.press("Register the asset", mpan=new_mpan(), **site, **asset)

    await operator.follow("Organisations")
    await operator.follow(organisation)
    await operator.press("Approve")


async def move_clock(operator, london_time):
    await operator.follow("Simulation")
    await operator.press("Move the clock", to=london_time)


async def test_a_farmer_buys_from_an_engine_that_is_dispatched_metered_paid_and_heard(
    live, example_receiver, tmp_path
):
    url, secret_file, next_line = example_receiver
    async with chromium(live.url) as person:
        operator, dno, farmer, engineer = [await person() for _ in range(4)]
        await operator.join(live.operator_link)
        await operator.follow("Colleagues")
        await operator.press(
            "Make the invitation", email=dno.email, role="dno", organisation_role="administrator"
        )
        await dno.join(await operator.shown_once())

        turbine = {"name": "Ynys Môn <b>£", "reference": "B", "technology": "Wind"}
        await qualify(farmer, "Invented Farm", operator, curtailable="true", **turbine)
        engine = {"name": "Dairy engine", "reference": "S", "technology": "Biogas"}
        await qualify(engineer, "Invented Dairy", operator, curtailable="false", **engine)
        await dno.page.goto("/assets?status=pending")
        await dno.page.get_by_label("Tick all on this page").check()
        await dno.press("Approve those ticked")
        await dno.sees(turbine["name"], engine["name"])
        await dno.press("Approve 2 assets")
        await send_to_market(live, "merit-orders", merit_order([buyer("B"), seller("S")]))
        await send_to_market(live, "look-aheads", look_ahead(constraint("BS")))

        await engineer.follow("Webhooks")
        await engineer.press("Test and save", url=url)
        secret_file.write_text(await engineer.shown_once())
        await engineer.press("Send a test instruction")
        assert await next_line() == "Dairy engine: Stop"
        await engineer.page.goto(f"/metering?day={DAY}")
        await engineer.press("Save the baseline", flow="export", mw=1)

        for trader, side, all_in, availability in (
            (farmer, "bid", 100, 20),
            (engineer, "offer", 50, 10),
        ):
            await trader.follow("Opportunities")
            await trader.press(
                f"Check my {side}", all_in_price=all_in, availability_price=availability
            )
            await trader.press(f"Place 1 {side}")
        await move_clock(operator, "2026-06-15T16:00")
        await farmer.page.goto(f"/orders?day={DAY}")
        await farmer.sees("Matched")

        await move_clock(operator, "2026-06-16T13:00")
        seen = ConstraintObserved(time=NOON, constraint_id="C1", size_kw=3000)
        await send_to_market(live, "observations", seen)
        assert (
            await next_line()
            == "Dairy engine: Generation Turn-down by 1.0 MW until 2026-06-16T12:30:00Z"
        )
        await operator.follow("Dispatch")
        await operator.sees("Acknowledged")
        async with aiohttp.ClientSession() as http:
            assert (await http.post(url, json={"event": "DispatchInstruction"})).status == 401

        await move_clock(operator, "2026-06-16T14:00")
        meter = tmp_path / "meter.csv"
        meter.write_text(
            "resource_id;start;end;Export kWh\nS;2026-06-16T12:00Z;2026-06-16T12:30Z;100,0"
        )
        await engineer.page.goto("/metering/readings")
        await engineer.press("Preview", file=meter)
        await engineer.press("Save the readings")
        await engineer.page.goto(f"/events?day={DAY}")
        await engineer.sees("0.4 MWh")

        await move_clock(operator, "2026-06-17T09:00")
        await engineer.follow("Statements")
        await engineer.sees("£40.00")
        await (
            engineer.page.get_by_role("row", name="Utilisation")
            .get_by_role("link", name="Dispute")
            .click()
        )
        await engineer.press("Raise the dispute", reason="The meter was faulty.")
        await operator.follow("Disputes")
        await operator.press("Uphold", note="The logger agrees.", amount_gbp=45)

        await move_clock(operator, "2026-06-17T09:05")
        await engineer.follow("Disputes")
        await engineer.sees("Upheld", "The logger agrees.")
        await farmer.follow("Statements")
        await farmer.sees("£49.00")
        async with farmer.page.expect_download() as download:
            await farmer.follow("Download the statement")
        assert rows(await (await download.value).path(), "revision", "amount_gbp") == [
            ("1", "-4.00"),
            ("1", "-36.00"),
            ("2", "-9.00"),
        ]
