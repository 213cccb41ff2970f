"""What dispatch stops relying on after a restore, and what it forgets with time."""

from datetime import timedelta
from functools import partial

import pytest

from gridswap.market.traded_list import traded_list
from gridswap.runtime.pruning import prune
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_contracts import events
from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.topics import DISPATCH
from gridswap_contracts.vocabulary import MeritModel
from gridswap_dispatch.handlers import EVIDENCE_KEPT_FOR
from gridswap_dispatch.service import SERVICE
from gridswap_dispatch.store import attempts
from gridswap_dispatch.store.plans import LISTS_KEPT_FOR
from tests.harness.agreed import trade
from tests.harness.alone import running_alone
from tests.harness.market import (
    NOON,
    at,
    buyer,
    constraint,
    look_ahead,
    master_of,
    merit_order,
    seller,
)

SITES = buyer("B"), seller("S")
NO_MOVE = events.MovesMetered(version=1, moves=[MeteredMove("S", at(5), at(10), 0)])


def observed(time, kw):
    return events.ObservationAccepted(version=1, time=time, constraint_id="C1", size_w=kw * 1000)


@pytest.fixture
async def service(postgres_url, tmp_path):
    """S is called for 1 MW at noon, and for 0.5 MW two minutes later. It has sold until 12:30."""
    (market_file := tmp_path / "market.toml").write_text(
        "safeguards = true\nfallback_seconds = 1800"
    )
    rows = traded_list(master_of(SITES), [trade("B", "S")], MeritModel("D"))
    async with running_alone(postgres_url, DISPATCH, NOON, market_file=market_file) as alone:
        await alone.take(
            accept_merit_order(merit_order(SITES)),
            accept_look_ahead(look_ahead(constraint("BS")), 30),
            events.TradedListVerified(period_start=NOON, drawn_at=NOON, rows=rows),
            observed(NOON, 1000),
        )
        await alone.run(partial(attempts.start, open_for=timedelta(hours=1), limit=1))
        await alone.advance_to(at(2))
        await alone.take(observed(at(2), 500))
        await alone.advance_to(at(10))
        yield alone


@pytest.mark.parametrize(("restored", "failed"), [(False, ["S"]), (True, [])])
async def test_no_seller_fails_in_a_run_that_may_have_been_stopped_since_the_backup(
    service, restored, failed
):
    if restored:
        await service.run(SERVICE.after_restore)
    await service.take(NO_MOVE)

    told = await service.sent(events.SellersFailed)
    assert [failure.resource_id for each in told for failure in each.failures] == failed
    assert await service.db.fetchval("SELECT ends_at FROM runs") == at(2 if restored else 30)


async def test_lists_readings_and_runs_are_each_pruned_in_their_time_and_failures_never(service):
    async def kept_at(now):
        await service.advance_to(now)
        await service.run(partial(prune, service=SERVICE))
        tables = "traded_lists", "metered_moves", "runs", "failures"
        return [name for name in tables if await service.db.fetch(f"TABLE {name}")]

    await service.take(NO_MOVE)
    second = timedelta(seconds=1)
    for last_kept, table in (
        (NOON + LISTS_KEPT_FOR, "traded_lists"),
        (at(10) + EVIDENCE_KEPT_FOR, "metered_moves"),
        (at(30) + EVIDENCE_KEPT_FOR, "runs"),
    ):
        gone, *others = await kept_at(last_kept)
        assert (gone, others) == (table, await kept_at(last_kept + second))
    assert others == ["failures"]
