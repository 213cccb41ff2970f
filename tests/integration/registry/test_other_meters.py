"""An asset has any number of meters, and a meter has one asset."""

from gridswap_contracts.values import Meter
from tests.integration.registry.client import APPROVE, REJECT, new_mpan, turbine


def with_import(mpan):
    return {"meter_direction": "export", "other_meters": [{"mpan": mpan, "direction": "import"}]}


async def test_a_change_of_meters_goes_back_to_the_dno_and_an_older_program_makes_none(registry):
    farm, other = await registry.participant(), new_mpan()
    asset = await registry.approved_asset(farm, **with_import(other))
    details, path = asset["details"], f"/assets/{asset['asset_id']}/amendment"
    assert (await registry.published(farm))[-1].other_meters == (Meter(other, "import"),)

    download = (await farm.call("/assets.csv")).raw
    assert len(download.splitlines()) == 3
    assert (await farm.ok("/asset-files", download))["unchanged"] == 1
    older = {name: value for name, value in details.items() if name != "other_meters"}
    assert await farm.ok(path, older) == asset
    assert await farm.status(path, older | {"mpan": other}) == 422
    assert (await farm.ok(path, details | {"meter_direction": "import"}))["status"] == "pending"


async def test_each_meter_needs_a_direction_a_check_digit_and_to_be_listed_once(registry):
    farm, mpan = await registry.newcomer(), new_mpan()
    for changes, cause in (
        (with_import(mpan) | {"meter_direction": None}, "MPAN and direction"),
        (with_import("1612345678928"), "wrong check digit"),
        (with_import(mpan) | {"mpan": mpan}, "twice"),
    ):
        status, detail = (await farm.call("/assets", turbine(**changes))).problem
        assert status == 422
        assert cause in detail


async def test_a_meter_is_never_on_two_sites(registry):
    farm, mpan = await registry.participant(), new_mpan()
    first = await registry.approved_asset(farm, **with_import(mpan))
    for claim in {"mpan": mpan}, with_import(mpan), with_import(first["details"]["mpan"]):
        rival = await farm.ok("/assets", turbine(**claim))
        assert await registry.dno.status(f"/assets/{rival['asset_id']}/decision", APPROVE) == 409

    await registry.dno.ok(f"/assets/{first['asset_id']}/decision", REJECT)
    await registry.approved_asset(farm, mpan=mpan)
    latest = {each.resource_id: each for each in await registry.published(farm)}
    assert [m.mpan for each in latest.values() for m in each.meters].count(mpan) == 1
