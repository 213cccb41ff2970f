import pytest
from argon2 import PasswordHasher, profiles

from gridswap_registry import passwords
from tests.registry.desk import open_desk


@pytest.fixture(scope="module", autouse=True)
def cheap_hashes():
    """These tests sign up hundreds of users. Those of the whole platform pay the full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))
        yield


@pytest.fixture(scope="module")
async def desk(postgres_url, cheap_hashes):
    """A registry with an operator and a DNO. The market's clock stands still."""
    async with open_desk(postgres_url, clock="simulated") as desk:
        await desk.staff()
        yield desk
