"""Webhooks of assets and of organisations. Their URLs and secrets are encrypted at rest."""

from collections.abc import Collection
from dataclasses import replace
from enum import Enum

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.vault import Vault
from gridswap.webhooks.setup import shown_url
from gridswap_contracts.dispatch import OrganisationWebhook, Webhook
from gridswap_dispatch.store import receivers
from gridswap_dispatch.store.routing import IN_FORCE

_WEBHOOK = Rows(Webhook, renamed={"url": "shown_url"}, computed=["last_answer", "shared"])
_OF_ORGANISATION = Rows(OrganisationWebhook, renamed={"url": "shown_url"})


class Holder(Enum):
    """Says whose a webhook is, and so in which table and under which key it is kept."""

    ASSET = "webhooks", "resource_id"
    ORGANISATION = "organisation_webhooks", "organisation_id"

    def __init__(self, table: str, key: str) -> None:
        self.table, self.key = table, key


async def save(
    work: UnitOfWork, vault: Vault, holder: Holder, holder_id: str, url: str, secret: str
) -> None:
    await work.db.execute(
        f"""INSERT INTO {holder.table}
                ({holder.key}, shown_url, encrypted_url, encrypted_secret, configured_at)
            VALUES ($1, $2, $3, $4, $5) ON CONFLICT ({holder.key}) DO UPDATE
            SET shown_url = $2, encrypted_url = $3, encrypted_secret = $4, configured_at = $5""",
        holder_id,
        shown_url(url),
        vault.encrypt(url),
        vault.encrypt(secret),
        work.now,
    )


async def replace_secret(db: Db, vault: Vault, holder: Holder, holder_id: str, secret: str) -> None:
    await db.execute(
        f"UPDATE {holder.table} SET encrypted_secret = $2 WHERE {holder.key} = $1",
        holder_id,
        vault.encrypt(secret),
    )


async def remove(db: Db, holder: Holder, holder_ids: Collection[str]) -> None:
    await db.execute(f"DELETE FROM {holder.table} WHERE {holder.key} = ANY($1)", list(holder_ids))


async def encrypt_again(work: UnitOfWork, vault: Vault) -> tuple[int, list[str]]:
    """Re-encrypts every webhook with the first key.

    Returns how many, and the holders of those that no key decrypts.
    """
    count, unreadable = 0, []
    for holder in Holder:
        query = f"SELECT {holder.key}, encrypted_url, encrypted_secret FROM {holder.table}"
        renewed = []
        for holder_id, *encrypted in await work.db.fetch(query):
            url, secret = map(vault.decrypt, encrypted)
            if url is None or secret is None:
                unreadable.append(holder_id)
            else:
                renewed.append((holder_id, vault.encrypt(url), vault.encrypt(secret)))
        await work.db.executemany(
            f"""UPDATE {holder.table} SET encrypted_url = $2, encrypted_secret = $3
                WHERE {holder.key} = $1""",
            renewed,
        )
        count += len(renewed)
    return count, sorted(unreadable)


async def listed(db: Db, resource_ids: set[str] | None) -> list[Webhook]:
    """Returns the webhook in force for each of these assets that has one."""
    rows = await db.fetch(
        f"""SELECT {_WEBHOOK.select(last_answer="NULL", shared="shared_by IS NOT NULL")}
            FROM {IN_FORCE} WHERE $1::text[] IS NULL OR resource_id = ANY($1)
            ORDER BY resource_id""",
        resource_ids,
    )
    answers = await receivers.last_answers(db, [row["resource_id"] for row in rows])
    hooks = map(_WEBHOOK.load, rows)
    return [replace(hook, last_answer=answers.get(hook.resource_id)) for hook in hooks]


async def of_organisations(db: Db, organisation_id: str | None) -> list[OrganisationWebhook]:
    """Returns one organisation's webhook, if it has one, or with None those of all."""
    rows = await db.fetch(
        f"""SELECT {_OF_ORGANISATION.select()} FROM organisation_webhooks
            WHERE $1::text IS NULL OR organisation_id = $1 ORDER BY organisation_id""",
        organisation_id,
    )
    return list(map(_OF_ORGANISATION.load, rows))
