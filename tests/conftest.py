"""Real servers for the tests: those that the environment names, or else private ones."""

import asyncio
import os
import secrets
import tempfile
from pathlib import Path
from shutil import disk_usage

import pytest
from hypothesis import HealthCheck, settings

from gridswap.runtime import database
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.rabbit import RabbitTransport
from gridswap.runtime.rabbit_layout import temporary_layout
from gridswap_cli.brokers import installed_rabbitmq
from gridswap_cli.main import collect_garbage_less_often
from gridswap_cli.simulator.platform import OBSERVER_QUEUE
from gridswap_cli.stack.postgres import private_postgres
from gridswap_cli.stack.rabbitmq import private_rabbitmq
from gridswap_contracts.topics import SIMULATOR, WITH_ROUTES
from tests.harness.receiver import Receiver
from tests.harness.rig import open_rig

RABBITMQ_IMAGE = "rabbitmq:4.1.4"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure():
    collect_garbage_less_often()
    # The tests make and drop hundreds of databases and queues, which is quicker in memory.
    in_memory = Path("/dev/shm")
    if (
        "TMPDIR" not in os.environ
        and in_memory.is_dir()
        and disk_usage(in_memory).free > 4 * 1024**3
    ):
        os.environ["TMPDIR"] = tempfile.tempdir = str(in_memory)


@pytest.fixture(scope="session")
async def postgres_url():
    if url := os.environ.get("GRIDSWAP_POSTGRES_URL"):
        yield url
    else:
        async with private_postgres() as url:
            yield url


@pytest.fixture(scope="session")
async def amqp_url():
    if url := os.environ.get("GRIDSWAP_AMQP_URL"):
        yield url
    elif installed_rabbitmq():
        async with private_rabbitmq() as url:
            yield url
    else:
        from testcontainers.community.rabbitmq import RabbitMqContainer

        with RabbitMqContainer(RABBITMQ_IMAGE) as node:
            address = f"{node.get_container_host_ip()}:{node.get_exposed_port(node.port)}"
            yield f"amqp://{node.username}:{node.password}@{address}/"


@pytest.fixture
async def namespace(postgres_url):
    name = f"gridswap_test_{secrets.token_hex(6)}"
    yield name
    names = (database.database_name(name, service) for service in WITH_ROUTES)
    await asyncio.gather(*(database.drop_database(postgres_url, each) for each in names))


@pytest.fixture
async def rabbit(amqp_url, namespace):
    async with (
        temporary_layout(amqp_url, namespace, [OBSERVER_QUEUE, SIMULATOR]),
        RabbitTransport.connect(amqp_url, namespace) as transport,
    ):
        yield transport


@pytest.fixture
def embedded():
    return EmbeddedTransport()


@pytest.fixture(params=["embedded", "rabbit"])
def transport(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def market_toml():
    """The settings of the market under test. Parametrize it to change them."""
    return ""


@pytest.fixture
async def rig(transport, postgres_url, namespace, market_toml, tmp_path):
    """All six services on a simulated clock, once on each broker."""
    async with open_rig(transport, postgres_url, namespace, market_toml, tmp_path) as rig:
        yield rig


@pytest.fixture
async def receiver():
    async with Receiver.listening() as receiver:
        yield receiver
