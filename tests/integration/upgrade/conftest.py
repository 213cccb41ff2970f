"""Each release fills a data folder once, and the present code then opens it and plays on."""

import sys
from dataclasses import dataclass

import pytest

from tests.harness.receiver import Receiver
from tests.harness.releases import RELEASES
from tests.integration.upgrade import answers, market
from tests.integration.upgrade.filling import READINGS, fill
from tests.integration.upgrade.installation import install
from tests.integration.upgrade.queues import Queues, queues_of
from tests.integration.upgrade.running import Up, up


@dataclass(frozen=True)
class Upgraded:
    up: Up
    queues: Queues
    clients: dict
    first_answers: dict
    """What it answered once it had emptied its queues, before the clock moved."""


@pytest.fixture(scope="module", params=RELEASES, ids="release {}".format)
def number(request):
    return request.param


@pytest.fixture(scope="module")
def release(number, tmp_path_factory):
    return install(RELEASES[number], tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module")
def data(release, tmp_path_factory):
    return tmp_path_factory.mktemp("upgrade") / "data"


@pytest.fixture(scope="module")
async def webhook(release):
    async with Receiver.listening() as receiver:
        yield receiver


@pytest.fixture(scope="module")
async def filled(release, data, webhook):
    """The release has stopped by the time that this returns."""
    async with up(release.python, data) as running, queues_of(data) as queues:
        return await fill(running, queues, webhook)


@pytest.fixture(scope="module")
async def upgraded(filled, data, webhook):
    """The present code is running on the release's folder, and has played the days to their end."""
    webhook.requests.clear()
    async with up(sys.executable, data) as running, queues_of(data) as queues:
        clients = filled.clients(running)
        await market.catch_up(clients["operator"])
        first_answers = await answers.ask(clients, filled.paths)
        await _play_on(filled.calendar, queues, clients["operator"])
        yield Upgraded(running, queues, clients, first_answers)


async def _play_on(calendar, queues, operator):
    await market.move_clock(operator, calendar.at(3, "12:30"))
    await queues.publish(READINGS, "second-day", market.readings(calendar.at(2, "13:00"), 1))
    await queues.publish(READINGS, "third-day", market.readings(calendar.at(3, "12:00"), 0.8))
    await market.move_clock(operator, calendar.at(5, "00:10"))
