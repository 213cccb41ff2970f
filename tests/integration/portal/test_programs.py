"""The client and the manual's two examples, against the whole platform."""

import os
import subprocess
import sys
from asyncio import to_thread
from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.client import Client
from gridswap_contracts.errors import AlreadyAppliedError, ProblemError
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.standing_orders import StandingTerms
from gridswap_contracts.values import Baseline, Order
from gridswap_contracts.vocabulary import OrderStatus, Side
from tests.harness.command import CHECKOUT
from tests.harness.databases import own_namespace
from tests.harness.live import open_live
from tests.harness.market import DAY, GATE, NOON, TURN_DOWN, at, constraint
from tests.harness.proxy import answering, losing_the_first_answer
from tests.integration.portal.traders import EVERYONE, open_trading, send_to_market

OFFER = Order("o", "HYDRO", "C1", NOON, Side.OFFER, Decimal(1), Decimal(50), Decimal(10), TURN_DOWN)
BASELINE = Baseline("HYDRO", NOON, Decimal(1))


@pytest.fixture(scope="module")
async def keys(live, new_browser):
    """The buyer's and the seller's."""
    traders = await open_trading(live, new_browser, constraint(EVERYONE, 6000))
    return await traders.farmer.make_key(), await traders.aggregator.make_key()


@pytest.fixture
def seller(live, keys):
    with Client(live.url, keys[1]) as client:
        yield client


async def test_an_order_whose_answer_is_lost_is_applied_once(live, keys, seller):
    order = replace(OFFER, order_id="lost")
    await to_thread(seller.declare_baselines, [BASELINE])
    with losing_the_first_answer(live.url) as (url, seen), Client(url, keys[1]) as client:
        [placed] = await to_thread(client.submit_orders, [order])
    answers = [(each.answer.status, each.answer.headers["Idempotent-Replay"]) for each in seen]
    assert answers == [(200, None), (200, "true")]
    assert (placed.order, placed.status) == (order, OrderStatus.OPEN)
    listed = await to_thread(list, seller.orders(DAY))
    assert [each for each in listed if each.order.order_id == "lost"] == [placed]
    withdrawn = await to_thread(seller.withdraw_order, "HYDRO", "lost")
    assert withdrawn.status is OrderStatus.WITHDRAWN


async def test_a_lost_secret_is_reported_and_can_be_replaced(live, keys, seller):
    with (
        answering(lambda _: (200, {}, b"")) as (receiver, configured),
        losing_the_first_answer(live.url) as (url, _),
        Client(url, keys[1], retries=1) as client,
        pytest.raises(AlreadyAppliedError),
    ):
        await to_thread(client.set_up_webhook, "BAT", receiver)
    assert len(configured) == 1
    assert len(await to_thread(seller.rotate_webhook_secret, "BAT")) == 26


async def test_a_standing_order_is_set_seen_in_advance_and_ended(seller):
    terms = StandingTerms(contract_id="BAT", side="offer", all_in_price=50, availability_price=5)
    standing = await to_thread(seller.set_standing_order, terms)
    assert await to_thread(list, seller.standing_orders()) == [standing]
    [planned] = await to_thread(list, seller.planned_orders())
    assert (planned.standing_order_id, planned.period_start) == (standing.standing_order_id, NOON)
    ended = await to_thread(seller.end_standing_order, standing.standing_order_id)
    assert ended.status == "ended"


async def test_a_refusal_names_its_place(seller):
    with pytest.raises(ProblemError, match=r"422.*period_start.*half hour") as raised:
        await to_thread(seller.submit_orders, [replace(OFFER, period_start=at(1))])
    assert not raised.value.maybe_applied


async def test_the_bot_buys_from_a_seller_whose_receiver_obeys_and_who_is_paid(
    live, keys, seller, example_receiver
):
    url, secret_file, next_line = example_receiver
    secret_file.write_text(await to_thread(seller.set_up_webhook, "HYDRO", url))
    await to_thread(seller.declare_baselines, [BASELINE])
    assert await to_thread(list, seller.baselines(DAY)) == [BASELINE]
    await to_thread(seller.submit_orders, [OFFER])
    chances = await to_thread(list, seller.items("/v1/opportunities", dict, day=DAY, limit=1))
    assert sorted(each["resource_id"] for each in chances) == ["BAT", "HYDRO"]

    bot = sys.executable, CHECKOUT / "docs/examples/bidding_bot.py", live.url, "100"
    environment = os.environ | {"GRIDSWAP_API_KEY": keys[0]}
    for _ in range(2):
        said = await to_thread(subprocess.check_output, bot, env=environment, timeout=60)
        assert said.split()[1:] == [b"open"]
    await live.advance_to(GATE)
    with Client(live.url, keys[0]) as buyer:
        [bid] = await to_thread(list, buyer.orders(DAY))
    [sold] = await to_thread(list, seller.trades(DAY))
    assert (bid.matched_w, sold.trade.volume_mw) == (1_000_000, 1)
    [result] = await to_thread(list, seller.market_results(DAY, DAY))
    assert (result.volume_mw, result.all_in_price) == (1, None)

    await live.advance_to(NOON)
    seen = ConstraintObserved(time=NOON, constraint_id="C1", size_kw=6000)
    await send_to_market(live, "observations", seen)
    assert await next_line() == (
        "Mill hydro: Generation Turn-down by 1.0 MW until 2026-06-16T12:30:00Z"
    )
    await live.advance_to(at(60))
    series = MeterSeries(resource_id="HYDRO", start=NOON, interval_minutes=30, mw=[0])
    assert (await to_thread(seller.send_readings, [series])).flagged == ()
    await live.advance_to(at(21 * 60))
    [statement] = await to_thread(list, seller.statements("2026-06"))
    lines = await to_thread(list, seller.statement_lines("2026-06"))
    assert statement.earned_gbp == sum(line.amount_gbp for line in lines) == Decimal("50.00")


async def test_an_offer_is_made_and_withdrawn_under_price_ranking(
    postgres_url, tmp_path, new_browser
):
    async with (
        own_namespace(postgres_url) as namespace,
        open_live(postgres_url, namespace, tmp_path, market_toml='design = "price_ranked"') as live,
    ):
        traders = await open_trading(live, lambda: new_browser(live.url), constraint(EVERYONE))
        offer = Offer("o", "HYDRO", TURN_DOWN, NOON, at(30), Decimal("40.10"), Decimal(1))
        with Client(live.url, await traders.aggregator.make_key()) as client:
            [made] = await to_thread(client.submit_offers, [offer])
            assert (made.offer, made.status) == (offer, OrderStatus.OPEN)
            assert await to_thread(list, client.offers(DAY)) == [made]
            withdrawn = await to_thread(client.withdraw_offer, "HYDRO", "o")
            assert withdrawn.status is OrderStatus.WITHDRAWN
