"""Numbered, forward-only SQL migrations, applied at start under a lock.

A release refuses a database with a migration that it lacks, unless that migration says that older
releases can run on it. That is what allows a rolling upgrade, and a roll-back.
"""

import hashlib
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from gridswap.errors import RefusedError
from gridswap.runtime.database import Db

HARMLESS = "-- Older releases can run on this."
_LOCK = 0x6772_6964  # "grid"


class Schema(NamedTuple):
    """A schema is the tables that one package's `migrations` folder makes."""

    key: str
    """Databases record the migrations under this, so it stays the same if the package moves."""
    package: str

    def migrations(self) -> dict[str, str]:
        """Returns the SQL of each file, keyed by the file's name, in order."""
        found = sorted((files(self.package) / "migrations").iterdir(), key=lambda file: file.name)
        return {f.name: f.read_text(encoding="utf-8") for f in found if f.name.endswith(".sql")}


RUNTIME_SCHEMA = Schema("gridswap.runtime", __package__)


async def migrate(db: Db, schemas: Iterable[Schema]) -> None:
    """Applies what is new in each schema: all of it, or none."""
    async with db.transaction():
        await db.execute(f"SELECT pg_advisory_xact_lock({_LOCK})")
        await db.execute(
            """CREATE TABLE IF NOT EXISTS schema_migrations (
                   package text, name text, sha256 text NOT NULL,
                   applied_at timestamptz NOT NULL DEFAULT now(), PRIMARY KEY (package, name));
               ALTER TABLE schema_migrations
                   ADD COLUMN IF NOT EXISTS harmless boolean NOT NULL DEFAULT false"""
        )
        rows = await db.fetch("SELECT package, name, sha256, harmless FROM schema_migrations")
        applied = {(row["package"], row["name"]): row["sha256"] for row in rows}
        harmless = {(row["package"], row["name"]) for row in rows if row["harmless"]}
        wanted = {
            (schema.key, name): sql
            for schema in schemas
            for name, sql in schema.migrations().items()
        }
        if unknown := sorted(applied.keys() - wanted.keys() - harmless):
            raise RefusedError(
                f"the database has migration {'/'.join(unknown[0])}, which this service lacks: "
                "it belongs to another service, or to a newer release"
            )
        for key, sql in wanted.items():
            sha256 = hashlib.sha256(sql.encode()).hexdigest()
            if key not in applied:
                await db.execute(sql)
                await db.execute(
                    """INSERT INTO schema_migrations (package, name, sha256, harmless)
                       VALUES ($1, $2, $3, $4)""",
                    *key,
                    sha256,
                    HARMLESS in sql.splitlines(),
                )
            elif applied[key] != sha256:
                raise RefusedError(f"migration {'/'.join(key)} was changed after it was applied")
