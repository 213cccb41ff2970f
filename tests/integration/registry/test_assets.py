import pytest

from gridswap_contracts.values import Asset
from tests.integration.registry.client import APPROVE, REJECT, new_mpan, turbine


def standing(published):
    return [(asset.version, asset.qualified) for asset in published]


async def amend(owner, asset, **changes):
    return await owner.call(f"/assets/{asset['asset_id']}/amendment", asset["details"] | changes)


async def decide(registry, asset, decision):
    return await registry.dno.call(f"/assets/{asset['asset_id']}/decision", decision)


async def test_an_approved_asset_of_an_approved_organisation_is_published(registry):
    farm, mpan = await registry.participant(), new_mpan()
    asset = await registry.approved_asset(
        farm, reference="T1", mpan=mpan, step_kw="12.5", meter_direction="export"
    )
    assert asset["qualified"]
    assert await registry.published(farm) == [
        Asset(
            "T1",
            "Top field turbine",
            farm.organisation_id,
            "Invented Farm",
            step_w=12_500,
            mpan=mpan,
            meter_direction="export",
            capacity_w=int(turbine()["export_capacity_kw"]) * 1000,
        )
    ]


async def test_an_asset_that_was_published_with_no_capacity_is_published_again_once(registry):
    farm = await registry.participant()
    await registry.approved_asset(farm, export_capacity_kw=2000, import_capacity_kw=2500)
    async with registry.node.store.write() as work:
        await work.db.execute(
            """UPDATE resources SET published = published - 'capacity_w'
               WHERE published ->> 'organisation_id' = $1""",
            farm.organisation_id,
        )
        for _ in range(2):
            await registry.node.service.at_start(work)
    told = [(asset.version, asset.capacity_w) for asset in await registry.published(farm)]
    assert told == [(1, 2_500_000), (2, 2_500_000)]


async def test_an_asset_is_qualified_only_while_both_approvals_stand(registry):
    farm = await registry.newcomer()
    asset = await registry.approved_asset(farm)
    await farm.ok("/assets", turbine())
    assert not asset["qualified"]
    assert await registry.published(farm) == []

    await farm.apply()
    await registry.decide(farm, APPROVE)
    await registry.decide(farm, REJECT)
    await registry.decide(farm, APPROVE)
    await decide(registry, asset, REJECT)
    await registry.decide(farm, REJECT)
    await registry.decide(farm, APPROVE)
    assert standing(await registry.published(farm)) == [
        (1, True),
        (2, False),
        (3, True),
        (4, False),
    ]


async def test_a_technical_amendment_is_not_published_until_the_dno_approves_it(registry):
    farm = await registry.participant()
    asset = await registry.approved_asset(farm)
    amended = (await amend(farm, asset, step_kw=100)).body
    assert (amended["status"], amended["qualified"], amended["revision"]) == ("pending", False, 2)
    await decide(registry, asset, APPROVE)
    published = await registry.published(farm)
    assert standing(published) == [(1, True), (2, False), (3, True)]
    assert [each.step_w for each in published] == [None, None, 100_000]


async def test_a_new_name_is_published_at_once_and_the_same_details_not_at_all(registry):
    farm = await registry.participant()
    asset = await registry.approved_asset(farm)
    assert (await amend(farm, asset, export_capacity_kw="500.000")).body == asset
    assert (await amend(farm, asset, name="Old Faithful")).body["qualified"]
    published = await registry.published(farm)
    assert standing(published) == [(1, True), (2, True)]
    assert published[-1].name == "Old Faithful"


async def test_the_dno_does_not_approve_details_that_changed_while_it_read_them(registry):
    farm = await registry.participant()
    asset = await farm.ok("/assets", turbine())
    await amend(farm, asset, export_capacity_kw=5000)
    assert (await decide(registry, asset, APPROVE | {"revision": 1})).status == 409
    assert (await decide(registry, asset, APPROVE | {"revision": 2})).status == 200


async def test_a_rejected_asset_shows_the_reason_and_can_be_sent_again(registry):
    farm = await registry.participant()
    asset = await farm.ok("/assets", turbine())
    assert (await decide(registry, asset, {"approved": False})).status == 422
    await decide(registry, asset, REJECT)
    assert (await farm.ok(f"/assets/{asset['asset_id']}"))["reason"] == REJECT["reason"]
    again = (await amend(farm, asset)).body
    assert (again["status"], again["reason"]) == ("pending", "")


async def test_a_reference_that_was_once_qualified_stays_with_its_owner(registry):
    first, second = await registry.participant("First"), await registry.participant("Second")
    owned = await registry.approved_asset(first, reference="KEPT")
    claim = await second.ok("/assets", turbine(reference="KEPT"))
    await decide(registry, owned, REJECT)
    status, detail = (await decide(registry, claim, APPROVE)).problem
    assert status == 409
    assert "KEPT has been qualified for First" in detail
    assert (await amend(first, owned, reference="MOVED")).status == 409
    assert await registry.published(second) == []


async def test_a_claim_that_never_qualified_gives_way_once_it_is_rejected(registry):
    first, second = await registry.newcomer(), await registry.participant()
    mistaken = await registry.approved_asset(first, reference="CLAIMED")
    claim = await second.ok("/assets", turbine(reference="CLAIMED"))
    assert (await decide(registry, claim, APPROVE)).status == 409
    await decide(registry, mistaken, REJECT)
    assert (await decide(registry, claim, APPROVE)).body["qualified"]
    assert (await amend(first, mistaken, reference="CORRECTED")).status == 200


async def test_an_mpan_is_not_qualified_twice(registry):
    farm, mpan = await registry.participant(), new_mpan()
    twins = [await farm.ok("/assets", turbine(mpan=mpan)) for _ in range(2)]
    together = APPROVE | {"assets": {each["asset_id"]: None for each in twins}}
    assert await registry.dno.status("/asset-decisions", together) == 409
    assert await registry.published(farm) == []
    await decide(registry, twins[0], APPROVE)
    status, detail = (await decide(registry, twins[1], APPROVE)).problem
    assert status == 409
    assert "has the same MPAN as" in detail


async def test_an_mpan_that_moves_to_another_asset_is_taken_from_the_first(registry):
    farm, mpan = await registry.participant(), new_mpan()
    await decide(registry, await registry.approved_asset(farm, reference="OLD", mpan=mpan), REJECT)
    await registry.approved_asset(farm, reference="NEW", mpan=mpan)
    latest = {
        each.resource_id: (each.version, each.mpan) for each in await registry.published(farm)
    }
    assert latest == {"OLD": (3, None), "NEW": (1, mpan)}


async def test_an_organisation_has_one_asset_for_each_reference(registry):
    farm = await registry.newcomer()
    await farm.ok("/assets", turbine(reference="ONE"))
    other = await farm.ok("/assets", turbine())
    assert await farm.status("/assets", turbine(reference=" ONE ")) == 409
    assert (await amend(farm, other, reference="ONE")).status == 409


async def test_only_its_owner_the_dno_and_the_operator_see_an_asset(registry):
    farm, rival = await registry.participant("Seen Farm"), await registry.participant()
    asset = await farm.ok("/assets", turbine())
    path = f"/assets/{asset['asset_id']}"
    assert await rival.status(path) == 404
    assert (await amend(rival, asset, name="Mine")).status == 404
    assert await rival.items(f"/assets?organisation_id={farm.organisation_id}") == []
    assert b"Seen Farm" not in (await rival.call("/assets.csv")).raw
    for client in (farm, registry.operator):
        assert await client.status(f"{path}/decision", APPROVE) == 403
    for client in (farm, registry.operator, registry.dno):
        assert await client.ok(path) == asset
        assert await client.items(f"/assets?organisation_id={farm.organisation_id}") == [asset]


async def test_details_are_kept_in_their_usual_form(registry):
    farm = await registry.newcomer()
    given = turbine(mpan="S 01 801 101 16 1234 5678 929", postcode="ca125jr")
    details = (await farm.ok("/assets", given))["details"]
    assert (details["mpan"], details["postcode"]) == ("1612345678929", "CA12 5JR")


async def test_an_aggregation_needs_no_mpan_or_postcode(registry):
    fleet = await registry.participant()
    for _ in range(2):
        asset = await registry.approved_asset(fleet, kind="aggregated", mpan=None, postcode=None)
        assert asset["qualified"]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"mpan": "1612345678928"}, "mpan: has the wrong check digit"),
        ({"mpan": "161234567892"}, "mpan: is not an MPAN"),
        ({"mpan": None}, "mpan: is needed for a discrete asset"),
        ({"postcode": "Keswick"}, "postcode: is not a UK postcode"),
        ({"latitude": 54.6}, "longitude: must be given together with the latitude"),
        ({"latitude": 91, "longitude": 0}, "latitude: Input should be less"),
        ({"export_capacity_kw": "1e-999999999"}, "export_capacity_kw: must be above 0"),
        ({"export_capacity_kw": "NaN"}, "export_capacity_kw: Input should be a finite"),
        ({"step_kw": 501}, "step_kw: is larger than the asset's capacity"),
        ({"step_kw": "0.0001"}, "step_kw: must be above 0"),
        ({"step_kw": 50, "all_or_nothing": True}, "step_kw: cannot be given"),
        ({"voltage_kv": 11000}, "voltage_kv: Input should be less"),
        ({"name": " "}, "name: String should have at least 1"),
        ({"name": "a\0b"}, "name: String should match"),
        ({"capacity": 1}, "capacity: Extra inputs"),
    ],
)
async def test_wrong_details_are_refused_by_field(registry, changes, fault):
    farm = await registry.newcomer()
    status, detail = (await farm.call("/assets", turbine(**changes))).problem
    assert status == 422
    assert detail.startswith(f"body.{fault}")
