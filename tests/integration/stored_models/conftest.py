"""Every stored model comes back whole, through the functions that the services use.

The values are made from the models' type hints, so a new field is covered with no edit here.
"""

from contextlib import AsyncExitStack
from types import SimpleNamespace

import pytest

from gridswap.market.rulebook import Rulebook
from gridswap.market_service import UnitOfWork
from gridswap.runtime import database
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.filled import EPOCH


@pytest.fixture(scope="module")
async def shared_namespace(postgres_url):
    async with own_namespace(postgres_url) as name:
        yield name


@pytest.fixture
async def work_in(postgres_url, shared_namespace):
    """Opens a unit of work on a service's database. It is rolled back, so tests can share those."""
    async with AsyncExitStack() as stack:

        async def work_in(service):
            await copy_templates(postgres_url, shared_namespace, [service])
            name = database.database_name(shared_namespace, service)
            url = await database.ensure_database(postgres_url, name)
            db = await stack.enter_async_context(database.connection(url))
            await db.transaction().start()
            settings = SimpleNamespace(rulebook=Rulebook())
            clock = SimpleNamespace(wall=lambda: EPOCH, simulated=False)
            return UnitOfWork(db, EPOCH, settings, clock, "c", None)

        yield work_in
