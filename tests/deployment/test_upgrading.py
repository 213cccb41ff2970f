import pytest

from gridswap.errors import RefusedError
from gridswap.runtime import database
from gridswap.runtime.migrate import HARMLESS, migrate
from tests.harness.command import CHECKOUT


async def test_an_older_release_starts_only_on_migrations_that_say_it_can(
    postgres_url, namespace, tmp_path, monkeypatch
):
    folder = tmp_path / "upgraded" / "migrations"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    url = await database.ensure_database(postgres_url, database.database_name(namespace, "auction"))
    migrations = [
        "CREATE TABLE t (n int)",
        f"{HARMLESS}\nALTER TABLE t ADD COLUMN m int",
        "ALTER TABLE t DROP COLUMN n",
    ]

    async def start_release(number):
        for file in folder.iterdir():
            file.unlink()
        for n, sql in enumerate(migrations[:number], 1):
            (folder / f"{n:04}_step.sql").write_text(sql)
        async with database.connection(url) as db:
            await migrate(db, ["upgraded"])

    for number in (1, 2, 1, 2, 3):
        await start_release(number)
    with pytest.raises(RefusedError, match=r"0003_step\.sql, which this service lacks"):
        await start_release(2)


def test_no_service_takes_anothers_database_for_a_newer_one_of_its_own():
    firsts = list(CHECKOUT.glob("services/*/*/migrations/0001_*.sql"))
    assert firsts
    assert [file.name for file in firsts if HARMLESS in file.read_text()] == []
