from gridswap_contracts.topics import AUCTION, PERFORMANCE
from tests.harness.market import DAY, at
from tests.harness.rig import on_rabbitmq
from tests.harness.templates import filled_in, rows_of

pytestmark = on_rabbitmq

SELLER = ("participant", "S")


async def test_an_order_template_can_be_filled_in_previewed_and_sent(rig):
    await rig.open_market(periods=[at(0), at(30)])
    template = await rig.download(AUCTION, f"/v1/order-files/template?day={DAY}", by=SELLER)
    given = ",".join(filter(None, rows_of(template)[0].values()))
    assert given == "S,C1,2026-06-16T12:00:00Z,offer,Generation Turn-down,1.000"
    filled = filled_in(template, all_in_price=[40, 4], availability_price=[5, 5])

    async def upload(query, text=filled):
        return await rig.call(AUCTION, f"/v1/order-files?{query}", text.encode(), by=SELLER)

    for query, stored in (("preview=true", 0), ("", 2)):
        _, answer = await upload(query)
        assert [result["code"] for result in answer["results"]] == [None, "bad_price"]
        assert (answer["file"]["applied"], answer["file"]["rows"]) == (bool(stored), 2)
        assert len(await rig.items(AUCTION, "/v1/orders")) == stored

    status, answer = await upload("file_name=bids.csv", template)
    assert status == 422
    assert all(part in answer["detail"] for part in ("bids.csv", "row 2", "all_in_price"))
    assert (await upload("preview=true", filled.replace("S,C1", "B,C1")))[0] == 403


async def test_baselines_and_readings_come_from_files_as_people_have_them(rig, receiver):
    await rig.trade(receiver=receiver)
    baselines = "resource_id;period_start;mw\nS;16/06/2026 13:00;1,0".encode("utf-16")
    assert (await rig.call(PERFORMANCE, "/v1/baseline-files", baselines, by=SELLER))[0] == 422
    await rig.call(PERFORMANCE, "/v1/baseline-files?timezone=Europe/London", baselines, by=SELLER)
    assert await rig.items(PERFORMANCE, "/v1/baselines", by=SELLER) == [
        {"resource_id": "S", "period_start": "2026-06-16T12:00:00Z", "mw": "1.000"}
    ]
    await rig.observe(at(12), 600)
    await rig.observe(at(14), 0)
    await rig.advance_to(at(31))
    [waiting] = await rig.items(PERFORMANCE, "/v1/dispatch-events", by=SELLER)
    assert (waiting["instructed_mwh"], waiting["delivered_mwh"]) == ("0.020000", None)

    readings = b"time,Export kWh\n2026-06-16T12:12Z,10\n2026-06-16T12:13Z,5\n2026-06-16T12:14Z,999"
    _, answer = await rig.call(PERFORMANCE, "/v1/reading-files?resource=S", readings, by=SELLER)
    assert answer["file"]["first_rows"][0][-1].startswith("0.6")
    assert [each["first_start"] for each in answer["flagged"]] == ["2026-06-16T12:14:00Z"]

    [event] = await rig.items(PERFORMANCE, "/v1/dispatch-events", by=SELLER)
    assert (event["delivered_mwh"], len(event["minutes"])) == ("0.016667", 22)
    assert await rig.items(PERFORMANCE, "/v1/dispatch-events", by=("participant", "B")) == []
    exported = await rig.download(PERFORMANCE, f"/v1/performance.csv?day={DAY}")
    assert [line.split(",", 4)[4] for line in exported.splitlines()[1:]] == [
        "0.600,1.000,0.600,0.666667",
        "0.600,1.000,0.300,1.000000",
    ]
