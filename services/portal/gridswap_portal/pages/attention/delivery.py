"""What would stop relief from being delivered, or from being paid for."""

from collections.abc import AsyncIterator

from gridswap.market.calendar import delivery_day
from gridswap.web.search import MAX_SEARCH_LENGTH
from gridswap.wording import counted
from gridswap_contracts.curtailment_market import MissingReadings
from gridswap_contracts.dispatch import ConstraintStatus, SuspensionRecord, Webhook
from gridswap_contracts.event_webhooks import EventWebhook
from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.kit.api import link
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.attention.concern import Concern, Urgency
from gridswap_portal.pages.trading.readiness import readiness
from gridswap_portal.wording import dated, short_date


def _remedy(visit: Visit, path: str, label: str, resource_id: str) -> tuple[str, str]:
    """The operator leaves it to the owner, and so is led to whom to tell first."""
    if _is_owner(visit):
        return path, label
    return link("/assets", q=resource_id[:MAX_SEARCH_LENGTH]), "Find the owner"


def _is_owner(visit: Visit) -> bool:
    return visit.member.role is CallerRole.PARTICIPANT


async def constraints_at_risk(visit: Visit) -> AsyncIterator[Concern]:
    statuses = await visit.api.every(ConstraintStatus, "/constraint-statuses")
    remedy = "/constraints", "See the constraints"
    if short := [each.constraint_id for each in statuses if each.shortfall_mw]:
        title = f"{counted(len(short), 'constraint')} short of relief"
        advice = "Neither the sellers nor curtailment can give all that is needed."
        yield Concern(Urgency.NOW, title, advice, *remedy, short)
    if silent := [each.constraint_id for each in statuses if each.silent]:
        title = f"{counted(len(silent), 'binding constraint')} not observed lately"
        advice = "The ANM has sent no observation for over 30 minutes."
        yield Concern(Urgency.NOW, title, advice, *remedy, silent)


async def failing_receivers(visit: Visit) -> AsyncIterator[Concern]:
    webhooks = await visit.api.every(Webhook, "/webhooks")
    if failing := [
        each.resource_id
        for each in webhooks
        if each.last_answer and each.last_answer.failures_in_a_row
    ]:
        yield Concern(
            Urgency.NOW,
            f"{counted(len(failing), 'asset')} with a failing receiver",
            "It did not acknowledge our last request. Fix it, and send a test instruction.",
            *_remedy(visit, "/webhooks", "Check the webhooks", failing[0]),
            failing,
        )


async def failing_event_receiver(visit: Visit) -> AsyncIterator[Concern]:
    for webhook in await visit.api.every(EventWebhook, "/event-webhooks"):
        if webhook.last_answer.failures_in_a_row:
            title = "Your receiver of events is failing"
            advice = "Your program is not hearing of opportunities, results or statements."
            yield Concern(Urgency.SOON, title, advice, "/webhooks/events", "See its answers")


async def unready_sellers(visit: Visit) -> AsyncIterator[Concern]:
    ready = await readiness(visit)
    if not ready.known:
        advice = "A service that knows of them is down. Try again in a minute."
        yield Concern(Urgency.SOON, "Webhooks and baselines not checked", advice, "/", "Try again")
    if unhooked := ready.no_webhook:
        only = unhooked[0] if len(unhooked) == 1 else None
        yield Concern(
            Urgency.NOW,
            f"{counted(len(unhooked), 'asset')} on offer or sold with no webhook",
            "No instruction can reach an asset that has none.",
            *_remedy(visit, link("/webhooks", resource_id=only), "Set up a webhook", unhooked[0]),
            [ready.names.get(each, each) for each in unhooked],
        )
    if ready.no_baseline:
        day, first = min(ready.no_baseline)
        lacking = dict.fromkeys(resource_id for _, resource_id in ready.no_baseline)
        path = link("/metering", day=day, resource_id=first)
        yield Concern(
            Urgency.SOON,
            f"{counted(len(lacking), 'asset')} on offer or sold with no baseline",
            f"Delivery cannot be measured or paid without one, starting on {short_date(day)}.",
            *_remedy(visit, f"{path}#declare", "Declare baselines", first),
            [ready.names.get(each, each) for each in lacking],
        )


async def suspensions(visit: Visit) -> AsyncIterator[Concern]:
    records = await visit.api.every(SuspensionRecord, "/suspensions")
    if suspended := [each.resource_name for each in records if not each.lifted_at]:
        yield Concern(
            Urgency.SOON,
            f"{counted(len(suspended), 'asset')} suspended",
            "After repeated failures, offers are left out until the market operator lifts this.",
            "/failures" if _is_owner(visit) else "/operator/monitoring",
            "See the failures",
            suspended,
        )


async def missing_readings(visit: Visit) -> AsyncIterator[Concern]:
    if missing := await visit.api.every(MissingReadings, "/missing-readings"):
        periods, first = sum(each.periods for each in missing), missing[0]
        path = "/metering/readings" if _is_owner(visit) else "/operator/performance"
        yield Concern(
            Urgency.SOON,
            f"{counted(len(missing), 'asset')} with missing readings",
            f"{counted(periods, 'instructed half hour')} cannot be paid without readings and a "
            f"baseline. The first deadline is {dated(first.deadline)}.",
            link(path, day=delivery_day(first.first_period)),
            "Upload readings" if _is_owner(visit) else "See the day",
            [each.resource_name for each in missing],
        )
