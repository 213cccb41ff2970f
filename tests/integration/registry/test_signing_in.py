"""One-time links and second factors, with a real mail server."""

import asyncio
from datetime import timedelta

import pyotp
import pytest
from yarl import URL

from gridswap_registry.store import users
from tests.harness.forked import gridswap
from tests.harness.mail import mail_server
from tests.harness.waiting import until
from tests.integration.registry.client import PASSWORD, new_email, open_registry

NEW_PASSWORD = "four panels shining"
RESET, VERIFY = "Choose a new password", "Verify your email address"


@pytest.fixture(scope="module")
async def mailbox():
    async with mail_server() as mailbox:
        yield mailbox


@pytest.fixture(scope="module")
async def registry(postgres_url, mailbox, cheap_hashes):
    async with open_registry(postgres_url, smtp_url=f"smtp://{mailbox.address}") as registry:
        await registry.staff()
        yield registry


@pytest.fixture
async def farm(registry):
    return await registry.newcomer()


async def mailed_code(registry, mailbox, email, subject):
    link = await mailbox.take_link(email, subject)
    await all_mailed(registry)
    return URL(link).query["code"]


async def all_mailed(registry):
    await until(lambda: registry.node.store.pool.fetchval("SELECT count(*) = 0 FROM account_mails"))


async def reset_code(registry, mailbox, email):
    await registry.nobody.ok("/password-reset-requests", {"email": email})
    return await mailed_code(registry, mailbox, email, RESET)


async def reset(registry, code):
    body = {"code": code, "new_password": NEW_PASSWORD}
    return await registry.nobody.call("/password-resets", body)


async def everything_stored(registry):
    pool = registry.node.store.pool
    tables = await pool.fetch("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return repr([list(map(tuple, await pool.fetch(f"TABLE {name}"))) for (name,) in tables])


class Phone:
    def __init__(self, registry, secret):
        self.registry, self.secret = registry, secret

    def next_code(self):
        self.registry.wall.ahead += timedelta(seconds=30)
        return pyotp.TOTP(self.secret).at(self.registry.wall())


async def set_up(registry, session):
    """Returns the phone, the recovery codes, and the user under their new session."""
    setup = await registry.nobody.ok("/second-factor-setups", {"session": session})
    phone = Phone(registry, setup["secret"])
    body = {"session": session, "code": phone.next_code()}
    added = await registry.nobody.ok("/second-factors", body)
    return phone, added["recovery_codes"], await registry.client(added["session"]["session"])


async def give(registry, login, code):
    assert login.body["needs"] == "code"
    body = {"session": login.body["session"], "code": code}
    return await registry.nobody.call("/login-codes", body)


async def log_in_with(registry, user, code):
    return await give(registry, await registry.log_in(user.email), code)


async def test_a_reset_link_works_once_even_in_a_race_and_ends_sessions(registry, mailbox, farm):
    code = await reset_code(registry, mailbox, farm.email)
    assert code not in await everything_stored(registry)
    answers = await asyncio.gather(*(reset(registry, code) for _ in range(4)))
    assert sorted(each.status for each in answers) == [200, 422, 422, 422]
    assert not await registry.accepts(farm.credential)
    assert (await registry.log_in(farm.email)).status == 401
    assert (await registry.log_in(farm.email, NEW_PASSWORD)).body["user"]["email_verified"]
    await mailbox.take_link(farm.email, "Your password was changed")


async def test_a_token_from_before_a_reset_cannot_make_a_way_back_in(registry, mailbox, farm):
    holder = farm
    for _ in range(2):
        entered = await reset(registry, await reset_code(registry, mailbox, farm.email))
        assert await holder.status("/api-keys", {"name": "A way back"}) == 401
        assert await holder.status("/invitations", {"email": new_email()}) == 401
        assert await holder.status("/assets") == 401
        holder = await registry.client(entered.body["session"])
        await holder.ok("/api-keys", {"name": "The owner's"})


@pytest.mark.parametrize("known_by", [None, "a verified email", "approval", "being an operator"])
async def test_a_reset_ends_keys_and_invitations_only_if_a_stranger_may_have_signed_up(
    registry, mailbox, farm, known_by
):
    user = await registry.operator.invite() if known_by == "being an operator" else farm
    if known_by == "a verified email":
        await users.mark_verified(registry.node.store.pool, user.id)
    elif known_by == "approval":
        user = await registry.participant()
    program, invited = await user.program(), await user.ok("/invitations", {"email": new_email()})
    assert (await reset(registry, await reset_code(registry, mailbox, user.email))).status == 200
    joined = await registry.try_sign_up(email=invited["email"], invitation=invited["code"])
    outcome = await registry.accepts(program.credential), joined.status
    assert outcome == ((True, 200) if known_by else (False, 422))


async def test_time_a_newer_link_and_a_new_password_each_void_a_link(registry, mailbox, farm):
    older = await reset_code(registry, mailbox, farm.email)
    newer = await reset_code(registry, mailbox, farm.email)
    assert (await reset(registry, older)).status == 422
    registry.wall.ahead += timedelta(hours=1)
    assert (await reset(registry, newer)).status == 422

    last = await reset_code(registry, mailbox, farm.email)
    await farm.ok("/password-changes", {"current_password": PASSWORD, "new_password": PASSWORD})
    assert (await reset(registry, last)).status == 422


async def test_a_link_serves_only_its_own_purpose_and_user(registry, mailbox, farm):
    verification = await mailed_code(registry, mailbox, farm.email, VERIFY)
    assert (await reset(registry, verification)).status == 422
    assert await registry.dno.status("/email-verifications", {"code": verification}) == 422
    assert (await farm.ok("/email-verifications", {"code": verification}))["email_verified"]
    assert await farm.status("/email-verifications", {"code": verification}) == 422

    leaver = await farm.invite()
    code = await reset_code(registry, mailbox, leaver.email)
    await farm.ok(f"/users/{leaver.id}/removal", {})
    await registry.newcomer(email=leaver.email)
    assert (await reset(registry, code)).status == 422


@pytest.mark.parametrize("path", ["/password-reset-requests", "/sign-up-requests"])
async def test_asking_for_a_link_reveals_nothing_and_is_throttled(registry, farm, path):
    async def answers(email):
        asked = [await registry.nobody.call(path, {"email": email}) for _ in range(4)]
        return [(each.status, each.raw) for each in asked]

    known = await answers(farm.email)
    assert known == await answers(new_email())
    assert [status for status, _ in known] == [204, 204, 204, 429]


async def test_a_link_ignores_the_host_header_and_no_stranger_is_mailed(registry, mailbox, farm):
    stranger, path = new_email(), "/password-reset-requests"
    await registry.nobody.ok(path, {"email": stranger})
    await registry.nobody.call(path, {"email": farm.email}, {"Host": "invented.test"})
    link = await mailbox.take_link(farm.email, RESET)
    assert link.startswith("http://127.0.0.1:8000/reset-password?code=gsl_")
    await all_mailed(registry)
    assert stranger not in mailbox.tried


async def test_verified_sign_ups_answer_alike_for_every_address(registry, mailbox, farm):
    email, naming = new_email(), {"organisation_name": "Invented Farm"}
    await registry.operator.ok("/security-policy", {"verified_sign_ups": True})
    try:
        for each in (email, farm.email):
            assert (await registry.try_sign_up(email=each, **naming)).status == 403
            await registry.nobody.ok("/sign-up-requests", {"email": each})
        assert "code" not in await mailbox.take_link(farm.email, "You already have an account")
        naming["email_code"] = await mailed_code(registry, mailbox, email, "Finish signing up")
        assert (await registry.try_sign_up(email=farm.email, **naming)).status == 422
        assert (await registry.try_sign_up(email=email, **naming)).body["user"]["email_verified"]
    finally:
        await registry.operator.ok("/security-policy", {"verified_sign_ups": False})


async def test_a_login_needs_a_code_and_no_code_works_twice(registry, farm):
    phone, codes, user = await set_up(registry, farm.credential)
    assert not await registry.accepts(farm.credential)
    stored = await everything_stored(registry)
    assert not any(each in stored for each in (phone.secret, codes[0], codes[0].replace("-", "")))

    for code in (phone.next_code(), codes[0].upper()):
        logins = [await registry.log_in(user.email) for _ in range(2)]
        assert not await registry.accepts(logins[0].body["session"])
        answers = await asyncio.gather(*(give(registry, login, code) for login in logins))
        won, lost = sorted(answers, key=lambda each: each.status)
        assert (won.status, lost.status) == (200, 401)
        assert await registry.accepts(won.body["session"])
    assert (await user.ok("/account-security"))["recovery_codes_left"] == 9

    login = await registry.log_in(user.email)
    registry.wall.ahead += timedelta(minutes=10)
    assert "log in again" in (await give(registry, login, phone.next_code())).body["detail"]


async def test_a_reset_skips_neither_the_code_nor_the_count_of_tries(registry, mailbox, farm):
    phone, codes, user = await set_up(registry, farm.credential)
    for _ in range(5):
        assert (await log_in_with(registry, user, "no such code")).status == 401
    login = await reset(registry, await reset_code(registry, mailbox, user.email))
    waiting = {"session": login.body["session"]}
    assert not await registry.accepts(waiting["session"])
    assert await registry.nobody.status("/second-factor-setups", waiting) == 401
    assert (await give(registry, login, phone.next_code())).status == 429

    registry.wall.ahead += timedelta(minutes=15)
    login = await registry.log_in(user.email, NEW_PASSWORD)
    assert (await give(registry, login, codes[0])).status == 200


async def test_a_patient_guesser_is_stopped_for_the_day_but_not_a_recovery_code(registry, farm):
    phone, codes, user = await set_up(registry, farm.credential)
    another_phone = Phone(registry, pyotp.random_base32())
    for _ in range(4):
        login = await registry.log_in(user.email)
        for _ in range(5):
            assert (await give(registry, login, another_phone.next_code())).status == 401
        registry.wall.ahead += timedelta(minutes=15)
    assert (await log_in_with(registry, user, phone.next_code())).status == 429
    assert (await log_in_with(registry, user, codes[0])).status == 200


async def test_a_session_alone_cannot_change_the_second_factor(registry, farm):
    registry.wall.ahead += timedelta(minutes=11)
    session, path = {"session": farm.credential}, "/second-factor-setups"
    assert await registry.nobody.status(path, session) == 403
    assert await registry.nobody.status(path, session | {"password": "wrong"}) == 422
    await registry.nobody.ok(path, session | {"password": PASSWORD})
    assert await registry.nobody.status("/second-factors", session | {"code": "wrong"}) == 422
    phone, old_codes, user = await set_up(registry, farm.credential)

    proof = {"password": PASSWORD, "code": old_codes[0]}
    for path in ("/recovery-codes", "/second-factor-removals"):
        for wrong in ("password", "code"):
            status, detail = (await user.call(path, proof | {wrong: "wrong"})).problem
            assert (status, detail.partition(":")[0]) == (422, f"body.{wrong}")
    await user.ok("/recovery-codes", proof)
    assert (await log_in_with(registry, user, old_codes[1])).status == 401
    await user.ok("/second-factor-removals", proof | {"code": phone.next_code()})
    assert (await registry.log_in(user.email)).body["needs"] is None


@pytest.mark.parametrize("by", ["second_factor_roles", "second_factor_organisations"])
async def test_a_required_second_factor_binds_every_way_in_but_keys(registry, mailbox, farm, by):
    program, email = await farm.program(), new_email()
    invitation = (await farm.ok("/invitations", {"email": email}))["code"]
    whom = "participant" if by == "second_factor_roles" else farm.organisation_id
    await registry.operator.ok("/security-policy", {by: [whom]})
    try:
        assert not await registry.accepts(farm.credential)
        assert await farm.status("/api-keys", {"name": "With an old token"}) == 403
        assert await registry.accepts(program.credential)
        assert (await registry.log_in(registry.dno.email)).body["needs"] is None
        for entry in (
            await registry.try_sign_up(email=email, invitation=invitation),
            await registry.log_in(farm.email),
            await reset(registry, await reset_code(registry, mailbox, farm.email)),
        ):
            assert entry.body["needs"] == "second_factor"
            assert not await registry.accepts(entry.body["session"])
        *_, user = await set_up(registry, entry.body["session"])
        assert (await user.ok("/account-security"))["second_factor_required"]
    finally:
        await registry.operator.ok("/security-policy", {by: []})


async def test_the_operator_helps_others_in_and_is_audited(registry, farm):
    *_, user = await set_up(registry, farm.credential)
    operator, wanted = registry.operator, {"email": user.email, "purpose": "password_reset"}
    assert await operator.status("/account-links", wanted | {"email": operator.email}) == 403
    assert await (await operator.program()).status("/account-links", wanted) == 403
    made = await operator.call("/account-links", wanted, {"Idempotency-Key": "once"})
    assert made.body["code"] not in await everything_stored(registry)
    login = (await reset(registry, made.body["code"])).body
    assert (login["needs"], login["user"]["email_verified"]) == ("code", False)

    await operator.ok("/second-factor-resets", {"email": user.email})
    assert (await registry.log_in(user.email, NEW_PASSWORD)).body["needs"] is None

    async def audited():
        entries = await operator.items("/audit-trail?organisation_id=operator")
        actions = {each["action"] for each in entries if user.email in each["detail"]}
        return actions == {"password_reset.link_made", "second_factor.removed"}

    await until(audited)


async def test_a_market_with_no_mail_or_key_says_so_and_can_be_unlocked(postgres_url):
    async with open_registry(postgres_url, registry_secret_keys=None) as registry:
        await registry.staff()
        operator = registry.operator
        for caller, path, body in (
            (registry.nobody, "/password-reset-requests", {"email": operator.email}),
            (registry.nobody, "/second-factor-setups", {"session": operator.credential}),
            (operator, "/security-policy", {"second_factor_roles": ["operator"]}),
            (operator, "/security-policy", {"verified_sign_ups": True}),
        ):
            assert await caller.status(path, body) == 409

        await registry.node.store.pool.execute("UPDATE users SET encrypted_totp_secret = 'lost'")
        assert "lost the key" in (await log_in_with(registry, operator, "123456")).body["detail"]

        def unlock(*arguments):
            given = {"postgres_url": postgres_url, "namespace": registry.node.settings.namespace}
            return asyncio.to_thread(gridswap, "maintain", "unlock", *arguments, **given)

        unknown = await unlock("nobody@example.org")
        assert (unknown.returncode, "there is no account" in unknown.stderr) == (2, True)
        for flags, needs in (((), "code"), (("--second-factor",), None)):
            link = (await unlock(operator.email.upper(), *flags)).stdout.split()[-1]
            entered = await reset(registry, URL(link).query["code"])
            assert entered.body["needs"] == needs
        assert await registry.accepts(entered.body["session"])
