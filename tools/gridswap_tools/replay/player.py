"""Plays a scenario from its first input until its last day is settled."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Mapping
from datetime import datetime

from gridswap.errors import RefusedError
from gridswap.failures import FailedError
from gridswap.market.calendar import MINUTE, day_end
from gridswap_contracts.events import AssetsQualified, MessageParked
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.topics import DISPATCH, PERFORMANCE, REFUSALS
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import Design
from gridswap_deploy.stack.deployment import Deployment
from gridswap_tools.replay.offers import OfferParticipants
from gridswap_tools.replay.orders import OrderParticipants
from gridswap_tools.replay.participants import Participants, batches
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.receivers import Receivers
from gridswap_tools.replay.results import collect_delivery
from gridswap_tools.replay.safeguards import with_safeguards
from gridswap_tools.replay.timeline import JUST_BEFORE, timeline
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario

WEBHOOKS_AT_ONCE = 16
# Long enough for the last readings to be measured and settled.
RUN_ON = 5 * MINUTE
PARTICIPANTS: Mapping[Design, Callable[[Scenario], Participants]] = {
    Design.TRADING: OrderParticipants,
    Design.PRICE_RANKED: OfferParticipants,
}

# Called with the simulated time, and the share of the inputs that have been played.
OnProgress = Callable[[datetime, float], None]


async def play(scenario: Scenario, deployment: Deployment, on_progress: OnProgress) -> Outcome:
    async with Platform.connect(deployment) as platform, Receivers.listening() as receivers:
        return await outcome_of(platform, await play_on(platform, receivers, scenario, on_progress))


async def play_on(
    platform: Platform,
    receivers: Receivers,
    scenario: Scenario,
    on_progress: OnProgress,
    then: Callable[[], Awaitable[None]] | None = None,
) -> Participants:
    """Returns the participants, who know what they sent.

    `then` follows the scenario's last input, and sends what could not be written beforehand.
    """
    participants = PARTICIPANTS[scenario.rulebook.design](scenario)
    messages = timeline(scenario, participants.periods)
    moments = sorted({*messages, *participants.times})
    await platform.advance_to(min([*moments, *_baselines_due(scenario)]))
    await _register(platform, receivers, scenario)
    for baselines in batches(scenario.baselines):
        await platform.post(PERFORMANCE, "/v1/baselines", baselines=baselines)

    for played, time in enumerate(moments):
        on_progress(time + JUST_BEFORE, played / len(moments))
        await platform.advance_to(time)
        _check_nothing_was_parked(platform)
        await participants.act(platform, time)
        for message in messages.get(time, ()):
            await platform.publish(message)
    if then:
        await then()

    await platform.advance_to(max([*moments, *map(day_end, participants.days)]) + RUN_ON)
    on_progress(platform.now, 1)
    return participants


async def outcome_of(platform: Platform, participants: Participants) -> Outcome:
    _check_nothing_was_parked(platform)
    delivery = with_safeguards(platform, await collect_delivery(platform, participants.days))
    return await participants.results(platform, delivery)


def _check_nothing_was_parked(platform: Platform) -> None:
    for notice in platform.heard(MessageParked):
        raise FailedError(f"{notice.service} parked {notice.refused_topic}: {notice.reason}")
    for kind in REFUSALS.values():
        for refusal in platform.heard(kind):
            raise RefusedError(
                f"{refusal.service} refused {refusal.refused_topic}: {refusal.reason}"
            )


def _baselines_due(scenario: Scenario) -> Iterator[datetime]:
    """Yields the last moment for each baseline, which safeguards freeze ahead of its period."""
    if (rulebook := scenario.rulebook).safeguards:
        yield from (
            rulebook.baseline_frozen_at(b.period_start) - MINUTE for b in scenario.baselines
        )


async def _register(platform: Platform, receivers: Receivers, scenario: Scenario) -> None:
    assets = list(scenario.assets(EARLIEST).values())
    receivers.resource_at = {receivers.url(n): asset.resource_id for n, asset in enumerate(assets)}
    receivers.answer = lambda resource_id, _: scenario.receiver_status(resource_id, platform.now)

    async def set_up_webhook(number: int, asset: Asset) -> None:
        url = receivers.url(number)
        saved = await platform.post(
            DISPATCH, "/v1/webhooks", resource_id=asset.resource_id, url=url
        )
        receivers.secrets[url] = saved["secret"]

    for batch in batches(assets):
        await platform.publish(AssetsQualified(assets=tuple(batch)))
    for numbered in batches(list(enumerate(assets)), WEBHOOKS_AT_ONCE):
        await asyncio.gather(*(set_up_webhook(*each) for each in numbered))
