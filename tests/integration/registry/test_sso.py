"""Single sign-on through the API, against a real provider."""

import asyncio
import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from datetime import timedelta

import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, KeySet, OctKey

from gridswap.errors import ConflictError, RefusedError
from gridswap.runtime.clock import wall_time
from gridswap_registry import oidc
from gridswap_registry.service import SERVICE
from gridswap_registry.settings import Settings
from gridswap_registry.store import sso, users
from tests.harness.oidc_provider import CLIENT_ID, CLIENT_SECRET, open_provider
from tests.integration.registry.client import PASSWORD, new_email, open_registry
from tests.integration.registry.test_signing_in import give, reset, set_up

DISCOVERY = "/.well-known/openid-configuration"
KEY = ECKey.generate_key(auto_kid=True)


@pytest.fixture(scope="module")
def provider():
    with open_provider() as provider:
        yield provider


@pytest.fixture(scope="module")
async def registry(postgres_url, cheap_hashes, provider):
    async with open_registry(postgres_url, **provider.settings) as registry:
        await registry.staff()
        yield registry


class Visits:
    def __init__(self, registry, provider):
        self.registry, self.provider = registry, provider

    async def answer(self, subject, linking=None):
        """Returns what the browser holds when it comes back."""
        if linking:
            started = await linking.ok("/sso/link-attempts", {"password": PASSWORD})
        else:
            started = await self.registry.nobody.ok("/sso/attempts", {})
        back = await self.provider.log_in(started["url"], subject)
        return {"attempt": started["attempt"], **back.query}

    async def finish(self, answer):
        return await self.registry.nobody.call("/sso/sessions", answer)

    async def log_in(self, subject, **more):
        return await self.finish(await self.answer(subject) | more)

    async def user_id(self, subject):
        answer = await self.log_in(subject)
        return answer.body["user"]["user_id"] if answer.status == 200 else None

    async def linked(self):
        user, subject = await self.registry.newcomer(), await self.provider.person(new_email())
        await user.ok("/sso/links", await self.answer(subject, user))
        return user, subject

    async def verified(self):
        user = await self.registry.newcomer()
        await users.mark_verified(self.registry.node.store.pool, user.id)
        return user


@pytest.fixture
def visits(registry, provider):
    yield Visits(registry, provider)
    provider.changes.clear()
    registry.wall.ahead = timedelta()


@pytest.fixture(scope="module")
async def subject(registry, provider):
    """Of a user who is linked."""
    return (await Visits(registry, provider).linked())[1]


async def test_a_linked_user_logs_in_whatever_the_email_becomes(registry, provider, visits):
    user, subject = await visits.linked()
    assert (await user.ok("/sso/link"))["linked_at"]
    await provider.person((await visits.verified()).email, sub=subject)

    answer = await visits.log_in(subject)
    assert (await registry.client(answer.body["session"])).id == user.id
    assert answer.headers["Cache-Control"] == "no-store"
    assert provider.credentials.username == CLIENT_ID
    assert provider.credentials.password == "an+invented+secret"


async def test_an_email_links_only_if_both_sides_verified_it_and_refusals_are_alike(
    registry, provider, visits
):
    owner, squatter = await visits.verified(), await registry.newcomer()
    refused = [
        await provider.person(new_email()),
        await provider.person(squatter.email),
        await provider.person("not an address"),
        *[await provider.person(owner.email, email_verified=no) for no in (False, "false", None)],
    ]
    answers = {(await visits.log_in(subject)).problem for subject in refused}

    assert await visits.user_id(await provider.person(owner.email.upper())) == owner.id
    later_holder_of_the_address = await provider.person(owner.email)
    answers.add((await visits.log_in(later_holder_of_the_address)).problem)
    [(status, text)] = answers
    assert status == 401
    assert text.startswith("no user is linked")


async def test_unlinking_ends_sessions_and_the_email_does_not_link_again(
    registry, provider, visits
):
    user = await visits.verified()
    subject = await provider.person(user.email)
    session = (await visits.log_in(subject)).body["session"]
    assert await user.status("/sso/link-endings", {"password": "not the password"}) == 422
    assert await registry.accepts(session)

    await user.ok("/sso/link-endings", {"password": PASSWORD})
    assert not await registry.accepts(session)
    assert await visits.user_id(subject) is None
    await user.ok("/sso/links", await visits.answer(subject, user))
    assert await visits.user_id(subject) == user.id


async def test_linking_needs_the_password_and_the_user_who_gave_it(registry, provider, visits):
    user, other = await registry.newcomer(), await registry.newcomer()
    subject = await provider.person(new_email())
    assert await user.status("/sso/link-attempts", {"password": "not the password"}) == 422
    assert await (await user.program()).status("/sso/link-attempts", {"password": PASSWORD}) == 403
    assert await user.status("/sso/links", await visits.answer(subject)) == 401
    assert await user.status("/sso/links", await visits.answer(subject, other)) == 401

    under_way = await visits.answer(subject, user)
    await user.ok("/password-changes", {"current_password": PASSWORD, "new_password": PASSWORD * 2})
    assert await user.status("/sso/links", under_way) == 401
    assert await visits.user_id(subject) is None


async def test_an_identity_belongs_to_one_user(registry, visits, subject):
    other = await registry.newcomer()
    assert await other.status("/sso/links", await visits.answer(subject, other)) == 409


async def test_an_invitation_is_accepted_once_by_its_verified_email(registry, provider, visits):
    host, email = await registry.newcomer(), new_email()
    invitation = {"email": email, "organisation_role": "viewer"}
    code = (await host.ok("/invitations", invitation))["code"]
    for wrong in (provider.person(new_email()), provider.person(email, email_verified=False)):
        assert (await visits.log_in(await wrong, invitation=code)).status == 422

    subject = await provider.person(email, name="Two\nlines")
    user = (await visits.log_in(subject, invitation=code)).body["user"]
    assert (user["organisation_id"], user["name"]) == (host.organisation_id, email)
    assert (user["email_verified"], user["organisation_role"]) == (True, "viewer")
    assert await visits.user_id(subject) == user["user_id"]
    assert (await visits.log_in(subject, invitation=code)).status == 422
    assert (await registry.log_in(email, "")).status == 401

    await host.ok(f"/users/{user['user_id']}/removal", {})
    assert await visits.user_id(subject) is None
    code = (await host.ok("/invitations", invitation))["code"]
    assert (await visits.log_in(subject, invitation=code)).status == 200


async def test_no_way_in_gets_round_a_second_factor(registry, provider, visits):
    host, email = await visits.verified(), new_email()
    code = (await host.ok("/invitations", {"email": email}))["code"]
    phone, _, _ = await set_up(registry, host.credential)
    subject = await provider.person(host.email)
    for _ in ("linked by its email", "already linked"):
        login = await visits.log_in(subject)
        assert not await registry.accepts(login.body["session"])
        full = await give(registry, login, phone.next_code())
        assert await registry.accepts(full.body["session"])

    policy = {"second_factor_organisations": [host.organisation_id]}
    await registry.operator.ok("/security-policy", policy)
    joined = (await visits.log_in(await provider.person(email), invitation=code)).body
    assert joined["needs"] == "second_factor"
    assert not await registry.accepts(joined["session"])
    _, _, without_a_password = await set_up(registry, joined["session"])
    assert without_a_password.email == email


async def test_a_password_reset_shuts_out_whoever_linked_the_account(registry, visits):
    squatter, subject = await visits.linked()
    wanted = {"email": squatter.email, "purpose": "password_reset"}
    code = (await registry.operator.ok("/account-links", wanted))["code"]
    assert await visits.user_id(subject) == squatter.id
    assert (await reset(registry, code)).status == 200
    assert await visits.user_id(subject) is None


async def test_an_attempt_works_once_in_its_own_browser_and_expires(registry, visits, subject):
    for taken in ("state", "code", "attempt"):
        mine, theirs = await visits.answer(subject), await visits.answer(subject)
        assert (await visits.finish(mine | {taken: theirs[taken]})).status == 401

    answer = await visits.answer(subject)
    both = await asyncio.gather(visits.finish(answer), visits.finish(answer))
    assert sorted(each.status for each in both) == [200, 401]

    late = await visits.answer(subject)
    registry.wall.ahead = sso.ATTEMPT_LIFETIME
    assert "out of date" in (await visits.finish(late)).problem[1]
    async with registry.node.store.write() as work:
        await SERVICE.prune(work)
        assert await work.db.fetchval("SELECT count(*) FROM sso_attempts") == 0


def reissue(provider, key=KEY, alg="ES256", without=(), **changes):
    """Makes the provider publish only `KEY`, and sign its ID tokens as told."""

    def signed_again(tokens):
        payload = tokens["id_token"].split(".")[1]
        claims = json.loads(urlsafe_b64decode(payload + "==")) | changes
        claims = {name: value for name, value in claims.items() if name not in without}
        if alg == "none":
            header = urlsafe_b64encode(b'{"alg":"none"}').decode().rstrip("=")
            return tokens | {"id_token": f"{header}.{payload}."}
        return tokens | {"id_token": jwt.encode({"alg": alg, "kid": KEY.kid}, claims, key)}

    provider.changes["/jwks"] = lambda _: KeySet([KEY]).as_dict()
    provider.changes["/oauth2/token"] = signed_again


async def test_a_new_signing_key_counts_at_once_and_the_old_one_stops(provider, visits, subject):
    assert await visits.user_id(subject)
    reissue(provider)
    assert await visits.user_id(subject)
    del provider.changes["/oauth2/token"]
    assert await visits.user_id(subject) is None


@pytest.mark.parametrize(
    "fault",
    [
        {"iss": "http://localhost:1"},
        {"aud": "another client", "azp": CLIENT_ID},
        {"aud": [CLIENT_ID, "another client"], "azp": "another client"},
        {"nonce": "another"},
        {"exp": 1},
        {"at_hash": "another"},
        {"sub": "\0"},
        {"without": ["nonce"]},
        {"without": ["exp"]},
        {"key": ECKey.generate_key()},
        {"alg": "HS256", "key": OctKey.import_key(CLIENT_SECRET)},
        {"alg": "none"},
    ],
    ids=lambda fault: "-".join(fault),
)
async def test_a_wrong_id_token_is_refused(provider, visits, subject, fault):
    reissue(provider, **fault)
    status, text = (await visits.log_in(subject)).problem
    assert status == 401
    assert "could not be confirmed" in text


async def test_an_email_may_come_from_the_user_info_of_the_same_subject(provider, visits):
    user = await visits.verified()
    subject = await provider.person(user.email)
    reissue(provider, without=["email", "email_verified"])
    provider.changes["/userinfo"] = lambda told: told | {"sub": "another"}
    assert await visits.user_id(subject) is None
    del provider.changes["/userinfo"]
    assert await visits.user_id(subject) == user.id


async def test_the_secret_goes_in_the_form_if_the_provider_asks(provider, visits, subject):
    methods = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    provider.changes[DISCOVERY] = lambda found: found | methods
    assert await visits.user_id(subject)
    assert provider.credentials["client_secret"] == CLIENT_SECRET


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (DISCOVERY, lambda found: found | {"issuer": "http://localhost:1"}),
        (DISCOVERY, lambda found: found | {"authorization_endpoint": "javascript:void(0)"}),
        (DISCOVERY, lambda found: found | {"padding": "x" * oidc.MAX_ANSWER_BYTES}),
        (DISCOVERY, lambda found: found | {"jwks_uri": found["issuer"] + "/nothing"}),
        ("/jwks", lambda _: []),
        ("/jwks", lambda _: {"keys": ["text"]}),
        ("/oauth2/token", lambda _: {}),
    ],
)
async def test_a_broken_provider_gets_a_plain_refusal(provider, visits, subject, path, change):
    answer = await visits.answer(subject)
    provider.changes[path] = change
    status, text = (await visits.finish(answer)).problem
    assert status == 409
    assert "cannot be used just now" in text


async def test_a_silent_provider_is_given_up_on(monkeypatch):
    monkeypatch.setattr(oidc, "TIMEOUT_SECONDS", 0.05)
    accepted = []
    server = await asyncio.start_server(lambda _, writer: accepted.append(writer), "127.0.0.1", 0)
    issuer = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    silent = oidc.Provider.of(Settings.only(oidc_issuer=issuer, oidc_client_id=CLIENT_ID))
    with pytest.raises(ConflictError, match="cannot be used just now"):
        await silent.identify("attempt", "code", wall_time())
    for each in (*accepted, server):
        each.close()


@pytest.mark.parametrize("issuer", ["http://id.invented.test", "id.invented.test", "https://"])
def test_an_issuer_needs_tls(issuer):
    with pytest.raises(RefusedError, match="GRIDSWAP_OIDC_ISSUER: must be an https"):
        oidc.check_settings(Settings.only(oidc_issuer=issuer, oidc_client_id=CLIENT_ID))
