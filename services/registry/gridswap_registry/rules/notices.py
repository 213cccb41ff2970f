"""What an organisation is told. Each notice is given only that organisation's own assets.

A title never holds a user's text, because it becomes the subject of a mail.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from gridswap.market.calendar import LONDON, delivery_day
from gridswap.wording import counted, long_date, long_month, mw_by_product, pounds
from gridswap_contracts.activity import NoticeKind
from gridswap_contracts.events import (
    DisputeResolved,
    OpportunitiesOpened,
    ReserveAuctionCleared,
    ReserveAuctionFailed,
)
from gridswap_contracts.reserve_market import ParticipantResult, ReserveUnit
from gridswap_contracts.standing_orders import UnplacedOrders
from gridswap_contracts.values import ResourceResult, Statement
from gridswap_contracts.vocabulary import CancellationCause, CancellationReason
from gridswap_registry.rules.approval import Decision

MAX_NAMES_SHOWN = 5

Why = CancellationReason | CancellationCause

_CAUSES: dict[Why, str] = {
    CancellationReason.TOPOLOGY: "the network changed",
    CancellationReason.DIRECTION: "the constraint changed direction",
    CancellationReason.WINDOW_MOVED: "the constraint moved to another time",
    CancellationReason.INDIVISIBLE: "the volume could not be divided",
    CancellationCause.NOT_QUALIFIED: "one side lost its registration, role or approval",
    CancellationCause.CAPACITY: "one side no longer had the capacity for it",
    CancellationCause.UNAVAILABLE: "the seller was declared unavailable",
    CancellationCause.FACTOR: "a sensitivity factor changed, and left the relief short",
    CancellationCause.NOT_COVERED: "the seller could not relieve all of the buyer's constraints",
    CancellationCause.HARMFUL: "the seller's move would have loaded another constraint",
}


@dataclass(frozen=True)
class Notice:
    kind: NoticeKind
    title: str
    body: str
    path: str
    """Of the portal page that it is about."""


def opportunities(opened: OpportunitiesOpened, names: Sequence[str]) -> Notice:
    return Notice(
        NoticeKind.OPPORTUNITIES,
        f"You can trade for {long_date(opened.day)}",
        f"There are opportunities for {listed(names)}. "
        f"Orders close at {london(opened.gate_closure)}.",
        f"/opportunities?day={opened.day}",
    )


def results(day: date, own: Sequence[ResourceResult]) -> Notice:
    orders, matched = sum(each.orders for each in own), sum(each.matched for each in own)
    return Notice(
        NoticeKind.RESULTS,
        f"Your results for {long_date(day)}",
        f"{matched:,} of your {counted(orders, 'order')} traded, in whole or in part.",
        f"/orders?day={day}",
    )


def unplaced(day: date, failures: Sequence[tuple[str, UnplacedOrders]]) -> Notice:
    """Each failure comes with the name of its asset."""
    lines = [
        f"Standing order {each.standing_order_id}, for {name}, could not be placed in "
        f"{counted(each.periods, 'period')}. {each.explanation}"
        for name, each in failures[:MAX_NAMES_SHOWN]
    ]
    if rest := failures[MAX_NAMES_SHOWN:]:
        lines.append(f"Others failed for {listed([*{name for name, _ in rest}])}.")
    return Notice(
        NoticeKind.RESULTS,
        f"{counted(len(failures), 'standing order')} not placed in full for {long_date(day)}",
        " ".join(lines),
        "/orders/standing",
    )


def cancellations(
    period_start: datetime, names: Mapping[Why, Sequence[str]], *, had_stood: bool
) -> Notice:
    fate = "are cancelled for good, and pay nothing" if had_stood else "did not pass verification"
    causes = (f"For {listed(each)}, {_CAUSES[reason]}." for reason, each in names.items())
    return Notice(
        NoticeKind.CANCELLATION,
        f"Trades cancelled for {london(period_start)}",
        " ".join((f"Trades of yours in this half hour {fate}.", *causes)),
        f"/trades?day={delivery_day(period_start)}",
    )


def buyers_returned(period_start: datetime, names: Sequence[str]) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        f"A seller failed you for {london(period_start)}",
        f"A seller is not delivering for {listed(names)}. For the part that it does not give, or "
        "that misses one of your constraints, you are back in your place in the merit order list, "
        "and may be curtailed if no other seller covers it.",
        f"/trades?day={delivery_day(period_start)}",
    )


def statement(issued: Statement, *, price_ranked: bool = False) -> Notice:
    """Returns the notice of a statement.

    Under price-ranking no participant buys, so only reserve can leave one owing.
    """
    owed = f" and {pounds(issued.owed_gbp)} owed" if issued.owed_gbp or not price_ranked else ""
    return Notice(
        NoticeKind.STATEMENT,
        f"Your statement for {long_month(issued.month)}",
        f"Revision {issued.revision} shows {pounds(issued.earned_gbp)} earned{owed} "
        "in the month so far.",
        f"/statements?month={issued.month}",
    )


def dispute(resolved: DisputeResolved, names: Sequence[str]) -> Notice:
    outcome = "upheld" if resolved.upheld else "rejected"
    effect = "Any correction appears on your statement" if resolved.upheld else "Payments stand"
    return Notice(
        NoticeKind.DISPUTE,
        f"Dispute {resolved.dispute_id} was {outcome}",
        f"It is about a trade of {listed(names)} at {london(resolved.period_start)}. {effect}.",
        "/disputes",
    )


def reserve_unit_awaits(unit: ReserveUnit) -> Notice:
    body = (
        f"{unit.participant} asks you to qualify {unit.unit}: {mw_by_product(unit.requested_mw)}."
    )
    return Notice(NoticeKind.ASSETS, "A reserve unit to qualify", body, "/reserve/units")


def reserve_unit_decided(unit: ReserveUnit) -> Notice:
    body = f"{unit.unit} may now offer {mw_by_product(unit.qualified_mw)}."
    note = f" The reason given: {unit.note}" if unit.note else ""
    return Notice(
        NoticeKind.ASSETS, "A decision on your reserve unit", body + note, "/reserve/units"
    )


def reserve_results(cleared: ReserveAuctionCleared, own: ParticipantResult) -> Notice:
    return Notice(
        NoticeKind.RESULTS,
        f"Your reserve results for {long_date(cleared.day)}",
        f"In the {cleared.auction} auction, your {counted(own.baskets, 'basket')} won "
        f"{counted(own.contracts, 'contract')}, worth {pounds(own.value_gbp)}.",
        f"/reserve/results?day={cleared.day}",
    )


def reserve_failure(failed: ReserveAuctionFailed) -> Notice:
    return Notice(
        NoticeKind.RESULTS,
        f"The reserve auction for {long_date(failed.day)} failed",
        f"Nothing was published for the {failed.auction} auction, because {failed.reason}",
        f"/reserve/results?day={failed.day}",
    )


def application_awaits(organisation_name: str) -> Notice:
    body = f"{organisation_name} has applied to join the market."
    return Notice(NoticeKind.ORGANISATION, "An application awaits you", body, "/organisations")


def application_decided(decision: Decision) -> Notice:
    effect = (
        "Each of your assets can trade once the DNO has approved it."
        if decision.approved
        else "Your assets cannot trade. You may apply again."
    )
    title = f"Your organisation was {decision.status}"
    return Notice(NoticeKind.ORGANISATION, title, effect + _reason(decision), "/organisation")


def assets_await(organisation_name: str, names: Sequence[str]) -> Notice:
    body = f"{organisation_name} asks you to approve {listed(names)}."
    title = f"{counted(len(names), 'asset')} to approve"
    return Notice(NoticeKind.ASSETS, title, body, "/assets")


def assets_decided(decision: Decision, names: Sequence[str]) -> Notice:
    body = f"The DNO {decision.status} {listed(names)}.{_reason(decision)}"
    title = f"{counted(len(names), 'asset')} {decision.status}"
    return Notice(NoticeKind.ASSETS, title, body, "/assets")


def _reason(decision: Decision) -> str:
    return f" The reason given: {decision.reason}" if decision.reason else ""


def listed(names: Sequence[str]) -> str:
    shown = sorted(names)[:MAX_NAMES_SHOWN]
    if more := len(names) - len(shown):
        shown.append(f"{more:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def london(moment: datetime) -> str:
    """Formats a London time with BST or GMT, to tell apart the hour that repeats in October."""
    local = moment.astimezone(LONDON)
    return f"{local:%H:%M %Z} on {long_date(local.date())}"
