"""Which webhook an asset's instructions go to: its own, or else its organisation's."""

from gridswap.runtime.database import Db

_COLUMNS = "shown_url, encrypted_url, encrypted_secret, configured_at"
IN_FORCE = f"""(
    SELECT resource_id, NULL::text AS shared_by, {_COLUMNS} FROM webhooks
    UNION ALL
    SELECT resource_id, organisation_id, {_COLUMNS}
    FROM organisation_webhooks JOIN assets USING (organisation_id)
    WHERE NOT EXISTS (SELECT FROM webhooks own WHERE own.resource_id = assets.resource_id)
) in_force"""
"""A table with a row for each asset that has a webhook. `shared_by` is null if it is its own."""


async def served_by(db: Db, organisation_id: str) -> list[str]:
    """Returns the assets whose instructions go to the organisation's webhook."""
    query = f"SELECT resource_id FROM {IN_FORCE} WHERE shared_by = $1 ORDER BY resource_id"
    return [row["resource_id"] for row in await db.fetch(query, organisation_id)]
