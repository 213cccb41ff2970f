"""Each asset's webhook. Its secret is encrypted at rest."""

import secrets
import string
from dataclasses import dataclass
from datetime import datetime

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from pydantic import SecretStr

from gridswap.errors import RefusedError
from gridswap.runtime.database import Db
from gridswap.runtime.work import Work

SECRET_LENGTH = 26


@dataclass(frozen=True)
class Webhook:
    resource_id: str
    url: str
    configured_at: datetime


class Vault:
    """The first key encrypts and any of them decrypts, so that keys can be rotated."""

    def __init__(self, keys: SecretStr | None) -> None:
        try:
            listed = keys.get_secret_value().split(",") if keys else []
            self._fernet = MultiFernet([Fernet(key.strip()) for key in listed])
        except ValueError:
            raise RefusedError(
                "dispatch needs GRIDSWAP_SECRET_KEYS, to encrypt webhook secrets: "
                "one or more keys from `gridswap keys`, separated by commas"
            ) from None

    def encrypt(self, secret: str) -> bytes:
        return self._fernet.encrypt(secret.encode())

    def decrypt(self, encrypted: bytes) -> str | None:
        try:
            return self._fernet.decrypt(encrypted).decode()
        except InvalidToken:
            return None


def new_secret() -> str:
    alphabet = string.ascii_letters + string.digits
    return "".join(secrets.choice(alphabet) for _ in range(SECRET_LENGTH))


async def save(work: Work, resource_id: str, url: str, encrypted_secret: bytes) -> None:
    await work.db.execute(
        """INSERT INTO webhooks VALUES ($1, $2, $3, $4) ON CONFLICT (resource_id)
           DO UPDATE SET url = $2, encrypted_secret = $3, configured_at = $4""",
        resource_id,
        url,
        encrypted_secret,
        work.now,
    )


async def listed(db: Db, resource_ids: set[str] | None) -> list[Webhook]:
    rows = await db.fetch(
        """SELECT resource_id, url, configured_at FROM webhooks
           WHERE $1::text[] IS NULL OR resource_id = ANY($1) ORDER BY resource_id""",
        resource_ids,
    )
    return [Webhook(**row) for row in rows]
