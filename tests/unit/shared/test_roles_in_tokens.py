import time
from datetime import timedelta

import jwt
import pytest
from typer.testing import CliRunner

from gridswap import tokens
from gridswap.tokens import BadTokenError, Caller, TokenChecker, issue_token, new_key_pair
from gridswap_cli.main import app
from gridswap_contracts.vocabulary import CallerRole, OrganisationRole

PRIVATE, PUBLIC = new_key_pair()


def token_with(**claims):
    released = {"aud": "gridswap", "sub": "usr_1", "role": "participant", "org": "org_1"}
    claims |= released | {"exp": int(time.time()) + 60}
    return jwt.encode(claims, tokens._signer(PRIVATE), "EdDSA")


@pytest.mark.parametrize("role", OrganisationRole)
def test_a_token_carries_the_role_within_the_organisation(role):
    caller = Caller("usr_1", CallerRole.PARTICIPANT, "org_1", "Name", role, password_resets=2)
    assert TokenChecker(PUBLIC).caller(issue_token(PRIVATE, caller, timedelta(hours=1))) == caller


@pytest.mark.parametrize(
    ("flags", "role"), [((), "administrator"), (("--organisation-role", "viewer"), "viewer")]
)
def test_the_command_signs_the_role_that_it_is_given(flags, role):
    arguments = "token", "participant", "org_1", f"--private-key={PRIVATE}", *flags
    printed = CliRunner().invoke(app, arguments).stdout
    assert TokenChecker(PUBLIC).caller(printed.strip()).organisation_role == role


def test_a_token_from_an_older_registry_keeps_every_right():
    assert TokenChecker(PUBLIC).caller(token_with()).organisation_role == "administrator"


@pytest.mark.parametrize("role", ["owner", "", None])
def test_an_unknown_role_is_refused(role):
    with pytest.raises(BadTokenError, match="not a valid OrganisationRole"):
        TokenChecker(PUBLIC).caller(token_with(org_role=role))
