import asyncio

import pytest

from gridswap.tokens import BadTokenError
from gridswap_registry.actions.first_operator import first_operator_link
from gridswap_registry.api.callers import as_caller, person
from gridswap_registry.store import users
from tests.harness.waiting import until
from tests.integration.registry.client import new_email, open_registry


async def role_of(client):
    """Asks with a new token, as the front door does on every call."""
    renewed = await client.registry.client(client.credential)
    return (await renewed.ok("/me"))["organisation_role"]


async def give(giver, user, role):
    return await giver.call(f"/users/{user.id}/role", {"organisation_role": role})


async def test_a_call_that_names_no_role_gives_every_right(registry):
    farm = await registry.newcomer()
    for client in (farm, await farm.invite(), await farm.program()):
        assert await role_of(client) == "administrator"


@pytest.mark.parametrize("role", ["viewer", "trader"])
async def test_an_invitation_or_a_key_gives_the_role_that_it_names(registry, role):
    farm = await registry.newcomer()
    user, key = (
        await farm.invite(organisation_role=role),
        await farm.program(organisation_role=role),
    )
    assert [await role_of(user), await role_of(key)] == [role, role]
    listed = await user.items("/users")
    assert [each["organisation_role"] for each in listed] == ["administrator", role]
    assert (await give(user, user, "administrator")).problem == (
        403,
        f"this takes the role administrator in your organisation, not {role}; "
        "ask one of its administrators",
    )


async def test_a_demotion_lowers_the_users_keys_for_good_and_voids_their_invitations(registry):
    farm = await registry.newcomer()
    user, others_key = await farm.invite(), await farm.program()
    strong, weak = await user.program(), await user.program(organisation_role="viewer")
    invited = await user.ok("/invitations", {"email": new_email()})

    assert (await give(farm, user, "trader")).body["organisation_role"] == "trader"
    roles = [await role_of(each) for each in (user, strong, weak, others_key)]
    assert roles == ["trader", "trader", "viewer", "administrator"]
    joined = await registry.try_sign_up(email=invited["email"], invitation=invited["code"])
    assert joined.status == 422

    await give(farm, user, "administrator")
    assert [await role_of(user), await role_of(strong)] == ["administrator", "trader"]

    async def audited():
        path = f"/audit-trail?action=user.role_changed&organisation_id={farm.organisation_id}"
        return len(entries := await registry.operator.items(path)) == 2 and entries

    assert (await until(audited))[1]["detail"] == (
        f"{user.email} of Invented Farm, administrator to trader, with 1 API key"
    )


async def test_a_token_from_before_a_demotion_cannot_undo_it(registry):
    farm = await registry.newcomer()
    user = await farm.invite()
    key, pool = await user.program(), registry.node.store.pool
    already_let_in = as_caller(await users.get(pool, user.id))
    await give(farm, user, "viewer")

    assert (await give(user, user, "administrator")).status == 401
    assert await key.status("/api-keys") == 401
    with pytest.raises(BadTokenError, match="now a viewer"):
        await person(pool, already_let_in)


async def test_giving_the_same_role_again_changes_nothing(registry):
    farm = await registry.newcomer()
    await farm.ok("/invitations", {"email": new_email()})
    assert (await give(farm, farm, "administrator")).status == 200
    assert len(await farm.items("/invitations")) == 1


async def test_an_organisation_keeps_an_administrator(registry):
    farm = await registry.newcomer()
    trader = await farm.invite(organisation_role="trader")
    last = 409, "A User is the last administrator of Invented Farm; make someone else one first"
    assert (await give(farm, farm, "trader")).problem == last
    assert (await registry.operator.call(f"/users/{farm.id}/removal", {})).problem == last

    await give(farm, trader, "administrator")
    answers = await asyncio.gather(
        give(registry.operator, farm, "viewer"),
        registry.operator.call(f"/users/{trader.id}/removal", {}),
    )
    assert [answer.status for answer in answers] in ([200, 409], [409, 204])


async def test_only_a_person_of_the_organisation_or_the_operator_changes_a_role(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    user = await farm.invite()
    givers = rival, registry.dno, await farm.program(), registry.operator
    assert [(await give(each, user, "viewer")).status for each in givers] == [404, 404, 403, 200]
    assert (await give(farm, user, "owner")).status == 422


async def test_the_dnos_first_user_is_an_administrator(postgres_url):
    async with open_registry(postgres_url) as registry:
        link = await first_operator_link(registry.node.store, registry.node.settings)
        operator = await registry.sign_up(invitation=link.partition("code=")[2])
        wanted = {"email": new_email(), "role": "dno", "organisation_role": "viewer"}
        refusal = 409, "Host DNO has no users yet; invite an administrator first"
        assert (await operator.call("/invitations", wanted)).problem == refusal
        await operator.invite(role="dno")
        assert await role_of(await operator.invite(**wanted)) == "viewer"
