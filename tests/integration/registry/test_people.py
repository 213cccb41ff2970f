import asyncio
from datetime import timedelta

from tests.integration.registry.client import new_email


async def invitation(inviter, **given):
    return await inviter.ok("/invitations", {"email": new_email()} | given)


async def join(registry, invited):
    return await registry.try_sign_up(email=invited["email"], invitation=invited["code"])


async def test_an_invitation_admits_the_person_invited_once(registry):
    farm = await registry.newcomer()
    invited = await invitation(farm)
    assert invited["url"] == f"http://127.0.0.1:8000/join?code={invited['code']}"
    assert [each["email"] for each in await farm.items("/invitations")] == [invited["email"]]
    stranger = await registry.try_sign_up(invitation=invited["code"])
    assert stranger.problem == (422, "the invitation is for another email address")

    answers = await asyncio.gather(join(registry, invited), join(registry, invited))
    assert sorted(answer.status for answer in answers) == [200, 422]
    assert [each["email"] for each in await farm.items("/users")] == [farm.email, invited["email"]]
    assert await farm.items("/invitations") == []


async def test_an_invitation_lasts_a_week(registry):
    farm = await registry.newcomer()
    prompt, late = await invitation(farm), await invitation(farm)
    registry.wall.ahead += timedelta(days=6)
    assert (await join(registry, prompt)).status == 200
    registry.wall.ahead += timedelta(days=1)
    assert (await join(registry, late)).status == 422
    assert await farm.items("/invitations") == []


async def test_an_invitation_can_be_replaced_or_revoked(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    first = await invitation(farm)
    second = await invitation(farm, email=first["email"])
    assert (await join(registry, first)).status == 422
    assert await rival.items("/invitations") == []
    revocation = f"/invitations/{second['invitation_id']}/revocation"
    assert await rival.status(revocation, {}) == 404
    await farm.ok(revocation, {})
    assert (await join(registry, second)).status == 422


async def test_only_the_operator_invites_to_another_role_or_organisation(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()

    async def status(inviter, **given):
        return await inviter.status("/invitations", {"email": new_email()} | given)

    assert await status(farm, role="operator") == await status(farm, role="dno") == 403
    assert await status(farm, organisation_id=rival.organisation_id) == 404
    assert await status(farm, organisation_id=registry.operator.organisation_id) == 404
    assert await status(registry.dno) == 403
    assert await status(registry.operator, role="participant") == 422
    assert await status(registry.operator, role="dno", organisation_id=farm.organisation_id) == 422

    for given, role, organisation in (
        ({}, "operator", registry.operator),
        ({"role": "dno"}, "dno", registry.dno),
        ({"organisation_id": farm.organisation_id}, "participant", farm),
    ):
        me = await (await registry.operator.invite(**given)).ok("/me")
        assert (me["role"], me["organisation_id"]) == (role, organisation.organisation_id)


async def test_a_removed_user_keeps_no_way_back_in(registry):
    farm = await registry.newcomer()
    leaver = await farm.invite()
    program, invited = await leaver.program(), await invitation(leaver)
    await farm.ok(f"/users/{leaver.id}/removal", {})

    assert not await registry.accepts(leaver.credential)
    assert not await registry.accepts(program.credential)
    assert (await registry.log_in(leaver.email)).status == 401
    assert (await join(registry, invited)).status == 422
    assert await leaver.status("/api-keys", {"name": "Back door"}) == 401
    assert (await farm.invite(email=leaver.email)).id != leaver.id


async def test_an_organisation_keeps_its_last_user(registry):
    farm = await registry.newcomer()
    colleague = await farm.invite()
    statuses = await asyncio.gather(
        *(registry.operator.status(f"/users/{user.id}/removal", {}) for user in (farm, colleague))
    )
    assert sorted(statuses) == [204, 409]


async def test_another_organisations_users_are_out_of_reach(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    colleague = await farm.invite()
    for outsider in (rival, registry.dno):
        assert await outsider.status(f"/users?organisation_id={farm.organisation_id}") == 404
        assert await outsider.status(f"/users/{colleague.id}/removal", {}) == 404
    assert len(await registry.operator.items(f"/users?organisation_id={farm.organisation_id}")) == 2
