import pytest

from tests.harness.playing import play_folder
from tests.harness.scenarios import copy_example


@pytest.fixture
def example(tmp_path):
    """A small scenario folder that a test may change."""
    return copy_example(tmp_path / "example")


@pytest.fixture
def played(transport, postgres_url, namespace, tmp_path):
    """Plays a scenario folder, once on each broker, and returns its results."""
    return lambda folder: play_folder(folder, tmp_path / "out", transport, postgres_url, namespace)
