"""`gridswap deploy`: what it writes, what it keeps, and each rotation."""

import asyncio
import json
import stat
from datetime import timedelta

import pytest
from pydantic import SecretStr

from gridswap.errors import RefusedError
from gridswap.tokens import BadTokenError, Caller, TokenChecker, issue_token
from gridswap.vault import Vault
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.secrets import certificates
from gridswap_deploy.secrets.folder import read_state
from gridswap_deploy.secrets.state import WITH_DATABASES
from tests.harness.command import gridswap
from tests.integration.deploy.containers import variables_in
from tests.integration.deploy.running_site import deploy

CALLER = Caller("test", CallerRole.OPERATOR, "org")
SERVER_FILES = {f"{s}/server.{kind}" for s in ("rabbitmq", "postgres") for kind in ("crt", "key")}


@pytest.fixture
def folder(tmp_path):
    deploy("prepare", tmp_path / "secrets")
    return tmp_path / "secrets"


def contents(folder):
    return {str(f.relative_to(folder)): f.read_text() for f in folder.rglob("*") if f.is_file()}


def changed_by(command, folder, *arguments):
    before = contents(folder)
    deploy(command, folder, *arguments)
    return {name for name, text in contents(folder).items() if before.get(name) != text}


def setting(folder, user, name):
    return variables_in(folder / f"{user}.env")[f"GRIDSWAP_{name}"]


def test_each_secret_is_new_and_reaches_only_the_one_file_that_needs_it(folder, tmp_path):
    deploy("prepare", tmp_path / "other")
    state, files = read_state(folder), contents(folder)
    del files["state.json"]
    holders = [
        *state.broker_passwords.items(),
        *state.database_passwords.items(),
        ("registry", state.keys["token"].in_use),
        ("dispatch", state.keys["webhook"].in_use),
        ("registry", state.keys["registry"].in_use),
    ]
    assert len({secret for _, secret in holders}) == len(holders)
    for user, secret in holders:
        assert [name.split(".")[0] for name, text in files.items() if secret in text] == [user]
        assert secret not in str(contents(tmp_path / "other"))
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert {stat.S_IMODE(f.stat().st_mode) for f in folder.iterdir() if f.is_file()} == {0o600}


def test_preparing_again_keeps_every_secret_and_place_and_mends_what_is_missing(folder):
    assert "postgres/server.crt" in changed_by("prepare", folder, "--database", "10.0.0.5:6432")
    assert changed_by("prepare", folder) == set()
    before = contents(folder)
    (folder / "auction.env").unlink()
    deploy("prepare", folder)
    assert contents(folder) == before


def test_a_user_that_a_new_release_brings_is_added_beside_the_others(folder):
    state = read_state(folder)
    del state.broker_passwords["metering"]
    (folder / "state.json").write_text(state.model_dump_json())
    assert changed_by("prepare", folder) == {
        "state.json",
        "metering.url",
        "rabbitmq/definitions.json",
    }


def test_certificates_are_renewed_under_the_same_authority_as_they_near_their_end(
    folder, monkeypatch
):
    monkeypatch.setattr(certificates, "RENEW_WITHIN", certificates.SERVER_LASTS)
    assert changed_by("prepare", folder) == SERVER_FILES


def test_an_authority_of_your_own_replaces_the_private_one_for_good(folder, tmp_path):
    own = tmp_path / "own.crt"
    own.write_text(certificates.new_authority().as_pem()[0])
    assert changed_by("prepare", folder, "--ca", own) == {"trust/ca.crt"}
    assert changed_by("prepare", folder) == set()

    deploy("prepare", tmp_path / "new", "--ca", own)
    assert not contents(tmp_path / "new").keys() & {"authority.key", *SERVER_FILES}


def test_deleting_the_private_authority_makes_a_new_one(folder):
    authority = {"authority.key", "authority.crt", "trust/ca.crt"}
    for name in authority:
        (folder / name).unlink()
    assert changed_by("prepare", folder) == authority | SERVER_FILES


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["prepare", "{}/.."], "has no state.json"),
        (["prepare", "{}", "--broker", "amqps://mq"], "broker: "),
        (["prepare", "{}", "--namespace", "a; DROP"], "namespace: "),
        (["prepare", "{}", "--namespace", "other"], "the namespace is gridswap"),
        (["prepare", "{}", "--ca", "{}/authority.key"], "not a file of certificates"),
        (["rotate-password", "{}", "portal"], "there is no user 'portal'"),
        (["rotate-key", "{}", "token", "use"], "no new key"),
        (["rotate-key", "{}", "webhook", "drop"], "no old key"),
    ],
)
def test_a_wrong_call_changes_nothing(folder, arguments, words):
    before = contents(folder.parent)
    with pytest.raises(RefusedError, match=words):
        deploy(*(each.format(folder) for each in arguments))
    assert contents(folder.parent) == before


def test_a_new_password_touches_no_other_service(folder):
    assert changed_by("rotate-password", folder, "auction") == {
        "state.json",
        "auction.env",
        "rabbitmq/definitions.json",
        "postgres/roles.sql",
    }


def test_while_the_token_key_changes_old_and_new_replicas_accept_each_others_tokens(folder):
    def replicas():
        token = issue_token(setting(folder, "registry", "TOKEN_PRIVATE_KEY"), CALLER, timedelta(1))
        return token, [TokenChecker(setting(folder, s, "TOKEN_PUBLIC_KEY")) for s in WITH_DATABASES]

    first = old = replicas()
    for step in ("add", "use", "drop"):
        deploy("rotate-key", folder, "token", step)
        new = replicas()
        assert {c.caller(token) for token in (old[0], new[0]) for c in old[1] + new[1]} == {CALLER}
        old = new
    with pytest.raises(BadTokenError, match="Signature verification failed"):
        new[1][0].caller(first[0])


def test_a_token_that_was_accepted_still_expires(folder, monkeypatch):
    token = issue_token(setting(folder, "registry", "TOKEN_PRIVATE_KEY"), CALLER, timedelta(1))
    checker = TokenChecker(setting(folder, "auction", "TOKEN_PUBLIC_KEY"))
    assert checker.caller(token) == CALLER
    monkeypatch.setattr("gridswap.tokens.time.time", lambda: 1e11)
    with pytest.raises(BadTokenError, match="expired"):
        checker.caller(token)


@pytest.mark.parametrize("transport", ["embedded"], indirect=True)
async def test_stored_webhooks_outlive_the_key_that_encrypted_them(folder, rig, receiver):
    def reencrypt():
        given = {"namespace": rig.settings.namespace, "clock": "simulated"}
        given["postgres_url"] = rig.settings.postgres_url.get_secret_value()
        keys = setting(folder, "dispatch", "SECRET_KEYS")
        return asyncio.to_thread(gridswap, "maintain", "reencrypt", secret_keys=keys, **given)

    def vault():
        return Vault(SecretStr(setting(folder, "dispatch", "SECRET_KEYS")))

    secret = await rig.trade(receiver=receiver)
    without_the_key = await reencrypt()
    assert without_the_key.returncode == 1
    assert "none of the keys decrypts the webhook of S" in without_the_key.stderr

    state = read_state(folder)
    state.keys["webhook"].in_use = rig.settings.secret_keys.get_secret_value()
    (folder / "state.json").write_text(state.model_dump_json())
    deploy("rotate-key", folder, "webhook", "add")
    old_replica = vault()
    deploy("rotate-key", folder, "webhook", "use")
    assert old_replica.decrypt(vault().encrypt(secret)) == secret
    assert (await reencrypt()).returncode == 0
    deploy("rotate-key", folder, "webhook", "drop")

    async with rig.database("dispatch") as db:
        stored = await db.fetchrow("SELECT encrypted_url, encrypted_secret FROM webhooks")
    assert list(map(vault().decrypt, stored)) == [receiver.url, secret]
    assert Vault(rig.settings.secret_keys).decrypt(stored[1]) is None


def test_a_folder_without_the_registry_key_gains_one_that_can_be_rotated(folder):
    state = json.loads((folder / "state.json").read_text())
    del state["keys"]["registry"]
    (folder / "state.json").write_text(json.dumps(state))
    assert changed_by("prepare", folder) == {"state.json", "registry.env"}

    first = setting(folder, "registry", "REGISTRY_SECRET_KEYS")
    for step in "add", "use":
        deploy("rotate-key", folder, "registry", step)
    assert setting(folder, "registry", "REGISTRY_SECRET_KEYS").split(",")[1:] == [first]
