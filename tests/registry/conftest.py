import pytest

from tests.registry.desk import open_desk


@pytest.fixture(scope="module", autouse=True)
def _always(cheap_hashes):
    """Also for the tests that open a desk of their own."""


@pytest.fixture(scope="module")
async def desk(postgres_url, cheap_hashes):
    """A registry with an operator and a DNO. The market's clock stands still."""
    async with open_desk(postgres_url, clock="simulated") as desk:
        await desk.staff()
        yield desk
