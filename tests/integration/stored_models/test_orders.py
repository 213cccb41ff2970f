"""An order comes back whole, and reaches matching whole."""

import csv
from dataclasses import MISSING, dataclass, replace

import asyncpg
import pytest
from pydantic_core import to_jsonable_python

from gridswap.market.calendar import delivery_day
from gridswap.market.merit_order import MeritOrder
from gridswap.runtime.rows import WORTH_A_COPY, Rows
from gridswap_auction.trading import handlers
from gridswap_auction.trading.layouts import ORDERS
from gridswap_auction.trading.store import order_lists, orders, standing_orders
from gridswap_contracts import values
from gridswap_contracts.standing_orders import StandingOrder
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.store import (
    holds,
)
from gridswap_tools.clearing import trading as offline
from gridswap_tools.scenario.demo_day import write_demo_day
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.filled import EPOCH, fields_of, filled
from tests.integration.stored_models.checks import (
    ALL,
    only,
    spy_on,
)


def master_with(order):
    return MeritOrder([filled(values.Contract, contract_id=order.contract_id)])


@pytest.mark.parametrize("count", [1, WORTH_A_COPY], ids=["inserted", "copied"])
async def test_orders_and_their_results(work_in, count):
    work, one = await work_in("auction"), filled(values.OrderResult)
    saved = [replace(one, order=replace(one.order, order_id=f"o{n}")) for n in range(count)]
    await orders.add(work, saved, master_with(one.order), "someone")
    day = delivery_day(one.order.period_start)
    listed = await order_lists.listed(work.db, order_lists.Wanted([day]), *ALL)
    assert [result for _, result in listed] == saved
    [row] = (await orders.find(work.db, [(one.order.contract_id, "o0")])).values()
    assert orders.result_of(row) == saved[0]


async def test_a_result_that_replaces_an_earlier_one(work_in):
    work, saved = await work_in("auction"), filled(values.OrderResult)
    opened = values.OrderResult(saved.order, OrderStatus.OPEN)
    await orders.add(work, [opened], master_with(saved.order), "someone")
    await orders.update(work.db, [saved])
    day = delivery_day(saved.order.period_start)
    assert only(await order_lists.listed(work.db, order_lists.Wanted([day]), *ALL)) == saved


async def test_a_standing_order(work_in):
    db = (await work_in("auction")).db
    terms = {"side": "bid", "start_time": "07:30", "end_time": "09:00"}
    saved = filled(StandingOrder, **terms, first_day=EPOCH.date(), last_day=EPOCH.date())
    await standing_orders.save(db, saved)
    assert await standing_orders.find(db, saved.standing_order_id) == saved
    assert await standing_orders.every(db, [saved.resource_id]) == [saved]


async def test_orders_reach_gate_closure_whole(work_in, monkeypatch):
    work, full = await work_in("auction"), filled(values.Order)
    optional = {
        name: default
        for name, (_, default) in fields_of(values.Order).items()
        if default is not MISSING
    }
    bare = replace(full, order_id="bare", constraint_id="another", **optional)
    opened = [values.OrderResult(order, OrderStatus.OPEN) for order in (full, bare)]
    await orders.add(work, opened, master_with(full), "someone")
    cleared = spy_on(monkeypatch, handlers, "close_gate", argument=1)
    await handlers.match_day(work, delivery_day(full.period_start), EPOCH)
    assert cleared == [[full, bare]]
    # A text is equal to a member of an enum, but the rules tell those by identity.
    for name in fields_of(values.Order):
        assert type(getattr(cleared[0][0], name)) is type(getattr(full, name)), name


def test_an_order_in_a_file_reaches_the_offline_order_book_whole(tmp_path, monkeypatch):
    write_demo_day(tmp_path)
    saved = filled(values.Order)
    cells = {ORDERS.columns[name].header: cell for name, cell in to_jsonable_python(saved).items()}
    with (tmp_path / "orders.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys([*ORDERS.headers, *cells]))
        writer.writeheader()
        writer.writerow(cells)
    submitted = spy_on(monkeypatch, offline.OrderBook, "take", argument=2)
    offline.clear(read_scenario(tmp_path, auction_only=True))
    assert submitted == [saved]


async def test_a_field_with_no_column_is_refused_both_ways(work_in):
    @dataclass(frozen=True)
    class Wider(Hold):
        reason: str = ""

    db, rows = (await work_in("dispatch")).db, Rows(Wider)
    await holds.save(db, [filled(Hold)])
    with pytest.raises(KeyError, match="reason"):
        rows.load(await db.fetchrow("SELECT * FROM holds"))
    for attempt in (
        lambda: rows.add(db, "holds", [filled(Wider)]),
        lambda: rows.add(db, "holds", [filled(Wider)] * WORTH_A_COPY),
        lambda: rows.upsert(db, "holds", [filled(Wider)], key=["contract_id"]),
        lambda: db.fetch(f"SELECT {rows.select()} FROM holds"),
    ):
        with pytest.raises(asyncpg.UndefinedColumnError, match="reason"):
            async with db.transaction():
                await attempt()
