import pytest

from tests.unit.tools.study.networks import Outcome, write_study


@pytest.fixture
def play(tmp_path):
    return lambda *network, **more: Outcome(write_study(tmp_path, *network, **more))
