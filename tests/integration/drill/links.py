"""Loopback proxies. Every connection of a replica passes through one, and can be broken there."""

import asyncio
import ctypes
import socket
import struct
from abc import ABC, abstractmethod
from contextlib import asynccontextmanager, suppress

from gridswap_deploy.stack.processes import LOOPBACK

CHUNK_BYTES = 1 << 16
_SO_ATTACH_FILTER = 26
_KEEP_NO_PACKET = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))


class Link(ABC):
    """One connection. A subclass reads the protocol, and reports each moment as it passes."""

    def __init__(self, replica, client, server):
        self.replica = replica
        self._from_client, self._client = client
        self._from_server, self._server = server
        self.open = True

    async def carry(self):
        self.replica.links.add(self)
        directions = self._requests(self._from_client), self._answers(self._from_server)
        tasks = list(map(asyncio.create_task, directions))
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            with suppress(OSError, asyncio.IncompleteReadError):
                done.pop().result()
            if not self.open:
                await asyncio.wait(tasks[:1])  # A silenced client is left to find out for itself.
        finally:
            self.open = False
            self.replica.links.discard(self)
            for task in tasks:
                task.cancel()
            self._client.close()
            self._server.close()
            await asyncio.gather(*tasks, return_exceptions=True)

    def to_server(self, data):
        if self.open:
            self._server.write(data)

    def to_client(self, data):
        if self.open:
            self._client.write(data)

    def cut(self):
        self.open = False
        self._client.transport.abort()
        self._server.transport.abort()

    def silence(self):
        """Nothing passes any more, and neither end is told."""
        self.open = False

    def vanish(self):
        """As if the server's host lost power: not even TCP's own probes are answered."""
        self.silence()
        self._server.transport.abort()
        ours = self._client.get_extra_info("socket")
        ours.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        program = struct.pack("HP", 1, ctypes.addressof(_KEEP_NO_PACKET))
        ours.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)

    @abstractmethod
    async def _requests(self, reader):
        """Carries what the client sends."""

    @abstractmethod
    async def _answers(self, reader):
        """Carries what the server sends."""


@asynccontextmanager
async def proxy(link_for):
    """Yields its port. `link_for(client)` connects onwards, or raises OSError if it cannot."""
    carrying = set()

    async def accept(reader, writer):
        carrying.add(task := asyncio.current_task())
        try:
            with suppress(OSError, asyncio.CancelledError):
                await (await link_for((reader, writer))).carry()
        finally:
            writer.close()
            carrying.discard(task)

    listener = await asyncio.start_server(accept, LOOPBACK, 0)
    try:
        yield listener.sockets[0].getsockname()[1]
    finally:
        listener.close()
        for task in carrying:
            task.cancel()
        await asyncio.gather(*carrying, return_exceptions=True)
