import pytest

from gridswap_contracts.events import BaselinesFlagged, DeliveryMeasured, MovesMetered
from gridswap_tools.replay import platform


@pytest.fixture(autouse=True)
def hear_what_performance_publishes(monkeypatch):
    published = BaselinesFlagged, DeliveryMeasured, MovesMetered
    monkeypatch.setattr(platform, "OBSERVED", (*platform.OBSERVED, *published))
