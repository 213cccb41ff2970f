"""A running registry, and the people who call it. Every name and site here is invented."""

import itertools
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta

import aiohttp
from pydantic_core import from_json, to_json

from gridswap.runtime.clock import Clock, wall_time
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.web.app import build_app
from gridswap.web.server import serving
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.topics import REGISTRY
from gridswap_registry.actions.first_operator import first_operator_link
from gridswap_registry.rules.asset_details import mpan_check_digit
from gridswap_registry.service import SERVICE
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.rig import KEYS, settings_for
from tests.harness.waiting import until

PASSWORD = "three blades turning"
ANSWERS = {
    "legal_name": "Invented Farm Ltd",
    "address": "1 Invented Lane\nKeswick",
    "phone": "01632 960000",
    "controls_assets": True,
    "insolvent": False,
    "convicted": False,
}
APPROVE = {"approved": True}
REJECT = {"approved": False, "reason": "The papers are missing"}

_serial = itertools.count(1)


def new_email():
    return f"user{next(_serial)}@example.org"


def new_mpan():
    digits = f"16{next(_serial):010}"
    return digits + mpan_check_digit(digits)


def turbine(**changes):
    """As little as a discrete asset can be registered with."""
    return {
        "reference": f"WT{next(_serial)}",
        "name": "Top field turbine",
        "der_type": "generation",
        "technology": "Wind",
        "curtailable": True,
        "mpan": new_mpan(),
        "postcode": "CA12 5JR",
        "export_capacity_kw": 500,
    } | changes


@dataclass
class Answer:
    status: int
    headers: dict
    raw: bytes

    @property
    def body(self):
        return from_json(self.raw or b"null")

    @property
    def problem(self):
        return self.status, self.body["detail"]


class Client:
    def __init__(self, registry, token=None, credential=None, caller=None):
        self.registry, self.token, self.credential = registry, token, credential
        caller = caller or {}
        self.id, self.email = caller.get("subject"), caller.get("email")
        self.organisation_id = caller.get("organisation_id")

    def owns(self, asset):
        return asset.organisation_id == self.organisation_id

    async def call(self, path, body=None, headers=None):
        """GET, or POST if there is a body."""
        headers = {"Content-Type": "application/json"} | (headers or {})
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        data = body if body is None or isinstance(body, bytes) else to_json(body)
        method, url = "GET" if body is None else "POST", f"{self.registry.url}/v1{path}"
        async with self.registry.http.request(method, url, data=data, headers=headers) as response:
            return Answer(response.status, response.headers, await response.read())

    async def ok(self, path, body=None):
        answer = await self.call(path, body)
        assert answer.status in (200, 204), answer.raw
        return answer.body

    async def items(self, path):
        return (await self.ok(path))["items"]

    async def status(self, path, body=None):
        return (await self.call(path, body)).status

    async def apply(self, **changes):
        version = (await self.ok("/questionnaire"))["contract"]["version"]
        body = {"answers": ANSWERS, "contract_version": version, "signed_by": "A Signatory"}
        return await self.call("/applications", body | changes)

    async def invite(self, **invitation):
        email = invitation.setdefault("email", new_email())
        code = (await self.ok("/invitations", invitation))["code"]
        return await self.registry.sign_up(email=email, invitation=code)

    async def program(self, **given):
        made = await self.ok("/api-keys", {"name": "Trader"} | given)
        return await self.registry.client(made["key"])


class WallClock:
    ahead = timedelta()

    def __call__(self):
        return wall_time() + self.ahead


class RegistryClient:
    def __init__(self, node, url, http, wall, published):
        self.node, self.url, self.http, self.wall = node, url, http, wall
        self.nobody, self._published = Client(self), published

    async def staff(self):
        link = await first_operator_link(self.node.store, self.node.settings)
        self.operator = await self.sign_up(invitation=link.partition("code=")[2])
        self.dno = await self.operator.invite(role="dno")

    async def client(self, credential):
        issued = await self.nobody.ok("/tokens", {"credential": credential})
        return Client(self, issued["token"], credential, issued["caller"])

    async def try_sign_up(self, **given):
        body = {"name": "A User", "email": new_email(), "password": PASSWORD} | given
        return await self.nobody.call("/sign-ups", body)

    async def sign_up(self, **given):
        answer = await self.try_sign_up(**given)
        assert answer.status == 200, answer.raw
        return await self.client(answer.body["session"])

    async def log_in(self, email, password=PASSWORD):
        return await self.nobody.call("/sessions", {"email": email, "password": password})

    async def accepts(self, credential):
        return await self.nobody.status("/tokens", {"credential": credential}) == 200

    async def newcomer(self, name="Invented Farm", **given):
        return await self.sign_up(organisation_name=name, **given)

    async def participant(self, name="Invented Farm", **given):
        client = await self.newcomer(name, **given)
        await client.apply()
        await self.decide(client, APPROVE)
        return client

    async def decide(self, client, decision):
        return await self.operator.ok(f"/organisations/{client.organisation_id}/decision", decision)

    async def approved_asset(self, owner, **changes):
        asset = await owner.ok("/assets", turbine(**changes))
        return await self.dno.ok(f"/assets/{asset['asset_id']}/decision", APPROVE)

    async def hear(self, message):
        envelope = Envelope.around(message, wall_time(), "test", None)
        assert await self.node.inbox.take(envelope) is None

    async def relayed(self):
        await until(lambda: self.node.store.pool.fetchval("SELECT count(*) = 0 FROM outbox"))

    async def messages_about(self, owner):
        await self.relayed()
        messages = (AssetsQualified.model_validate_json(each.body) for each in self._published)
        return [m for m in messages if any(map(owner.owns, m.assets))]

    async def published(self, owner):
        messages = await self.messages_about(owner)
        return [asset for each in messages for asset in each.assets if owner.owns(asset)]


@asynccontextmanager
async def open_registry(postgres_url, **others):
    transport, wall, published = EmbeddedTransport((REGISTRY,)), WallClock(), []

    async def keep(envelope):
        published.append(envelope)

    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        namespace = await enter(own_namespace(postgres_url))
        await copy_templates(postgres_url, namespace, [REGISTRY])
        values = {"clock": "wall", "token_private_key": KEYS["token_private_key"]} | others
        settings = settings_for(postgres_url, namespace, **values)
        bindings = {(AssetsQualified.exchange, AssetsQualified.topic)}
        await enter(transport.consuming("observer", bindings, keep))
        clock = Clock(settings.clock == "simulated", wall)
        node = await enter(open_node(SERVICE, settings, transport, clock))
        await enter(node.working())
        (url,) = await enter(serving([build_app(node)], "127.0.0.1", 0))
        yield RegistryClient(node, url, await enter(aiohttp.ClientSession()), wall, published)
