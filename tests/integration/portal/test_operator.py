"""The market operator's and the DNO's pages, on the demo market.

There, yesterday is settled, today is traded and tomorrow is open.
"""

import csv
import re
from datetime import UTC, datetime
from html import escape

import pytest

from gridswap_contracts.topics import AUCTION, DISPATCH, PERFORMANCE
from tests.harness.rig import token

YESTERDAY, TODAY, TOMORROW = "2026-06-14", "2026-06-15", "2026-06-16"
MIDDAY_PEAK = datetime(2026, 6, 15, 11, 40, tzinfo=UTC)
BATTERY = "K-INVENTED-BATTERY"


@pytest.fixture(scope="module")
def live_options():
    return {"demo": True}


@pytest.fixture
async def board(live, operator):
    """Opens the dispatch board during today's constraint, and gives the battery's row."""
    await live.advance_to(max(MIDDAY_PEAK, await live.now()))
    await operator.open("/operator/dispatch")

    async def battery():
        sellers = (await live.market.get(DISPATCH, "/v1/dispatch-board"))["sellers"]
        return next(seller for seller in sellers if seller["contract_id"] == BATTERY)

    return battery


async def test_every_page_in_a_menu_opens_and_says_that_the_clock_is_simulated(operator, dno):
    for browser in (operator, dno):
        home = await browser.open("/")
        for path in {*home.links.values()} - {"#main", "/openapi.json"}:
            page = await browser.open(path)
            assert page.status == 200, path
            assert "The clock is simulated. It reads 15 Jun" in page.text
            assert not re.search(r"<script(?! src=)|<style| style=| on[a-z]+=", page.html)


async def test_home_lists_what_waits_for_a_decision(operator, dno):
    assert "1 application to decide" in (await operator.open("/")).text
    assert "1 asset to decide" in (await dno.open("/")).text


async def test_a_days_overview_has_its_orders_trades_and_cancellations(operator):
    trades = await operator.open(f"/operator/market?day={YESTERDAY}")
    assert "This day has been matched" in trades.text
    cancelled = (await operator.text_of_every_page()).count("Cancelled The network changed")
    assert cancelled
    assert f"{cancelled} cancelled, 0 to come" in trades.text
    await operator.follow("Orders")
    assert f"{BATTERY} on INVENTED-EXPORT 12:00 Offer" in await operator.text_of_every_page()


async def test_a_day_that_is_not_a_date_is_refused_in_plain_words(operator):
    page = await operator.open("/operator/market?day=2026-02-30")
    assert page.status == 422
    assert "Day: Enter a real date." in page.text


async def test_a_day_is_matched_by_hand_only_once(operator):
    one_tab, another = [await operator.open(f"/operator/market?day={TOMORROW}") for _ in range(2)]
    matched = await operator.press("Start matching now", on=one_tab)
    assert "Matched, with trades in" in matched.text
    assert not matched.offers("Start matching now")
    again = await operator.press("Start matching now", on=another)
    assert again.status == 409
    assert "was already matched" in again.text


async def test_a_day_with_no_orders_can_be_given_another_rule(live, operator):
    for rule in ("B2", "optimal"):
        await operator.open("/operator/market?day=2026-06-30")
        assert (
            f"Rule {rule}: two-part" in (await operator.press("Set the rule", matching=rule)).text
        )
        assert (await live.market.get(AUCTION, "/v1/market?day=2026-06-30"))["matching"] == rule


async def test_a_seller_is_stopped_changed_started_and_handed_back(operator, board):
    automatic = await board()
    await operator.press(f"Stop {BATTERY}")
    assert float((await board())["instructed_mw"]) == 0
    await operator.press(f"Start in full {BATTERY}")
    assert (await board())["instructed_mw"] == automatic["traded_mw"]
    await operator.press("Send the instruction", contract_id=BATTERY, volume_mw="0.5")
    assert (await board())["instructed_mw"] == "0.500"
    await operator.press(f"Hand back {BATTERY}")
    assert (await board())["instructed_mw"] == automatic["instructed_mw"]
    assert "Stop Operator" in (await operator.follow("All instructions")).text


async def test_more_than_a_seller_sold_is_refused_beside_the_volume(operator, board):
    page = await operator.press("Send the instruction", contract_id=BATTERY, volume_mw="99")
    assert "cannot be given 99 MW" in page.beside("volume_mw")
    assert not (await board())["held"]


async def test_automatic_dispatch_is_switched_off_and_on(operator, board):
    await operator.press("Switch off")
    assert (await board())["held"]
    await operator.press("Switch on")
    assert not (await board())["held"]


async def test_performance_is_exported_minute_by_minute(operator):
    await operator.open(f"/operator/performance?day={YESTERDAY}")
    export = await operator.follow("Export as CSV")
    assert f"performance-{YESTERDAY}.csv" in export.headers["Content-Disposition"]
    assert "INVENTED-PUMPS" in {
        row["resource_id"] for row in csv.DictReader(export.html.splitlines())
    }


async def test_readings_far_above_capacity_are_shown_as_flagged(live, operator):
    start = f"{YESTERDAY}T05:00:00Z"
    series = {"resource_id": "INVENTED-CHP", "start": start, "interval_minutes": 30, "mw": [1500]}
    await live.market.post(PERFORMANCE, "/v1/readings", series=[series])
    page = await operator.open(f"/operator/performance?day={YESTERDAY}")
    assert "INVENTED-CHP 06:00 to 06:30 1 1,500 MW" in page.text


async def test_an_upheld_dispute_needs_an_amount_that_the_trade_could_pay(operator):
    await operator.open("/operator/disputes")
    blank = await operator.press("Uphold", note="The logger is right.")
    assert "Say what the payment should be" in blank.beside("amount_gbp")
    too_much = await operator.press("Uphold", amount_gbp="1000000")
    assert "can be at most" in too_much.beside("amount_gbp")
    assert "No open disputes" in (await operator.press("Uphold", amount_gbp="12.34")).text
    upheld = await operator.follow("Upheld")
    assert "Awarded £12.34" in upheld.text
    assert "The logger is right." in upheld.text


async def test_a_parked_message_is_shown_as_text_and_stays_if_its_replay_fails(live, operator):
    body, by = "<not json>", {"Authorization": f"Bearer {token('dno')}"}
    async with operator.http.post(f"{live.url}/v1/anm/observations", data=body, headers=by):
        pass
    assert escape(body) in (await operator.open("/operator/parked")).html
    replayed = await operator.press("Replay")
    assert replayed.status == 422
    assert replayed.offers("Replay")


async def test_the_audit_trail_says_who_did_what_and_can_be_narrowed(live, operator):
    await operator.make_key("Audited")
    await live.catch_up()
    page = await operator.open("/operator/audit?action=api_key&organisation_id=operator&day=")
    assert re.search(r"An invented user [\w ]+ api_key.created Audited", page.text)
    assert "user.signed_up" not in page.text


async def test_the_dno_sees_each_periods_list_and_the_trades_report(dno):
    await dno.open(f"/dno/traded-lists?day={TODAY}")
    second_period = await dno.follow("12:30")
    assert "15 Jun, 12:30 to 13:00" in second_period.text
    assert f"Traded {BATTERY}" in second_period.text
    report = await dno.open(f"/dno/trades-report?day={YESTERDAY}")
    assert re.search(r"12:00 to 12:30 \S+ INVENTED-BATTERY [\d.]+ MWh [\d.]+ MWh", report.text)
    assert "In the buyer's own MWh" in report.text


async def test_the_clock_moves_to_a_london_time_and_a_trial_takes_the_next_free_day(live, operator):
    await operator.open("/operator/simulation")
    assert "Enter a date" in (await operator.press("Move the clock", to="soon")).beside("to")
    await operator.press("Move the clock", to=f"{TODAY}T12:45")
    assert await live.now() == datetime(2026, 6, 15, 11, 45, tzinfo=UTC)
    started = await operator.press("Start Utilisation only")
    assert "is set up for Wednesday 17 June 2026" in started.text
