"""Notices that something is wrong with delivery or with the network's feed.

Each states its own times, so that it reads right in whichever order it arrives. As with every
notice, a title never holds a user's text.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from gridswap.market.calendar import delivery_day
from gridswap.market.units import as_mw
from gridswap.wording import counted, long_date, mw
from gridswap_contracts.activity import NoticeKind
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.events import FeedFellSilent, WebhookFailing
from gridswap_contracts.safeguards import SellerFailure
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import FailureCause
from gridswap_registry.rules.notices import Notice, listed, london

DISPATCH_BOARD = "/operator/dispatch"
MONITORING = "/operator/monitoring"
LIVE_CONSTRAINTS = "/constraints"

_SUSPICIONS = {
    "steady_bias": "Baselines were steadily off, in the direction that pays",
    "unmoved_meter": "Delivery was credited although the meter never moved",
}


def webhook_failing(failing: WebhookFailing, name: str) -> Notice:
    others = " This webhook serves the whole organisation, so other assets may be cut off too."
    return Notice(
        NoticeKind.DELIVERY,
        "A webhook is failing",
        f"Instructions are not reaching {name}: {counted(failing.failed_attempts, 'attempt')} in a "
        f"row failed. The last answer: {failing.last_answer.rstrip('.')}."
        + (others if failing.shared else ""),
        "/webhooks",
    )


def event_webhook_failing(failures: int, last: LastAnswer) -> Notice:
    answer = last.error or f"status {last.status_code}"
    return Notice(
        NoticeKind.DELIVERY,
        "Your event webhook is failing",
        f"{counted(failures, 'request')} in a row failed, and each event is tried for a day. The "
        f"last answer: {answer.rstrip('.')}. Instructions are sent separately.",
        "/webhooks/events",
    )


def feed_silent(silent: FeedFellSilent) -> Notice:
    return Notice(
        NoticeKind.NETWORK,
        "A binding constraint's feed is silent",
        f"The ANM last observed {silent.constraint_id} at {london(silent.last_observed_at)}, when "
        f"it needed {mw(as_mw(abs(silent.size_w)))} of relief. Dispatch goes on by that figure "
        "until a new one comes or it lapses.",
        LIVE_CONSTRAINTS,
    )


def seller_failed(failure: SellerFailure, name: str) -> Notice:
    instructed, gives = mw(as_mw(failure.instructed_w)), mw(as_mw(failure.gives_w))
    if failure.cause is FailureCause.UNACKNOWLEDGED:
        fault = f"did not acknowledge an instruction for {instructed} in time"
    elif failure.cause is FailureCause.UNAVAILABLE:
        fault = f"was declared unavailable during an instruction for {instructed}"
    else:
        fault = f"was metered at under half of an instruction for {instructed}"
    if failure.until > failure.failed_at or failure.lifted:
        effect = f"It counts for only {gives} until its run ends or the operator lifts this."
    else:
        effect = "Its run had already ended, but the failure is on its record."
    return Notice(
        NoticeKind.DELIVERY,
        f"A seller failed at {london(failure.failed_at)}",
        f"{name} {fault}. {effect}",
        _failures_in(failure.failed_at),
    )


def fleet_failed(first_at: datetime, fleet: Sequence[Asset]) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        f"{counted(len(fleet), 'seller')} failed at {london(first_at)}",
        f"These assets of {fleet[0].organisation_name} did not do as they were instructed: "
        f"{listed([asset.name for asset in fleet])}. Each failure is on record, with its effect.",
        _failures_in(first_at),
    )


def failure_lifted(failure: SellerFailure, name: str) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        "A seller's failure was lifted",
        f"The market operator lifted the failure of {name} at {london(failure.failed_at)}.",
        _failures_in(failure.failed_at),
    )


def suspended(since: datetime, name: str) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        "An asset's offers are suspended",
        f"After repeated failures in one month, {name} was suspended at {london(since)}. It "
        "cannot offer until the market operator lifts that.",
        _failures_in(since),
    )


def suspension_lifted(since: datetime, name: str) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        "An asset's suspension was lifted",
        f"The market operator lifted the suspension that {name} had from {london(since)}.",
        _failures_in(since),
    )


def baselines_flagged(day: date, kind: str, names: Sequence[str]) -> Notice:
    return Notice(
        NoticeKind.DELIVERY,
        f"Baseline warnings for {long_date(day)}",
        f"{_SUSPICIONS[kind]}, at {listed(names)}.",
        f"{MONITORING}?month={day:%Y-%m}",
    )


def for_operator(notice: Notice) -> Notice:
    """Returns a seller's notice with a link to the operator's own page on the matter."""
    page, mark, query = notice.path.partition("?")
    own_page = {"/webhooks": DISPATCH_BOARD, "/failures": MONITORING}[page]
    return replace(notice, path=own_page + mark + query)


def _failures_in(moment: datetime) -> str:
    return f"/failures?month={delivery_day(moment):%Y-%m}"
