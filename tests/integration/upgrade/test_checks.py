"""The upgrade test cannot pass by overlooking a change, or for want of a release to install."""

import subprocess

import pytest

from tests.harness.releases import RELEASES
from tests.integration.upgrade.answers import differences
from tests.integration.upgrade.installation import export

OLD = {"items": [{"amount_gbp": "1.00", "correction": False}]}


def test_a_later_version_may_add_a_field():
    new = {"items": [OLD["items"][0] | {"note": None}], "total": 1}
    assert list(differences(OLD, new)) == []


@pytest.mark.parametrize(
    "items",
    [
        [],
        OLD["items"] * 2,
        [{"amount_gbp": "1.00"}],
        [{"amount_gbp": "1.01", "correction": False}],
        [{"amount_gbp": "1.00", "correction": 0}],
    ],
)
def test_a_later_version_may_not_drop_repeat_or_change_anything(items):
    assert len(list(differences(OLD, {"items": items}))) == 1


def test_a_clone_with_no_history_fails_and_says_how_to_get_it(tmp_path):
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    with pytest.raises(pytest.fail.Exception, match="git fetch --unshallow"):
        export(RELEASES[1], tmp_path / "release.tar.gz", repository=tmp_path)
