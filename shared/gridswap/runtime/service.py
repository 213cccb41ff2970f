"""What a service declares about itself. The runtime does the rest."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, Protocol

from fastapi import APIRouter
from typing_extensions import TypeVar

from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.settings import NodeSettings
from gridswap.runtime.unit_of_work import Store, UnitOfWork
from gridswap_contracts.message import Message

S = TypeVar("S", bound=NodeSettings, default=Any)

Handler = Callable[[UnitOfWork[S], Any], Awaitable[None]]
DeadlineHandler = Callable[[UnitOfWork[S], datetime], Awaitable[None]]


class Worker(Protocol):
    """Does work outside the database, such as calling webhooks."""

    async def step(self) -> None:
        """Starts whatever is due. Called after each commit, and at least once a second."""

    async def has_work_due(self, db: Db, now: datetime) -> bool: ...


@dataclass(frozen=True)
class Service(Generic[S]):
    name: str
    schemas: Sequence[Schema]
    handlers: Mapping[type[Message], Handler[S]]
    deadlines: Mapping[str, DeadlineHandler[S]] = field(default_factory=dict)
    other_locks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each further writer lock is listed with the kinds of deadline that fire under it."""
    readers: Mapping[type[Message], Callable[[bytes], Message]] = field(default_factory=dict)
    """Quicker ways to parse bulky messages. Each must refuse just what its contract refuses."""
    at_start: Callable[[UnitOfWork[S]], Awaitable[None]] | None = None
    """Brings what is stored into line with settings that may have changed."""
    after_restore: Callable[[UnitOfWork[S]], Awaitable[None]] | None = None
    """Makes a backup safe to start on. The world outside went on, and was not restored with it."""
    prune: Callable[[UnitOfWork[S]], Awaitable[None]] | None = None
    """Deletes what is no longer needed. Called about once an hour."""
    read_gauges: Callable[[Db, datetime, S], Awaitable[None]] | None = None
    """Sets the service's own gauges. Called for each scrape of its metrics."""
    routes: APIRouter = field(default_factory=APIRouter)
    worker: Callable[[Store[S], S], AbstractAsyncContextManager[Worker]] | None = None
