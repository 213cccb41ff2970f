"""A day of 1,000 assets' one-minute readings: from the broker to the store, and to the ledger.

Performance verification, settlement and the gateway run in processes of their own. The invented
day (`metered_day.py`) is played twice, in fresh stores: with readings as whole days, 100 assets to
a message, paid pro rata; and as half an hour of all the assets to a message, paid by the standard
method. Half the assets send JSON numbers and half strings, to the watt.

Readings are timed from the first publish until the last is committed, and then all are read back
and compared. Both floors are one COPY of records that are ready in memory: of a row for each
reading, keyed by resource and time; and of the very rows that the service stored, into a copy of
its table. The target is judged against the first.

The day's trades, baselines and instructions are stored beforehand, with the clock at the day's end.
Measuring and settling is timed from the clock's next move until the ledger is complete. The trades
reports are made meanwhile. Under the standard method the time runs on through the statements,
which correct availability, beside the baseline monitor. What each seller was paid must equal a
separate calculation. The floor is a COPY of the ledger's entries and the statements' lines.
"""

import asyncio
import json
import time
from contextlib import asynccontextmanager

from gridswap.market.calendar import MINUTE, iso
from gridswap.market.units import as_mw
from gridswap.runtime import database
from gridswap.runtime.envelope import Envelope
from gridswap_anm_gateway.rules import accept_merit_order
from gridswap_contracts.events import (
    AssetsQualified,
    ClockAdvanced,
    DeliveryMeasured,
    InstructionsIssued,
    StatementsIssued,
    TradesVerified,
)
from gridswap_contracts.metering import ReadingsTaken
from gridswap_contracts.topics import GATEWAY, PERFORMANCE, SETTLEMENT
from gridswap_contracts.values import Asset, Baseline
from gridswap_tools.replay.participants import batches
from gridswap_tools.replay.platform import PATIENCE_SECONDS, Platform
from tests.benchmarks import metered_day
from tests.benchmarks.figures import Figure
from tests.benchmarks.metered_day import CAPACITY_W, END, MINUTES, PERIODS, START
from tests.benchmarks.stack import deployed, new_namespace
from tests.harness import market

SELLERS = 1000
WHOLE_DAYS_TO_A_MESSAGE = 100
SETTLING_SECONDS = 15


async def measure(servers):
    sellers = metered_day.sellers(SELLERS)
    whole_days = [_readings(some, 0, MINUTES) for some in batches(sellers, WHOLE_DAYS_TO_A_MESSAGE)]
    half_hours = [_readings(sellers, first, 30) for first in range(0, MINUTES, 30)]
    facts, storing, settling, by_row = list(_facts(sellers)), [], [], None
    for way, messages, payment in (
        ("as whole days", whole_days, "pro_rata"),
        ("by the half hour", half_hours, "ena"),
    ):
        async with _day_ended(servers, sellers, facts, payment) as (platform, meters, books):
            by_row = by_row or await _copy_a_row_each(meters, sellers)
            storing.append(await _storing(platform, meters, sellers, way, messages, by_row))
            settling.append(await _settling(platform, books, sellers, payment))
    return storing + settling


def _readings(sellers, first, minutes):
    series = [
        {
            "resource_id": seller.name,
            "start": iso(START + first * MINUTE),
            "interval_minutes": 1,
            "mw": [
                f"{watts / 1e6:.6f}" if n % 2 else watts / 1e6
                for watts in seller.metered_w[first : first + minutes]
            ],
        }
        for n, seller in enumerate(sellers)
    ]
    body = json.dumps({"series": series}, separators=(",", ":")).encode()
    return Envelope.as_received(ReadingsTaken.exchange, ReadingsTaken.topic, body)


def _facts(sellers):
    names = [name for seller in sellers for name in (seller.name, f"B{seller.name}")]
    sites = [market.seller(seller.name, CAPACITY_W // 1000) for seller in sellers]
    yield Envelope.around(AssetsQualified(assets=[Asset(n, n, n, n) for n in names]))
    yield Envelope.around(accept_merit_order(market.merit_order(sites)))
    for n, start in enumerate(PERIODS):
        trades = [metered_day.trade(seller, n) for seller in sellers]
        yield Envelope.around(TradesVerified(period_start=start, trades=trades, cancellations=()))
    issued = [each for seller in sellers for each in metered_day.instructions(seller)]
    for some in batches(sorted(issued, key=lambda instruction: instruction.time)):
        yield Envelope.around(InstructionsIssued(instructions=some))


@asynccontextmanager
async def _day_ended(servers, sellers, facts, payment):
    namespace, names = new_namespace(), (PERFORMANCE, SETTLEMENT, GATEWAY)
    async with (
        deployed(servers, namespace, names, f'payment = "{payment}"') as deployment,
        Platform.connect(deployment) as platform,
        database.connection(await servers.database_url(namespace, PERFORMANCE)) as meters,
        database.connection(await servers.database_url(namespace, SETTLEMENT)) as books,
    ):
        await platform.advance_to(END)
        baselines = [
            Baseline(seller.name, start, as_mw(seller.baselines_w[n]))
            for n, start in enumerate(PERIODS)
            for seller in sellers
        ]
        for some in batches(baselines):
            await platform.post(PERFORMANCE, "/v1/baselines", baselines=some)
        for envelope in facts:
            await platform.send(envelope)
        await platform.catch_up()
        yield platform, meters, books


async def _storing(platform, db, sellers, way, messages, by_row):
    began = time.perf_counter()
    for envelope in messages:
        await platform.send(envelope)
    await _counted(db, "received", ReadingsTaken, len(messages))
    seconds = time.perf_counter() - began

    stored = {seller.name: [] for seller in sellers}
    for name, watts in await db.fetch("SELECT resource_id, watts FROM readings ORDER BY start_at"):
        stored[name] += watts
    assert stored == {seller.name: seller.metered_w for seller in sellers}
    by_array = await _copy_again(db, "readings")
    return Figure(
        f"{len(sellers) * MINUTES:,} readings, {way}, from broker to store",
        f"{seconds:.2f} s: {by_row / seconds:.2f} of the rate by row, "
        f"{by_array / seconds:.2f} of that by array",
        f"COPY of a row each: {by_row:.2f} s; of the arrays: {by_array:.2f} s",
        "0.5 of the rate by row",
        seconds <= 2 * by_row,
    )


async def _settling(platform, db, sellers, payment):
    began = time.perf_counter()
    await platform.publish(ClockAdvanced(now=END + MINUTE))
    await _counted(db, "received", DeliveryMeasured, len(PERIODS))
    paid = time.perf_counter() - began
    await platform.publish(ClockAdvanced(now=END + 2 * MINUTE))
    await _counted(db, "sent", StatementsIssued, 1)
    stated = time.perf_counter() - began
    seconds = stated if payment == "ena" else paid

    balances = await db.fetch(
        """SELECT account, 100 * sum(gbp) FROM ledger, LATERAL (
               VALUES (credit_account, amount_gbp), (debit_account, -amount_gbp)) e (account, gbp)
           GROUP BY account"""
    )
    due = {"market_operator": 0}
    for seller in sellers:
        pence = metered_day.pence_due(seller, payment)
        due |= {f"resource:{seller.name}": pence, f"resource:B{seller.name}": -pence}
    assert dict(balances) == due
    floor = await _copy_again(db, "ledger") + await _copy_again(db, "statement_lines")
    return Figure(
        f"Measuring and settling {len(sellers) * len(PERIODS):,} trades, `{payment}`",
        f"{seconds:.1f} s" + ("" if payment == "ena" else f"; {stated:.1f} s with statements"),
        f"COPY of the entries and lines: {floor:.1f} s",
        f"{SETTLING_SECONDS} s",
        seconds <= SETTLING_SECONDS,
    )


async def _counted(db, way, kind, messages):
    """Until the service has committed that many. Asking for its progress would slow it."""
    query = f"SELECT {way} >= $2 FROM traffic WHERE topic = $1"
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not await db.fetchval(query, kind.topic, messages):  # noqa: ASYNC110
            await asyncio.sleep(0.02)


async def _copy_a_row_each(db, sellers):
    times = [START + minute * MINUTE for minute in range(MINUTES)]
    rows = [(s.name, *each) for s in sellers for each in zip(times, s.metered_w, strict=True)]
    columns = "resource_id text, at timestamptz, watts bigint, PRIMARY KEY (resource_id, at)"
    return await _copy(db, "a_row_each", columns, rows)


async def _copy_again(db, table):
    rows = await db.fetch(f"SELECT * FROM {table} ORDER BY position")
    return await _copy(db, f"{table}_again", f"LIKE {table} INCLUDING ALL", rows)


async def _copy(db, table, columns, rows):
    await db.execute(f"CREATE TABLE {table} ({columns})")
    began = time.perf_counter()
    await db.copy_records_to_table(table, records=rows)
    seconds = time.perf_counter() - began
    await db.execute(f"DROP TABLE {table}")
    return seconds
