import asyncio
from collections import Counter
from datetime import datetime, timedelta

import pytest

from gridswap.tokens import TokenChecker
from gridswap_registry.store import api_keys
from tests.harness.rig import KEYS
from tests.integration.registry.client import PASSWORD, new_email

NEW_PASSWORD = "a caf\N{LATIN SMALL LETTER E WITH ACUTE} by the weir"


async def change_password(client, current=PASSWORD):
    body = {"current_password": current, "new_password": NEW_PASSWORD}
    return await client.call("/password-changes", body)


async def test_signing_up_gives_a_token_that_any_service_can_check(registry):
    farm = await registry.sign_up(name="Ann Example", organisation_name="Hill Farm")
    caller = TokenChecker(KEYS["token_public_key"]).caller(farm.token)
    assert (caller.name, caller.role) == ("Ann Example", "participant")
    me = await farm.ok("/me")
    assert (me["organisation_name"], me["organisation_status"]) == ("Hill Farm", "new")
    assert me["organisation_id"] == caller.organisation_id


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"password": "x" * 11}, "body.password: String should have at least 12"),
        ({"password": "x" * 257}, "body.password: String should have at most 256"),
        ({"email": "nobody"}, "body.email: An email address must have an @-sign"),
        ({"email": "a@example.org\r\nBcc: b@example.org"}, "body.email"),
        ({"email": "=?utf-8?q?a=0d=0a?=@example.org"}, "body.email: may not hold =?"),
        ({"invitation": "gsi_x"}, "give either organisation_name or invitation"),
        ({"organisation_name": None}, "give either organisation_name or invitation"),
        ({"role": "operator"}, "body.role: Extra inputs"),
    ],
)
async def test_a_wrong_sign_up_is_refused_with_its_cause(registry, given, fault):
    status, detail = (await registry.try_sign_up(**{"organisation_name": "Farm"} | given)).problem
    assert status == 422
    assert fault in detail


async def test_half_a_character_in_a_secret_is_refused(registry):
    assert await registry.nobody.status("/tokens", rb'{"credential": "\ud800"}') == 422


async def test_an_email_has_one_account_however_it_is_written(registry):
    farm = await registry.newcomer()
    again = await registry.try_sign_up(email=farm.email.upper(), organisation_name="Left Over")
    assert again.status == 409
    assert "Left Over" not in [
        each["name"] for each in await registry.operator.items("/organisations")
    ]
    assert (await registry.log_in(f" {farm.email.upper()} ")).status == 200


async def test_an_unknown_email_gets_the_same_answer_as_a_wrong_password(registry):
    farm = await registry.newcomer()
    wrong, unknown = await registry.log_in(farm.email, "wrong"), await registry.log_in(new_email())
    assert wrong.problem == unknown.problem == (401, "the email or the password is wrong")


@pytest.mark.parametrize("has_account", [True, False])
async def test_guesses_sent_together_get_no_more_than_ten_tries(registry, has_account):
    email = (await registry.newcomer()).email if has_account else new_email()
    answers = await asyncio.gather(*(registry.log_in(email, f"guess {n}") for n in range(30)))
    assert Counter(answer.status for answer in answers) == {401: 10, 429: 20}


async def test_a_throttled_account_opens_again_by_the_wall_clock(registry):
    farm = await registry.newcomer()
    for _ in range(5):
        await registry.log_in(farm.email, "wrong")
        assert (await change_password(farm, "wrong")).status == 422
    throttled = await registry.log_in(farm.email)
    assert throttled.status == 429
    assert (await registry.log_in(registry.dno.email)).status == 200
    registry.wall.ahead += timedelta(seconds=int(throttled.headers["Retry-After"]))
    assert (await registry.log_in(farm.email)).status == 200


async def test_the_right_password_clears_the_count(registry):
    farm = await registry.newcomer()
    for _ in range(2):
        for _ in range(9):
            await registry.log_in(farm.email, "wrong")
        assert (await registry.log_in(farm.email)).status == 200


async def test_a_session_lasts_twelve_hours(registry):
    farm = await registry.newcomer()
    registry.wall.ahead += timedelta(hours=11)
    assert await registry.accepts(farm.credential)
    registry.wall.ahead += timedelta(hours=1)
    assert not await registry.accepts(farm.credential)


async def test_logging_out_ends_one_session_and_only_ones_own(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    other = (await registry.log_in(farm.email)).body["session"]
    await rival.ok("/session-endings", {"session": other})
    await farm.ok("/session-endings", {"session": farm.credential})
    assert not await registry.accepts(farm.credential)
    assert await registry.accepts(other)


async def test_a_new_password_ends_every_earlier_session(registry):
    farm = await registry.newcomer()
    fresh = (await change_password(farm)).body["session"]
    assert not await registry.accepts(farm.credential)
    assert await registry.accepts(fresh)
    assert (await registry.log_in(farm.email)).status == 401
    decomposed = "a cafe\N{COMBINING ACUTE ACCENT} by the weir"
    assert (await registry.log_in(farm.email, decomposed)).status == 200


async def test_an_api_key_acts_for_its_organisation_until_it_is_revoked(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    program = await farm.program()
    me = await program.ok("/me")
    assert (me["organisation_id"], me["name"]) == (farm.organisation_id, "Trader (API key)")
    (listed,) = await farm.items("/api-keys")
    assert listed["last_used_at"]
    assert program.credential not in listed.values()

    assert await rival.items("/api-keys") == []
    assert await rival.status(f"/api-keys?organisation_id={farm.organisation_id}") == 404
    assert await rival.status(f"/api-keys/{program.id}/revocation", {}) == 404
    assert await registry.accepts(program.credential)
    await farm.ok(f"/api-keys/{program.id}/revocation", {})
    assert not await registry.accepts(program.credential)
    assert await program.status("/me") == 401


async def test_a_keys_use_is_noted_once_a_minute(registry):
    owner = await registry.newcomer()
    program = await owner.program()

    async def noted():
        assert await registry.accepts(program.credential)
        [key] = await owner.items("/api-keys")
        return datetime.fromisoformat(key["last_used_at"])

    first = await noted()
    assert await noted() == first
    registry.wall.ahead += api_keys.USE_NOTED_EVERY
    assert await noted() >= first + api_keys.USE_NOTED_EVERY


async def test_an_api_key_cannot_change_who_has_access(registry):
    farm = await registry.newcomer()
    colleague, program = await farm.invite(), await farm.program()
    assert await program.status("/api-keys", {"name": "Another"}) == 403
    assert await program.status("/invitations", {"email": new_email()}) == 403
    assert await program.status(f"/users/{colleague.id}/removal", {}) == 403
    assert (await change_password(program)).status == 403


async def test_no_secret_is_stored_logged_or_cached(registry, capsys):
    farm = await registry.newcomer()
    requests = {
        "session": ("/sessions", {"email": farm.email, "password": PASSWORD}),
        "token": ("/tokens", {"credential": farm.credential}),
        "key": ("/api-keys", {"name": "Trader"}),
        "code": ("/invitations", {"email": new_email()}),
    }
    secrets = [PASSWORD, NEW_PASSWORD, farm.credential]
    for field, (path, body) in requests.items():
        answer = await farm.call(path, body, {"Idempotency-Key": field})
        assert answer.headers["Cache-Control"] == "no-store"
        secrets.append(answer.body[field])
    assert (await change_password(farm)).headers["Cache-Control"] == "no-store"
    await registry.relayed()

    pool, kept = registry.node.store.pool, "".join(capsys.readouterr())
    for (table,) in await pool.fetch("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"):
        kept += "".join(repr(tuple(row)) for row in await pool.fetch(f"SELECT * FROM {table}"))
    assert "$argon2id$" in kept
    assert [secret for secret in secrets if secret in kept] == []
