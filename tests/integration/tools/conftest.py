import pytest

from tests.harness.published import write_example


@pytest.fixture
def example(tmp_path):
    """A small scenario folder that a test may change."""
    return write_example(tmp_path / "example", "two-part-prices")
