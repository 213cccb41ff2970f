"""Whatever drives a running platform reaches it through these."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridswap.runtime.transport import Transport

# A replay hears the services' events on this queue.
OBSERVER_QUEUE = "observer"


@dataclass(frozen=True)
class Deployment:
    transport: Transport
    urls: Mapping[str, str]
    operator_token: str
