"""The GitHub Actions workflow is checked here without being run."""

import json
import re
from importlib.resources import files

import jsonschema
import pytest
from ruamel.yaml import YAML

from tests.harness import servers
from tests.harness.command import CHECKOUT

# PyYAML would read the key `on` as True.
WORKFLOW = YAML(typ="safe").load(CHECKOUT / ".github/workflows/ci.yml")


def test_the_workflow_meets_its_schema():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/github-workflows.json"
    jsonschema.validate(WORKFLOW, json.loads(schema.read_text(encoding="utf-8")))


def test_the_workflow_runs_the_tests_on_a_full_clone():
    checkout, *_, last = WORKFLOW["jobs"]["test"]["steps"]
    assert checkout["with"]["fetch-depth"] == 0
    assert (CHECKOUT / last["run"]).is_file()


def test_the_workflows_setting_puts_both_servers_in_containers(monkeypatch):
    for name, value in WORKFLOW["jobs"]["test"]["env"].items():
        monkeypatch.setenv(name, value)
    # Neither context is entered, so no container is started.
    assert servers.postgres().gen.__name__ == "postgres_container"
    assert servers.rabbitmq().gen.__name__ == "rabbitmq_container"


def test_a_setting_that_is_neither_on_nor_off_is_refused(monkeypatch):
    monkeypatch.setenv("GRIDSWAP_TEST_CONTAINERS", "yes")
    with pytest.raises(ValueError, match="GRIDSWAP_TEST_CONTAINERS must be 0 or 1"):
        servers.postgres()


def test_the_containers_hold_the_versions_that_compose_deploys():
    deployed = YAML(typ="safe").load(CHECKOUT / "deploy/compose/compose.yaml")["services"]
    assert deployed["rabbitmq"]["image"] == servers.RABBITMQ_IMAGE
    assert deployed["postgres"]["image"] == re.sub(r"\.\d+", "", servers.POSTGRES_IMAGE)


def test_the_workflow_builds_the_image_whole_and_for_a_service_that_exists():
    script = "".join(step.get("run", "") for step in WORKFLOW["jobs"]["image"]["steps"])
    whole, one = re.findall(r"docker build --file (\S+)(?: --build-arg SERVICE=(\w+))?", script)
    assert whole == (one[0], "")
    assert (CHECKOUT / one[0]).is_file()
    assert (CHECKOUT / f"services/{one[1]}/gridswap_{one[1]}").is_dir()
