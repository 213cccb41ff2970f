"""Connections to a service's own database, and telling an outage from a fault."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import urlsplit

import asyncpg

from gridswap.runtime.asyncpg_keepalive import (
    PROBE_SECONDS,
    PROBES,
    QUIET_SECONDS,
    ProbingConnection,
)

if TYPE_CHECKING:
    from asyncpg.pool import PoolConnectionProxy

Db: TypeAlias = "asyncpg.Connection[asyncpg.Record] | PoolConnectionProxy[asyncpg.Record]"
Pool: TypeAlias = "asyncpg.Pool[asyncpg.Record]"

CONNECT_TIMEOUT_SECONDS = 10
COMMAND_TIMEOUT_SECONDS = 120

# A replica that freezes or is cut off must not keep the writers' lock from the others.
_END_ABANDONED_TRANSACTIONS = {
    "idle_in_transaction_session_timeout": "120s",
    "tcp_keepalives_idle": str(QUIET_SECONDS),
    "tcp_keepalives_interval": str(PROBE_SECONDS),
    "tcp_keepalives_count": str(PROBES),
}

_OUTAGES = (
    OSError,
    asyncpg.IdleInTransactionSessionTimeoutError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.PostgresSystemError,
    asyncpg.TransactionRollbackError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.ObjectNotInPrerequisiteStateError,
    asyncpg.InvalidAuthorizationSpecificationError,
    asyncpg.InvalidCatalogNameError,
    # A newer replica's migration has changed a table under a prepared statement.
    asyncpg.InvalidCachedStatementError,
    asyncpg.OutdatedSchemaCacheError,
)


def is_outage(error: BaseException) -> bool:
    """Returns whether the same work may succeed later.

    A value that cannot be encoded never will.
    """
    return isinstance(error, _OUTAGES) and not isinstance(error, ValueError)


async def open_pool(url: str) -> Pool:
    return await asyncpg.create_pool(
        url,
        min_size=1,
        max_size=6,
        timeout=CONNECT_TIMEOUT_SECONDS,
        command_timeout=COMMAND_TIMEOUT_SECONDS,
        server_settings=_END_ABANDONED_TRANSACTIONS,
        connection_class=ProbingConnection,
        reset=_nothing_to_reset,
    )


async def _nothing_to_reset(_connection: object) -> None:
    """Does nothing: we keep no session state, so the pool's reset would waste a round trip."""


@asynccontextmanager
async def connection(url: str) -> AsyncIterator[Db]:
    db = await asyncpg.connect(url, timeout=CONNECT_TIMEOUT_SECONDS)
    try:
        yield db
    finally:
        await db.close()


def database_name(namespace: str, service: str) -> str:
    return f"{namespace}_{service}"


async def ensure_database(server_url: str, name: str) -> str:
    """Creates a database on the server unless it is there, and returns its URL."""
    async with connection(server_url) as db:
        if not await db.fetchval("SELECT true FROM pg_database WHERE datname = $1", name):
            # Another replica may be creating it too.
            with suppress(asyncpg.DuplicateDatabaseError, asyncpg.UniqueViolationError):
                await db.execute(f"CREATE DATABASE \"{name}\" TEMPLATE template0 ENCODING 'UTF8'")
    parts = urlsplit(server_url)
    return f"{parts.scheme}://{parts.netloc}/{name}{'?' if parts.query else ''}{parts.query}"


async def drop_database(server_url: str, name: str) -> None:
    async with connection(server_url) as db:
        await db.execute(f'DROP DATABASE IF EXISTS "{name}" WITH (FORCE)')
