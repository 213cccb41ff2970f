from decimal import Decimal

import pytest

from gridswap.errors import ConflictError
from gridswap.runtime.envelope import Envelope
from gridswap_anm_gateway.service import SERVICE
from gridswap_contracts import anm, events
from gridswap_contracts.topics import GATEWAY
from tests.harness.alone import running_alone
from tests.harness.market import ISSUED, NOON, at, buyer, master_of, merit_order


@pytest.fixture
async def gateway(postgres_url):
    async with running_alone(postgres_url, GATEWAY, NOON) as alone:
        yield alone


def issue(factor, stamp=NOON):
    row = anm.SensitivityRow(constraint_id="C1", resource_id="S", factor=factor)
    return anm.SensitivitiesIssued(timestamp=stamp, rows=[row])


async def test_a_negative_factor_is_0_to_older_readers(gateway):
    await gateway.take(issue("-0.25"))
    [signed] = await gateway.sent(events.FactorsAccepted)
    [older] = await gateway.sent(events.SensitivitiesAccepted)
    assert (signed.factors[0].factor, older.sensitivities[0].factor) == (Decimal("-0.25"), 0)
    refusal = await gateway.node.inbox.take(Envelope.around(issue("-0.5")))
    assert isinstance(refusal, ConflictError)


async def test_an_upgraded_gateway_publishes_its_newest_factors_once(gateway):
    await gateway.take(issue("0.5"), issue("0.75", at(-60)))
    for table in ("issues", "outbox"):
        await gateway.db.execute(
            f"DELETE FROM {table} WHERE topic = $1", events.FactorsAccepted.topic
        )
    for _ in range(2):
        await gateway.run(SERVICE.at_start)
    [published] = await gateway.sent(events.FactorsAccepted)
    assert (published.issued_at, published.factors[0].factor) == (NOON, Decimal("0.5"))


async def test_a_revised_list_keeps_its_revision_and_is_not_undone_by_an_older_one(gateway):
    def drawn(kind, kw, **more):
        rows = master_of([buyer("A", kw)]).rows
        return kind(period_start=NOON, drawn_at=NOON, rows=rows, **more)

    await gateway.take(
        drawn(events.TradedListRevised, 4, revision=4),
        drawn(events.TradedListRevised, 3, revision=3),
        drawn(events.TradedListVerified, 2),
    )
    [sent] = await gateway.sent(anm.TradedListIssued)
    assert (sent.revision, sent.rows[0].value) == (4, 4)


@pytest.mark.parametrize("transport", ["embedded"], indirect=True)
async def test_the_age_of_the_anms_last_message_is_shown_and_exported(rig):
    async def status(role):
        return await rig.call(GATEWAY, "/v1/anm-status", by=(role,))

    assert await status("dno") == (200, {"last_message_at": None, "age_seconds": None})
    await rig.publish(merit_order([buyer("A")]))
    await rig.advance_to(ISSUED.replace(minute=2))
    heard = {"last_message_at": "2026-06-15T09:00:00Z", "age_seconds": 120}
    assert await status("operator") == (200, heard)
    assert (await status("participant"))[0] == 403
    async with rig.http.get(rig.urls[GATEWAY] + "/metrics") as response:
        gauge = 'gridswap_anm_last_message_age_seconds{service="anm_gateway"} 120.0'
        assert gauge in await response.text()
