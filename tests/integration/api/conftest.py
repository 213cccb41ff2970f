"""The demo market behind its one address, for the tests that go through the whole API."""

import json
import secrets

import aiohttp
import pytest
from pydantic_core import to_json

from tests.harness.databases import own_namespace
from tests.harness.live import open_live

NO_LIMITS = dict.fromkeys(
    ("requests_per_minute", "anonymous_requests_per_minute", "failed_credentials_per_minute"), 10**6
)


class Client:
    def __init__(self, http, url, credential=None):
        self.http, self.url, self.credential = http, url, credential

    async def send(self, method, path, body=None, query=None):
        headers = {"Authorization": f"Bearer {self.credential}"} if self.credential else {}
        if not isinstance(body, bytes | None):
            body, headers["Content-Type"] = to_json(body), "application/json"
        async with self.http.request(
            method, self.url + path, data=body, params=query, headers=headers
        ) as response:
            if response.status >= 400:
                assert response.content_type == "application/problem+json"
            return response.status, await response.text()

    async def ok(self, path, body=None, **query):
        status, text = await self.send("GET" if body is None else "POST", path, body, query)
        assert status < 300, text
        return json.loads(text or "null")

    async def first(self, path, **query):
        return (await self.ok(path, **query))["items"][0]

    async def sign_up(self, **how):
        email = f"{secrets.token_hex(4)}@example.org"
        person = {"name": "An invented user", "email": email, "password": secrets.token_hex(12)}
        return Client(self.http, self.url, (await self.ok("/v1/sign-ups", person | how))["session"])


@pytest.fixture(scope="package")
async def callers(postgres_url, tmp_path_factory):
    """Nobody; someone in each role; and a stranger, from an organisation that owns nothing."""
    folder = tmp_path_factory.mktemp("demo")
    async with (
        own_namespace(postgres_url) as namespace,
        open_live(postgres_url, namespace, folder, demo=True, **NO_LIMITS) as live,
        aiohttp.ClientSession() as http,
    ):
        nobody = Client(http, live.url)
        found = {"nobody": nobody, "stranger": await nobody.sign_up(organisation_name="Stranger")}
        for role, link in (("participant", "seller"), ("operator", "operator"), ("dno", "DNO")):
            found[role] = await nobody.sign_up(invitation=live.links[link].partition("code=")[2])
        yield found
