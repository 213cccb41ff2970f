"""Tells, in a few lines, what happened in a market day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, price_text
from gridswap_cli.outcome import Outcome
from gridswap_cli.scenario import Scenario
from gridswap_contracts.vocabulary import SettlementStatus

MOST_NAMED = 3


def story(scenario: Scenario, outcome: Outcome, *, auction_only: bool) -> Iterator[tuple[str, str]]:
    """Each line has a heading and a sentence."""
    yield "Orders", _tally(len(outcome.orders), "order", (r.status for r in outcome.orders))
    traded_w = sum(each.trade.volume_w for each in outcome.trades)
    traded_mwh = Decimal(traded_w * PERIOD_MINUTES) / WATT_MINUTES_PER_MWH
    yield (
        "Gate closure",
        f"{_count(len(outcome.trades), 'trade')} for {traded_mwh:,.3f} MWh, under matching "
        f"{scenario.rulebook.matching}. The merit order changes in "
        f"{_count(len(outcome.traded_lists), 'period')}.",
    )
    if auction_only:
        return

    verdicts = (f"cancelled ({t.reason})" if t.reason else "stood" for t in outcome.trades)
    yield "Verification", _tally(len(outcome.trades), "trade", verdicts)
    statuses = (each.status.lower() for each in outcome.instructions)
    yield "Dispatch", _tally(len(outcome.instructions), "signed webhook", statuses)

    measured = [each for each in outcome.settlements if each.delivered_mwh is not None]
    instructed = sum(each.instructed_mwh for each in measured)
    delivered = sum(each.delivered_mwh or 0 for each in measured)
    yield "Delivery", f"{delivered:,.3f} MWh delivered, of {instructed:,.3f} MWh instructed."
    statuses = (each.status for each in outcome.settlements)
    if any(each.status is not SettlementStatus.SETTLED for each in outcome.settlements):
        yield "Missing data", _tally(len(outcome.settlements), "trade", statuses)
    yield "Settlement", _payments(scenario, outcome)
    if flagged := sum(each.readings for each in outcome.flagged_readings):
        yield (
            "Meters",
            f"{_count(flagged, 'reading')} far above capacity: see flagged_readings.csv.",
        )
    if warned := len(outcome.baseline_warnings):
        yield "Baselines", f"{_count(warned, 'warning')} of bias: see baseline_warnings.csv."


def _payments(scenario: Scenario, outcome: Outcome) -> str:
    names = {r.resource_id: r.resource_name for m in scenario.merit_orders for r in m.rows}
    earned: dict[str, Decimal] = defaultdict(Decimal)
    for each in outcome.settlements:
        paid = (each.availability_gbp or 0) + (each.utilisation_gbp or 0)
        earned[each.trade.seller.resource_id] += paid
    sellers = sorted(earned, key=lambda seller: -earned[seller])
    parts = [f"{price_text(earned[s])} to {names[s] or s}" for s in sellers[:MOST_NAMED]]
    if rest := sellers[MOST_NAMED:]:
        others = _count(len(rest), "other seller")
        parts.append(f"{price_text(sum((earned[s] for s in rest), Decimal(0)))} to {others}")
    total = f"Buyers pay {price_text(sum(earned.values(), Decimal(0)))}"
    return f"{total}: {'; '.join(parts)}." if parts else f"{total}."


def _tally(total: int, noun: str, kinds: Iterable[str]) -> str:
    parts = [f"{n:,} {kind.replace('_', ' ')}" for kind, n in Counter(kinds).most_common()]
    return f"{_count(total, noun)}: {', '.join(parts)}." if parts else f"No {noun}s."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
