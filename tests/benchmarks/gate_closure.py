"""Gate closure on the invented day of `large_day`: as `gridswap clear`, and through the services.

`clear` is timed as a process, from its start to its exit, on a folder of CSV files. That covers
imports, reading, checks, matching, explanations, the result files and report.html. The whole day,
a tenth of it (4 constraints) and the whole with random sensitivity factors take turns, three times,
and the medians count. Memory is the process's peak. The floor is a Python process that reads every
row of the same input files, and copies every row of the same result files, with the `csv` module
and no logic.

The six market services then run as processes of their own, on RabbitMQ and a PostgreSQL that
syncs to disk. They are given the lists, and the orders over HTTP, beforehand. The time runs from
publishing the clock's arrival at gate closure until the ANM's queue has delivered the last of the
48 lists, in a single run. Those lists must equal `clear`'s to the byte. The floor carries the same
48 messages over two confirmed hops through quorum queues, as from auction to gateway to ANM, with
no database and no logic.
"""

import asyncio
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import timedelta
from statistics import median
from typing import NamedTuple

import aio_pika

from gridswap.market.calendar import periods_of
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.events import AssetsQualified, ClockAdvanced
from gridswap_contracts.topics import AUCTION
from gridswap_contracts.values import Asset
from gridswap_tools.replay.participants import batches
from gridswap_tools.replay.platform import PATIENCE_SECONDS, Platform
from gridswap_tools.results.files import write_results
from gridswap_tools.results.outcome import Outcome
from tests.benchmarks.figures import Figure
from tests.benchmarks.large_day import CONSTRAINTS, large_day, with_random_factors, write_day
from tests.benchmarks.stack import deployed, new_namespace
from tests.harness.market import DAY, GATE, ISSUED

RUNS = 3
LISTS = "traded_merit_order.csv"

COPY_ROWS = """
import csv, pathlib, sys
inputs, results, copies = map(pathlib.Path, sys.argv[1:])
copies.mkdir(exist_ok=True)
for path in inputs.glob("*.csv"):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
for path in results.glob("*.csv"):
    with path.open(encoding="utf-8", newline="") as file:
        with (copies / path.name).open("w", encoding="utf-8", newline="") as copy:
            csv.writer(copy).writerows(csv.reader(file))
"""
# Linux starts a child's peak memory at its parent's, so a small process stands between.
TIME_IT = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_bytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, peak_bytes / 1e6)
"""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float

    def __str__(self):
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.peak_mb:.0f} MB"


async def measure(servers):
    day, folder = large_day(), servers.folder / "gate_closure"
    inputs = (
        write_day(day, folder / "whole"),
        write_day(large_day(CONSTRAINTS // 10), folder / "tenth"),
        write_day(with_random_factors(day), folder / "factors"),
    )
    turns = [[run for each in inputs for run in clear_and_floor(each)] for _ in range(RUNS)]
    whole, floor, tenth, tenth_floor, rated, rated_floor = (
        Run(*map(median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)
    )

    async with at_the_gate(servers, day) as (platform, anm):
        seconds = await close_the_gate(platform, anm)
    check_lists(anm.lists.values(), folder / "whole" / "results", folder / "sent")
    hops = await two_hops(servers.amqp_url, list(anm.lists.values()))

    growth, ratio = whole.seconds / tenth.seconds, seconds / whole.seconds
    slowdown = rated.cpu_seconds / whole.cpu_seconds
    return [
        Figure(
            "`gridswap clear`, 100,000 orders",
            str(whole),
            f"{floor} to read and copy the rows",
            "6 s and 1 GB",
            whole.seconds <= 6 and whole.peak_mb <= 1000,
        ),
        Figure(
            "`gridswap clear`, against a tenth of the day",
            f"{growth:.1f} times its {tenth.seconds:.1f} s",
            f"{floor.seconds / tenth_floor.seconds:.1f} times its {tenth_floor.seconds:.2f} s",
            "12 times",
            growth <= 12,
        ),
        Figure(
            "`gridswap clear`, with random sensitivity factors",
            f"{rated}: {slowdown:.1f} times the CPU",
            f"{rated_floor} to read and copy the rows",
            "twice the CPU",
            slowdown <= 2,
        ),
        Figure(
            "Gate closure to the last list at the ANM",
            f"{seconds:.1f} s, {ratio:.1f} times `clear`",
            f"{hops:.1f} s for the lists' two durable hops",
            "3 times `clear`",
            ratio <= 3,
        ),
    ]


def clear_and_floor(folder):
    results = folder / "results"
    return (
        python("-m", "gridswap_cli", "clear", folder, "--out", results),
        python("-c", COPY_ROWS, folder, results, folder / "copies"),
    )


def python(*arguments):
    printed = subprocess.check_output([sys.executable, "-c", TIME_IT, *arguments], text=True)
    return Run(*map(float, printed.split()))


class Anm:
    """A transport that keeps the lists that pass through it, and knows when it has them all."""

    def __init__(self, transport):
        self._transport, self.publish = transport, transport.publish
        self.lists, self.has_all = {}, asyncio.Event()

    def consuming(self, queue, bindings, receive):
        async def keep(envelope):
            if envelope.topic == TradedListIssued.topic:
                self.lists[envelope.message_id] = envelope.body
                if len(self.lists) == len(periods_of(DAY)):
                    self.has_all.set()
            await receive(envelope)

        return self._transport.consuming(queue, bindings, keep)


@asynccontextmanager
async def at_the_gate(servers, day):
    """The services, idle, with every order taken and a second to go."""
    [master], [run] = day.merit_orders, day.look_aheads
    assets = [Asset(*[row.resource_id] * 4) for row in master.rows]
    async with deployed(servers, new_namespace()) as deployment:
        anm = Anm(deployment.transport)
        async with Platform.connect(replace(deployment, transport=anm)) as platform:
            await platform.advance_to(ISSUED)
            for message in AssetsQualified(assets=assets), master, run:
                await platform.publish(message)
            await platform.advance_to(day.submissions[0].submitted_at)
            for batch in batches([each.order for each in day.submissions]):
                await platform.post(AUCTION, "/v1/orders", orders=batch)
            await platform.advance_to(GATE - timedelta(seconds=1))
            yield platform, anm


async def close_the_gate(platform, anm):
    started = time.perf_counter()
    await platform.publish(ClockAdvanced(now=GATE))
    await asyncio.wait_for(anm.has_all.wait(), PATIENCE_SECONDS)
    return time.perf_counter() - started


def check_lists(bodies, cleared, sent):
    lists = sorted(map(TradedListIssued.model_validate_json, bodies), key=lambda each: each.period)
    write_results(Outcome(traded_lists=tuple(lists)), sent, auction_only=True)
    if (sent / LISTS).read_bytes() != (cleared / LISTS).read_bytes():
        raise AssertionError("the services' lists differ from those of `gridswap clear`")


async def two_hops(amqp_url, bodies):
    async with await aio_pika.connect(amqp_url) as connection:
        channel, quorum = await connection.channel(), {"x-queue-type": "quorum"}
        first, second = [
            await channel.declare_queue(new_namespace(), durable=True, arguments=quorum)
            for _ in range(2)
        ]
        arrived = asyncio.Queue()

        async def send(body, queue):
            message = aio_pika.Message(body, delivery_mode=aio_pika.DeliveryMode.PERSISTENT)
            await channel.default_exchange.publish(message, queue.name)

        async def forward(message):
            await send(message.body, second)
            await message.ack()

        consumers = await first.consume(forward), await second.consume(arrived.put)
        started = time.perf_counter()
        for body in bodies:
            await send(body, first)
        for _ in bodies:
            await (await arrived.get()).ack()
        seconds = time.perf_counter() - started
        for queue, consumer in zip((first, second), consumers, strict=True):
            await queue.cancel(consumer)
            await queue.delete(if_unused=False, if_empty=False)
    return seconds
