"""A participant's program and its browser. Each times its requests, and checks every answer."""

import re
import secrets
import time
from collections import defaultdict
from decimal import Decimal
from random import Random

import aiohttp
from pydantic_core import from_json, to_json

from gridswap_portal.kit.cookies import Cookie

PERIODS = 48
_HIDDEN_FIELD = re.compile(r'type="hidden" name="(csrf|nonce)" value="([^"]+)"')


class Visitor:
    """Has a connection and cookies of its own."""

    def __init__(self, crowd, session, key=None, sites=()):
        self.day, self.sites, self.seconds = str(crowd.day), sites, defaultdict(list)
        self.placed, self._draw = 0, Random(session)
        self._as_program = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        self.http = aiohttp.ClientSession(
            crowd.url,
            cookies={Cookie.SESSION.value: session},
            cookie_jar=aiohttp.CookieJar(unsafe=True),
        )

    async def ask(self, name, method, path, status=200, **options):
        began = time.perf_counter()
        async with self.http.request(method, path, allow_redirects=False, **options) as response:
            text = await response.text()
        self.seconds[name].append(time.perf_counter() - began)
        assert response.status == status, (path, response.status, text)
        return text

    async def call(self, name, path, body=None):
        method, data = ("POST", to_json(body)) if body else ("GET", None)
        return from_json(await self.ask(name, method, path, data=data, headers=self._as_program))

    async def ask_for_nothing(self):
        answer = await self.call("floor", f"/v1/market?day={self.day}")
        assert answer["day"] == self.day

    async def trade_by_api(self):
        found = (await self.call("opportunities", f"/v1/opportunities?day={self.day}"))["items"]
        assert len(found) == PERIODS * len(self.sites)
        assert {each["contract_id"] for each in found} == {each.contract_id for each in self.sites}

        chosen = self._draw.choice(found)
        order = {key: chosen[key] for key in ("contract_id", "constraint_id", "period_start")}
        order |= {"side": chosen["side"], "activity": next(iter(chosen["activities"]), None)}
        order |= {"order_id": secrets.token_hex(8), "volume_mw": chosen["largest_volume_mw"]}
        order |= {"all_in_price": self._price()}
        [result] = (await self.call("order", "/v1/orders", {"orders": [order]}))["results"]
        assert (result["status"], result["order"]["order_id"]) == ("open", order["order_id"])
        self.placed += 1

    async def trade_by_browser(self):
        page = await self.ask("list", "GET", f"/opportunities?day={self.day}")
        links = re.findall(r'href="(/opportunities\?[^"]+contract_id=([^&]+)[^"]+)"', page)
        assert sorted(name for _, name in links) == sorted(each.contract_id for each in self.sites)
        assert ("No webhook" in page) == any(each.role == "Seller" for each in self.sites)

        path = self._draw.choice(links)[0].replace("&amp;", "&")
        page = await self.ask("form", "GET", path)
        assert page.count('name="period"') == PERIODS
        assert page.count('role="img"') == 4

        form = dict(_HIDDEN_FIELD.findall(page)) | {"step": "place", "volume_mw": "0.05"}
        form |= {"period": str(self._draw.randint(1, PERIODS)), "all_in_price": str(self._price())}
        await self.ask("order", "POST", path, 303, data=form)
        [flash] = (cookie.value for cookie in self.http.cookie_jar if cookie.key == Cookie.FLASH)
        assert flash.startswith("Placed%201%20order")
        self.placed += 1

    def _price(self):
        return Decimal(self._draw.randint(4000, 20_000)) / 100
