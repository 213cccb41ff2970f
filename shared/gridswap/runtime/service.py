"""What a service declares about itself. The runtime does the rest."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from fastapi import APIRouter

from gridswap.runtime.database import Db
from gridswap.runtime.settings import Settings
from gridswap.runtime.work import Store, Work
from gridswap_contracts.message import Message

Handler = Callable[[Work, Any], Awaitable[None]]
DeadlineHandler = Callable[[Work, datetime], Awaitable[None]]


class Worker(Protocol):
    """Does work outside the database, such as calling webhooks."""

    async def step(self) -> None:
        """Starts whatever is due. Called after each commit, and at least once a second."""

    async def has_work_due(self, db: Db, now: datetime) -> bool: ...


@dataclass(frozen=True)
class Service:
    name: str
    schemas: Sequence[str]
    """The packages whose migrations make up its database."""
    handlers: Mapping[type[Message], Handler]
    deadlines: Mapping[str, DeadlineHandler] = field(default_factory=dict)
    readers: Mapping[type[Message], Callable[[bytes], Message]] = field(default_factory=dict)
    """Quicker ways to parse bulky messages. Each must refuse just what its contract refuses."""
    at_start: Callable[[Work], Awaitable[None]] | None = None
    """Brings what is stored into line with settings that may have changed."""
    after_restore: Callable[[Work], Awaitable[None]] | None = None
    """Makes a backup safe to start on. The world outside went on, and was not restored with it."""
    prune: Callable[[Work], Awaitable[None]] | None = None
    """Deletes what is no longer needed. Called about once an hour."""
    read_gauges: Callable[[Db, datetime], Awaitable[None]] | None = None
    """Sets the service's own gauges. Called for each scrape of its metrics."""
    routes: APIRouter = field(default_factory=APIRouter)
    worker: Callable[[Store, Settings], AbstractAsyncContextManager[Worker]] | None = None
