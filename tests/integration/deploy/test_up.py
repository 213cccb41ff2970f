"""`gridswap up` as its user runs it, with private servers and the wall clock."""

import asyncio
import math
import os
import re
import signal
import stat
from asyncio.subprocess import PIPE, STDOUT
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import aio_pika
import psutil
import pytest

from gridswap.errors import ConflictError
from gridswap.market import calendar
from gridswap.runtime.rabbit_layout import temporary_layout
from gridswap_contracts import topics
from gridswap_contracts.topics import AUCTION, GATEWAY, REGISTRY, VERIFICATION
from gridswap_deploy.live.data_folder import DataFolder, Setup
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.brokers import Broker, installed_rabbitmq
from gridswap_deploy.stack.folders import scratch_folder
from gridswap_simulator.actions import enrolment
from gridswap_simulator.market_client import AS_DNO, MarketClient
from gridswap_simulator.rules.counterparties import INVENTED_ASSETS
from tests.harness.command import COMMAND, environment
from tests.harness.forked import gridswap
from tests.harness.market import bid, buyer, constraint, look_ahead, merit_order, offer, seller
from tests.harness.waiting import until

BUYER, SELLER = "INVENTED-CURLEW", "INVENTED-CHP"
OPERATOR = {"name": "An operator", "email": "operator@gridswap.test", "password": "x7 lamp " * 3}


@dataclass
class Up:
    process: asyncio.subprocess.Process
    printed: str
    market: MarketClient
    """Makes every call through the one address."""

    @property
    def codes(self):
        return re.findall(r"/join\?code=(\S+)", self.printed)

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@asynccontextmanager
async def up(data, *arguments, stop=signal.SIGINT, **given):
    command = *COMMAND, "up", "--data", data, "--port", "0", *arguments
    process = await asyncio.create_subprocess_exec(
        *command, env=environment(**given), stdout=PIPE, stderr=STDOUT
    )
    try:
        printed = ""
        while "Ctrl-C" not in printed:
            line = await process.stdout.readline()
            assert line, printed
            printed += line.decode()
        url = re.search(r"running at (\S+)", printed)[1]
        settings = PlatformSettings.only(
            token_private_key=DataFolder(data).keys()["token_private_key"],
            service_urls=",".join(f"{name}={url}" for name in topics.WITH_ROUTES),
        )
        async with MarketClient.open(settings) as market:
            running = Up(process, printed, market)
            yield running
        children = running.children()
    finally:
        if process.returncode is None:
            process.send_signal(stop)
        rest, _ = await process.communicate()
    if stop is signal.SIGINT:
        assert process.returncode == 0, rest
        await until(lambda: not any(map(is_alive, children)))


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(autouse=True)
def temporary_directory(monkeypatch):
    """A killed `up` cannot remove the folder that held its PostgreSQL's socket."""
    with scratch_folder("up") as folder:
        folder.chmod(0o755)
        monkeypatch.setenv("TMPDIR", str(folder))
        yield


@pytest.fixture
def data(tmp_path):
    """Deep, with awkward characters, and under a folder that only its owner can enter."""
    (tmp_path / "private").mkdir(0o700)
    folder = tmp_path / "private" / ("a long name [é] " * 8) / "market data"
    folder.mkdir(parents=True)
    return folder


async def place_orders(running, day):
    """A bid and an offer that match. Returns their trader."""
    market = running.market
    await market.post(REGISTRY, "/v1/sign-ups", None, invitation=running.codes[0], **OPERATOR)
    organisation = await enrolment.sign_up(market, "A trader")
    await enrolment.apply_to_join(market, organisation, "A trader")
    await market.post(REGISTRY, f"/v1/organisations/{organisation}/decision", approved=True)
    for resource_id in (BUYER, SELLER):
        await enrolment.register(market, organisation, INVENTED_ASSETS[resource_id])
    assets = {asset["asset_id"]: None for asset in await market.listed(REGISTRY, "/v1/assets")}
    await market.post(REGISTRY, "/v1/asset-decisions", AS_DNO, assets=assets, approved=True)

    now, period = datetime.now(UTC), calendar.periods_of(day)[24]
    master = merit_order([buyer(BUYER), seller(SELLER)], now)
    await market.post(GATEWAY, "/v1/anm/merit-orders", AS_DNO, **master.model_dump())
    run = look_ahead(constraint([BUYER, SELLER], period=period), issued=now)
    await market.post(GATEWAY, "/v1/anm/look-aheads", AS_DNO, **run.model_dump())

    trader = enrolment.as_participant(organisation)

    async def both_may_trade():
        return len(await market.listed(AUCTION, "/v1/opportunities", trader, day=day)) == 2

    await until(both_may_trade)
    orders = [bid(BUYER, 100, period=period), offer(SELLER, 50, period=period)]
    await market.post(AUCTION, "/v1/orders", trader, orders=orders)
    return trader


@asynccontextmanager
async def anm_channel(data):
    async with await aio_pika.connect((data / "rabbitmq/url").read_text()) as connection:
        yield await connection.channel()


async def stop_before_a_gate(data, broker, seconds):
    """Leaves a market with open orders. On a busy machine it starts over, with a later gate."""
    folder = data / f"within {seconds} s"
    gate = (datetime.now(UTC) + timedelta(seconds=seconds)).replace(microsecond=0)
    day, london = calendar.delivery_day(gate) + calendar.DAY, gate.astimezone(calendar.LONDON)
    if london.fold:
        pytest.skip("no gate can close in the hour that is repeated when the clocks go back")
    folder.mkdir()
    (folder / "market.toml").write_text(f'gate_closure = "{london:%H:%M:%S}"')

    async with up(folder, "--broker", broker) as first:
        trader = await place_orders(first, day)
        if broker == "rabbitmq":
            check_who_holds_which_secret(first)
            async with anm_channel(folder) as channel:
                waiting = aio_pika.Message(b"waiting", delivery_mode=2)
                await channel.default_exchange.publish(waiting, "gridswap.to_anm")
    if (late := (datetime.now(UTC) - gate).total_seconds()) >= 0:
        return await stop_before_a_gate(data, broker, math.ceil(1.5 * (seconds + late)))
    await asyncio.sleep(
        (gate - datetime.now(UTC)).total_seconds()
    )  # The gate is on the wall clock.
    return folder, trader, day


def check_who_holds_which_secret(running):
    services = {
        child.cmdline()[4]: child.environ()
        for child in running.children()
        if child.cmdline()[3:4] == ["serve"]
    }

    def holders(name):
        return {service for service, given in services.items() if f"GRIDSWAP_{name}" in given}

    assert holders("TOKEN_PRIVATE_KEY") == {"registry"}
    assert holders("SECRET_KEYS") == {"dispatch"}
    assert holders("REGISTRY_SECRET_KEYS") == {"registry"}
    assert holders("POSTGRES_URL") == holders("AMQP_URL") == {*topics.SERVICES, "registry"}
    assert holders("SERVICE_URLS") == {*topics.SERVICES, "registry", "portal"}


@pytest.mark.parametrize(("broker", "seconds"), [("embedded", 12), ("rabbitmq", 32)])
async def test_a_restart_loses_nothing_and_a_gate_in_between_closes_once(data, broker, seconds):
    if broker == "rabbitmq" and not installed_rabbitmq():
        pytest.skip("a private node needs rabbitmq-server")
    folder, trader, day = await stop_before_a_gate(data, broker, seconds)
    moved = folder.rename(data / "moved")

    async with up(moved, "--unlock", OPERATOR["email"]) as again:
        market = again.market
        assert again.codes == []
        assert again.printed.count("safeguards = true") == 1
        login = {"email": OPERATOR["email"], "password": OPERATOR["password"]}
        assert (await market.post(REGISTRY, "/v1/sessions", None, **login))["session"]
        code = re.search(r"/reset-password\?code=(\S+)", again.printed)[1]
        reset = {"code": code, "new_password": OPERATOR["password"]}
        assert (await market.post(REGISTRY, "/v1/password-resets", None, **reset))["needs"] is None

        async def results_notified():
            notices = await market.listed(REGISTRY, "/v1/notifications", trader)
            return [notice for notice in notices if notice["path"].startswith("/orders")]

        await until(results_notified)
        await until(lambda: market.listed(VERIFICATION, "/v1/trades", day=day))
        with pytest.raises(ConflictError, match="already matched"):
            await market.post(AUCTION, "/v1/gate-closures", day=day)
        orders = await market.listed(AUCTION, "/v1/orders", day=day)
        assert [order["status"] for order in orders] == ["matched", "matched"]
        assert len(await market.listed(VERIFICATION, "/v1/trades", day=day)) == 1
        assert len(await results_notified()) == 1
        if broker == "rabbitmq":
            async with anm_channel(moved) as channel:
                queue = await channel.get_queue("gridswap.to_anm")
                assert (await until(lambda: queue.get(fail=False))).body == b"waiting"

    assert stat.S_IMODE((moved / "keys.env").stat().st_mode) == 0o600
    assert stat.S_IMODE(data.parents[1].stat().st_mode) == 0o700


async def test_one_up_holds_its_folder_and_even_a_kill_loses_nothing(data):
    async with up(data, "--broker", "embedded", "--simulation", stop=signal.SIGKILL) as first:
        organisation = await enrolment.sign_up(first.market, "A trader")
        second = await asyncio.to_thread(gridswap, "up", "--data", data, "--port", 0)
        assert (second.returncode, "already using it" in second.stderr) == (2, True)

        (postgres,) = (c for c in first.children() if c.ppid() == first.process.pid)
        assert "--fsync=True" in postgres.cmdline()
        os.kill(postgres.pid, signal.SIGQUIT)
        assert b"restarting it" in await first.process.stdout.readline()
        await until(lambda: [c for c in first.children() if c.ppid() == first.process.pid])

    async with up(data, "--demo") as again:
        assert "fills only a new folder" in again.printed
        assert "safeguards = true" in (data / "market.toml").read_text()
        assert "safeguards" not in first.printed + again.printed
        found = await again.market.listed(REGISTRY, "/v1/organisations", role="participant")
        assert [each["organisation_id"] for each in found] == [organisation]
        assert len(again.codes) == 1


ON_RABBITMQ = Setup(
    clock="wall",
    broker=Broker.RABBITMQ,
    namespace="gridswap",
    private_postgres=True,
    private_rabbitmq=True,
)


@pytest.mark.parametrize(
    ("arguments", "market_toml", "words"),
    [
        (["--broker", "embedded"], "", "would be stranded"),
        (["--simulation"], "", "the wall clock for life"),
        ([], "gate_closure = 16", "market.toml: gate_closure"),
    ],
)
def test_a_start_that_would_harm_the_market_is_refused(data, arguments, market_toml, words):
    DataFolder(data).keys()
    DataFolder(data).record(ON_RABBITMQ)
    (data / "market.toml").write_text(market_toml)
    done = gridswap("up", "--data", data, "--port", 0, *arguments)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert DataFolder(data).setup() == ON_RABBITMQ
    assert not (data / "postgres").exists()


def test_a_market_may_move_to_rabbitmq_but_not_away_from_its_servers():
    embedded = ON_RABBITMQ.model_copy(update={"broker": Broker.EMBEDDED, "private_rabbitmq": False})
    assert embedded.reason_against(ON_RABBITMQ) is None
    for change, words in [
        ({"private_rabbitmq": False}, "unset GRIDSWAP_AMQP_URL"),
        ({"private_postgres": False}, "unset GRIDSWAP_POSTGRES_URL"),
        ({"namespace": "other"}, "GRIDSWAP_NAMESPACE=gridswap"),
    ]:
        assert words in ON_RABBITMQ.reason_against(ON_RABBITMQ.model_copy(update=change))


async def test_up_and_the_registry_alone_use_the_servers_and_the_address_that_are_given(
    data, postgres_url, amqp_url, namespace
):
    given = {"postgres_url": postgres_url, "namespace": namespace, "public_url": "https://m.test"}
    async with up(data, "--broker", "embedded", **given) as first:
        assert "https://m.test/join?code=" in first.printed
        assert first.children() == []

    settings = environment(amqp_url=amqp_url, port=0, **given, **DataFolder(data).keys())
    async with temporary_layout(amqp_url, namespace):
        registry = await asyncio.create_subprocess_exec(
            *COMMAND, "serve", "registry", env=settings, stdout=PIPE
        )
        try:
            assert b"https://m.test/join?code=" in await registry.stdout.readline()
        finally:
            registry.terminate()
            await registry.communicate()
