"""One line of "Needs your attention"."""

from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import Visit


class Urgency(IntEnum):
    NOW = 1
    """Plant may not move when it is called."""
    SOON = 2
    """Money or trades will be lost."""
    WAITING = 3
    """Somebody waits for a decision."""


@dataclass(frozen=True)
class Concern:
    """Holds everything that has one cause, and so one remedy."""

    urgency: Urgency
    title: str
    advice: str
    path: str
    label: str
    names: Sequence[str] = ()


Check = Callable[[Visit], AsyncIterator[Concern | ServiceDownError]]
"""A check that asks several services yields an outage, and goes on. Any other just raises it."""
