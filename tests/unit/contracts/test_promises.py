"""Nothing that a program or a database may rely on is changed or taken away."""

import re
import subprocess
from typing import Annotated, Literal

import pytest
from pydantic import Field, create_model
from typer.main import get_command

from gridswap_cli.main import app
from gridswap_compatibility.breaks import breaks
from gridswap_compatibility.facts import from_tsv, schema_facts
from gridswap_tools.generated.interface import interface
from tests.harness.command import CHECKOUT
from tests.harness.releases import RELEASES

PRESENT = interface(get_command(app))
PROMISED = from_tsv((CHECKOUT / "contracts/promised.tsv").read_text(encoding="utf-8"))


def test_no_message_route_setting_command_or_migration_has_a_breaking_change():
    assert breaks(PROMISED, PRESENT) == []


def test_whatever_is_new_has_been_promised():
    assert PROMISED == PRESENT, "run `make generated`"


def promised_by(commit):
    command = "git", "show", f"{commit}:contracts/promised.tsv"
    shown = subprocess.run(command, cwd=CHECKOUT, capture_output=True, encoding="utf-8")
    assert shown.returncode == 0, f"use a full clone, or `git fetch --unshallow`: {shown.stderr}"
    return {by_recorded_name(key): facts for key, facts in from_tsv(shown.stdout).items()}


def by_recorded_name(key):
    """Release 1 keyed a migration by its path. A database records it by its package's name."""
    by_path = re.fullmatch(r"migration .*?/(gridswap.*)/migrations/(.*)", key)
    return f"migration {by_path[1].replace('/', '.')}/{by_path[2]}" if by_path else key


@pytest.mark.parametrize("release", RELEASES)
def test_every_promise_of_a_release_still_holds(release):
    """The file in the checkout is no proof of this, since a change could edit it too."""
    promised = promised_by(RELEASES[release])
    assert FIRST_MIGRATION in promised
    assert breaks(promised, PRESENT) == []


def facts(use, **row_fields):
    row = create_model("Row", **row_fields)
    schema = create_model("Message", rows=(list[row], ...)).model_json_schema()
    return dict(schema_facts(f"{use} x.v1 ", schema))


REQUIRED, OPTIONAL = (int, ...), (int, 0)
TWO_WORDS, THREE_WORDS = (Literal["a", "b"], ...), (Literal["a", "b", "c"], ...)


def at_most(limit):
    return Annotated[int, Field(le=limit)], ...


@pytest.mark.parametrize(
    ("before", "after", "broken_for"),
    [
        (REQUIRED, None, {"taken", "sent", "response"}),
        (REQUIRED, (str, ...), {"taken", "sent", "response"}),
        (None, REQUIRED, {"taken"}),
        (None, OPTIONAL, set()),
        (OPTIONAL, REQUIRED, {"taken"}),
        (REQUIRED, OPTIONAL, {"sent", "response"}),
        (OPTIONAL, (int, 1), {"taken"}),
        (REQUIRED, (int | None, ...), {"sent", "response"}),
        (at_most(9), at_most(8), {"taken"}),
        (at_most(9), at_most(10), set()),
        (TWO_WORDS, THREE_WORDS, {"sent"}),
        (THREE_WORDS, TWO_WORDS, {"taken", "sent", "response"}),
    ],
)
def test_a_change_to_a_field_breaks_those_whom_it_should(before, after, broken_for):
    def broken(use):
        old, new = (facts(use, **({"size": field} if field else {})) for field in (before, after))
        return breaks(old, new)

    assert set(filter(broken, ("taken", "sent", "response"))) == broken_for
    assert bool(broken("event")) == ((before, after) != (None, OPTIONAL))


FIRST_MIGRATION = "migration gridswap.runtime/0001_runtime.sql"


@pytest.mark.parametrize(
    ("key", "facts", "fault"),
    [
        ("route GET /v1/orders", None, "is gone"),
        ("route GET /v1/orders", {"roles": ["operator"]}, "is now closed to ['participant']"),
        ("request GET /v1/orders .query:area", {"required": True}, "is new, and required"),
        ("taken command gridswap clear .--out", None, "is gone"),
        ("topic anm anm.constraint.observed.v1", None, "is gone"),
        ("taken python gridswap_contracts.values.Share .2:volume_w", None, "is gone"),
        (FIRST_MIGRATION, {"sha256": "edited"}, "has another sha256"),
        (FIRST_MIGRATION, None, "is gone"),
        (FIRST_MIGRATION.replace("0001", "0000"), {"sha256": "new"}, "is new, but sorts before"),
    ],
)
def test_a_breaking_change_to_the_real_interface_is_named(key, facts, fault):
    changed = {name: each for name, each in (PRESENT | {key: facts}).items() if each is not None}
    [found] = breaks(PRESENT, changed)
    assert found.startswith(f"{key}: {fault}")
