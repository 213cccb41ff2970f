import pytest

from tests.integration.registry.client import open_registry


@pytest.fixture(scope="module", autouse=True)
def _always(cheap_hashes):
    """Also for the tests that open a registry of their own."""


@pytest.fixture(scope="module")
async def registry(postgres_url, cheap_hashes):
    """A registry with an operator and a DNO. The market's clock stands still."""
    async with open_registry(postgres_url, clock="simulated") as registry:
        await registry.staff()
        yield registry
