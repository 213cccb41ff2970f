import pytest

from gridswap_contracts.topics import DISPATCH
from tests.harness.market import NOON, at, constraint, look_ahead

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)


async def test_a_seller_that_a_look_ahead_has_dropped_is_stopped_at_the_next_observation(
    rig, receiver
):
    await rig.trade(receiver=receiver)
    await rig.advance_to(at(3))
    for minute, kw in ((1, 300), (3, 500), (2, 900), (0, 900)):
        await rig.send_observation(at(minute), kw)
        await rig.platform.catch_up()
    assert receiver.volumes == [0.3, 0.5]
    async with rig.database(DISPATCH) as db:
        assert await db.fetchval("SELECT count(*) FROM observations") == 2

    await rig.publish(look_ahead(constraint("B"), issued=NOON))
    await rig.advance_to(at(4))
    await rig.send_observation(at(4), 600)
    await rig.platform.catch_up()
    assert receiver.volumes == [0.3, 0.5, 0]


async def test_a_stop_that_timed_out_is_given_again_when_another_constraint_is_observed(
    rig, receiver
):
    await rig.trade([at(0), at(30), at(60)], receiver)
    await rig.observe(at(0), 1000)
    receiver.usual_answer = 500
    await rig.observe(at(1), 0)
    await rig.advance_to(at(33))
    receiver.usual_answer, tried = 200, len(receiver.volumes)
    await rig.send_observation(at(33), 500, "elsewhere")
    await rig.platform.catch_up()
    assert receiver.volumes[tried:] == [0]
