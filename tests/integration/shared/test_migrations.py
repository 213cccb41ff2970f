import asyncio

import asyncpg
import pytest

from gridswap.errors import RefusedError
from gridswap.runtime import database
from gridswap.runtime.migrate import HARMLESS, Schema, migrate
from tests.harness.command import CHECKOUT


@pytest.fixture
async def schema(postgres_url, namespace, tmp_path, monkeypatch):
    """A folder of migrations, and a function that applies them and returns table t's rows."""
    folder = tmp_path / namespace / "migrations"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    (folder / "0001_first.sql").write_text("CREATE TABLE t (n int); INSERT INTO t VALUES (1);")
    monkeypatch.syspath_prepend(tmp_path)
    url = await database.ensure_database(postgres_url, database.database_name(namespace, "auction"))

    async def apply():
        async with database.connection(url) as db:
            await migrate(db, [Schema(namespace, namespace)])
            return [row["n"] for row in await db.fetch("SELECT n FROM t ORDER BY n")]

    return folder, apply


async def test_replicas_that_start_together_apply_each_migration_once(schema):
    folder, apply = schema
    assert await asyncio.gather(apply(), apply(), apply()) == [[1]] * 3
    (folder / "0002_second.sql").write_text("INSERT INTO t VALUES (2)")
    assert await apply() == [1, 2]


async def test_a_migration_that_fails_applies_nothing(schema):
    folder, apply = schema
    await apply()
    (folder / "0002_second.sql").write_text("INSERT INTO t VALUES (2); SELECT 1 / 0")
    with pytest.raises(asyncpg.DivisionByZeroError):
        await apply()
    (folder / "0002_second.sql").unlink()
    assert await apply() == [1]


async def test_an_applied_migration_may_be_neither_changed_nor_missing(schema):
    folder, apply = schema
    await apply()
    (folder / "0001_first.sql").write_text("CREATE TABLE t (m int)")
    with pytest.raises(RefusedError, match="was changed after it was applied"):
        await apply()
    (folder / "0001_first.sql").unlink()
    with pytest.raises(RefusedError, match="another service, or to a newer release"):
        await apply()


async def test_an_older_release_starts_only_on_migrations_that_say_it_can(schema):
    folder, apply = schema
    migrations = [
        "CREATE TABLE t (n int, old int)",
        f"{HARMLESS}\nALTER TABLE t ADD COLUMN m int",
        "ALTER TABLE t DROP COLUMN old",
    ]

    async def start_release(number):
        for file in folder.iterdir():
            file.unlink()
        for n, sql in enumerate(migrations[:number], 1):
            (folder / f"{n:04}_step.sql").write_text(sql)
        await apply()

    for number in (1, 2, 1, 2, 3):
        await start_release(number)
    with pytest.raises(RefusedError, match=r"0003_step\.sql, which this service lacks"):
        await start_release(2)


def test_no_service_takes_anothers_database_for_a_newer_one_of_its_own():
    firsts = list(CHECKOUT.glob("services/*/*/migrations/0001_*.sql"))
    assert firsts
    assert [file.name for file in firsts if HARMLESS in file.read_text()] == []
