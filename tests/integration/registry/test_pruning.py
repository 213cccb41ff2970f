from datetime import timedelta

from gridswap_registry.service import SERVICE
from gridswap_registry.store import notifications
from tests.integration.registry.client import new_email, open_registry

PASSING = "sessions", "invitations", "password_attempts", "notifications", "notification_reads"


async def test_what_has_expired_goes_and_the_records_stay(postgres_url):
    async with open_registry(postgres_url) as registry:
        await registry.staff()
        owner = await registry.participant()
        await owner.ok("/notification-reads", {})
        await owner.ok("/invitations", {"email": new_email()})
        await registry.log_in(owner.email, "not the password at all")

        async def left_after(time):
            registry.wall.ahead = time
            async with registry.node.store.write() as work:
                await SERVICE.prune(work)
                return [
                    table
                    for table in (*PASSING, "users", "applications")
                    if await work.db.fetchval(f"SELECT EXISTS (SELECT FROM {table})")
                ]

        records = ["users", "applications"]
        assert await left_after(timedelta(minutes=10)) == [*PASSING, *records]
        assert await left_after(notifications.KEPT_FOR - timedelta(hours=1)) == [
            *PASSING[3:],
            *records,
        ]
        assert await left_after(notifications.KEPT_FOR) == records
