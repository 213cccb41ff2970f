"""Lets an outside party send a message by HTTP instead of AMQP."""

from fastapi import Request

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import Node
from gridswap_contracts.message import Message


async def take_as_message(node: Node, request: Request, kind: type[Message]) -> None:
    """The same inbox takes it, so a repeat changes nothing and a bad one is parked."""
    message_id = request.headers.get("Idempotency-Key", "")[:255]
    envelope = Envelope.as_received(kind.exchange, kind.topic, await request.body(), message_id)
    if refusal := await node.inbox.take(envelope, from_broker=False):
        raise refusal
