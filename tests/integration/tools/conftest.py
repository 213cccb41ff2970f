import pytest

from tests.harness.scenarios import copy_example


@pytest.fixture
def example(tmp_path):
    """A small scenario folder that a test may change."""
    return copy_example(tmp_path / "example")
