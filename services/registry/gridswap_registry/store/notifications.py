"""Notices that were given to organisations, and who has read which."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import TypeVar

from pydantic_core import to_json

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.tokens import Caller
from gridswap_contracts.activity import Notification
from gridswap_registry.rules.notices import Notice

T = TypeVar("T")
Fact = tuple[object, ...]
"""A word for what happened, and whatever tells it apart from its like."""

# So that setting up mail for the first time does not send the whole history.
WORTH_MAILING_FOR = timedelta(days=1)
# A notice only points to a record, such as a statement, which its own service keeps.
KEPT_FOR = timedelta(days=90)

_SEEN_BY_READER = """
    SELECT *, notification_id AS position, EXISTS (
        SELECT FROM notification_reads seen
        WHERE reader_id = $2 AND seen.notification_id = notifications.notification_id) AS read
    FROM notifications WHERE organisation_id = $1"""


_NOTICE, _NOTIFICATION = Rows(Notice), Rows(Notification)


async def give(work: UnitOfWork, notices: Iterable[tuple[str, Notice]]) -> None:
    """Saves each notice for its organisation.

    A simulation's invented organisations are unknown here, and get none.
    """
    addressed = list(notices)
    rows = await work.db.fetch(
        "SELECT organisation_id FROM organisations WHERE organisation_id = ANY($1)",
        {to for to, _ in addressed},
    )
    known = {row["organisation_id"] for row in rows}
    await _NOTICE.add(
        work.db,
        "notifications",
        [notice for to, notice in addressed if to in known],
        organisation_id=[to for to, _ in addressed if to in known],
        time=work.now,
        mail_until=work.clock.wall() + WORTH_MAILING_FOR,
    )


async def untold(work: UnitOfWork, facts: Mapping[Fact, T]) -> list[T]:
    """Returns the values of the facts that are news, and remembers that they have been told."""
    by_text = {to_json(fact).decode(): value for fact, value in facts.items()}
    rows = await work.db.fetch(
        """INSERT INTO announcements SELECT unnest($1::text[]), $2
           ON CONFLICT DO NOTHING RETURNING fact""",
        list(by_text),
        work.now,
    )
    news = {row["fact"] for row in rows}
    return [value for text, value in by_text.items() if text in news]


async def newest_first(
    db: Db, reader: Caller, unread: bool, after: int, limit: int
) -> list[tuple[int, Notification]]:
    rows = await db.fetch(
        f"""SELECT * FROM ({_SEEN_BY_READER}) own
            WHERE NOT ($3 AND read) AND ($4::bigint = 0 OR position < $4)
            ORDER BY position DESC LIMIT $5""",
        reader.organisation_id,
        reader.subject,
        unread,
        after,
        limit,
    )
    return _NOTIFICATION.numbered(rows)


async def count_unread(db: Db, reader: Caller) -> int:
    count: int = await db.fetchval(
        f"SELECT count(*) FROM ({_SEEN_BY_READER}) own WHERE NOT read",
        reader.organisation_id,
        reader.subject,
    )
    return count


async def mark_read(db: Db, reader: Caller, notification_ids: Sequence[int] | None) -> None:
    await db.execute(
        """INSERT INTO notification_reads (reader_id, notification_id)
           SELECT $2, notification_id FROM notifications
           WHERE organisation_id = $1 AND ($3::bigint[] IS NULL OR notification_id = ANY($3))
           ON CONFLICT DO NOTHING""",
        reader.organisation_id,
        reader.subject,
        notification_ids,
    )


async def prune(work: UnitOfWork) -> None:
    """Deletes old notifications, except those whose mail has not been sent yet."""
    await work.db.execute(
        """DELETE FROM notifications WHERE time < $1
             AND notification_id NOT IN (SELECT notification_id FROM mails)""",
        work.now - KEPT_FOR,
    )
    await work.db.execute("DELETE FROM announcements WHERE time < $1", work.now - KEPT_FOR)
