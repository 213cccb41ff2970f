"""Disputes over a trade's payments, and the awards that they led to."""

from datetime import datetime
from decimal import Decimal

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.tokens import Caller
from gridswap_contracts.disputes import Dispute, DisputeStatus
from gridswap_contracts.values import Settlement
from gridswap_contracts.vocabulary import Component
from gridswap_settlement.rules.disputes import most_payable
from gridswap_settlement.rules.ledger import payment

_DISPUTE = Rows(Dispute)
_COLUMNS = """*, dispute_id AS position, (
    SELECT coalesce((settlement ->> (component || '_gbp'))::numeric, 0) FROM settlements
    WHERE settlements.trade_id = disputes.trade_id) AS present_gbp"""


async def add(
    work: UnitOfWork, caller: Caller, settlement: Settlement, component: Component, reason: str
) -> Dispute:
    row = await work.db.fetchrow(
        f"""INSERT INTO disputes (trade_id, period_start, component, organisation_id, raised_by,
                                 raised_at, reason, disputed_gbp, most_gbp)
           VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
           ON CONFLICT DO NOTHING RETURNING {_COLUMNS}""",
        settlement.trade.trade_id,
        settlement.trade.period_start,
        component,
        caller.organisation_id,
        caller.name or caller.subject,
        work.now,
        reason,
        payment(settlement, component),
        most_payable(settlement.trade, component),
    )
    if row is None:
        raise ConflictError(f"you already have an open dispute over this trade's {component}")
    return _DISPUTE.load(row)


async def resolve(
    work: UnitOfWork, dispute_id: int, awarded_gbp: Decimal | None, note: str
) -> Dispute:
    """Resolves a dispute. With no award, the dispute is rejected."""
    status = await work.db.fetchval("SELECT status FROM disputes WHERE dispute_id = $1", dispute_id)
    if status is None:
        raise NotFoundError(f"there is no dispute {dispute_id}")
    if status != "open":
        raise ConflictError(f"dispute {dispute_id} was already {status}")
    [row] = await work.db.fetch(
        f"""UPDATE disputes SET status = $2, awarded_gbp = $3, note = $4, resolved_at = $5,
                               resolution = nextval('revisions')
           WHERE dispute_id = $1 RETURNING {_COLUMNS}""",
        dispute_id,
        "rejected" if awarded_gbp is None else "upheld",
        awarded_gbp,
        note,
        work.now,
    )
    return _DISPUTE.load(row)


async def awards(db: Db, period_start: datetime) -> dict[tuple[str, str], Decimal]:
    """Returns the period's awards, keyed by trade and component."""
    rows = await db.fetch(
        """SELECT trade_id, component, awarded_gbp FROM disputes
           WHERE period_start = $1 AND status = 'upheld' ORDER BY resolution""",
        period_start,
    )
    return {(trade_id, component): amount for trade_id, component, amount in rows}


async def listed(
    db: Db, organisation_id: str | None, status: DisputeStatus | None, after: int, limit: int
) -> list[tuple[int, Dispute]]:
    """Returns a page of disputes, newest first."""
    rows = await db.fetch(
        f"""SELECT {_COLUMNS} FROM disputes
           WHERE organisation_id = coalesce($1, organisation_id) AND status = coalesce($2, status)
             AND ($3::bigint = 0 OR dispute_id < $3)
           ORDER BY dispute_id DESC LIMIT $4""",
        organisation_id,
        status,
        after,
        limit,
    )
    return _DISPUTE.numbered(rows)
