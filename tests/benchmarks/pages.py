"""How long 20 participants wait for their opportunities, and to place an order, on the large day.

Every service and the portal has a process of its own, on the wall clock, with RabbitMQ and a
PostgreSQL that syncs to disk. The clients share the machine with them. The day's 100,000 orders
are open, and their table has been vacuumed and analysed. Each client is another organisation with
three of the 2,400 contracts, drawn at random, and so 144 opportunities. It comes through the portal
with its own key or session, and sends each request as soon as it has checked the last answer. Each
round is timed for 8 s, or 2 s for a page's floor, after a warm-up. No answer is cached, but the
day's lists are in memory.

- By API, a client fetches all its opportunities, and orders in one of them.
- By browser, it opens the list of its opportunities, opens one's page (48 half hours, two charts
  and the form), and places an order from that form. It does not stop at the form's check, or
  follow the redirect to its orders.

Most orders replace an open one. Afterwards the auction must hold every one that it answered.

The floor of a page is the same clients asking for `GET /v1/market`, the least that the portal can
forward: the key's exchange at the registry, and one small read. The floor of an order is the same
number of connections each committing one bare insert under one row lock, as writers here must.

The other pages are opened by one visitor on the otherwise idle platform, before and after gate
closure. Their figure is the median of five, beside the same visitor's `GET /v1/market`.
"""

import asyncio
import time
from collections import Counter
from contextlib import AsyncExitStack, suppress
from decimal import Decimal
from statistics import median, quantiles

import psutil

from gridswap.runtime import database
from gridswap_contracts.topics import AUCTION, VERIFICATION
from tests.benchmarks.crowd import CLIENTS, crowded
from tests.benchmarks.figures import Figure
from tests.benchmarks.stack import new_namespace, tell
from tests.benchmarks.visitors import Visitor
from tests.harness.waiting import until

TIMED_SECONDS, TARGET_SECONDS = 8, 0.2


async def measure(servers):
    async with crowded(servers) as (crowd, market), AsyncExitStack() as stack:
        visitors = [Visitor(crowd, each.session, each.key, each.sites) for each in crowd.members]
        operator = Visitor(crowd, crowd.operator_session)
        for visitor in (*visitors, operator):
            stack.push_async_callback(visitor.http.close)

        figures = await _under_load(servers, visitors)
        kept = await market.listed(AUCTION, "/v1/order-totals", day=crowd.day)
        assert sum(each["orders"] for each in kept) == crowd.orders + sum(
            visitor.placed for visitor in visitors
        )
        seller = next(v for v in visitors if any(site.role == "Seller" for site in v.sites))
        return figures + await _other_pages(market, seller, operator)


async def _under_load(servers, visitors):
    floor = await round_of(visitors, Visitor.ask_for_nothing, TIMED_SECONDS / 4)
    read = f"p95 {_ms(p95(floor['floor']))} for `GET /v1/market`"
    write = f"p95 {_ms(p95(await _bare_inserts(servers)))} for a bare insert"
    api = await round_of(visitors, Visitor.trade_by_api)
    pages = await round_of(visitors, Visitor.trade_by_browser)
    return [
        Figure(
            f"{work}, {CLIENTS} clients",
            f"p95 {_ms(p95(seconds))}, median {_ms(median(seconds))}",
            beside,
            f"p95 under {_ms(TARGET_SECONDS)}",
            p95(seconds) < TARGET_SECONDS,
        )
        for work, seconds, beside in (
            ("`GET /v1/opportunities`", api["opportunities"], read),
            ("`POST /v1/orders`", api["order"], write),
            ("The opportunities page", pages["list"], read),
            ("One opportunity's page, with its form", pages["form"], read),
            ("An order from that form", pages["order"], write),
        )
    ]


async def round_of(visitors, journey, seconds=TIMED_SECONDS):
    """The times of each kind of request. It also tells each process's CPU time for a request."""

    async def repeat(visitor, end):
        await journey(visitor)
        while time.perf_counter() < end:
            await journey(visitor)

    for lasting in (seconds / 8, seconds):
        for visitor in visitors:
            visitor.seconds.clear()
        before, end = _cpu_seconds(), time.perf_counter() + lasting
        await asyncio.gather(*(repeat(visitor, end) for visitor in visitors))
    used = _cpu_seconds() - before
    times = {name: [s for v in visitors for s in v.seconds[name]] for name in visitors[0].seconds}
    requests = sum(map(len, times.values()))
    shares = ", ".join(f"{name} {1000 * cpu / requests:.1f}" for name, cpu in used.most_common())
    tell(f"{journey.__name__}: {requests:,} requests; ms of CPU for each: {shares}")
    return times


async def _bare_inserts(servers):
    namespace, seconds = new_namespace(), []
    url = await servers.database_url(namespace, "floor")

    async def insert_in_turn():
        async with database.connection(url) as db:
            for _ in range(50):
                began = time.perf_counter()
                await db.execute("SELECT FROM turn FOR UPDATE; INSERT INTO orders VALUES ('bid')")
                seconds.append(time.perf_counter() - began)

    async with database.connection(url) as db:
        await db.execute("CREATE TABLE turn AS SELECT 1 AS one; CREATE TABLE orders (side text)")
    await asyncio.gather(*(insert_in_turn() for _ in range(CLIENTS)))
    await database.drop_database(servers.postgres_url, database.database_name(namespace, "floor"))
    return seconds


async def _other_pages(market, seller, operator):
    day = seller.day
    for _ in range(5):
        await seller.ask_for_nothing()
    floor = f"{_ms(median(seller.seconds['floor']))} for `GET /v1/market`"

    async def opened(work, visitor, path, words):
        for _ in range(5):
            assert words in await visitor.ask(work, "GET", path), path
        seconds = median(visitor.seconds[work])
        target = f"under {_ms(TARGET_SECONDS)}"
        return Figure(f"{work}, one client", _ms(seconds), floor, target, seconds < TARGET_SECONDS)

    market_page = f"/operator/market?day={day}"
    figures = [
        await opened("A participant's home", seller, "/", "Open orders"),
        await opened("A participant's orders", seller, f"/orders?day={day}", "Withdraw all"),
        await opened("The operator's market day", operator, market_page, "open orders"),
    ]
    await market.post(AUCTION, "/v1/gate-closures", day=day)
    totals = await market.listed(AUCTION, "/v1/order-totals", day=day)
    bought_mw = sum(Decimal(each["matched_mw"]) for each in totals if each["side"] == "bid")

    async def all_agreed():
        totals = await market.listed(VERIFICATION, "/v1/trade-totals", day=day)
        return sum(Decimal(each["volume_mw"]) for each in totals) == bought_mw > 0

    await until(all_agreed)
    return [
        *figures,
        await opened("A participant's trades", seller, f"/trades?day={day}", "Export (CSV)"),
        await opened("The operator's market day, matched", operator, market_page, "To come"),
    ]


def _cpu_seconds():
    """Of this process and all that it started, by the name of the service or server."""
    here = psutil.Process()
    used = Counter(clients=sum(here.cpu_times()[:2]))
    for child in here.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            words = child.cmdline()
            used[words[-1] if "serve" in words else child.name()] += sum(child.cpu_times()[:4])
    return used


def p95(seconds):
    return quantiles(seconds, n=20)[-1]


def _ms(seconds):
    return f"{1000 * seconds:,.0f} ms"
