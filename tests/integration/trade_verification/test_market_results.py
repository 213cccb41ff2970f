from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap_contracts import events
from gridswap_contracts.topics import VERIFICATION
from gridswap_contracts.values import Asset
from tests.harness.agreed import agreement, trade
from tests.harness.market import at, buyer, seller

LATE, EARLY = at(630), at(660)  # Either side of midnight in London.


def priced(pair, availability, utilisation):
    prices = {
        "availability_price": Decimal(availability),
        "utilisation_price": Decimal(utilisation),
    }
    return replace(trade(*pair, period=LATE), **prices)


@pytest.mark.parametrize("transport", ["embedded"], indirect=True)
async def test_results_come_by_delivery_day_and_a_cancellation_does_not_move_them(rig):
    async def ask(query, by=("participant", "A")):
        return await rig.call(VERIFICATION, f"/v1/market-results?{query}", by=by)

    await rig.open_market([*map(buyer, "ABC"), *map(seller, "STU")], [LATE, EARLY])
    await rig.publish(
        agreement(priced("AS", 1, 90), priced("BT", 2, 100), priced("CU", 6, 140)),
        agreement(trade("A", "S", period=EARLY)),
    )
    both = "from=2026-06-16&to=2026-06-17"
    _, whole = await ask(both)
    late, early = whole["items"]
    assert [*late.values()] == ["C1", "2026-06-16T22:30:00Z", "3.000", "113.00", "3.00"]
    assert [*early.values()] == ["C1", "2026-06-16T23:00:00Z", "1.000", None, None]
    assert (await ask("from=2026-06-16&to=2026-06-16"))[1]["items"] == [late]
    assert (await ask(f"{both}&limit=1"))[1] == {"items": [late], "next": 1}
    assert (await ask(f"{both}&after=1"))[1] == {"items": [early], "next": None}
    assert (await ask(f"{both}&constraint_id=C2"))[1]["items"] == []
    assert (await rig.download(VERIFICATION, f"/v1/market-results.csv?{both}")).split() == [
        "constraint_id,period_start,volume_mw,all_in_price,availability_price",
        "C1,2026-06-16T22:30:00Z,3.000,113.00,3.00",
        "C1,2026-06-16T23:00:00Z,1.000,,",
    ]

    assert (await ask("from=2026-05-17&to=2026-06-16"))[0] == 200
    for query, why in {
        "from=2026-05-16&to=2026-06-16": "is 32 days: ask for at most 31",
        "from=2026-06-17&to=2026-06-16": "is after the last",
        "from=soon": "from",
        "to=9999-12-31": "to",
    }.items():
        status, problem = await ask(query)
        assert (status, why in problem["detail"]) == (422, True), problem

    await rig.advance_to(at(626))
    gone = Asset("U", "U", "U", "U Ltd", version=2, qualified=False)
    await rig.publish(events.AssetsQualified(assets=[gone]))
    assert "cancelled" in [each["status"] for each in await rig.items(VERIFICATION, "/v1/trades")]
    assert (await ask(both, by=("operator",)))[1] == whole
