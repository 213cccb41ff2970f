import base64
import hmac

from gridswap_contracts.topics import DISPATCH
from tests.harness.market import NOON, at
from tests.harness.rig import on_rabbitmq

pytestmark = on_rabbitmq

SELLER = ("participant", "S")


async def command(rig, path, by=("operator",), **body):
    answer = await rig.call(DISPATCH, f"/v1/{path}", body, by=by)
    await rig.platform.catch_up()
    return answer


async def board(rig):
    [seller] = (await rig.call(DISPATCH, "/v1/dispatch-board"))[1]["sellers"]
    return seller["instructed_mw"], seller["held"], seller["status"]


async def test_the_operators_instruction_holds_against_automatic_dispatch_until_released(
    rig, receiver
):
    await rig.trade([NOON, at(30)], receiver)
    assert (await command(rig, "instructions", contract_id="S", volume_mw=1))[0] == 409
    await rig.advance_to(at(1))
    for too_much_or_off_step in (1.05, 0.12):
        status, answer = await command(
            rig, "instructions", contract_id="S", volume_mw=too_much_or_off_step
        )
        assert (status, "sold 1 MW" in answer["detail"]) == (422, True)

    _, issued = await command(rig, "instructions", contract_id="S", volume_mw=0.4)
    assert issued["instructions"][0]["source"] == "operator"
    await rig.observe(at(5), 3000)
    await rig.advance_to(at(35))
    assert await board(rig) == ("0.400", True, "Acknowledged")
    await command(rig, "instructions", contract_id="S", volume_mw=0)
    await rig.observe(at(36), 700)
    await command(rig, "instruction-releases", contract_id="S")
    assert await board(rig) == ("0.700", False, "Acknowledged")
    assert receiver.volumes == [0.4, 0, 0.7]


async def test_switching_automatic_dispatch_off_moves_no_plant(rig, receiver):
    await rig.trade([NOON, at(30), at(90)], receiver)
    await rig.observe(NOON, 500)
    await command(rig, "dispatch-mode", automatic=False)
    await rig.observe(at(5), 3000)
    await rig.advance_to(at(95))
    assert receiver.volumes == [0.5]
    assert await board(rig) == ("0.000", False, None)
    await command(rig, "dispatch-mode", automatic=True)
    assert receiver.volumes == [0.5, 1]


async def test_a_test_dispatch_is_signed_with_the_newest_secret_and_cancels_nothing(rig, receiver):
    await rig.trade()
    assert (await command(rig, "webhook-tests", SELLER, resource_id="S"))[0] == 404
    old = await rig.set_up_webhook("S", receiver.url.replace("//", "//me:pw@") + "?code=k")
    new = (await command(rig, "webhook-secrets", SELLER, resource_id="S"))[1]["secret"]
    await command(rig, "webhook-tests", SELLER, resource_id="S")
    [test] = receiver.instructions
    signature = base64.b64encode(hmac.digest(new.encode(), test.body, "sha256")).decode()
    assert (test.headers["X-Signature"], test.data["instructedVolumeMW"]) == (signature, 0)
    assert new != old
    [listed] = await rig.items(DISPATCH, "/v1/webhooks", by=SELLER)
    assert set(listed) == {"resource_id", "url", "configured_at", "last_answer", "shared"}
    assert (listed["url"], test.headers["Authorization"][:5]) == (receiver.url, "Basic")

    await rig.observe(NOON, 3000)
    assert (await command(rig, "webhook-tests", SELLER, resource_id="S"))[0] == 409
    assert receiver.volumes == [0, 1]


async def test_a_stop_that_timed_out_is_given_again_while_the_asset_may_be_running(rig, receiver):
    await rig.trade([at(minutes) for minutes in (0, 30, 60, 90)], receiver)
    await rig.observe(NOON, 3000)
    receiver.usual_answer = 500
    await rig.observe(at(1), 0)
    await rig.advance_to(at(35))
    assert await board(rig) == ("0.000", False, "Timed Out")
    receiver.usual_answer = 200
    await rig.advance_to(at(95))
    records = await rig.items(DISPATCH, "/v1/instructions")
    assert [each["status"] for each in records] == ["Acknowledged", "Timed Out", "Acknowledged"]
    assert receiver.instructions[-1].data["instructedTime"] == "2026-06-16T13:00:00Z"
