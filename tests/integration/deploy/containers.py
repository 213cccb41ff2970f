"""What the Compose file and the manifests ask an engine to run, read from those very files."""

import json
import re
import shlex
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from tests.harness.command import CHECKOUT

DEPLOY = CHECKOUT / "deploy"


@dataclass(frozen=True)
class Container:
    name: str
    entrypoint: list
    command: list
    environment: dict
    mounts: dict
    """By path inside: a file or folder, a list of files, a volume's name, or None for scratch."""
    health_command: list | None = None
    probe_paths: tuple = ()


def dockerfile(instruction, stage=None):
    """Returns the arguments of each such instruction, in one stage or in all."""
    text = (DEPLOY / "container/Dockerfile").read_text().replace("\\\n", "")
    if stage:
        [text] = (part for part in text.split("\nFROM ") if f" AS {stage}\n" in part)
    return re.findall(rf"^{instruction} (.*)", text, re.MULTILINE)


def image(stage="runtime"):
    """Returns the entry point and the environment that a stage gives Gridswap's own image."""
    words = (word for line in dockerfile("ENV", stage) for word in shlex.split(line))
    return json.loads(*dockerfile("ENTRYPOINT", stage)), dict(word.split("=", 1) for word in words)


def variables_in(path):
    lines = path.read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))


@cache
def compose_file(deploy=DEPLOY):
    return yaml.safe_load((deploy / "compose/compose.yaml").read_text())


def from_compose(deploy, name):
    folder, service = deploy / "compose", compose_file(deploy)["services"][name]
    entrypoint, environment = image() if "gridswap" in service["image"] else ([], {})
    for entry in service.get("env_file", ()):
        if isinstance(entry, str):
            environment |= variables_in(folder / entry)
        elif entry["required"] or (folder / entry["path"]).exists():
            environment |= variables_in(folder / entry["path"])
    mounts = dict.fromkeys(service["tmpfs"])
    for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
        mounts[target] = (folder / source).resolve() if source.startswith(".") else source
    return Container(
        name,
        service.get("entrypoint", entrypoint),
        service.get("command", []),
        environment | service.get("environment", {}),
        mounts,
        health_command=service["healthcheck"]["test"][1:] if "healthcheck" in service else None,
    )


@cache
def kustomization(deploy=DEPLOY):
    return yaml.safe_load((deploy / "kubernetes/kustomization.yaml").read_text())


@cache
def manifests(deploy=DEPLOY):
    files = (deploy / "kubernetes" / name for name in kustomization(deploy)["resources"])
    return [each for file in files for each in yaml.safe_load_all(file.read_text())]


def named(kind, deploy=DEPLOY):
    return {each["metadata"]["name"]: each for each in manifests(deploy) if each["kind"] == kind}


def from_manifests(deploy, name):
    folder, plan = deploy / "kubernetes", kustomization(deploy)
    generated = {
        "configMapRef": {each["name"]: each for each in plan["configMapGenerator"]},
        "secretRef": {each["name"]: each for each in plan["secretGenerator"]},
    }
    pod = named("Deployment", deploy)[name]["spec"]["template"]["spec"]
    [container] = pod["containers"]
    entrypoint, environment = image()
    for [(kind, source)] in map(dict.items, container["envFrom"]):
        if source["name"] in generated[kind] or not source.get("optional"):
            for file in generated[kind][source["name"]]["envs"]:
                environment |= variables_in(folder / file)

    def contents(volume) -> list[Path] | None:
        if "emptyDir" in volume:
            return None
        return [folder / f for f in generated["configMapRef"][volume["configMap"]["name"]]["files"]]

    volumes = {volume["name"]: contents(volume) for volume in pod["volumes"]}
    probes = [value["httpGet"] for key, value in container.items() if key.endswith("Probe")]
    ports = {port["name"]: str(port["containerPort"]) for port in container.get("ports", ())}
    assert {ports[probe["port"]] for probe in probes} <= {environment["GRIDSWAP_PORT"]}
    return Container(
        name,
        container.get("command", entrypoint),
        container.get("args", []),
        environment | {each["name"]: each["value"] for each in container.get("env", ())},
        {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"]},
        probe_paths=tuple(probe["path"] for probe in probes),
    )
