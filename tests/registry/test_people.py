import asyncio
from datetime import timedelta

from tests.registry.desk import new_email


async def invitation(inviter, **given):
    return await inviter.ok("/invitations", {"email": new_email()} | given)


async def join(desk, invited):
    return await desk.try_sign_up(email=invited["email"], invitation=invited["code"])


async def test_an_invitation_admits_the_person_invited_once(desk):
    farm = await desk.newcomer()
    invited = await invitation(farm)
    assert invited["url"] == f"http://127.0.0.1:8000/join?code={invited['code']}"
    assert [each["email"] for each in await farm.items("/invitations")] == [invited["email"]]
    stranger = await desk.try_sign_up(invitation=invited["code"])
    assert stranger.problem == (422, "the invitation is for another email address")

    answers = await asyncio.gather(join(desk, invited), join(desk, invited))
    assert sorted(answer.status for answer in answers) == [200, 422]
    assert [each["email"] for each in await farm.items("/users")] == [farm.email, invited["email"]]
    assert await farm.items("/invitations") == []


async def test_an_invitation_lasts_a_week(desk):
    farm = await desk.newcomer()
    prompt, late = await invitation(farm), await invitation(farm)
    desk.wall.ahead += timedelta(days=6)
    assert (await join(desk, prompt)).status == 200
    desk.wall.ahead += timedelta(days=1)
    assert (await join(desk, late)).status == 422
    assert await farm.items("/invitations") == []


async def test_an_invitation_can_be_replaced_or_revoked(desk):
    farm, rival = await desk.newcomer(), await desk.newcomer()
    first = await invitation(farm)
    second = await invitation(farm, email=first["email"])
    assert (await join(desk, first)).status == 422
    assert await rival.items("/invitations") == []
    revocation = f"/invitations/{second['invitation_id']}/revocation"
    assert await rival.status(revocation, {}) == 404
    await farm.ok(revocation, {})
    assert (await join(desk, second)).status == 422


async def test_only_the_operator_invites_to_another_role_or_organisation(desk):
    farm, rival = await desk.newcomer(), await desk.newcomer()

    async def status(inviter, **given):
        return await inviter.status("/invitations", {"email": new_email()} | given)

    assert await status(farm, role="operator") == await status(farm, role="dno") == 403
    assert await status(farm, organisation_id=rival.organisation_id) == 404
    assert await status(farm, organisation_id=desk.operator.organisation_id) == 404
    assert await status(desk.dno) == 403
    assert await status(desk.operator, role="participant") == 422
    assert await status(desk.operator, role="dno", organisation_id=farm.organisation_id) == 422

    for given, role, organisation in (
        ({}, "operator", desk.operator),
        ({"role": "dno"}, "dno", desk.dno),
        ({"organisation_id": farm.organisation_id}, "participant", farm),
    ):
        me = await (await desk.operator.invite(**given)).ok("/me")
        assert (me["role"], me["organisation_id"]) == (role, organisation.organisation_id)


async def test_a_removed_user_keeps_no_way_back_in(desk):
    farm = await desk.newcomer()
    leaver = await farm.invite()
    program, invited = await leaver.program(), await invitation(leaver)
    await farm.ok(f"/users/{leaver.id}/removal", {})

    assert not await desk.accepts(leaver.credential)
    assert not await desk.accepts(program.credential)
    assert (await desk.log_in(leaver.email)).status == 401
    assert (await join(desk, invited)).status == 422
    assert await leaver.status("/api-keys", {"name": "Back door"}) == 401
    assert (await farm.invite(email=leaver.email)).id != leaver.id


async def test_an_organisation_keeps_its_last_user(desk):
    farm = await desk.newcomer()
    colleague = await farm.invite()
    statuses = await asyncio.gather(
        *(desk.operator.status(f"/users/{user.id}/removal", {}) for user in (farm, colleague))
    )
    assert sorted(statuses) == [204, 409]


async def test_another_organisations_users_are_out_of_reach(desk):
    farm, rival = await desk.newcomer(), await desk.newcomer()
    colleague = await farm.invite()
    for outsider in (rival, desk.dno):
        assert await outsider.status(f"/users?organisation_id={farm.organisation_id}") == 404
        assert await outsider.status(f"/users/{colleague.id}/removal", {}) == 404
    assert len(await desk.operator.items(f"/users?organisation_id={farm.organisation_id}")) == 2
