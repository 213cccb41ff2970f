"""A live reserve market with invented providers. Each test takes a day, and units, of its own."""

from contextlib import asynccontextmanager
from dataclasses import asdict, replace
from datetime import timedelta
from itertools import count
from urllib.parse import urlencode

from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.reserve import Basket
from gridswap_contracts.topics import AUCTION, REGISTRY, bindings
from gridswap_contracts.values import Asset
from tests.harness.databases import own_namespace
from tests.harness.queues import on_new_queues
from tests.harness.rig import open_rig
from tests.unit.auction.reserve import books

OPERATOR = ("operator",)
NORTH, SOUTH = ("participant", "north"), ("participant", "south")
CAPACITIES = dict.fromkeys(("PQR", "NQR", "DCL", "DCH", "PBR"), 50)
_unit_numbers = count(1)


@asynccontextmanager
async def shared_rig(postgres_url, amqp_url, folder):
    """For a whole module. `rig.for_the_registry` collects the audit trail and the notices."""
    envelopes = []

    async def keep(envelope):
        envelopes.append(envelope)

    async with (
        own_namespace(postgres_url) as namespace,
        on_new_queues(amqp_url, namespace) as transport,
        transport.consuming(REGISTRY, bindings(REGISTRY), keep),
        open_rig(transport, postgres_url, namespace, "", folder) as rig,
    ):
        rig.transport = transport
        rig.for_the_registry = lambda kind: [
            kind.model_validate_json(each.body) for each in envelopes if each.topic == kind.topic
        ]
        yield rig


class ReserveDay:
    """Takes the orders of `tests.unit.auction.reserve.books`, and moves them to its own day."""

    def __init__(self, rig, day):
        self.rig, self.day = rig, day
        self.start = books.TODAY.day_span(day)[0]

    def at(self, hours):
        return self.start + timedelta(hours=hours)

    def moved(self, entry):
        shift = self.start - books.DAY_STARTS
        fields = asdict(replace(entry, start=entry.start + shift, end=entry.end + shift))
        if isinstance(entry, Basket):
            del fields["participant"]
        return fields

    async def post(self, path, body, by=OPERATOR):
        return await self.rig.call(AUCTION, f"/v1/reserve/{path}", body, by=by)

    async def ok(self, path, body, by=OPERATOR):
        status, answer = await self.post(path, body, by)
        assert status == 200, answer
        return answer

    async def get(self, path, by=OPERATOR, /, **query):
        return await self.ok(f"{path}?{urlencode({'day': self.day} | query)}", None, by)

    async def items(self, path, by=OPERATOR, /, **query):
        return (await self.get(path, by, **query))["items"]

    async def download(self, path, by=OPERATOR, **query):
        query = urlencode({"day": self.day} | query)
        return await self.rig.download(AUCTION, f"/v1/reserve/{path}?{query}", by=by)

    async def auction(self, by=OPERATOR, name="main"):
        return next(a for a in (await self.get("day", by))["auctions"] if a["auction"] == name)

    async def asset(self, owner):
        unit = f"UNIT-{next(_unit_numbers):03}"
        await self.announce(unit, owner)
        return unit

    async def announce(self, unit, owner, **terms):
        asset = Asset(unit, unit, owner[1], f"{owner[1].title()} Ltd", **terms)
        await self.rig.publish(AssetsQualified(assets=[asset]))

    async def unit(self, owner, **mw):
        unit = await self.asset(owner)
        await self.ok("unit-requests", {"unit": unit, "mw": mw or CAPACITIES}, owner)
        await self.ok("unit-decisions", {"unit": unit, "mw": mw or CAPACITIES})
        return unit

    async def try_offer(self, by, *baskets):
        return await self.post("baskets", {"baskets": list(map(self.moved, baskets))}, by)

    async def offer(self, by, *baskets):
        return await self.ok("baskets", {"baskets": list(map(self.moved, baskets))}, by)

    async def buy(self, *orders):
        return await self.ok("buy-orders", {"buy_orders": list(map(self.moved, orders))})

    async def withdraw(self, by, unit, *ids):
        body = {"day": self.day, "unit": unit, "basket_ids": ids or None}
        return await self.post("basket-withdrawals", body, by)

    async def basket_ids(self, by):
        return [basket["basket_id"] for basket in await self.items("baskets", by)]

    async def close(self):
        await self.ok("gate-closures", {"day": self.day})

    async def clear(self):
        await self.close()
        await self.rig.platform.catch_up()
        auction = await self.auction()
        assert auction["state"] == "cleared", auction["failure"]
        return auction


def columns(items, *names):
    return [tuple(item[name] for name in names) for item in items]


def refusal(answer, status=422):
    assert answer[0] == status, answer
    return answer[1]["detail"]
