"""The Compose file and the manifests, run as plain processes on one stack of private servers."""

import json
import ssl

import aio_pika
import asyncpg
import pytest
from aio_pika.exceptions import AMQPConnectionError, ChannelClosed

from gridswap.runtime.database import connection
from gridswap_contracts import topics
from gridswap_contracts.message import Exchange
from gridswap_deploy.secrets.state import WITH_DATABASES
from gridswap_deploy.stack.brokers import installed_rabbitmq
from tests.harness.waiting import until
from tests.integration.deploy.containers import from_manifests
from tests.integration.deploy.engine import installed_postgres
from tests.integration.deploy.running_site import SERVICES, deploy, open_site, printed

pytestmark = pytest.mark.skipif(
    not (installed_rabbitmq() and installed_postgres()),
    reason="it runs the installed rabbitmq-server and initdb",
)

EVENT = "trades.verified.v1"
USERS = (*WITH_DATABASES, *topics.OUTSIDE_RECEIVERS)
KNOWN = "SELECT true FROM periods WHERE period_start = $1"


@pytest.fixture(scope="module")
async def site():
    async with open_site() as site:
        await site.open_market()
        yield site


async def refused(action):
    with pytest.raises(ChannelClosed, match="ACCESS_REFUSED"):
        await action


async def publish(broker, exchange, topic):
    target = await (await broker.channel()).get_exchange(exchange, ensure=False)
    await target.publish(aio_pika.Message(b"{}"), topic)


async def test_a_trade_goes_through_under_the_least_privileged_users(site):
    period, traded = await site.trade()
    assert [(row["contract_id"], row["traded"]) for row in traded["rows"]] == [
        ("S", True),
        ("B", True),
    ]
    await until(lambda: site.query("trade_verification", KNOWN, period))
    await until(lambda: site.query("settlement", "SELECT count(*) = 2 FROM assets"))
    listed = "SELECT true FROM traded_lists WHERE period_start = $1"
    await until(lambda: site.query("dispatch", listed, period))


@pytest.mark.parametrize("party", topics.OUTSIDE_RECEIVERS)
async def test_an_outside_party_cannot_publish_an_internal_event(site, party):
    async with await aio_pika.connect(site.url(party)) as broker:
        for exchange in {*Exchange} - {party}:
            await refused(publish(broker, f"gridswap.{exchange}", EVENT))
        await refused(publish(broker, "", "gridswap.settlement"))
        own = await (await broker.channel()).get_exchange("gridswap.events", ensure=False)
        await refused(own.bind(f"gridswap.{party}", "#"))

    # On its own exchange it is not an event, but a wrong topic.
    await site.publish(party, f"gridswap.{party}", EVENT)
    answer = await site.next_for(party)
    assert answer.routing_key == f"{party}.message.refused.v1"
    assert "the topic is not one of" in json.loads(answer.body)["reason"]


@pytest.mark.parametrize("user", USERS)
async def test_a_user_can_read_no_queue_but_its_own_and_can_change_none(site, user):
    async with await aio_pika.connect(site.url(user)) as broker:

        async def queue(name):
            return await (await broker.channel()).get_queue(f"gridswap.{name}", ensure=False)

        own = topics.queue_of(user)
        for other in {*map(topics.queue_of, USERS), "dead_letters"} - {own}:
            await refused((await queue(other)).get(fail=False))
        await refused((await queue(own)).bind("gridswap.events", "#"))
        await refused((await queue(own)).delete(if_unused=False, if_empty=False))
        await refused((await broker.channel()).declare_queue(exclusive=True))


@pytest.mark.parametrize("service", WITH_DATABASES)
async def test_a_service_cannot_publish_anothers_topic(site, service):
    async with await aio_pika.connect(site.url(service)) as broker:
        for route in topics.ROUTES:
            if service not in route.publishers:
                exchange = f"gridswap.{route.message.exchange}"
                await refused(publish(broker, exchange, route.message.topic))
        await refused(publish(broker, "", "gridswap.settlement"))


@pytest.mark.parametrize("service", WITH_DATABASES)
async def test_one_services_role_cannot_read_anothers_database(site, service):
    own = site.url(service, "DATABASE_URL")
    for other in {*WITH_DATABASES} - {service}:
        with pytest.raises(asyncpg.InvalidAuthorizationSpecificationError, match="pg_hba"):
            await asyncpg.connect(own, database=f"gridswap_{other}")
        # These hold on a server with another pg_hba.conf too.
        may = "SELECT has_database_privilege($1, 'CONNECT') OR pg_has_role($1, 'MEMBER')"
        assert await site.query(service, may, f"gridswap_{other}") is False
    powers = "SELECT rolsuper OR rolcreaterole OR rolcreatedb OR rolreplication FROM pg_roles"
    assert await site.query(service, f"{powers} WHERE rolname = current_user") is False


async def test_a_wrong_authority_a_wrong_name_and_a_plain_connection_are_refused(site, tmp_path):
    deploy("prepare", tmp_path)
    broker, database = site.url("auction"), site.url("auction", "DATABASE_URL")
    for right, wrong in [(site.secrets, tmp_path), ("localhost", "127.0.0.1")]:
        with pytest.raises(AMQPConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
            await aio_pika.connect(broker.replace(str(right), str(wrong)))
        with pytest.raises(ssl.SSLCertVerificationError):
            await asyncpg.connect(database.replace(str(right), str(wrong)))

    with pytest.raises(asyncpg.InvalidAuthorizationSpecificationError, match="no encryption"):
        await asyncpg.connect(database.replace("verify-full", "disable"))
    with pytest.raises(AMQPConnectionError):
        await aio_pika.connect(broker.replace("amqps:", "amqp:"))
    assert "started TCP listener" not in (log := (site.engine.folder / "rabbitmq.log").read_text())
    assert "started TLS (SSL) listener" in log
    with pytest.raises(AMQPConnectionError, match="ACCESS_REFUSED"):
        await aio_pika.connect(f"amqps://guest:guest@{broker.partition('@')[2]}")


async def test_a_dead_letter_is_listed_until_it_is_replayed(site):
    await site.publish("metering", "gridswap.metering", "no.such.topic")
    rejected = await site.next_for("metering", reject=True)

    async def listed(*options):
        lines = printed(await site.maintain("dead-letters", *options)).splitlines()
        return list(map(json.loads, lines))

    expected = {
        "message_id": rejected.message_id,
        "topic": "metering.message.refused.v1",
        "queue": "gridswap.to_metering",
        "reason": "rejected",
    }
    assert await until(listed) == [expected]
    assert await listed("--replay", "--only", rejected.message_id) == [expected]
    again = await site.next_for("metering")
    assert (again.message_id, again.body) == (rejected.message_id, rejected.body)
    async with site.channel("maintenance") as channel:
        assert await (await channel.get_queue("gridswap.dead_letters")).get(fail=False) is None


async def test_an_event_that_the_broker_lost_is_sent_again(site):
    await site.engine.stop("trade-verification")
    period, _ = await site.trade()
    async with site.channel("maintenance") as channel:
        await (await channel.get_queue("gridswap.trade_verification")).purge()
    printed(await site.maintain("resend"))
    await site.engine.start(site.compose("trade-verification"))
    await until(lambda: site.query("trade_verification", KNOWN, period))


async def test_a_password_is_changed_while_the_servers_run(site):
    engine, service = site.engine, "settlement"
    broker, database = site.url(service), site.url(service, "DATABASE_URL")
    deploy("rotate-password", site.secrets, service)
    definitions = "rabbitmqctl", "import_definitions", "/etc/gridswap/secrets/definitions.json"
    printed(await engine.execute(site.compose("rabbitmq"), *definitions))
    printed(await engine.run(site.compose("roles")))

    async def accepted(url):
        try:
            await (await aio_pika.connect(url)).close()
        except AMQPConnectionError:
            return False
        return True

    await until(lambda: accepted(site.url(service)))
    assert not await accepted(broker)
    with pytest.raises(asyncpg.InvalidPasswordError):
        await asyncpg.connect(database)
    async with connection(site.url(service, "DATABASE_URL")) as db:
        assert await db.fetchval("SELECT count(*) FROM schema_migrations")


async def test_a_backup_taken_at_work_is_restored_and_the_manifests_run_on_it(site, receiver):
    engine, postgres = site.engine, site.compose("postgres")
    await site.call("/webhooks", {"resource_id": "S", "url": receiver.url})
    receiver.usual_answer = 503
    await site.call("/webhook-tests", {"resource_id": "S"})
    await until(lambda: receiver.instructions)
    await engine.stop("trade-verification")
    in_flight, _ = await site.trade()
    backup = await engine.execute(postgres, "sh", "/etc/gridswap/postgres/backup.sh")
    assert backup.returncode == 0, backup.stderr

    lost, _ = await site.trade()
    restore = "/etc/gridswap/postgres/restore.sh"
    assert b"Stop PostgreSQL" in (await engine.run(postgres, restore, given=backup.stdout)).stderr
    assert b"stop every service first" in (await site.maintain("recover")).stderr
    await engine.stop(*engine.children.keys() & SERVICES)
    await engine.stop("postgres")
    await site.publish("anm", "gridswap.anm", "sent.during.the.restore")

    assert (await engine.run(postgres, restore, given=backup.stdout[:9999])).returncode != 0
    printed(await engine.run(postgres, restore, given=backup.stdout))
    # The restart also serves to try a renewed certificate.
    (site.secrets / "postgres/server.crt").unlink()
    deploy("prepare", site.secrets)
    await engine.start(postgres)
    printed(await engine.run(site.compose("roles")))
    maintenance = from_manifests(site.files, "maintenance")
    printed(await engine.execute(maintenance, "gridswap", "maintain", "recover"))
    assert await site.query("dispatch", "SELECT array_agg(status) FROM instructions") == [
        "Timed Out"
    ]
    await engine.start(*(from_manifests(site.files, name) for name in SERVICES))

    assert (await site.next_for("anm")).routing_key == "anm.message.refused.v1"
    assert (await site.call("/dispatch-board"))["automatic"] is False
    await site.call("/dispatch-board", by=site.session, status=401)
    after, _ = await site.trade()
    for period in (in_flight, after):
        await until(lambda period=period: site.query("trade_verification", KNOWN, period))
    assert not await site.query("trade_verification", KNOWN, lost)
