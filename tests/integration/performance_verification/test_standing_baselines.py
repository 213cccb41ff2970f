import pytest

from gridswap.market.calendar import DAY as ONE_DAY
from gridswap.market.calendar import iso
from gridswap_contracts.events import TradesVerified
from gridswap_contracts.topics import PERFORMANCE
from gridswap_performance_verification.standing import RENEWAL
from tests.harness.market import DAY, at, bid, offer

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

SELLER, PATH = ("participant", "S"), "/v1/standing-baselines"
DAY_MINUTES = 24 * 60


async def stand(rig, *spans, resource_id="S", by=SELLER):
    body = {"profiles": [{"resource_id": resource_id, "spans": spans}]}
    answer = await rig.call(PERFORMANCE, PATH, body, by=by)
    await rig.platform.catch_up()
    return answer


async def declared(rig, days_later=0):
    _, page = await rig.call(PERFORMANCE, f"/v1/baselines?day={DAY + days_later * ONE_DAY}")
    return {each["period_start"]: float(each["mw"]) for each in page["items"]}


async def count(rig, query, *values):
    async with rig.database(PERFORMANCE) as db:
        return await db.fetchval(f"SELECT count(*) FROM {query}", *values)


@pytest.mark.parametrize("market_toml", ["safeguards = true"])
async def test_a_profile_serves_the_gate_and_yields_to_what_is_frozen_or_by_hand(rig):
    await rig.open_market()
    await rig.declare_baseline("S", 5, at(120), by=SELLER)
    assert (await stand(rig, {"mw": 1}))[0] == 204
    await rig.declare_baseline("S", 1, at(150), by=SELLER)
    await rig.submit(bid("B", 100, 20), offer("S", 50, 10))
    await rig.advance_to(at(0))
    assert [len(each.trades) for each in rig.heard(TradesVerified)] == [1]

    # Not even the operator's profile reaches into the last hour.
    await stand(rig, {"mw": 2}, by=("operator",))
    found = await declared(rig)
    assert [found[iso(at(n))] for n in range(-30, 210, 30)] == [1, 1, 1, 1, 2, 5, 1, 2]

    versions = await count(rig, "baselines")
    await stand(rig, {"mw": "2.0"})
    assert await count(rig, "baselines") == versions


async def test_a_profile_is_renewed_catches_up_and_ends(rig):
    async def end():
        body = {"resource_id": "S"}
        return (await rig.call(PERFORMANCE, "/v1/standing-baseline-endings", body, by=SELLER))[0]

    await rig.open_market()
    await rig.advance_to(at(0))
    for spans, resource_id, cause in (
        ([{"mw": 1}, {"mw": 2}], "S", "profiles[0].spans[1]: overlaps"),
        ([{"mw": 1, "day": ["mon"]}], "S", "day"),
        ([{"mw": 1, "start_time": "08:15"}], "S", "start_time"),
        ([{"mw": 1}], "X", "X is not a qualified asset"),
    ):
        status, problem = await stand(rig, *spans, resource_id=resource_id, by=("operator",))
        assert (status, cause in problem["detail"]) == (422, True), problem
    assert await count(rig, "deadlines WHERE kind = $1", RENEWAL) == 0

    span = {
        "mw": "-0.5",
        "days": ["tue", "sat", "sun", "mon"],
        "start_time": "13:00",
        "end_time": "14:00",
    }
    await stand(rig, span, by=("operator",))
    assert await rig.items(PERFORMANCE, PATH, by=SELLER) == [{"resource_id": "S", "spans": [span]}]
    assert await declared(rig) == {iso(at(30)): -0.5}
    assert await declared(rig, 4) == {}
    await rig.advance_to(at(DAY_MINUTES))
    assert len(await declared(rig, 4)) == 2

    # As after an outage, the next renewal runs days late: on Sunday, during the span.
    back = at(5 * DAY_MINUTES + 10)
    async with rig.database(PERFORMANCE) as db:
        await db.execute("UPDATE deadlines SET due_at = $2 WHERE kind = $1", RENEWAL, back)
    await rig.advance_to(back)
    assert [len(await declared(rig, n)) for n in (5, 6, 7)] == [1, 2, 2]

    assert [await end(), await end()] == [204, 404]
    await rig.advance_to(at(8 * DAY_MINUTES))
    assert [len(await declared(rig, n)) for n in (7, 11)] == [2, 0]
    assert await count(rig, "deadlines WHERE kind = $1", RENEWAL) == 0
