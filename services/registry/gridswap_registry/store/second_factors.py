"""Each user's encrypted TOTP secret and hashed recovery codes."""

from gridswap.runtime.database import Db
from gridswap_registry.identifiers import digest
from gridswap_registry.rules.second_factors import new_recovery_codes, plain


async def save(db: Db, user_id: str, encrypted_secret: bytes, step: int) -> None:
    await db.execute(
        "UPDATE users SET encrypted_totp_secret = $2, last_totp_step = $3 WHERE user_id = $1",
        user_id,
        encrypted_secret,
        step,
    )


async def secret_and_last_step(db: Db, user_id: str) -> tuple[bytes | None, int]:
    ((encrypted_secret, step),) = await db.fetch(
        "SELECT encrypted_totp_secret, last_totp_step FROM users WHERE user_id = $1", user_id
    )
    return encrypted_secret, step


async def remove(db: Db, user_id: str) -> None:
    await db.execute("UPDATE users SET encrypted_totp_secret = NULL WHERE user_id = $1", user_id)
    await db.execute("DELETE FROM recovery_codes WHERE user_id = $1", user_id)


async def renew_recovery_codes(db: Db, user_id: str) -> list[str]:
    """Returns new codes, which are not kept. They replace all earlier ones."""
    codes = new_recovery_codes()
    await db.execute("DELETE FROM recovery_codes WHERE user_id = $1", user_id)
    await db.execute(
        "INSERT INTO recovery_codes (user_id, digest) SELECT $1, unnest($2::bytea[])",
        user_id,
        [_digest(user_id, code) for code in codes],
    )
    return codes


async def use_recovery_code(db: Db, user_id: str, code: str) -> bool:
    return bool(
        await db.fetchval(
            "DELETE FROM recovery_codes WHERE user_id = $1 AND digest = $2 RETURNING true",
            user_id,
            _digest(user_id, code),
        )
    )


async def recovery_codes_left(db: Db, user_id: str) -> int:
    left: int = await db.fetchval("SELECT count(*) FROM recovery_codes WHERE user_id = $1", user_id)
    return left


def _digest(user_id: str, code: str) -> bytes:
    return digest(f"{user_id} {plain(code)}")
