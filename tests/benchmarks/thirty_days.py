"""Thirty like days in a row through all six services: does the last cost what the first did?

Each invented day (`modest_days.py`) has a master list, four look-aheads, 800 orders on 160
contracts, 400 trades, observations, webhooks, 12,000 readings, corrections, statements, and a
reading of its pages. Each service runs in a process of its own. Every night the tables are
analysed, outside the timing, as autovacuum would have done in the course of a real day.

Time is the CPU time of the services and of their PostgreSQL processes, on days 2 to 6 and 26 to 30.
Its floor is a fixed loop, timed on the same days, and the growth is judged net of that loop's.
Memory is each service's resident set after days 6 and 30.

The sharper check is the rows and index entries that PostgreSQL reads, table by table, in each ten
days. A scan of history would give 1 : 3 : 5. A table counts as growing if the last ten days read a
quarter more than the ten before, and at least 500 rows a day more. Scans of a table that ends with
at most five pages are left out: PostgreSQL reads so small a table whole, whatever its indexes.
So are those of the inboxes, which fill for 14 days and are then pruned.
"""

import asyncio
import time
from collections import Counter
from contextlib import AsyncExitStack
from datetime import date
from itertools import pairwise

import psutil

from gridswap.market.calendar import DAY
from gridswap.runtime import database
from gridswap_contracts.topics import SERVICES
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.receivers import Receivers
from tests.benchmarks import modest_days
from tests.benchmarks.figures import Figure
from tests.benchmarks.stack import deployed, new_namespace, tell

FIRST_DAY, DAYS = date(2026, 6, 1), 30
EARLY, LATE = slice(1, 6), slice(-5, None)
MOST_GROWTH, MOST_MEMORY_GROWTH, LEAST_ROWS_A_DAY = 1.25, 1.1, 500
# An idle connection holds its counts back for this long, and nothing shows when it has reported.
STATISTICS_LAG_SECONDS = 10.5


async def measure(servers):
    namespace, seconds, loops, memory, rows = new_namespace(), [], [], [], [Counter()]
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        deployment = await enter(deployed(servers, namespace))
        receivers = await enter(Receivers.listening())
        platform = await enter(Platform.connect(deployment))
        stores = {
            name: await enter(database.connection(await servers.database_url(namespace, name)))
            for name in SERVICES
        }
        services = _service_processes()
        await modest_days.open_market(platform, receivers, FIRST_DAY)
        for n in range(DAYS):
            before = await _cpu_seconds(services, stores)
            _check(await modest_days.play_day(platform, FIRST_DAY + n * DAY))
            seconds.append((await _cpu_seconds(services, stores) - before).total())
            loops.append(_fixed_loop())
            memory.append({name: each.memory_info().rss / 1e6 for name, each in services.items()})
            for db in stores.values():
                await db.execute("ANALYZE")
            if (n + 1) % (DAYS // 3) == 0:
                tell(f"Played {n + 1} days")
                rows.append(await _rows_read(stores))
        left_out = await _left_out(stores)
    return [_time(seconds, loops), _memory(memory[EARLY][-1], memory[-1]), _rows(rows, left_out)]


def _check(pages):
    """A day on which nothing happened would cost the same every time."""
    assert [each["status"] for each in pages["settlements"]] == ["settled"] * 400
    assert {each["status"] for each in pages["instructions"]} == {"Acknowledged"}
    assert any(each["correction"] for each in pages["ledger"])


def _service_processes():
    commands = {child: child.cmdline()[-2:] for child in psutil.Process().children(recursive=True)}
    return {n: p for n in SERVICES for p, command in commands.items() if command == ["serve", n]}


async def _cpu_seconds(services, stores):
    """By process."""
    processes = list(services.values())
    for db in stores.values():
        rows = await db.fetch(
            """SELECT pid FROM pg_stat_activity WHERE datname = current_database()
               AND backend_type = 'client backend' AND pid <> pg_backend_pid()"""
        )
        processes += (psutil.Process(pid) for (pid,) in rows)
    return Counter({each.pid: sum(each.cpu_times()[:2]) for each in processes})


def _fixed_loop():
    began = time.process_time()
    sum(len(str(n)) for n in range(500_000))
    return time.process_time() - began


async def _rows_read(stores):
    await asyncio.sleep(STATISTICS_LAG_SECONDS)
    read = Counter()
    for service, db in stores.items():
        rows = await db.fetch(
            """SELECT relname, 'scanned', seq_tup_read FROM pg_stat_user_tables
               UNION ALL SELECT relname, 'indexed', idx_tup_read FROM pg_stat_user_indexes"""
        )
        for table, how, count in rows:
            read[f"{service}.{table}", how] += count
    return read


async def _left_out(stores):
    query = """SELECT relname FROM pg_stat_user_tables
               WHERE pg_relation_size(relid) <= 5 * 8192 OR relname = 'inbox'"""
    found = {service: await db.fetch(query) for service, db in stores.items()}
    return {f"{service}.{table}" for service, rows in found.items() for (table,) in rows}


def _time(seconds, loops):
    early, late = (sum(seconds[days]) / len(seconds[days]) for days in (EARLY, LATE))
    machine = sum(loops[LATE]) / sum(loops[EARLY])
    return Figure(
        "CPU time of a day, at the start and the end of 30 days",
        f"{early:.2f} s, then {late:.2f} s: {late / early:.2f} times",
        f"a fixed loop: {machine:.2f} times",
        f"{MOST_GROWTH} times the loop's",
        late / early <= MOST_GROWTH * machine,
    )


def _memory(early, late):
    worst = max(late, key=lambda name: late[name] / early[name])
    return Figure(
        "Memory of the six services after 30 days",
        f"{sum(late.values()):.0f} MB; `{worst}` grew most, to {late[worst]:.0f} MB",
        f"after 6 days: {sum(early.values()):.0f} MB; {early[worst]:.0f} MB",
        f"{MOST_MEMORY_GROWTH} times, each",
        late[worst] <= MOST_MEMORY_GROWTH * early[worst],
    )


def _rows(totals, left_out):
    first, middle, last = thirds = Counter(), Counter(), Counter()
    for a_day, (before, after) in zip(thirds, pairwise(totals), strict=True):
        for (table, how), count in (after - before).items():
            if how == "indexed" or table not in left_out:
                a_day[table] += count // (DAYS // 3)
    growing = [
        f"`{table}` ({first[table]:,}; {middle[table]:,}; {count:,})"
        for table, count in last.most_common()
        if count > max(MOST_GROWTH * middle[table], middle[table] + LEAST_ROWS_A_DAY)
    ]
    return Figure(
        "Rows read a day, in the last 10 of 30 days",
        f"{last.total():,}; growing: {', '.join(growing) or 'no table'}",
        f"in the first 10: {first.total():,}; the next: {middle.total():,}",
        "no table grows",
        not growing,
    )
