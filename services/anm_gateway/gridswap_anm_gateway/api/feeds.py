"""Lets an outside party send a message by HTTP instead of AMQP."""

from typing import Any

from fastapi import Request

from gridswap.market_service import Node
from gridswap.runtime.envelope import Envelope
from gridswap.tokens import Caller
from gridswap.web.audit import audit
from gridswap.web.guard import IDEMPOTENCY_KEY
from gridswap_contracts.message import Message


async def take_as_message(
    node: Node, caller: Caller, request: Request, kind: type[Message]
) -> None:
    """Passes the body to the inbox, so a repeat changes nothing and a bad message is parked."""
    message_id = request.headers.get(IDEMPOTENCY_KEY)
    envelope = Envelope.as_received(kind.exchange, kind.topic, await request.body(), message_id)
    if refusal := await node.inbox.take(envelope, from_broker=False):
        raise refusal
    async with node.store.write() as work:
        await audit(work, caller, "feed.sent", f"{kind.topic}, as message {envelope.message_id}")


def body_of(kind: type[Message]) -> dict[str, Any]:
    """Returns the request body's schema, for `openapi_extra`.

    The route reads the bytes itself, so that it can park them whole.
    """
    schema = kind.model_json_schema()
    definitions = schema.pop("$defs", {})

    def inlined(node: Any) -> Any:
        if isinstance(node, list):
            return list(map(inlined, node))
        if not isinstance(node, dict):
            return node
        target = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        return {key: inlined(value) for key, value in (target | node).items() if key != "$ref"}

    content = {"application/json": {"schema": inlined(schema)}}
    return {"requestBody": {"required": True, "content": content}}
