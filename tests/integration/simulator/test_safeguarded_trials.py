"""With safeguards on, the invented counterparties trade in time and never fail."""

from datetime import timedelta

import pytest

from gridswap_contracts.topics import DISPATCH, PERFORMANCE, SETTLEMENT
from tests.harness.live import open_live
from tests.harness.market import DAY

YESTERDAY = DAY - timedelta(days=2)


@pytest.mark.parametrize("design", ["trading", "price_ranked"])
async def test_the_demo_is_paid_with_no_failure_or_warning(
    design, postgres_url, namespace, tmp_path
):
    toml = f'safeguards = true\ndesign = "{design}"'
    async with open_live(postgres_url, namespace, tmp_path, market_toml=toml, demo=True) as live:
        listed = live.market.listed
        settled = await listed(SETTLEMENT, "/v1/settlements", day=YESTERDAY)
        assert {each["status"] for each in settled} == {"settled"}
        assert sum(float(each["utilisation_gbp"]) for each in settled) > 0
        assert await listed(DISPATCH, "/v1/failures", month=f"{YESTERDAY:%Y-%m}") == []
        assert await listed(PERFORMANCE, "/v1/baseline-warnings", day=YESTERDAY) == []
        if design == "trading":
            trades = [each["trade"] for each in settled]
            assert any(float(t["buyer_volume_mw"]) != float(t["volume_mw"]) for t in trades)
