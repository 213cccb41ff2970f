"""Real servers for the tests: in containers, named by the environment, or else private ones."""

import os
import sys
import tempfile
from pathlib import Path
from shutil import disk_usage

import pytest
from argon2 import PasswordHasher, profiles
from hypothesis import HealthCheck, settings

from gridswap.process import collect_garbage_less_often
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap_registry import passwords
from tests.harness import queues, servers
from tests.harness.databases import keeping_templates, new_namespace, own_namespace
from tests.harness.networks import example_folder, example_network  # noqa: F401 (fixtures)
from tests.harness.receiver import Receiver
from tests.harness.rig import open_rig

# The long files go first, so that the workers end together on the short ones.
LONGEST_FIRST = "drill", "upgrade", "deploy", "tools", "simulator", "api", "portal", "platform"
SHARED_QUEUES = new_namespace()

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would go by the number of tests in a file.
    collect_garbage_less_often()
    # Containers often set this, and then each of 200 processes would compile Gridswap again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    # The tests make and drop hundreds of databases and queues, which is quicker in memory.
    in_memory = Path("/dev/shm")
    if (
        "TMPDIR" not in os.environ
        and in_memory.is_dir()
        and disk_usage(in_memory).free > 4 * 1024**3
    ):
        os.environ["TMPDIR"] = tempfile.tempdir = str(in_memory)


def pytest_collection_modifyitems(items):
    places = {folder: place for place, folder in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ("unit" in item.path.parts, places.get(item.path.parent.name, 99)))


@pytest.fixture(scope="session")
async def postgres_url():
    async with servers.postgres() as url, keeping_templates(url):
        yield url


@pytest.fixture(scope="session")
async def amqp_url():
    async with servers.rabbitmq() as url:
        yield url


@pytest.fixture
async def namespace(request, postgres_url):
    """It has no databases. With `rabbit` it has empty queues, and otherwise none."""
    parameters = request.node.callspec.params if hasattr(request.node, "callspec") else {}
    on_rabbitmq = "rabbit" in (*request.fixturenames, parameters.get("transport"))
    async with own_namespace(postgres_url, SHARED_QUEUES if on_rabbitmq else None) as name:
        yield name


@pytest.fixture(scope="session")
async def shared_queues(amqp_url):
    async with queues.layout(amqp_url, SHARED_QUEUES):
        yield SHARED_QUEUES


@pytest.fixture
async def rabbit(amqp_url, namespace, shared_queues):
    connect = queues.on_emptied_queues if namespace == shared_queues else queues.on_new_queues
    async with connect(amqp_url, namespace) as transport:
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


@pytest.fixture(scope="module")
def cheap_hashes():
    """For tests that sign up many users. Those of the whole platform pay the full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))
        yield


@pytest.fixture
async def receiver():
    async with Receiver.listening() as receiver:
        yield receiver
