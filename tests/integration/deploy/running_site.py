"""A deployment made as the docs say, with its operator and its ANM. All its data is invented."""

import shutil
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

import aio_pika
import aiohttp
from pydantic_core import from_json, to_json
from typer.testing import CliRunner

from gridswap.runtime.database import connection
from gridswap_cli.main import app
from gridswap_deploy.secrets.environments import CA_FILE
from gridswap_deploy.secrets.state import WITH_DATABASES
from gridswap_deploy.stack.folders import scratch_folder
from tests.harness.market import bid, buyer, constraint, look_ahead, merit_order, offer, seller
from tests.harness.waiting import until
from tests.integration.deploy.containers import DEPLOY, from_compose, variables_in
from tests.integration.deploy.engine import Engine
from tests.integration.registry.client import ANSWERS, APPROVE, PASSWORD, new_email, turbine

SERVICES = (*(name.replace("_", "-") for name in WITH_DATABASES), "portal")


def deploy(*arguments):
    """`gridswap deploy`, in this process. Returns what it prints."""
    done = CliRunner().invoke(app, ["deploy", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def copy_of_the_files(folder):
    for name in ("compose", "kubernetes", "servers"):
        shutil.copytree(DEPLOY / name, folder / name, ignore=shutil.ignore_patterns("secrets"))
    (folder / "kubernetes/secrets").symlink_to(folder / "compose/secrets")
    return folder


def printed(done):
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@asynccontextmanager
async def open_site():
    with scratch_folder("site") as folder:
        folder.chmod(0o755)
        engine = Engine(folder, (*SERVICES, "postgres", "rabbitmq"))
        try:
            async with aiohttp.ClientSession(engine.url("portal")) as http:
                site = Site(copy_of_the_files(folder / "deploy"), engine, http)
                await site.start()
                yield site
        finally:
            await engine.stop(*engine.children.keys() & SERVICES)
            await engine.stop(*engine.children)


class Site:
    def __init__(self, files, engine, http):
        self.files, self.engine, self.http = files, engine, http
        self.secrets, self.operator = files / "compose/secrets", None
        self.ca_file = self.secrets / "trust/ca.crt"
        noon = datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0)
        self._periods = (noon + timedelta(days=n) for n in count(2))

    def compose(self, name):
        return from_compose(self.files, name)

    async def start(self):
        broker, database = (f"localhost:{self.engine.ports[n]}" for n in ("rabbitmq", "postgres"))
        places = "--broker", broker, "--outside-broker", broker, "--database", database
        deploy("prepare", self.secrets, *places)
        for settings in self.files.glob("*/settings.env"):
            settings.write_text(
                f"{settings.read_text()}GRIDSWAP_WEBHOOK_ALLOWED_NETWORKS=127.0.0.1"
            )
        await self.engine.start(self.compose("postgres"), self.compose("rabbitmq"))
        printed(await self.engine.run(self.compose("roles")))
        await self.engine.start(*map(self.compose, SERVICES))

    async def maintain(self, *arguments):
        return await self.engine.run(self.compose("maintenance"), *arguments)

    def url(self, user, setting="AMQP_URL"):
        if (given := self.secrets / f"{user}.url").exists():
            return f"{given.read_text().strip()}?cafile={self.ca_file}"
        url = variables_in(self.secrets / f"{user}.env")[f"GRIDSWAP_{setting}"]
        return url.replace(CA_FILE, str(self.ca_file))

    @asynccontextmanager
    async def channel(self, user):
        async with await aio_pika.connect(self.url(user)) as broker:
            yield await broker.channel()

    async def publish(self, user, exchange, topic, body=b"{}"):
        async with self.channel(user) as channel:
            target = await channel.get_exchange(exchange, ensure=False)
            await target.publish(aio_pika.Message(body, delivery_mode=2), topic)

    async def next_for(self, party, *, reject=False):
        async with self.channel(party) as channel:
            queue = await channel.get_queue(f"gridswap.to_{party}")
            message = await until(lambda: queue.get(fail=False))
            await (message.reject() if reject else message.ack())
        return message

    async def query(self, service, sql, *arguments):
        async with connection(self.url(service, "DATABASE_URL")) as db:
            return await db.fetchval(sql, *arguments)

    async def call(self, path, body=None, *, by=None, status=200):
        """Through the portal, and by default as the operator."""
        headers = {"Content-Type": "application/json"}
        if credential := by or self.operator:
            headers["Authorization"] = f"Bearer {credential}"
        method, data = ("GET", None) if body is None else ("POST", to_json(body))
        async with self.http.request(method, f"/v1{path}", data=data, headers=headers) as answer:
            assert answer.status == status, await answer.text()
            return from_json(await answer.read() or b"null")

    async def sign_up(self, **given):
        person = {"name": "A User", "email": new_email(), "password": PASSWORD}
        return (await self.call("/sign-ups", person | given))["session"]

    async def open_market(self):
        """A farm with two qualified assets, B and S, which the ANM lists as buyer and seller."""
        first_operator = "gridswap", "maintain", "first-operator"
        link = printed(await self.engine.execute(self.compose("registry"), *first_operator))
        self.session = await self.sign_up(invitation=link.strip().partition("code=")[2])
        self.operator = (await self.call("/api-keys", {"name": "Ops"}, by=self.session))["key"]
        invitation = {"role": "dno", "email": new_email()}
        code = (await self.call("/invitations", invitation, by=self.session))["code"]
        dno = await self.sign_up(email=invitation["email"], invitation=code)

        farm = await self.sign_up(organisation_name="Invented Farm")
        version = (await self.call("/questionnaire", by=farm))["contract"]["version"]
        application = {"answers": ANSWERS, "contract_version": version, "signed_by": "A Signatory"}
        await self.call("/applications", application, by=farm)
        farm_id = (await self.call("/tokens", {"credential": farm}))["caller"]["organisation_id"]
        await self.call(f"/organisations/{farm_id}/decision", APPROVE)
        for reference in "BS":
            asset = await self.call("/assets", turbine(reference=reference), by=farm)
            await self.call(f"/assets/{asset['asset_id']}/decision", APPROVE, by=dno)
        await self._as_the_anm(merit_order([buyer("B"), seller("S")], datetime.now(UTC)))

    async def place_orders(self):
        """In one period of a day that has none yet. Returns the period."""
        period = next(self._periods)
        await self._as_the_anm(
            look_ahead(constraint("BS", period=period), issued=datetime.now(UTC))
        )

        async def both_may_trade():
            return len((await self.call(f"/opportunities?day={period.date()}"))["items"]) == 2

        await until(both_may_trade)
        # The shipped market.toml has safeguards, so an offer needs a baseline.
        baseline = {"resource_id": "S", "period_start": period, "mw": 1}
        await self.call("/baselines", {"baselines": [baseline]}, status=204)
        declared = "SELECT true FROM baselines WHERE period_start = $1"
        await until(lambda: self.query("auction", declared, period))
        orders = [
            bid("B", 100, 20, period=period, id=f"b{period:%j}"),
            offer("S", 50, 10, period=period, id=f"s{period:%j}"),
        ]
        await self.call("/orders", {"orders": orders})
        return period

    async def trade(self):
        """Returns the period, and the list that the ANM is sent for it."""
        period = await self.place_orders()
        await self.call("/gate-closures", {"day": period.date()})
        return period, from_json((await self.next_for("anm")).body)

    async def _as_the_anm(self, message):
        await self.publish("anm", "gridswap.anm", message.topic, message.model_dump_json().encode())
