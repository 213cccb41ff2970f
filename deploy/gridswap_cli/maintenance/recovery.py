"""Makes the broker and the databases agree again, after either was lost.

A backup of all the databases at one instant is consistent but for the events that were then in a
queue. Each service keeps what it sent, so those can be found and sent again.
"""

import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from aio_pika.abc import AbstractChannel

from gridswap.errors import RefusedError
from gridswap.runtime.rabbit_layout import DEAD_LETTERS
from gridswap.runtime.settings import Settings
from gridswap.runtime.work import Store, Work
from gridswap_cli.deployment.state import WITH_DATABASES
from gridswap_cli.maintenance.dead_letters import first_route
from gridswap_cli.maintenance.servers import broker_channel, store_of
from gridswap_contracts.message import Exchange
from gridswap_contracts.topics import DISPATCH, REGISTRY, ROUTE_OF, SETTLEMENT
from gridswap_dispatch.store import holds, instructions

_SENT = "exchange, topic, message_id, correlation_id, causation_id, occurred_at, body"


async def resend(settings: Settings) -> int:
    """Safe while the services run: an event that was only slow then arrives twice."""
    async with _all_stores(settings) as stores:
        return await resend_missing(stores)


async def recover(settings: Settings) -> tuple[int, int]:
    """Returns how many events were discarded, and how many will be sent again."""
    async with _all_stores(settings) as stores:
        async with broker_channel(settings) as channel:
            discarded = await _discard_events(channel, settings.namespace)
        await make_safe(stores)
        return discarded, await resend_missing(stores)


async def make_safe(stores: Mapping[str, Store]) -> None:
    """The world outside went on after the backup, and was not restored with it."""
    steps = {DISPATCH: _distrust_plant, SETTLEMENT: _skip_revisions, REGISTRY: _end_sessions}
    for service in stores.keys() & steps.keys():
        async with stores[service].write() as work:
            await steps[service](work)


async def resend_missing(stores: Mapping[str, Store]) -> int:
    """Puts each event that a receiver lacks back in its sender's outbox, with the same id."""
    count = 0
    for sender in stores.values():
        sent = await sender.pool.fetch(
            "SELECT topic, array_agg(message_id) FROM sent_events GROUP BY topic"
        )
        missing = [
            message_id
            for topic, message_ids in sent
            for receiver in stores.keys() & ROUTE_OF[topic].receivers
            for message_id in await _not_received(stores[receiver], topic, message_ids)
        ]
        async with sender.write() as work:
            again = await work.db.fetch(
                f"""WITH again AS (DELETE FROM sent_events WHERE message_id = ANY($1) RETURNING *)
                    INSERT INTO outbox ({_SENT}) SELECT {_SENT} FROM again ORDER BY position
                    RETURNING position""",
                missing,
            )
        count += len(again)
    return count


async def _not_received(receiver: Store, topic: str, message_ids: list[str]) -> list[str]:
    rows = await receiver.pool.fetch(
        "SELECT unnest($2::text[]) EXCEPT SELECT message_id FROM inbox WHERE topic = $1",
        topic,
        message_ids,
    )
    return [row[0] for row in rows]


async def _discard_events(channel: AbstractChannel, namespace: str) -> int:
    """They may come of work that the restore has undone. What outside parties sent is kept."""
    queues = [
        await channel.declare_queue(f"{namespace}.{name}", passive=True)
        for name in (*WITH_DATABASES, DEAD_LETTERS)
    ]
    if busy := [queue.name for queue in queues if queue.declaration_result.consumer_count]:
        raise RefusedError(f"stop every service first: {', '.join(busy)} still has a consumer")
    discarded = 0
    for queue in queues:
        while message := await queue.get(fail=False):
            if first_route(message)[0] == f"{namespace}.{Exchange.EVENTS}":
                await message.ack()
                discarded += 1
    return discarded


async def _distrust_plant(work: Work) -> None:
    """An instruction, a hold or an observation in the backup may since have been replaced."""
    await work.db.execute(
        "UPDATE instructions SET give_up_at = least(give_up_at, $1) WHERE status = 'Pending'",
        work.now,
    )
    await instructions.time_out_overdue(work)
    await holds.release(work.db)
    await holds.set_automatic(work.db, False)
    await work.db.execute("UPDATE mode SET walked = NULL")


async def _skip_revisions(work: Work) -> None:
    """The ANM keeps a report's highest revision. The time is above any, even after two restores."""
    await work.db.execute(
        "SELECT setval('revisions', greatest(last_value, $1)) FROM revisions",
        time.time_ns() // 1_000_000,
    )


async def _end_sessions(work: Work) -> None:
    """Some were ended after the backup."""
    await work.db.execute("DELETE FROM sessions")


@asynccontextmanager
async def _all_stores(settings: Settings) -> AsyncIterator[dict[str, Store]]:
    if settings.database_url or not settings.postgres_url:
        raise RefusedError("this needs every database: set GRIDSWAP_POSTGRES_URL, as maintenance")
    async with AsyncExitStack() as stack:
        yield {
            service: await stack.enter_async_context(store_of(service, settings))
            for service in WITH_DATABASES
        }
