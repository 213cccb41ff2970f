from datetime import UTC, datetime, timedelta

import pytest

from gridswap.runtime.pruning import prune
from gridswap_contracts.values import Span
from gridswap_registry.service import SERVICE
from tests.integration.registry.client import REJECT

HOUR = timedelta(hours=1)


class Seller:
    """A new seller with one asset. Times are in hours from when it was made."""

    async def join(self, registry):
        self.registry, self.owner = registry, await registry.participant()
        self.asset = await registry.approved_asset(self.owner)
        self.id = self.asset["details"]["reference"]
        now = await registry.node.store.clock.read(registry.node.store.pool)
        self.zero = max(datetime(2026, 6, 16, tzinfo=UTC), now.replace(minute=0, second=0) + HOUR)
        await self.wait_until(0)
        return self

    def at(self, hours):
        return self.zero + hours * HOUR

    async def wait_until(self, hours):
        async with self.registry.node.store.write() as work:
            await work.clock.advance(work.db, self.at(hours))
        async with self.registry.node.store.write() as work:
            await prune(work, SERVICE)

    def spans(self, *hours):
        one = {"resource_id": self.id}
        return {"spans": [one | {"start": self.at(a), "end": self.at(b)} for a, b in hours]}

    def file(self, *hours):
        rows = (f"{self.id},{self.at(a).isoformat()},{self.at(b).isoformat()}" for a, b in hours)
        return "\n".join(("resource_id,start,end", *rows)).encode()

    async def declare(self, *hours):
        answer = await self.owner.ok("/unavailability", self.spans(*hours))
        return [f"/unavailability/{s['unavailability_id']}/withdrawal" for s in answer["spans"]]

    async def is_out(self, *hours):
        published = (await self.registry.published(self.owner))[-1].unavailable
        assert published == tuple(Span(self.at(a), self.at(b)) for a, b in hours)


@pytest.fixture
async def seller(registry):
    return await Seller().join(registry)


async def test_spans_start_no_earlier_than_now_and_are_published_joined(seller):
    first = await seller.declare((5, 6), (-3, 1), (0.5, 2))
    await seller.is_out((0, 2), (5, 6))
    await seller.wait_until(0.25)
    assert await seller.declare((5, 6), (-3, 1)) == first[:2]
    assert len(await seller.owner.items("/unavailability")) == 3


async def test_a_withdrawal_keeps_what_has_passed(seller):
    ended, begun, coming = await seller.declare((0, 1), (2, 4), (5, 6))
    await seller.wait_until(3 - 1 / 120)
    assert await seller.owner.status(ended, {}) == 409
    await seller.owner.ok(begun, {})
    await seller.owner.ok(coming, {})
    await seller.is_out((0, 1), (2, 3))
    assert await seller.owner.status(coming, {}) == 409


async def test_a_span_leaves_the_published_asset_a_week_after_it_ends(seller):
    await seller.declare((0, 1), (2, 3))
    await seller.wait_until(7 * 24 + 2)
    await seller.is_out((2, 3))
    assert len(await seller.owner.items("/unavailability?since=2026-01-01T00:00Z")) == 2


async def test_a_span_outlasts_a_lost_approval(seller, registry):
    await seller.declare((1, 2))
    await registry.dno.ok(f"/assets/{seller.asset['asset_id']}/decision", REJECT)
    await seller.declare((3, 4))
    await registry.dno.ok(f"/assets/{seller.asset['asset_id']}/decision", {"approved": True})
    await seller.is_out((1, 2), (3, 4))


@pytest.mark.parametrize(
    ("hours", "why"),
    [
        ([(-2, 0)], "spans[1].end: has passed"),
        ([(2, 2)], "spans[1].end: is not after the start"),
        ([(0, 367 * 24)], "spans[1].end: is more than 366 days"),
        ([(n, n + 0.5) for n in range(200)], "spans[200].resource_id: has 200 spans already"),
    ],
)
async def test_one_bad_span_refuses_them_all(seller, hours, why):
    answer = await seller.owner.call("/unavailability", seller.spans((1, 2), *hours))
    assert answer.status == 422
    assert why in answer.body["detail"]
    assert await seller.owner.items("/unavailability") == []


async def test_only_the_owner_or_the_operator_may_act_and_each_is_audited(seller, registry):
    stranger = await registry.participant()
    (withdrawal,) = await seller.declare((1, 2))
    for other in (stranger, registry.dno):
        assert await other.status("/unavailability", seller.spans((3, 4))) == 403
    assert await stranger.status(withdrawal, {}) == 404
    assert await stranger.items(f"/unavailability?resource_id={seller.id}") == []

    await registry.operator.ok("/unavailability", seller.spans((3, 4)))
    await registry.operator.ok(withdrawal, {})
    await seller.is_out((3, 4))
    trail = await registry.operator.items("/audit-trail?action=unavailability.&limit=3")
    assert [(each["action"], each["role"]) for each in trail] == [
        ("unavailability.withdrawn", "operator"),
        ("unavailability.declared", "operator"),
        ("unavailability.declared", "participant"),
    ]


async def test_a_file_is_previewed_and_then_taken_whole_or_not_at_all(seller):
    path, file = "/unavailability-files?file_name=out.csv", seller.file((-1, 1), (2, 3))
    preview = await seller.owner.ok(f"{path}&preview=true", file)
    assert preview["file"]["notes"] == ["out.csv: the part that has passed is left out of 1 span"]
    status, why = (await seller.owner.call(path, seller.file((2, 3), (-2, -1)))).problem
    assert status == 422
    assert all(part in why for part in ("out.csv", "row 3", "end", "has passed"))
    await seller.is_out()
    await seller.owner.ok(path, file)
    await seller.is_out((0, 1), (2, 3))
