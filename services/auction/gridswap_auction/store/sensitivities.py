"""An older gateway sends factors only in the message's first version, with no negative ones."""

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import SensitivitiesAccepted
from gridswap_contracts.price_ranked import Sensitivity

_FACTORS = Json(tuple[Sensitivity, ...])


async def save(db: Db, issue: SensitivitiesAccepted) -> None:
    """Keeps an issue, unless it has already come in either version.

    Only an older release reads `sensitivities`, after a roll-back.
    """
    for table in "factors", "sensitivities":
        await db.execute(
            f"INSERT INTO {table} (issued_at, factors) VALUES ($1, $2) ON CONFLICT DO NOTHING",
            issue.issued_at,
            _FACTORS.dump(issue.sensitivities),
        )
