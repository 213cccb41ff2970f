"""What all messages have in common."""

from enum import StrEnum
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

# RabbitMQ 4 refuses anything larger.
MAX_MESSAGE_BYTES = 16 * 1024 * 1024


class Exchange(StrEnum):
    """Each outside party has its own exchange, so that it cannot publish an internal event."""

    EVENTS = "events"
    ANM = "anm"
    METERING = "metering"
    OUTBOUND = "outbound"
    SIMULATION = "simulation"


class Model(BaseModel):
    """Ignores unknown fields, so that a newer publisher does not break an older reader."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Strict(Model):
    """Refuses unknown fields: in what others write, a misspelt field must not go unnoticed."""

    model_config = ConfigDict(extra="forbid")


class Message(Model):
    """A fact on a topic. The topic is the AMQP routing key, and the model is the JSON body."""

    topic: ClassVar[str]
    exchange: ClassVar[Exchange] = Exchange.EVENTS


class Refusal(Message):
    message_id: str
    """The refused message's id, or the digest of its content if it had none."""
    refused_topic: str
    service: str
    reason: str
