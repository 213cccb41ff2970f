"""The record of what passed between Gridswap and the ANM."""

import hashlib
from datetime import datetime, timedelta
from typing import TypeVar

from gridswap.errors import ConflictError
from gridswap.market.calendar import iso
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.envelope import Envelope
from gridswap_contracts.anm import (
    LookAheadIssued,
    RankingIssued,
    SensitivitiesIssued,
    TradedListIssued,
    TradesReportIssued,
)
from gridswap_contracts.events import (
    FactorsAccepted,
    LookAheadAccepted,
    MeritOrderAccepted,
    SensitivitiesAccepted,
)
from gridswap_contracts.safeguards import AnmStatus
from gridswap_contracts.topics import ANM, ROUTES

Sent = TypeVar("Sent", RankingIssued, TradedListIssued, TradesReportIssued)

LOOK_AHEADS_KEPT_FOR = timedelta(days=90)
_FROM_THE_ANM = [route.message.topic for route in ROUTES if ANM in route.publishers]


async def record_incoming(work: UnitOfWork) -> int:
    """Returns a number that rises with each message, and so serves as its version."""
    assert work.incoming is not None
    return await _record(work, work.incoming)


async def is_new_issue(
    db: Db, issue: MeritOrderAccepted | LookAheadAccepted | FactorsAccepted | SensitivitiesAccepted
) -> bool:
    """Records the issue, and returns whether it is new.

    A timestamp may have only one content, or the services could disagree.
    """
    digest = hashlib.sha256(issue.model_dump_json().encode()).digest()
    held = await db.fetchval(
        "SELECT digest FROM issues WHERE topic = $1 AND issued_at = $2",
        issue.topic,
        issue.issued_at,
    )
    if held is None:
        await db.execute(
            "INSERT INTO issues (topic, issued_at, digest) VALUES ($1, $2, $3)",
            issue.topic,
            issue.issued_at,
            digest,
        )
    elif held != digest:
        raise ConflictError(
            f"timestamp: a different issue stamped {iso(issue.issued_at)} is already held; "
            "send a correction with a later timestamp"
        )
    return held is None


async def factors_not_yet_published(db: Db) -> SensitivitiesIssued | None:
    """Returns the newest issue of the factors, if it went out only in the event's first version."""
    first, second = [
        await db.fetchval("SELECT max(issued_at) FROM issues WHERE topic = $1", version.topic)
        for version in (SensitivitiesAccepted, FactorsAccepted)
    ]
    if first == second:
        return None
    async for (body,) in db.cursor(
        "SELECT body FROM anm_messages WHERE topic = $1 ORDER BY position DESC",
        SensitivitiesIssued.topic,
        prefetch=1,
    ):
        if (issue := SensitivitiesIssued.model_validate_json(body)).timestamp == first:
            return issue
    return None


async def anm_status(db: Db, now: datetime) -> AnmStatus:
    last = await db.fetchval(
        "SELECT handled_at FROM anm_messages WHERE topic = ANY($1) ORDER BY position DESC LIMIT 1",
        _FROM_THE_ANM,
    )
    return AnmStatus(last, None if last is None else max(0, int((now - last).total_seconds())))


async def stamp_for_now(work: UnitOfWork, topic: str) -> datetime:
    """Returns a timestamp later than any stored, even if a simulated clock has not moved."""
    stamp: datetime = await work.db.fetchval(
        """SELECT greatest($2, max(issued_at) + interval '1 microsecond')
           FROM issues WHERE topic = $1""",
        topic,
        work.now,
    )
    return stamp


async def is_superseded(db: Db, issue: LookAheadAccepted) -> bool:
    found: bool = await db.fetchval(
        "SELECT EXISTS (SELECT FROM issues WHERE topic = $1 AND issued_at > $2)",
        issue.topic,
        issue.issued_at,
    )
    return found


async def send_if_changed(work: UnitOfWork, message: Sent) -> None:
    """Sends a revision, unless it was superseded or says what the ANM already has."""
    content = message.model_dump_json(exclude={"revision", "timestamp"})
    digest = hashlib.sha256(content.encode()).digest()
    key = message.topic, message.period
    last = await work.db.fetchrow(
        "SELECT * FROM last_sent WHERE topic = $1 AND period_start = $2", *key
    )
    if last and last["revision"] >= message.revision:
        return
    if last and last["digest"] == digest:
        position = last["position"]
    else:
        position = await _record(work, await work.publish(message))
    await work.db.execute(
        """INSERT INTO last_sent (topic, period_start, revision, digest, position)
           VALUES ($1, $2, $3, $4, $5) ON CONFLICT (topic, period_start)
           DO UPDATE SET revision = $3, digest = $4, position = $5""",
        *key,
        message.revision,
        digest,
        position,
    )


async def last_sent(
    db: Db, kind: type[Sent], start: datetime, end: datetime, after: int, limit: int
) -> list[tuple[int, Sent]]:
    rows = await db.fetch(
        """SELECT position, body FROM last_sent JOIN anm_messages USING (topic, position)
           WHERE topic = $1 AND period_start >= $2 AND period_start < $3 AND position > $4
           ORDER BY position LIMIT $5""",
        kind.topic,
        start,
        end,
        after,
        limit,
    )
    return [(position, kind.model_validate_json(body)) for position, body in rows]


async def prune(work: UnitOfWork) -> None:
    """Deletes old look-aheads, which are large and soon replaced.

    Every other message is kept as a record.
    """
    await work.db.execute(
        # The topic is spelt out so that its partial index is used.
        f"DELETE FROM anm_messages WHERE topic = '{LookAheadIssued.topic}' AND handled_at < $1",
        work.now - LOOK_AHEADS_KEPT_FOR,
    )


async def _record(work: UnitOfWork, envelope: Envelope) -> int:
    position: int = await work.db.fetchval(
        """INSERT INTO anm_messages (topic, message_id, handled_at, body)
           VALUES ($1, $2, $3, $4) RETURNING position""",
        envelope.topic,
        envelope.message_id,
        work.now,
        envelope.body,
    )
    return position
