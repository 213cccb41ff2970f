"""Each organisation's event webhook. Its URL and secret are encrypted at rest."""

from collections.abc import Collection

from gridswap.errors import NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.vault import Vault
from gridswap.webhooks.setup import shown_url
from gridswap.webhooks.signing import ACKNOWLEDGED
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.event_webhooks import EventKind, EventWebhook

_WEBHOOK = Rows(EventWebhook, renamed={"url": "shown_url"}, spread="last_answer")


async def save(
    work: UnitOfWork,
    vault: Vault,
    organisation_id: str,
    url: str,
    secret: str,
    kinds: Collection[EventKind],
) -> None:
    """Saves a URL that has just passed its test."""
    now, chosen = work.clock.wall(), tuple(kind for kind in EventKind if kind in kinds)
    await _WEBHOOK.upsert(
        work.db,
        "event_webhooks",
        [EventWebhook(shown_url(url), chosen, now, LastAnswer(now, ACKNOWLEDGED))],
        key=["organisation_id"],
        organisation_id=organisation_id,
        encrypted_url=vault.encrypt(url),
        encrypted_secret=vault.encrypt(secret),
    )


async def find(db: Db, organisation_id: str) -> EventWebhook | None:
    query = "SELECT * FROM event_webhooks WHERE organisation_id = $1"
    row = await db.fetchrow(query, organisation_id)
    return _WEBHOOK.load(row) if row else None


async def check_exists(db: Db, organisation_id: str) -> None:
    if await find(db, organisation_id) is None:
        raise NotFoundError("your organisation has no event webhook")


async def replace_secret(db: Db, vault: Vault, organisation_id: str, secret: str) -> None:
    await db.execute(
        "UPDATE event_webhooks SET encrypted_secret = $2 WHERE organisation_id = $1",
        organisation_id,
        vault.encrypt(secret),
    )


async def record(db: Db, organisation_id: str, answer: LastAnswer) -> int:
    """Frees the webhook for its next request. Returns how many in a row have now failed."""
    failures: int | None = await db.fetchval(
        """UPDATE event_webhooks SET busy_until = $2, attempted_at = $2, status_code = $3,
               error = $4, failures_in_a_row = CASE WHEN $5 THEN 0 ELSE failures_in_a_row + 1 END
           WHERE organisation_id = $1 RETURNING failures_in_a_row""",
        organisation_id,
        answer.attempted_at,
        answer.status_code,
        answer.error,
        answer.status_code == ACKNOWLEDGED,
    )
    return failures or 0


async def remove(db: Db, organisation_id: str) -> None:
    """Removes the webhook, with its deliveries."""
    await db.execute("DELETE FROM event_webhooks WHERE organisation_id = $1", organisation_id)
