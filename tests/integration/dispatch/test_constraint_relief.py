import pytest

from gridswap_contracts.anm import SensitivitiesIssued, SensitivityRow
from gridswap_contracts.topics import AUCTION, DISPATCH
from gridswap_dispatch.store import recent
from tests.harness.market import ISSUED, NOON, TURN_DOWN, at
from tests.harness.rig import open_rig

HALF = SensitivitiesIssued(
    timestamp=ISSUED, rows=[SensitivityRow(constraint_id="C1", resource_id="S", factor="0.5")]
)


@pytest.fixture
def rig_of(embedded, postgres_url, namespace, tmp_path):
    return lambda design: open_rig(embedded, postgres_url, namespace, f"{design = }", tmp_path)


async def relief(rig):
    status, found = await rig.call(DISPATCH, "/v1/constraint-relief?constraint_id=C1", by=("dno",))
    assert status == 200, found
    return found | found["status"]


def figures(found, *names):
    return [float(found[f"{name}_mw"]) for name in names]


@pytest.mark.parametrize("design", ["trading", "price_ranked"])
async def test_with_no_sellers_the_curtailable_rows_give_what_they_can(rig_of, design):
    async with rig_of(design) as rig:
        await rig.open_market()
        await rig.observe(NOON, 3000)
        found = await relief(rig)
    assert figures(found, "needed", "instructed", "left_to_anm", "shortfall") == [3, 0, 1, 2]
    assert (found["sellers"], found["metered_mw"]) == ([], None)


async def test_a_ranked_offer_counts_by_its_factor(rig_of, receiver):
    async with rig_of("price_ranked") as rig:
        await rig.open_market()
        await rig.publish(HALF)
        await rig.declare_baseline("S", 1)
        await rig.set_up_webhook("S", receiver.url)
        offer = {"offer_id": "o", "resource_id": "S", "activity": TURN_DOWN, "price": 40}
        offer |= {"start": NOON, "end": at(30), "volume_mw": 1}
        await rig.platform.post(AUCTION, "/v1/offers", offers=[offer])
        await rig.observe(NOON, 2000)
        await rig.advance_to(at(5))
        await rig.read_meter("S", NOON, 5, 0.2)
        found = await relief(rig)
    assert figures(found, "instructed", "acknowledged", "metered") == [0.5, 0.5, 0.4]
    assert figures(found, "metered_short", "left_to_anm", "shortfall") == [0.1, 1, 0.5]


async def test_the_history_takes_late_observations_and_keeps_two_hours(rig_of):
    async def needed():
        return [
            (each["time"][11:16], each["needed_mw"]) for each in (await relief(rig))["timeline"]
        ]

    async with rig_of("trading") as rig:
        await rig.open_market()
        await rig.observe(NOON, 1000)
        await rig.observe(at(10), 3000)
        await rig.observe(at(5), 2000)
        assert await needed() == [
            ("10:10", None),
            ("12:00", "1.000"),
            ("12:05", "2.000"),
            ("12:10", "3.000"),
        ]
        await rig.observe(at(240), 0)
        assert await needed() == [("14:00", "3.000"), ("16:00", "0.000")]
        async with rig.database(DISPATCH) as db:
            await recent.prune(db, at(240))
            assert await db.fetchval("SELECT count(*) FROM recent_observations") == 2
        assert await needed() == [("14:00", "3.000"), ("16:00", "0.000")]
