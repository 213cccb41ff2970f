"""What the operator demands of logins and sign-ups."""

from gridswap.runtime.database import Db
from gridswap_contracts.accounts import SecurityPolicy
from gridswap_contracts.vocabulary import CallerRole


async def get(db: Db) -> SecurityPolicy:
    (row,) = await db.fetch("SELECT * FROM security_policy")
    return SecurityPolicy(
        [CallerRole(role) for role in row["second_factor_roles"]],
        row["second_factor_organisations"],
        row["verified_sign_ups"],
    )


async def save(db: Db, policy: SecurityPolicy) -> None:
    await db.execute(
        """UPDATE security_policy SET second_factor_roles = $1, second_factor_organisations = $2,
                                      verified_sign_ups = $3""",
        policy.second_factor_roles,
        policy.second_factor_organisations,
        policy.verified_sign_ups,
    )


async def requires_second_factor(db: Db, role: CallerRole, organisation_id: str) -> bool:
    return bool(
        await db.fetchval(
            """SELECT $1 = ANY(second_factor_roles) OR $2 = ANY(second_factor_organisations)
               FROM security_policy""",
            role,
            organisation_id,
        )
    )
