import json
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import yaml
from aiohttp import web
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from prometheus_client.parser import text_string_to_metric_families

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.relay import RELAY_LOCK
from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.topics import AUCTION, DISPATCH, GATEWAY, PERFORMANCE, SERVICES
from tests.harness.command import CHECKOUT
from tests.harness.market import NOON, at
from tests.harness.receiver import Receiver
from tests.harness.rig import open_rig
from tests.harness.waiting import until

ALERTS = CHECKOUT / "deploy" / "monitoring" / "alerts.yaml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
MANUAL = (CHECKOUT / "docs/guides/monitoring.md").read_text()
TRACE_ID, ANMS_SPAN_ID = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"


async def scrape(rig, service):
    """Values by name, followed by those of any labels other than the service."""
    async with rig.http.get(f"{rig.urls[service]}/metrics") as answer:
        families = text_string_to_metric_families(await answer.text())
    found = {}
    for sample in (each for family in families for each in family.samples):
        assert sample.labels.pop("service", service) == service
        found[" ".join([sample.name, *sample.labels.values()])] = sample.value
    return found


async def test_metrics_show_each_kind_of_trouble_and_cover_every_alert(
    embedded, postgres_url, namespace, tmp_path, receiver
):
    async with open_rig(embedded, postgres_url, namespace, "", tmp_path) as rig:
        before = {service: await scrape(rig, service) for service in SERVICES}
        await rig.trade(receiver=receiver)
        receiver.usual_answer = 500
        await rig.observe(NOON, 3000)
        await rig.advance_to(at(0, 45))
        await rig.platform.send(Envelope.as_received("anm", ConstraintObserved.topic, b"{"))
        await rig.platform.catch_up()

        def grown(service, now, name):
            return now[name] - before[service][name]

        gateway, auction, dispatch = [await scrape(rig, s) for s in (GATEWAY, AUCTION, DISPATCH)]
        assert gateway["gridswap_parked_messages"] == 1
        assert grown(GATEWAY, gateway, "gridswap_messages_total parked") == 1
        assert grown(AUCTION, auction, "gridswap_solve_seconds_count trading") == 1
        assert grown(DISPATCH, dispatch, "gridswap_webhook_attempts_total refused") == 2
        assert dispatch["gridswap_pending_instruction_age_seconds"] == 45
        assert dispatch["gridswap_reachable database"] == 1
        assert dispatch["gridswap_deadline_overdue_seconds"] == 0

        # A relay that cannot publish, and a deadline whose handler keeps failing.
        async with rig.database(PERFORMANCE) as db:
            await db.execute("SELECT pg_advisory_lock($1)", RELAY_LOCK)
            await db.execute(
                """INSERT INTO outbox (exchange, topic, message_id, correlation_id, occurred_at,
                                       body, queued_at)
                   VALUES ('events', 'baselines.flagged.v1', 'm', 'c', now(), '{}',
                           now() - interval '1 hour')"""
            )
            await db.execute("INSERT INTO deadlines VALUES ('unknown', $1, $1, 'c')", NOON)

            async def failing():
                found = await scrape(rig, PERFORMANCE)
                return found["gridswap_failing_deadlines"] and found

            stuck = await until(failing)
        assert stuck["gridswap_deadline_overdue_seconds"] == 45
        assert stuck["gridswap_outbox_age_seconds"] >= 3600

        async def unreachable():
            return False

        embedded.is_ready = unreachable
        assert (await scrape(rig, DISPATCH))["gridswap_reachable broker"] == 0
        assert (await rig.call(DISPATCH, "/readyz"))[0] == 503
        assert (await rig.call(DISPATCH, "/readyz?only=database"))[0] == 200

    served = {name.split()[0] for found in (*before.values(), dispatch) for name in found}
    assert set(re.findall(r"gridswap_\w+", " ".join(rule["expr"] for rule in RULES))) <= served
    for name in (name for name in served if name.startswith("gridswap_")):
        assert f"`{re.sub('^gridswap_|_(bucket|count|sum)$', '', name)}`" in MANUAL


async def test_one_trace_runs_from_the_anm_across_the_broker_to_the_webhook(
    rabbit, postgres_url, namespace, tmp_path, receiver, monkeypatch
):
    async def accept(_):
        return web.Response(content_type="application/x-protobuf")

    async with Receiver.listening() as collector:
        collector.usual_answer = accept
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", collector.url)
        async with open_rig(rabbit, postgres_url, namespace, "", tmp_path) as rig:
            await rig.trade(receiver=receiver)
            await rig.advance_to(at(1))
            seen = Envelope.around(ConstraintObserved(time=at(1), constraint_id="C1", size_kw=500))
            await rig.platform.send(replace(seen, traceparent=f"00-{TRACE_ID}-{ANMS_SPAN_ID}-01"))
            await rig.platform.catch_up()

    spans = {}
    for request in collector.requests:
        for batch in ExportTraceServiceRequest.FromString(request.body).resource_spans:
            resource = {each.key: each.value.string_value for each in batch.resource.attributes}
            for span in batch.scope_spans[0].spans:
                spans[span.span_id.hex()] = f"{resource['service.name']}: {span.name}", span

    def ancestry(name):
        [span] = [span for named, span in spans.values() if named == name]
        while (parent := span.parent_span_id.hex()) in spans:
            name, span = spans[parent]
            yield name
        yield parent

    assert list(ancestry("dispatch: webhook")) == [
        "dispatch: process observation.accepted.v1",
        "anm_gateway: process anm.constraint.observed.v1",
        ANMS_SPAN_ID,
    ]
    assert list(ancestry("trade_verification: process trades.agreed.v1")) == [
        "auction: deadline gate_closure",
        "",
    ]
    [closure] = [span for name, span in spans.values() if name == "auction: deadline gate_closure"]
    assert spans[closure.links[0].span_id.hex()][0] == "auction: POST /v1/orders"
    assert "traceparent" not in map(str.lower, receiver.instructions[0].headers)


# For each alert: the series, as they are when all is well and when it is not, a minute apart.
STEADY, STEP = "0x70", "0x65 1x5"
TROUBLE = {
    "ServiceDown": {'reachable{server="broker"}': ("1x70", "1x60 stale")},
    "ServerUnreachable": {'reachable{server="broker"}': ("1x70", "1x65 0x5")},
    "OutboxStuck": {"outbox_age_seconds{}": ("5x70", "0x65 40+60x5")},
    "MessagesParked": {
        'parked_messages{instance="old"}': ("3x60 stale", "3x60 stale"),
        'parked_messages{instance="new"}': ("_x60 3x10", "_x60 4x10"),
    },
    "DeadlineLate": {"deadline_overdue_seconds{}": ("20x70", "0x65 70+60x5")},
    "DeadlineFailing": {"failing_deadlines{}": (STEADY, STEP)},
    "MessagesNearTheLimit": {"large_messages_total{}": (STEADY, STEP)},
    "WebhooksFailing": {
        'webhook_attempts_total{outcome="unanswered"}': ("0+2x70", "0+2x70"),
        'webhook_attempts_total{outcome="acknowledged"}': ("0+1x70", "9x70"),
    },
    "InstructionUnacknowledged": {"pending_instruction_age_seconds{}": ("30x70", "0x65 60+60x5")},
    "SolveSlow": {
        "solve_seconds_count{}": (STEP, STEP),
        'solve_seconds_bucket{le="120.0"}': (STEP, STEADY),
    },
    "BooksUnproven": {"unproven_books_total{}": (STEADY, STEP)},
    "PeriodUnranked": {"unranked_periods_total{}": (STEADY, STEP)},
    "ReserveAuctionFailed": {"reserve_failures_total{}": (STEADY, STEP)},
    "ConstraintShort": {
        'constraint_shortfall_watts{constraint="C1"}': ("0x69 9000", "0x65 9000x5"),
        'constraint_shortfall_watts{constraint="C2"}': (STEADY, STEADY),
    },
    "FeedSilent": {
        'binding_observation_age_seconds{constraint="C1"}': ("0x40 60+60x29", "0x39 60+60x30")
    },
    "AnmSilent": {"anm_last_message_age_seconds{}": ("0x20 60+60x49", "0+60x70")},
}


def test_every_alert_is_in_the_manual_and_is_tried():
    assert {rule["alert"] for rule in RULES} == {f"Gridswap{name}" for name in TROUBLE}
    assert all(f"`{rule['alert']}`" in MANUAL for rule in RULES)


@pytest.mark.skipif(not shutil.which("promtool"), reason="Prometheus's promtool is not installed")
def test_each_alert_fires_in_trouble_and_only_then(tmp_path):
    def case(name, in_trouble):
        firing = f'count(ALERTS{{alertname="Gridswap{name}", alertstate="firing"}}) or vector(0)'
        return {
            "interval": "1m",
            "input_series": [
                {"series": f"gridswap_{series}", "values": values[in_trouble]}
                for series, values in TROUBLE[name].items()
            ],
            "promql_expr_test": [
                {"expr": firing, "eval_time": "70m", "exp_samples": [{"value": in_trouble}]}
            ],
        }

    cases = [case(name, in_trouble) for name in TROUBLE for in_trouble in (0, 1)]
    (tmp_path / "cases.json").write_text(json.dumps({"rule_files": [str(ALERTS)], "tests": cases}))
    run = ["promtool", "test", "rules", tmp_path / "cases.json"]
    done = subprocess.run(run, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
