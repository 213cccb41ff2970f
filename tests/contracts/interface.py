"""Gridswap's public interface as a flat table of facts, which a later version can be held to.

Each key names a thing, such as `response GET /v1/orders 200 .items[].status`.
"""

import hashlib
import json
from dataclasses import is_dataclass
from enum import EnumType
from importlib import import_module
from importlib.resources import files
from inspect import isfunction, signature
from pkgutil import iter_modules
from typing import get_args

from typer.main import get_command

import gridswap_contracts
from gridswap.market.rulebook import Rulebook
from gridswap.runtime.settings import PREFIX, Settings
from gridswap_cli.main import app
from gridswap_contracts import topics, webhook
from gridswap_contracts.message import Exchange
from tests.harness.command import CHECKOUT

LIMITS = (
    *("minimum", "exclusiveMinimum", "minLength", "minItems"),
    *("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
)
EXACT = "pattern", "format", "default"
INPUTS = "taken", "request", "event"
BINDING_ON_OUTPUT = "types", "required", "words", "format"


def interface():
    found = {}
    for part in (_messages, _routes, _settings, _commands, _python_names, _migrations):
        found.update(part())
    return found


def schema_facts(key, schema, document=None, required=True):
    """Those of a JSON Schema and of each field within it."""
    document = document or schema
    options = list(_options(schema, document))
    facts = {"types": sorted({each.get("type", "any") for each in options}), "required": required}
    words = [each.get("enum", [each["const"]] if "const" in each else None) for each in options]
    if any(words):
        facts["words"] = sorted({word for each in words for word in each or ()}, key=str)
    for option in options:
        facts |= {name: option[name] for name in (*LIMITS, *EXACT) if name in option}
        if option.get("additionalProperties") is False:
            facts["closed"] = True
    if not key.startswith(INPUTS):
        facts = {name: fact for name, fact in facts.items() if name in BINDING_ON_OUTPUT}
    yield key, facts
    yield from _inner_facts(key, options, document)


def _inner_facts(key, options, document):
    objects = [option for option in options if "properties" in option]
    for option in objects:
        branch = f"{key}<{option['title']}>" if len(objects) > 1 else key
        for name, field in option["properties"].items():
            needed = name in option.get("required", ())
            yield from schema_facts(f"{branch}.{name}", field, document, needed)
    for option in options:
        for n, item in enumerate(option.get("prefixItems", ())):
            yield from schema_facts(f"{key}[{n}]", item, document)
        for inner in (option.get("items"), option.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from schema_facts(f"{key}[]", inner, document)


def _options(schema, document):
    """The plain schemas that it allows, each with the keywords that stand beside the choice."""
    beside = {name: v for name, v in schema.items() if name not in ("$ref", "anyOf", "oneOf")}
    if reference := schema.get("$ref"):
        target = document
        for step in reference.split("/")[1:]:
            target = target[step]
        yield from _options(target | beside, document)
    elif choices := schema.get("anyOf") or schema.get("oneOf"):
        for choice in choices:
            yield from _options(choice | beside, document)
    else:
        yield schema


def _messages():
    for route in topics.ROUTES:
        kind = route.message
        yield f"topic {kind.exchange} {kind.topic}", {}
        use = {Exchange.OUTBOUND: "sent", Exchange.EVENTS: "event"}.get(kind.exchange, "taken")
        schema = kind.model_json_schema(mode="serialization" if use == "sent" else "validation")
        yield from schema_facts(f"{use} {kind.topic} ", schema)
    for body in (webhook.Configure, webhook.DispatchInstruction):
        sent = body.model_json_schema(mode="serialization")
        yield from schema_facts(f"sent webhook {body.__name__} ", sent)


def _routes():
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


def _settings():
    yield from schema_facts("taken market.toml ", Rulebook.model_json_schema())
    yield from schema_facts(f"taken environment {PREFIX} ", Settings.model_json_schema())


def _commands(command=None, name="gridswap"):
    command = command or get_command(app)
    yield f"taken command {name} ", {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        facts = {"required": parameter.required, "default": str(parameter.default)}
        kind = parameter.type_descriptor.annotation
        if words := list(kind) if isinstance(kind, EnumType) else get_args(kind):
            facts["words"] = sorted(map(str, words))
        flags = *parameter.opts, *parameter.secondary_opts
        for flag in [arguments.index(parameter) + 1] if parameter in arguments else flags:
            yield f"taken command {name} .{flag}", facts
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _python_names():
    """The classes and functions of the one public package, with their parameters in order."""
    for found in iter_modules(gridswap_contracts.__path__, "gridswap_contracts."):
        for name, value in vars(import_module(found.name)).items():
            if getattr(value, "__module__", None) != found.name or name.startswith("_"):
                continue
            key = f"taken python {found.name}.{name} "
            if isinstance(value, EnumType):
                yield key, {"words": sorted(value.__members__)}
            elif isfunction(value) or (isinstance(value, type) and is_dataclass(value)):
                yield key, {}
                for place, each in enumerate(signature(value).parameters.values(), 1):
                    yield f"{key}.{place}:{each.name}", {"required": each.default is each.empty}
            else:
                yield key, {}


def _migrations():
    for folder in ("shared", "services", "deploy"):
        for path in (CHECKOUT / folder).rglob("migrations/*.sql"):
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
            yield f"migration {path.relative_to(CHECKOUT)}", {"sha256": digest}
