"""Gathers what the safeguards did in a run: failures with their fallback, and alerts."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from gridswap.market.calendar import iso
from gridswap.market.units import mw_text
from gridswap.wording import counted
from gridswap_contracts import events
from gridswap_contracts.safeguards import SellerFailure, Suspension
from gridswap_tools.replay.platform import Platform
from gridswap_tools.results.fallback import fallbacks
from gridswap_tools.results.outcome import Alert, Outcome


def with_safeguards(platform: Platform, outcome: Outcome) -> Outcome:
    verified = [trade for each in platform.heard(events.TradesVerified) for trade in each.trades]
    returned = [trade for each in platform.heard(events.BuyersReturned) for trade in each.trades]
    instructions = [each.instruction for each in outcome.instructions]
    return replace(
        outcome,
        fallbacks=tuple(fallbacks(_failures(platform), instructions, verified, returned)),
        suspensions=tuple(_suspensions(platform)),
        alerts=tuple(sorted(_alerts(platform), key=attrgetter("time", "kind", "subject"))),
    )


def _failures(platform: Platform) -> list[SellerFailure]:
    heard = (failure for each in platform.heard(events.SellersFailed) for failure in each.failures)
    latest = {each.failure_id: each for each in sorted(heard, key=attrgetter("version"))}
    return sorted(latest.values(), key=attrgetter("failed_at", "resource_id"))


def _suspensions(platform: Platform) -> list[Suspension]:
    heard = (each.suspension for each in platform.heard(events.SuspensionChanged))
    in_order = sorted(heard, key=attrgetter("suspended_at", "resource_id", "version"))
    return list({(each.resource_id, each.suspended_at): each for each in in_order}.values())


def _alerts(platform: Platform) -> Iterator[Alert]:
    for time, hook in platform.heard_with_times(events.WebhookFailing):
        attempts = counted(hook.failed_attempts, "failed attempt")
        detail = f"{attempts}; the last answer was: {hook.last_answer}"
        yield Alert(time, "webhook_failing", hook.resource_id, detail)
    for time, feed in platform.heard_with_times(events.FeedFellSilent):
        detail = (
            f"last observed at {iso(feed.last_observed_at)}, needing {mw_text(abs(feed.size_w))}"
        )
        yield Alert(time, "feed_silent", feed.constraint_id, detail)
