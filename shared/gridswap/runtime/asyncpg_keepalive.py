"""Sets TCP keepalive on asyncpg's sockets, for which asyncpg has no setting.

Without it, a query to a host that has vanished would hold the writers' turn for two command
timeouts: its own, and its cancel's.
"""

import asyncio
import socket
from typing import Any

import asyncpg

# Each end probes a quiet connection, and gives up on a host that has vanished within 25 seconds.
QUIET_SECONDS, PROBE_SECONDS, PROBES = 10, 5, 3


class ProbingConnection(asyncpg.Connection):
    """This connection turns on TCP keepalive.

    asyncpg documents `connection_class`, but not the arguments that it passes to one.
    """

    def __init__(self, protocol: Any, transport: asyncio.Transport, *others: Any) -> None:
        super().__init__(protocol, transport, *others)
        _probe_when_quiet(transport.get_extra_info("socket"))


def _probe_when_quiet(link: socket.socket) -> None:
    if link.family == socket.AF_UNIX:
        return
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in {
        "TCP_KEEPIDLE": QUIET_SECONDS,
        "TCP_KEEPINTVL": PROBE_SECONDS,
        "TCP_KEEPCNT": PROBES,
        # No probe is sent while data is unacknowledged, so that needs a limit of its own.
        "TCP_USER_TIMEOUT": (QUIET_SECONDS + PROBES * PROBE_SECONDS) * 1000,
    }.items():
        if hasattr(socket, name):  # Only Linux has them all.
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
