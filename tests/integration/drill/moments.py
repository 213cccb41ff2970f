"""The instants of work in flight at which a fault can strike."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from gridswap.runtime.envelope import Envelope
from tests.integration.drill.links import Link


class Stage(Enum):
    DELIVERY = auto()
    """A message is on its way from the broker to a replica."""
    STATEMENT = auto()
    """A statement of a writing transaction is on its way to the database."""
    COMMIT = auto()
    """The database has committed, and its answer is on its way."""
    ACK = auto()
    """A message is committed, and its acknowledgement is on its way to the broker."""
    CONFIRM = auto()
    """A message is published, and the broker's confirm is on its way."""
    ANSWER = auto()
    """A POST is applied, and its answer is on its way to the caller."""
    WEBHOOK = auto()
    """An instruction has reached its receiver, which has not yet answered."""


@dataclass
class Moment:
    stage: Stage
    service: str
    about: str = ""
    """A message's topic, or an instruction's id."""
    link: Link | None = None
    envelope: Envelope | None = None
    instead: Callable | None = None
    """Set by a fault. It takes the place of passing a delivery on, or of answering a webhook."""
