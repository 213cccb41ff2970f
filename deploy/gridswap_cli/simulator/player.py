"""Plays a scenario from its first input until its last day is settled."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from typing import TypeVar

from pydantic import TypeAdapter

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE, day_end, delivery_day
from gridswap_cli.failures import FailedError
from gridswap_cli.outcome import Outcome
from gridswap_cli.scenario import OrderAction, Scenario
from gridswap_cli.simulator.platform import Deployment, Platform
from gridswap_cli.simulator.receivers import Receivers
from gridswap_cli.simulator.results import collect
from gridswap_cli.simulator.timeline import JUST_BEFORE, timeline
from gridswap_contracts.events import AssetsQualified, MessageParked
from gridswap_contracts.topics import AUCTION, DISPATCH, PERFORMANCE, REFUSALS
from gridswap_contracts.values import Asset, OrderResult

BATCH = 5000
WEBHOOKS_AT_ONCE = 16
# Long enough for the last readings to be measured and settled.
RUN_ON = 5 * MINUTE

_RESULTS = TypeAdapter(list[OrderResult])
T = TypeVar("T")
# Called with the simulated time, and the share of the inputs that have been played.
OnProgress = Callable[[datetime, float], None]


async def play(scenario: Scenario, deployment: Deployment, on_progress: OnProgress) -> Outcome:
    moments = timeline(scenario)
    day_ends = {day_end(delivery_day(each.order.period_start)) for each in scenario.submissions}
    answers: list[OrderResult] = []
    async with Platform.connect(deployment) as platform, Receivers.listening() as receivers:
        await platform.advance_to(min(moments))
        await _register(platform, receivers, _assets(scenario))
        for baselines in _batches(scenario.baselines):
            await platform.post(PERFORMANCE, "/v1/baselines", baselines=baselines)

        for played, (time, moment) in enumerate(moments.items()):
            on_progress(time + JUST_BEFORE, played / len(moments))
            await platform.advance_to(time)
            _check_nothing_was_parked(platform)
            answers += await _place_orders(platform, moment.order_actions)
            for message in moment.messages:
                await platform.publish(message)

        await platform.advance_to(max([*moments, *day_ends]) + RUN_ON)
        _check_nothing_was_parked(platform)
        on_progress(platform.now, 1)
        return await collect(platform, scenario, answers)


def _check_nothing_was_parked(platform: Platform) -> None:
    for notice in platform.heard(MessageParked):
        raise FailedError(f"{notice.service} parked {notice.refused_topic}: {notice.reason}")
    for kind in REFUSALS.values():
        for refusal in platform.heard(kind):
            raise RefusedError(
                f"{refusal.service} refused {refusal.refused_topic}: {refusal.reason}"
            )


def _assets(scenario: Scenario) -> list[Asset]:
    """Each resource that any list flags as registered."""
    names = {
        row.resource_id: row.resource_name or row.resource_id
        for issue in scenario.merit_orders
        for row in issue.rows
        if row.registered
    }
    owners = scenario.organisations
    return [
        Asset(resource, name, owners.get(resource, resource), owners.get(resource, name))
        for resource, name in names.items()
    ]


async def _register(platform: Platform, receivers: Receivers, assets: Sequence[Asset]) -> None:
    async def set_up_webhook(number: int, asset: Asset) -> None:
        url = receivers.url(number)
        saved = await platform.post(
            DISPATCH, "/v1/webhooks", resource_id=asset.resource_id, url=url
        )
        receivers.secrets[url] = saved["secret"]

    for batch in _batches(assets):
        await platform.publish(AssetsQualified(assets=tuple(batch)))
    for numbered in _batches(list(enumerate(assets)), WEBHOOKS_AT_ONCE):
        await asyncio.gather(*(set_up_webhook(*each) for each in numbered))


async def _place_orders(platform: Platform, actions: Sequence[OrderAction]) -> list[OrderResult]:
    answers = []
    for verb, run in groupby(actions, key=lambda action: action[1]):
        orders = [order for _, _, order in run]
        if verb == "submit":
            for batch in _batches(orders):
                answers += (await platform.post(AUCTION, "/v1/orders", orders=batch))["results"]
            continue
        for order in orders:
            with suppress(RefusedError):  # It came too late, or the order was not open.
                await platform.post(
                    AUCTION,
                    "/v1/order-withdrawals",
                    contract_id=order.contract_id,
                    order_id=order.order_id,
                )
    return _RESULTS.validate_python(answers)


def _batches(items: Sequence[T], size: int = BATCH) -> Iterator[Sequence[T]]:
    return (items[first : first + size] for first in range(0, len(items), size))
