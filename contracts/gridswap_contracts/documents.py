"""Generates the JSON Schemas and the AsyncAPI document from the models.

`python -m gridswap_contracts.documents FOLDER` writes them, and `make generated` does so in place.
"""

import json
import sys
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import BaseModel, create_model
from pydantic.alias_generators import to_snake
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gridswap_contracts import topics, webhook
from gridswap_contracts.event_webhooks import MarketEvent
from gridswap_contracts.message import Exchange, Message

DEFAULT_NAMESPACE = "gridswap"


def _body_of(kind: type[BaseModel]) -> type[BaseModel]:
    name: Any = Literal[kind.__name__]
    return create_model(f"{kind.__name__}Body", event=(name, ...), data=(kind, ...))


_WEBHOOKS: dict[str, type[BaseModel]] = {
    "webhook.configure": webhook.Configure,
    "webhook.dispatch_instruction": webhook.DispatchInstruction,
    **{f"webhook.{to_snake(kind.__name__)}": _body_of(kind) for kind in get_args(MarketEvent)},
}


def documents() -> dict[str, str]:
    """The text of each file, by its path."""
    found = {"asyncapi.json": _asyncapi()}
    for route in topics.ROUTES:
        found[f"schemas/{route.message.topic}.json"] = _schema(route.message, _mode(route.message))
    for name, model in _WEBHOOKS.items():
        found[f"schemas/{name}.json"] = _schema(model, "serialization")
    return {
        path: json.dumps(doc, indent=2, ensure_ascii=False) + "\n" for path, doc in found.items()
    }


def _mode(message: type[Message]) -> JsonSchemaMode:
    """What we accept, for a message that others write; otherwise what we send."""
    ours = set(topics.ROUTE_OF[message.topic].publishers) & set(topics.SERVICES)
    return "serialization" if ours else "validation"


def _schema(model: type[BaseModel], mode: JsonSchemaMode) -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | model.model_json_schema(mode=mode)


def _asyncapi() -> dict[str, Any]:
    messages = [route.message for route in topics.ROUTES]
    payloads, definitions = models_json_schema(
        [(message, _mode(message)) for message in messages],
        ref_template="#/components/schemas/{model}",
    )
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Gridswap",
            "version": "1",
            "description": "A channel's address is its routing key. Exchanges and queues are "
            f"named for the default namespace, `{DEFAULT_NAMESPACE}`.",
        },
        "defaultContentType": "application/json",
        "channels": {
            message.topic: _channel(message, payloads[message, _mode(message)])
            for message in messages
        },
        "operations": {
            f"{party}.{action}.{route.message.topic}": _operation(party, action, route.message)
            for route in topics.ROUTES
            for action, parties in (("send", route.publishers), ("receive", route.receivers))
            for party in parties
        },
        "components": {"schemas": definitions["$defs"]},
    }


def _channel(message: type[Message], payload: dict[str, Any]) -> dict[str, Any]:
    exchange = {"name": _named(message.exchange), "type": "topic", "durable": True}
    return {
        "address": message.topic,
        "description": message.__doc__,
        "messages": {message.__name__: {"name": message.topic, "payload": payload}},
        "bindings": {"amqp": {"is": "routingKey", "exchange": exchange}},
    }


def _operation(party: str, action: str, message: type[Message]) -> dict[str, Any]:
    if action == "send":
        summary = f"{party} publishes to the exchange {_named(message.exchange)}"
    else:
        summary = f"{party} consumes from the queue {_named(topics.queue_of(party))}"
    return {
        "action": action,
        "summary": summary,
        "channel": {"$ref": f"#/channels/{message.topic}"},
    }


def _named(name: Exchange | str) -> str:
    return f"{DEFAULT_NAMESPACE}.{name}"


if __name__ == "__main__":
    for relative, text in documents().items():
        path = Path(sys.argv[1], relative)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
