"""Tells, in a few lines, what happened in a market day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from gridswap.market.calendar import LONDON
from gridswap.market.units import period_mwh, price_text
from gridswap.tables.faults import listed
from gridswap.wording import counted
from gridswap_contracts.vocabulary import FailureCause, SettlementStatus
from gridswap_tools.clearing.inputs import factors_of
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.results.relief import sold_relief_w
from gridswap_tools.scenario.inputs import Scenario

MOST_NAMED = 3
FAILED_BY = {
    FailureCause.UNACKNOWLEDGED: "did not acknowledge its instruction",
    FailureCause.UNDER_DELIVERY: "gave under half of its instruction",
    FailureCause.UNAVAILABLE: "was declared unavailable while instructed",
}

Line = tuple[str, str]
"""A heading and a sentence."""


def trading_story(scenario: Scenario, outcome: Outcome, auction_only: bool) -> Iterator[Line]:
    yield "Orders", _tally(len(outcome.orders), "order", (r.status for r in outcome.orders))
    traded_mwh = period_mwh(sum(each.trade.volume_w for each in outcome.trades))
    relief = ""
    if scenario.sensitivities:
        relief_w = sold_relief_w((each.trade for each in outcome.trades), factors_of(scenario))
        relief = f" ({period_mwh(relief_w):,.3f} MWh of relief)"
    yield (
        "Gate closure",
        f"{counted(len(outcome.trades), 'trade')} for {traded_mwh:,.3f} MWh{relief}, "
        f"under matching {scenario.rulebook.matching}. The merit order changes in "
        f"{counted(len(outcome.traded_lists), 'period')}.",
    )
    if related := sum(each.trade.related_parties for each in outcome.trades):
        yield (
            "Related parties",
            f"One organisation is on both sides of {counted(related, 'trade')}.",
        )
    if auction_only:
        return

    verdicts = (
        f"cancelled ({t.cause or t.reason})" if t.reason else "stood" for t in outcome.trades
    )
    yield "Verification", _tally(len(outcome.trades), "trade", verdicts)
    yield from _delivery(scenario, outcome, "Buyers pay")


def price_ranked_story(scenario: Scenario, outcome: Outcome, auction_only: bool) -> Iterator[Line]:
    yield "Offers", _tally(len(outcome.offers), "row", (r.status for r in outcome.offers))
    yield "Ranking", _rankings(outcome)
    if auction_only:
        return

    yield from _delivery(scenario, outcome, "The network operator pays")
    costs: dict[str, Decimal] = defaultdict(Decimal)
    for cost in outcome.constraint_costs:
        costs[cost.constraint_id] += cost.cost_gbp
    if costs:
        yield "Constraints", f"{_largest(costs, 'on', str, 'other constraint')}."


def _rankings(outcome: Outcome) -> str:
    if not (sizes_mw := {(p.constraint_id, p.period_start): p.size_mw for p in outcome.ranking}):
        return "Nothing was ranked: no constraint in kW was forecast that any site could relieve."
    offered_mw: dict[tuple[str, datetime], Decimal] = defaultdict(Decimal)
    for place in outcome.ranking:
        if place.offer_id:
            offered_mw[place.constraint_id, place.period_start] += place.volume_mw * place.factor
    covered = sum(offered_mw[key] >= size_mw for key, size_mw in sizes_mw.items())
    constraints, periods = (len(set(part)) for part in zip(*sizes_mw, strict=True))
    return (
        f"{counted(len(sizes_mw), 'ranking')}, for {counted(constraints, 'constraint')} in "
        f"{counted(periods, 'period')}. Offers alone cover the forecast in {covered:,} of them."
    )


def _delivery(scenario: Scenario, outcome: Outcome, who_pays: str) -> Iterator[Line]:
    statuses = (each.status.lower() for each in outcome.instructions)
    yield "Dispatch", _tally(len(outcome.instructions), "signed webhook", statuses)

    yield from _fallbacks(scenario, outcome)

    measured = [each for each in outcome.settlements if each.delivered_mwh is not None]
    instructed = sum(each.instructed_mwh for each in measured)
    delivered = sum(each.delivered_mwh or 0 for each in measured)
    yield "Delivery", f"{delivered:,.3f} MWh delivered, of {instructed:,.3f} MWh instructed."
    statuses = (each.status for each in outcome.settlements)
    if any(each.status is not SettlementStatus.SETTLED for each in outcome.settlements):
        yield "Missing data", _tally(len(outcome.settlements), "trade", statuses)
    yield "Settlement", _payments(scenario, outcome, who_pays)
    if flagged := sum(each.readings for each in outcome.flagged_readings):
        yield (
            "Meters",
            f"{counted(flagged, 'reading')} far above capacity: see flagged_readings.csv.",
        )
    if small := sorted({each.resource_id for each in outcome.small_readings}):
        yield (
            "Meters",
            f"Readings far too small for their baseline were counted at {listed(small)}: "
            "check their unit.",
        )
    if warned := len(outcome.baseline_warnings):
        yield "Baselines", f"{counted(warned, 'warning')}: see baseline_warnings.csv."
    if outcome.alerts:
        alerts = _tally(len(outcome.alerts), "alert", (each.kind for each in outcome.alerts))
        yield "Alerts", f"{alerts} See alerts.csv."


def _fallbacks(scenario: Scenario, outcome: Outcome) -> Iterator[Line]:
    def named(resource_ids: Sequence[str]) -> str:
        names = [scenario.registered[each].name for each in resource_ids[:MOST_NAMED]]
        rest = resource_ids[MOST_NAMED:]
        return ", ".join(names) + (f" and {counted(len(rest), 'other')}" if rest else "")

    for each in outcome.fallbacks[:MOST_NAMED]:
        failure = each.failure
        sentences = [
            f"{named([failure.resource_id])} {FAILED_BY[failure.cause]} "
            f"({failure.failed_at.astimezone(LONDON):%d %b %H:%M %Z})."
        ]
        if failure.until <= failure.failed_at:
            sentences.append("Its run was over by then.")
        else:
            sentences.append(f"Called instead: {named(each.called_instead) or 'nobody'}.")
        if each.returned_buyers:
            sentences.append(f"Back in their places: {named(each.returned_buyers)}.")
        yield "Fallback", " ".join(sentences)
    if rest := outcome.fallbacks[MOST_NAMED:]:
        yield "Fallback", f"{counted(len(rest), 'more failure')}: see failures.csv."
    if outcome.suspensions:
        suspended = named([each.resource_id for each in outcome.suspensions])
        yield "Suspended", f"{suspended}, after three failures in a month."


def _payments(scenario: Scenario, outcome: Outcome, who_pays: str) -> str:
    names = {r.resource_id: r.resource_name for m in scenario.merit_orders for r in m.rows}
    earned: dict[str, Decimal] = defaultdict(Decimal)
    for each in outcome.settlements:
        if paid := (each.availability_gbp or 0) + (each.utilisation_gbp or 0):
            earned[each.trade.seller.resource_id] += paid
    total = f"{who_pays} {price_text(sum(earned.values(), Decimal(0)))}"
    sellers = _largest(earned, "to", lambda seller: names[seller] or seller, "other seller")
    return f"{total}: {sellers}." if sellers else f"{total}."


def _largest(
    amounts: Mapping[str, Decimal], link: str, name: Callable[[str], str], noun: str
) -> str:
    """Lists amounts as in "£45.00 to Y; £20.00 to X", summing all but the first few."""
    keys = sorted(amounts, key=lambda key: -amounts[key])
    parts = [(amounts[key], name(key)) for key in keys[:MOST_NAMED]]
    if rest := keys[MOST_NAMED:]:
        parts.append((sum((amounts[key] for key in rest), Decimal(0)), counted(len(rest), noun)))
    return "; ".join(f"{price_text(amount)} {link} {whom}" for amount, whom in parts)


def _tally(total: int, noun: str, kinds: Iterable[str]) -> str:
    parts = [f"{n:,} {kind.replace('_', ' ')}" for kind, n in Counter(kinds).most_common()]
    return f"{counted(total, noun)}: {', '.join(parts)}." if parts else f"No {noun}s."
