from decimal import Decimal

import pytest

from tests.integration.registry.client import turbine

LIMITS = {
    "response_minutes": 2,
    "min_run_minutes": 10,
    "max_run_minutes": 120,
    "recovery_minutes": 30,
    "energy_mwh": "1.5",
}


@pytest.fixture(scope="module")
async def owner(registry):
    return await registry.participant()


async def last_published(registry, owner):
    asset = (await registry.published(owner))[-1]
    return asset.qualified, *(getattr(asset, name) for name in LIMITS)


async def test_a_limit_changes_without_the_dno_and_an_older_program_keeps_it(registry, owner):
    details = turbine()
    asset = await registry.approved_asset(owner, **details)
    path = f"/assets/{asset['asset_id']}/amendment"
    assert (await owner.ok(path, details | LIMITS))["qualified"]
    assert await last_published(registry, owner) == (True, 2, 10, 120, 30, Decimal("1.5"))

    await owner.ok(path, details | {"name": "Renamed", "energy_mwh": None})
    assert await last_published(registry, owner) == (True, 2, 10, 120, 30, None)
    latest = (await registry.operator.items("/audit-trail?action=asset.amended"))[0]
    assert latest["detail"].endswith("approved; energy_mwh is unset")

    status, why = (await owner.call(path, details | {"min_run_minutes": 121})).problem
    assert status == 422
    assert "a minimum run of 121 minutes and a maximum of 120" in why


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"max_run_minutes": 9}, "max_run_minutes: is shorter than the minimum run"),
        ({"max_run_minutes": 0, "min_run_minutes": 0}, "max_run_minutes: must be above 0"),
        ({"energy_mwh": "0.0000001"}, "energy_mwh: must be above 0"),
        ({"response_minutes": -1}, "response_minutes: Input should be greater"),
    ],
)
async def test_limits_that_cannot_be_kept_are_refused(owner, wrong, why):
    status, detail = (await owner.call("/assets", turbine(**LIMITS | wrong))).problem
    assert status == 422
    assert why in detail


async def test_a_file_keeps_a_limit_with_no_column_and_removes_a_blank_one(registry):
    owner = await registry.participant()
    details = turbine()
    await registry.approved_asset(owner, **details, **LIMITS)
    downloaded = (await owner.call("/assets.csv")).raw
    assert (await owner.ok("/asset-files", downloaded))["unchanged"] == 1

    row = details | {"Recovery (minutes)": "", "response_minutes": 5}
    await owner.ok("/asset-files", f"{','.join(row)}\n{','.join(map(str, row.values()))}".encode())
    assert await last_published(registry, owner) == (True, 5, 10, 120, None, Decimal("1.5"))
