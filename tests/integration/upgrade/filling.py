"""Has a release fill a data folder, and keeps what its users would have kept."""

from dataclasses import dataclass, field

from tests.harness.waiting import until
from tests.integration.upgrade import accounts, answers, market
from tests.integration.upgrade.accounts import BATTERY
from tests.integration.upgrade.market import Calendar

READINGS = "metering.readings.taken.v1"
FACTORS = "anm.sensitivities.issued.v1"
STOPPED_EARLY = "anm_gateway", "performance_verification", "settlement"
AUDIT_TRAIL = "/v1/audit-trail?limit=10000"
CHANGED_BY_CLEARING = "/v1/reserve/", "/v1/me?", "/v1/notifications?"
DISPUTE = {"component": "utilisation", "reason": "An invented dispute."}


@dataclass
class Filled:
    accounts: dict
    calendar: Calendar
    webhook_secret: str = ""
    revoked_key: str = ""
    invitation: str = ""
    dispute_request: dict = field(default_factory=dict)
    dispute: dict = field(default_factory=dict)
    paths: list = field(default_factory=list)
    answers: dict = field(default_factory=dict)
    waiting: dict = field(default_factory=dict)
    """The messages that were left in each queue."""

    def clients(self, up):
        return {role: up.client(account.key) for role, account in self.accounts.items()}


async def fill(up, queues, receiver):
    opened = await accounts.open_accounts(up)
    filled = Filled(opened, Calendar(await market.start_trial(up.client(opened["operator"].key))))
    clients, user = filled.clients(up), up.client(opened["seller"].session)
    filled.revoked_key = await accounts.revoked_key(user)
    filled.invitation = await accounts.invite(user, "colleague")
    webhook = await user.post("/v1/webhooks", resource_id=BATTERY, url=receiver.url)
    filled.webhook_secret = webhook["secret"]

    await _trade(filled.calendar, queues, clients)
    await _dispute(filled, clients["buyer"])
    await queues.publish(FACTORS, "accepted", market.factors(filled.calendar.at(2, "12:35"), "0.7"))
    await until(lambda: clients["operator"].items("/v1/sensitivities"))
    await queues.publish("anm.merit_order.issued.v1", "bad-list", {"rows": "none"})
    await until(lambda: clients["operator"].items("/v1/parked-messages/anm_gateway"))
    await market.catch_up(clients["operator"])

    values = await _parameter_values(filled.calendar, clients["seller"])
    filled.paths = [*await answers.list_paths(clients["operator"], values), AUDIT_TRAIL]
    filled.answers = await answers.ask(clients, filled.paths)
    await _leave_messages_waiting(up, queues, filled.calendar, clients)
    changed = [path for path in filled.paths if path.startswith(CHANGED_BY_CLEARING)]
    filled.answers |= await answers.ask(clients, changed)
    filled.waiting = {name: await queues.peek(name) for name in (*STOPPED_EARLY, "to_anm")}
    return filled


async def _trade(calendar, queues, clients):
    operator, buyer, seller = clients["operator"], clients["buyer"], clients["seller"]
    for day in calendar.days[1:3]:
        assert await market.start_trial(operator) == day
    await market.place_orders(buyer, seller, [calendar.at(*p) for p in market.TRADED_PERIODS])
    await market.qualify_for_reserve(seller, operator)
    await market.offer_and_buy_reserve(seller, operator, calendar.at(2, "09:00"), price=6)
    await market.offer_and_buy_reserve(seller, operator, calendar.at(3, "18:00"), price=9)
    await market.offer_and_buy_reserve(seller, operator, calendar.at(4, "18:00"), price=14)

    await market.move_clock(operator, calendar.at(1, "12:30"))
    await queues.publish(READINGS, "too-low", market.readings(calendar.at(1, "12:00"), 0.2))
    await queues.publish(READINGS, "corrected", market.readings(calendar.at(1, "12:00"), 1))
    await market.move_clock(operator, calendar.at(2, "12:40"))


async def _dispute(filled, buyer):
    (settled,) = await buyer.items(f"/v1/settlements?day={filled.calendar.day(1)}")
    filled.dispute_request = DISPUTE | {"trade_id": settled["trade"]["trade_id"]}
    filled.dispute = await raise_dispute(buyer, filled.dispute_request)


async def raise_dispute(buyer, request):
    status, dispute = await buyer.call("POST", "/v1/disputes", request, **{"Idempotency-Key": "1"})
    assert status < 300, dispute
    return dispute


async def _parameter_values(calendar, seller):
    (asset,) = await seller.items("/v1/assets")
    return {
        "day": calendar.days,
        "month": calendar.months,
        "limit": [10_000],
        "asset_id": [asset["asset_id"]],
        "organisation_id": [asset["organisation_id"]],
        "contract_id": [f"K-{BATTERY}"],
        "constraint_id": ["INVENTED-EXPORT"],
        "product": ["PQR"],
        "start": [calendar.at(2, "09:00").isoformat()],
        "name": ["results_summary"],
    }


async def _leave_messages_waiting(up, queues, calendar, clients):
    await up.stop_services(*STOPPED_EARLY)
    await queues.publish(FACTORS, "waiting", market.factors(calendar.at(2, "12:40"), "0.5"))
    # The release has applied the first. Applied again, it would undo its own correction.
    await queues.publish(READINGS, "too-low", market.readings(calendar.at(1, "12:00"), 0.2))
    await queues.publish(READINGS, "half", market.readings(calendar.at(2, "12:00"), 0.5))

    async def seller_is_notified():
        return await clients["seller"].items("/v1/notifications") != notifications

    notifications = await clients["seller"].items("/v1/notifications")
    await clients["operator"].post("/v1/reserve/gate-closures", day=calendar.day(4))
    await until(lambda: queues.waiting("settlement"))
    await until(seller_is_notified)
