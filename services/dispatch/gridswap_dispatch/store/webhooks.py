"""Each asset's webhook. Its URL and secret are encrypted at rest."""

from dataclasses import replace
from urllib.parse import urlsplit

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.vault import Vault
from gridswap_contracts.dispatch import Webhook
from gridswap_dispatch.store import receivers

_WEBHOOK = Rows(Webhook, renamed={"url": "shown_url"}, computed=["last_answer"])


async def save(work: UnitOfWork, vault: Vault, resource_id: str, url: str, secret: str) -> None:
    parts = urlsplit(url)
    shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    await _WEBHOOK.upsert(
        work.db,
        "webhooks",
        [Webhook(resource_id=resource_id, url=shown, configured_at=work.now)],
        key=["resource_id"],
        encrypted_url=vault.encrypt(url),
        encrypted_secret=vault.encrypt(secret),
    )


async def replace_secret(db: Db, vault: Vault, resource_id: str, secret: str) -> None:
    await db.execute(
        "UPDATE webhooks SET encrypted_secret = $2 WHERE resource_id = $1",
        resource_id,
        vault.encrypt(secret),
    )


async def encrypt_again(work: UnitOfWork, vault: Vault) -> tuple[int, list[str]]:
    """Re-encrypts every webhook with the first key.

    Returns how many, and those that no key decrypts.
    """
    rows = await work.db.fetch("SELECT resource_id, encrypted_url, encrypted_secret FROM webhooks")
    renewed, unreadable = [], []
    for resource_id, *encrypted in rows:
        url, secret = map(vault.decrypt, encrypted)
        if url is None or secret is None:
            unreadable.append(resource_id)
        else:
            renewed.append((resource_id, vault.encrypt(url), vault.encrypt(secret)))
    await work.db.executemany(
        "UPDATE webhooks SET encrypted_url = $2, encrypted_secret = $3 WHERE resource_id = $1",
        renewed,
    )
    return len(renewed), sorted(unreadable)


async def listed(db: Db, resource_ids: set[str] | None) -> list[Webhook]:
    rows = await db.fetch(
        f"""SELECT {_WEBHOOK.select(last_answer="NULL")} FROM webhooks
           WHERE $1::text[] IS NULL OR resource_id = ANY($1) ORDER BY resource_id""",
        resource_ids,
    )
    answers = await receivers.last_answers(db, [row["resource_id"] for row in rows])
    hooks = map(_WEBHOOK.load, rows)
    return [replace(hook, last_answer=answers.get(hook.resource_id)) for hook in hooks]
