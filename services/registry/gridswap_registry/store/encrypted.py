"""Changes the key of every stored secret. Each is in a `bytea` column named `encrypted_*`."""

from gridswap.runtime.database import Db
from gridswap.vault import Vault


async def encrypt_again(db: Db, vault: Vault) -> tuple[int, list[str]]:
    """Re-encrypts every secret with the first key.

    Returns how many, and says of each column how many no key decrypts.
    """
    columns = await db.fetch(
        """SELECT quote_ident(table_name), quote_ident(column_name)
           FROM information_schema.columns
           JOIN information_schema.tables USING (table_schema, table_name)
           WHERE table_schema = current_schema() AND table_type = 'BASE TABLE'
           AND data_type = 'bytea' AND starts_with(column_name, 'encrypted_') ORDER BY 1, 2"""
    )
    count, unreadable = 0, []
    for table, column in columns:
        rows = await db.fetch(f"SELECT DISTINCT {column} FROM {table} WHERE {column} IS NOT NULL")
        renewed = {
            old: vault.encrypt(secret)
            for (old,) in rows
            if (secret := vault.decrypt(old)) is not None
        }
        await db.execute(
            f"""UPDATE {table} SET {column} = renewed.after
                FROM unnest($1::bytea[], $2::bytea[]) renewed (before, after)
                WHERE {column} = renewed.before""",
            list(renewed),
            list(renewed.values()),
        )
        count += len(renewed)
        if lost := len(rows) - len(renewed):
            unreadable.append(f"{lost} in {table}.{column}")
    return count, unreadable
