"""What the walk reads: each period's list, and the constraints as observed."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from gridswap.market.calendar import period_of
from gridswap.runtime.database import Db, Json
from gridswap.stores import look_aheads
from gridswap_contracts.events import (
    ObservationAccepted,
    RankingsDrawn,
    TradedList,
    TradedListVerified,
)
from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.values import ListRow
from gridswap_dispatch.rules.holds import sellers_in
from gridswap_dispatch.rules.instructions import TradedContracts
from gridswap_dispatch.rules.walk import Need

_ROWS = Json(tuple[ListRow, ...])
_RANKINGS = Json(tuple[Ranking, ...])


class Lists(NamedTuple):
    """A period has a traded list, or else a ranking for each constraint."""

    rows: tuple[ListRow, ...]
    rankings: tuple[Ranking, ...]


async def save_list(db: Db, drawn: TradedList) -> None:
    """The agreed list stands until the verified one comes, and never replaces it."""
    await db.execute(
        """INSERT INTO traded_lists VALUES ($1, $2, $3, $4) ON CONFLICT (period_start)
           DO UPDATE SET verified = $2, seller_contract_ids = $3, rows = $4, rankings = '[]',
                         ranking_revision = NULL
           WHERE NOT traded_lists.verified""",
        drawn.period_start,
        isinstance(drawn, TradedListVerified),
        sorted({row.contract.contract_id for row in drawn.rows if row.sale}),
        _ROWS.dump(drawn.rows),
    )


async def save_rankings(db: Db, drawn: RankingsDrawn) -> None:
    """The highest revision is in force. None replaces a traded list."""
    await db.execute(
        """INSERT INTO traded_lists VALUES ($1, false, $2, '[]', $3, $4) ON CONFLICT (period_start)
           DO UPDATE SET seller_contract_ids = $2, rankings = $3, ranking_revision = $4
           WHERE traded_lists.ranking_revision < $4""",
        drawn.period_start,
        sorted(sellers_in((), drawn.rankings)),
        _RANKINGS.dump(drawn.rankings),
        drawn.revision,
    )


async def lists_for(db: Db, period_start: datetime) -> Lists:
    row = await db.fetchrow(
        "SELECT rows, rankings FROM traded_lists WHERE period_start = $1", period_start
    )
    return Lists(_ROWS.load(row["rows"]), _RANKINGS.load(row["rankings"])) if row else Lists((), ())


async def traded_contracts(db: Db, from_period: datetime) -> TradedContracts:
    rows = await db.fetch(
        "SELECT period_start, seller_contract_ids FROM traded_lists WHERE period_start >= $1",
        from_period,
    )
    return {period_start: set(contract_ids) for period_start, contract_ids in rows}


async def save_observation(db: Db, seen: ObservationAccepted) -> None:
    await db.execute(
        """INSERT INTO observations VALUES ($1, $2, $3, $4) ON CONFLICT (constraint_id, time)
           DO UPDATE SET version = $3, size_w = $4 WHERE observations.version < $3""",
        seen.constraint_id,
        seen.time,
        seen.version,
        seen.size_w,
    )


async def observed(db: Db, now: datetime) -> dict[str, int]:
    """The size of each constraint whose latest observation is not 0."""
    latest = await db.fetch(
        """SELECT DISTINCT ON (constraint_id) constraint_id, size_w FROM observations
           WHERE time <= $1 ORDER BY constraint_id DESC, time DESC""",
        now,
    )
    return {constraint_id: size_w for constraint_id, size_w in reversed(latest) if size_w}


async def needs(db: Db, now: datetime, rankings: Iterable[Ranking]) -> list[Need]:
    ranked = {ranking.constraint_id: ranking for ranking in rankings}
    return [
        Need(size_w, (), ranked[constraint_id])
        if constraint_id in ranked
        else Need(
            size_w, set(await look_aheads.last_listed(db, now, constraint_id, period_of(now)))
        )
        for constraint_id, size_w in (await observed(db, now)).items()
    ]
