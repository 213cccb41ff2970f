"""Gathers Gridswap's public interface from the code, as a table of facts."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import is_dataclass
from enum import EnumType
from importlib import import_module
from importlib.resources import files
from inspect import isfunction, signature
from pkgutil import iter_modules
from typing import Any, Literal, get_args, get_origin

import gridswap_contracts
from gridswap.market.rulebook import Rulebook
from gridswap.runtime.migrate import RUNTIME_SCHEMA
from gridswap.runtime.settings import PREFIX
from gridswap_compatibility.facts import Fact, Json, schema_facts
from gridswap_contracts import topics, webhook
from gridswap_contracts.client import Client
from gridswap_contracts.message import Exchange
from gridswap_deploy.serving import load_service
from gridswap_deploy.settings import PlatformSettings


def interface(command: Any) -> dict[str, Json]:
    """Returns every fact. `command` is the parser of the `gridswap` command."""
    parts = _messages(), _routes(), _settings(), _commands(command), _python_names(), _migrations()
    return {key: facts for part in parts for key, facts in part}


def _messages() -> Iterator[Fact]:
    for route in topics.ROUTES:
        kind = route.message
        yield f"topic {kind.exchange} {kind.topic}", {}
        use = {Exchange.OUTBOUND: "sent", Exchange.EVENTS: "event"}.get(kind.exchange, "taken")
        schema = kind.model_json_schema(mode="serialization" if use == "sent" else "validation")
        yield from schema_facts(f"{use} {kind.topic} ", schema)
    for body in (webhook.Configure, webhook.DispatchInstruction):
        sent = body.model_json_schema(mode="serialization")
        yield from schema_facts(f"sent webhook {body.__name__} ", sent)


def _routes() -> Iterator[Fact]:
    document = json.loads((files(gridswap_contracts) / "openapi.json").read_text(encoding="utf-8"))
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            ways = operation.get("security", ())
            roles = sorted({role for way in ways for each in way.values() for role in each})
            yield f"route {route}", {"roles": roles or ["anyone"]}
            yield f"request {route} ", {}
            for each in operation.get("parameters", ()):
                key = f"request {route} .{each['in']}:{each['name']}"
                yield from schema_facts(key, each["schema"], document, each.get("required", False))
            request = operation.get("requestBody", {})
            for media_type, body in request.get("content", {}).items():
                key, needed = f"request {route} .{media_type}", request.get("required", False)
                yield from schema_facts(key, body["schema"], document, needed)
            for status, answer in operation["responses"].items():
                if status.startswith("2"):
                    yield f"response {route} {status}", {}
                    for media_type, body in answer.get("content", {}).items():
                        key = f"response {route} {status} {media_type} "
                        yield from schema_facts(key, body.get("schema", {}), document)


def _settings() -> Iterator[Fact]:
    yield from schema_facts("taken market.toml ", Rulebook.model_json_schema())
    yield from schema_facts(f"taken environment {PREFIX} ", PlatformSettings.model_json_schema())


def _commands(command: Any, name: str = "gridswap") -> Iterator[Fact]:
    yield f"taken command {name} ", {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        facts = {"required": parameter.required, "default": str(parameter.default)}
        kind = parameter.type_descriptor.annotation
        literals = get_args(kind) if get_origin(kind) is Literal else ()
        if words := list(kind) if isinstance(kind, EnumType) else literals:
            facts["words"] = sorted(map(str, words))
        flags = *parameter.opts, *parameter.secondary_opts
        for flag in [arguments.index(parameter) + 1] if parameter in arguments else flags:
            yield f"taken command {name} .{flag}", facts
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _python_names() -> Iterator[Fact]:
    """Yields the public package's classes and functions, with their parameters in order."""
    for found in iter_modules(gridswap_contracts.__path__, "gridswap_contracts."):
        if "._" in found.name:
            continue
        for name, value in vars(import_module(found.name)).items():
            if getattr(value, "__module__", None) != found.name or name.startswith("_"):
                continue
            key = f"taken python {found.name}.{name} "
            if isinstance(value, EnumType):
                yield key, {"words": sorted(value.__members__)}
            elif isfunction(value) or (isinstance(value, type) and is_dataclass(value)):
                yield from _parameters(key, value)
            else:
                yield key, {}
    for name, method in vars(Client).items():
        if name == "__init__" or not name.startswith("_"):
            yield from _parameters(f"taken python {Client.__module__}.Client.{name} ", method)


def _parameters(key: str, function: Any) -> Iterator[Fact]:
    yield key, {}
    for place, each in enumerate(signature(function).parameters.values(), 1):
        required = each.default is each.empty and each.kind is not each.VAR_KEYWORD
        yield f"{key}.{place}:{each.name}", {"required": required}


def _migrations() -> Iterator[Fact]:
    """Names each as a database does, so that moving its file breaks no promise."""
    schemas = {schema for name in topics.WITH_ROUTES for schema in load_service(name).schemas}
    for schema in (RUNTIME_SCHEMA, *schemas):
        for name, sql in schema.migrations().items():
            digest = hashlib.sha256(sql.encode()).hexdigest()
            yield f"migration {schema.key}/{name}", {"sha256": digest}
