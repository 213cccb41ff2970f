"""From webhook to dispute, on one played day.

At 13:00 the battery is called and half delivers. At 13:30 it is called, and its meter falls silent
after ten minutes. At 14:00 it is not called. The hydro's trade is cancelled.
"""

import base64
import hmac
from datetime import timedelta

import pytest

from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.event_webhooks import Ping
from gridswap_contracts.receiving import verify_webhook
from gridswap_contracts.topics import SETTLEMENT
from tests.harness.market import DAY, at, merit_order
from tests.harness.receiver import Receiver
from tests.harness.waiting import until
from tests.integration.portal.traders import (
    SITES,
    close_gate,
    forecast,
    open_trading,
    place,
    send_to_market,
)

LATER = DAY + timedelta(days=3)


@pytest.fixture(scope="module")
def live_options():
    return {"market_toml": 'matching = "B2"', "webhook_allowed_networks": "127.0.0.1"}


@pytest.fixture(scope="module")
async def traders(live, new_browser):
    async def observe(minutes, kw):
        await live.advance_to(at(minutes))
        seen = ConstraintObserved(time=at(minutes), constraint_id="C1", size_kw=kw)
        await send_to_market(live, "observations", seen)

    traders = await open_trading(live, new_browser, *forecast(DAY))
    seller = traders.aggregator
    await place(traders.farmer, DAY, "WIND", all_in_price=60, availability_price=9, **_volume(2))
    await place(seller, DAY, "BAT", all_in_price=40, availability_price=4, **_volume(1))
    await place(seller, DAY, "HYDRO", all_in_price=50, period=["27"])
    await seller.open(f"/metering?day={DAY}")
    await seller.press("Save the baseline", resource_id="BAT", flow="import", mw="0.2")
    await close_gate(live, DAY)
    await live.advance_to(at(-180))
    await send_to_market(live, "merit-orders", merit_order(SITES[:-1], at(-180)))

    async with Receiver.listening() as receiver:
        await set_up(seller, "BAT", receiver.url)
        receiver.answers = [503]
        await observe(0, 1000)
        await observe(60, 0)
    await live.advance_to(at(120))
    await upload_readings(seller, [(m, "-0.7") for m in range(40)])
    await seller.press("Save the readings")
    await live.advance_to(at(12 * 60))
    return traders


def _volume(mw):
    return {"volume_mw": mw, "period": ["27", "28", "29"]}


@pytest.fixture
def farmer(traders):
    return traders.farmer


@pytest.fixture
def aggregator(traders):
    return traders.aggregator


async def set_up(browser, resource_id, url):
    await browser.open("/webhooks")
    return await browser.press("Test and save", resource_id=resource_id, url=url)


async def upload_readings(browser, readings):
    rows = (f"BAT,{at(m).isoformat()},{at(m + 1).isoformat()},{mw}" for m, mw in readings)
    file = "\n".join(["resource_id,start,end,mw", *rows]).encode()
    await browser.open("/metering/readings")
    return await browser.press("Preview", file=("meter.csv", file))


async def test_trades_show_verification_delivery_and_payment(aggregator):
    page = await aggregator.open(f"/trades?day={DAY}")

    assert "Settled 0.25 MWh 50.0% of 0.5 MWh £10.00 £1.00 availability" in page.text
    assert "Awaiting data See what is missing Not known yet of 0.5 MWh" in page.text
    assert "Settled Not called £2.00" in page.text
    assert "Cancelled The network or a contract changed" in page.text
    assert "Earned so far £12.00" in page.text
    assert "turbine" not in page.text


async def test_a_buyer_sees_what_it_owes_but_not_to_whom(farmer):
    page = await farmer.open(f"/trades?day={DAY}")

    assert "Owed so far £12.00" in page.text
    assert not any(word in page.html for word in ("Quarry", "Turn-up", "HYDRO"))


async def test_an_instruction_shows_every_attempt(aggregator):
    page = await aggregator.open(f"/instructions?day={DAY}")

    assert "1 MW Demand Turn-up until 14:30 at the latest Acknowledged 2 attempts" in page.text
    assert "13:00: answered 503" in page.text
    assert "13:00:30: answered 200" in page.text


async def test_a_missing_reading_is_shown_as_missing_and_never_as_zero(aggregator):
    page = await aggregator.open(f"/events?day={DAY}")

    assert "13:39 1.000 MW −0.200 MW −0.700 MW 50.0%" in page.text
    assert "13:40 1.000 MW −0.200 MW Missing Not known" in page.text
    assert "No usable reading for 20 minutes, the first at 13:40" in page.text
    assert "Instructed 1 MWh Delivered Not known" in page.text
    assert "Metered power against the baseline, 13:00 to 14:00" in page.html
    assert (
        len((await aggregator.follow("Download the day's minutes (CSV)")).html.splitlines()) == 61
    )


async def test_only_the_seller_and_the_operator_hear_of_missing_readings(
    aggregator, farmer, operator
):
    for browser in (operator, aggregator):
        told = (await browser.open("/")).by_id["attention"]
        assert "1 asset with missing readings 1 instructed half hour" in told
        assert "The first deadline is 23 Jun, 14:00. Quarry battery" in told
    assert aggregator.page.links["Upload readings"] == f"/metering/readings?day={DAY}"
    assert "readings" not in (await farmer.open("/")).by_id["attention"]


async def test_a_failed_configure_test_says_what_the_receiver_did(aggregator, receiver):
    receiver.answers = [204]
    page = await set_up(aggregator, "HYDRO", receiver.url)

    assert page.status == 400
    assert "it answered 204, and only 200 passes" in page.text
    assert "nothing was changed" in page.text
    assert receiver.url not in page.text


async def test_a_secret_is_shown_once_and_its_replacement_signs_the_test(aggregator, receiver):
    first = (await set_up(aggregator, "HYDRO", receiver.url)).by_id["secret"]
    assert first not in (await aggregator.open("/webhooks")).html
    second = (await aggregator.press("Issue a new secret for HYDRO")).by_id["secret"]
    page = await aggregator.press("Send a test instruction")

    (request,) = await until(lambda: receiver.instructions)
    signature = base64.b64encode(hmac.digest(second.encode(), request.body, "sha256")).decode()
    assert second != first
    assert request.headers["X-Signature"] == signature
    assert "A test Stop" in page.text


async def test_home_tells_of_a_failing_receiver_until_it_answers(aggregator, receiver):
    async def is_failing():
        return "1 asset with a failing receiver" in (await aggregator.open("/")).text

    async def has_recovered():
        return not await is_failing()

    secret_page = await set_up(aggregator, "HYDRO", receiver.url)
    receiver.answers = [503]
    await aggregator.press("Send a test instruction", on=secret_page)
    await until(is_failing)
    await aggregator.press(
        "Send a test instruction", on=await set_up(aggregator, "HYDRO", receiver.url)
    )
    await until(has_recovered)


async def test_a_baseline_form_offers_only_periods_to_come_and_checks_their_order(aggregator):
    assert not (await aggregator.open(f"/metering?day={DAY}")).offers("Save the baseline")

    await aggregator.open(f"/metering?day={LATER}")
    span = {"first": f"{LATER}T12:00:00Z", "last": f"{LATER}T11:00:00Z"}
    page = await aggregator.press("Save", resource_id="BAT", flow="export", mw="-1", **span)
    assert "Enter 0 or more" in page.beside("mw")
    assert "comes after the start" in page.beside("last")


async def test_a_baseline_template_filled_in_is_saved_on_its_own_day(aggregator):
    upload = await aggregator.open("/metering/baseline-file")
    template = await aggregator.follow("Download the template for 18 Jun")
    filled = "\n".join(template.html.splitlines()[:5]).replace("Z,", "Z,-0.5")

    preview = await aggregator.press("Preview", on=upload, file=("b.csv", filled.encode()))
    assert "4 rows" in preview.text
    page = await aggregator.press("Save the baselines")
    assert "Quarry battery BAT 00:00 to 02:00 0.5 MW import" in page.text


async def test_a_refusal_names_an_option_that_the_form_labels_and_keeps_the_file(aggregator):
    file = b"From,To,Consumption (kWh)\n10/06/2026 14:00,10/06/2026 14:30,50\n"
    await aggregator.open("/metering/readings")
    page = await aggregator.press("Preview", file=("supplier.csv", file), resource="BAT")
    assert "“Time zone: UTC” or “Time zone: London time”" in page.text
    assert "--" not in page.text

    preview = await aggregator.press("Preview", timezone="Europe/London")
    assert "BAT 2026-06-10T13:00:00Z 2026-06-10T13:30:00Z -0.1" in preview.text
    assert "day first" in preview.text
    assert "Saved 1 reading." in (await aggregator.press("Save the readings")).text


async def test_kilowatts_given_as_megawatts_are_flagged_before_and_after_saving(aggregator):
    preview = await upload_readings(aggregator, [(-600, "700")])
    assert "far too large for their site" in preview.text

    page = await aggregator.press("Save the readings")
    assert "Flagged as too large to use: 1." in page.text
    assert "16 Jun, 03:00 to 16 Jun, 03:01 1 700 MW" in page.text


async def test_an_upheld_dispute_of_a_line_is_corrected_in_the_next_revision(live, aggregator):
    page = await aggregator.open("/statements")
    assert "Due to you £12.00 Revision 1" in page.text
    await aggregator.follow("Dispute the utilisation payment for 16 Jun, 13:00")
    assert "Fill this in" in (await aggregator.press("Raise the dispute")).beside("reason")
    page = await aggregator.press("Raise the dispute", reason="Our <logger> disagrees")
    assert "Open" in page.text
    assert "Our <logger> disagrees" in page.text

    (dispute,) = await live.market.listed(SETTLEMENT, "/v1/disputes", aggregator.caller)
    path = f"/v1/disputes/{dispute['dispute_id']}/resolution"
    await live.market.post(SETTLEMENT, path, upheld=True, amount_gbp="18", note="It does")
    assert "Payment now £18.00" in (await aggregator.open("/disputes")).text
    unstated, _, stated = (await aggregator.open("/statements")).text.partition("On the statement")
    assert "Utilisation Correction £9.00 due to you" in unstated
    assert "Correction" not in stated

    await live.advance_to(await live.now() + timedelta(minutes=3))
    page = await aggregator.open("/statements")
    assert "Due to you £21.00 Revision 2" in page.text
    assert "Not yet on a statement" not in page.text
    downloads = [await aggregator.open(page.links[f"Download revision {n}"]) for n in (1, 2)]
    assert [len(each.html.splitlines()) for each in downloads] == [4, 5]


async def test_a_payment_of_nothing_can_be_disputed_from_its_trade(farmer, newcomer):
    trades = await farmer.open(f"/trades?day={DAY}")
    path = trades.links["Dispute the payment for 16 Jun, 14:00"]
    assert (await newcomer.open(path)).status == 404

    assert "Utilisation: £0.00" in (await farmer.open(path)).text
    page = await farmer.press("Raise the dispute", component="utilisation", reason="Invented")
    assert "Payment when raised £0.00" in page.text


async def test_a_baseline_repeats_every_week_until_its_profile_is_ended(aggregator):
    async def repeat(days, mw, **span):
        await aggregator.open(f"/metering?day={LATER}")
        typed = {"resource_id": "HYDRO", "flow": "export", "mw": mw, "repeat": days}
        return await aggregator.press("Save the baseline", **typed, **span)

    assert "Every day, all day: 1 MW export" in (await repeat("Every day", "1")).text
    page = await repeat("Weekdays", "2", first=f"{LATER}T12:00:00Z", last=f"{LATER}T22:30:00Z")
    assert "Weekdays, 00:00 to 13:00: 1 MW export" in page.text
    assert "Weekdays, 13:00 to 24:00: 2 MW export" in page.text
    assert "Weekends, all day: 1 MW export" in page.text

    assert "No weekly profiles" in (await aggregator.press("End")).text
    page = await aggregator.open(f"/metering?day={LATER}")
    assert "HYDRO 00:00 to 13:00 1 MW export 13:00 to 00:00 2 MW export" in page.text


async def test_one_form_declares_for_every_asset_and_keeps_the_rest_of_each_profile(aggregator):
    async def declare(asset, mw, **more):
        await aggregator.open(f"/metering?day={LATER}")
        return await aggregator.press(
            "Save the baseline", resource_id=asset, flow="import", mw=mw, **more
        )

    await declare("HYDRO", "1", repeat="Weekends")
    page = await declare("*", "0.5", repeat="Weekdays")
    assert "Saved for each of 2 assets." in page.text
    assert page.text.count("Weekdays, all day: 0.5 MW import") == 2
    assert page.text.count("Weekends, all day: 1 MW import") == 1

    page = await declare("*", "0.25")
    assert "Saved a baseline for 48 half hours for each of 2 assets." in page.text
    assert page.text.count("00:00 to 00:00 0.25 MW import") == 2


async def test_a_shared_webhook_takes_over_only_what_was_confirmed(aggregator, receiver):
    await set_up(aggregator, "HYDRO", receiver.url)
    page = await set_up(aggregator, "", f"{receiver.url}/all")
    assert "It does not serve 2 assets with their own webhooks" in page.text

    await aggregator.open("/webhooks")
    page = await aggregator.press("Use the shared webhook… for HYDRO")
    assert "This removes the webhook and secret of HYDRO." in page.text
    page = await aggregator.press("Move 1 asset")
    assert "It serves 1 asset, and any that you add. 1 other has its own." in page.text
    await aggregator.press("Use it for every asset")
    assert "It serves 2 assets" in (await aggregator.press("Move 1 asset")).text
    assert (
        "Quarry battery" not in (await aggregator.open("/webhooks?q=mill")).text.split("Set up")[0]
    )

    page = await aggregator.press("Issue a new secret for the shared webhook")
    await aggregator.press("Send a test instruction for 0 MW to HYDRO")
    (request,) = await until(lambda: receiver.instructions)
    told = verify_webhook(request.body, request.headers, page.by_id["secret"])
    assert (request.path, told.resource_id) == ("/hook/all", "HYDRO")

    await aggregator.open("/webhooks")
    assert "leaves 2 assets with no webhook" in (await aggregator.press("Remove it")).text
    assert "no stop could reach it" in (await aggregator.press("Remove the webhook")).text


async def test_an_event_webhook_is_set_up_tested_and_removed(farmer, receiver):
    await farmer.open("/webhooks")
    await farmer.follow("For market events")
    page = await farmer.press("Test and save", url=receiver.url, kinds=[])
    assert page.beside("kinds") == "Tick at least one kind of event."
    await farmer.press("Test and save", kinds=["results", "statements"])
    await farmer.open("/webhooks/events")
    secret = (await farmer.press("Issue a new secret")).by_id["secret"]
    await farmer.press("Send a signed test")

    async def acknowledged():
        return "Acknowledged Answered 200" in (await farmer.open("/webhooks/events")).text

    await until(acknowledged)
    ping = receiver.requests[-1]
    assert isinstance(verify_webhook(ping.body, ping.headers, secret), Ping)
    assert "Is sent Results, statements" in farmer.page.text
    assert "Set up an event webhook" in (await farmer.press("Remove the webhook")).text
