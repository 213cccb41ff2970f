"""What the report says under either design: instructions, delivery and what sellers earn."""

from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from functools import cached_property
from operator import attrgetter

from gridswap.market.calendar import MINUTE, delivery_day
from gridswap_contracts.safeguards import Suspension
from gridswap_contracts.values import BaselineWarning, Settlement, Trade
from gridswap_contracts.vocabulary import InstructionStatus, SettlementStatus
from gridswap_tools.report.figures.accounts import Account, Heading, accounts_by, total
from gridswap_tools.report.figures.selection import Selection, first, largest
from gridswap_tools.report.figures.sites import Sites
from gridswap_tools.results.fallback import Fallback
from gridswap_tools.results.outcome import Alert, InstructionOutcome, Outcome
from gridswap_tools.scenario.inputs import Scenario

CHARTED_DAYS = 3


class DayFigures:
    def __init__(self, scenario: Scenario, outcome: Outcome, *, auction_only: bool) -> None:
        self._scenario = scenario
        self._outcome = outcome
        self._observations = () if auction_only else scenario.observations
        self._observation_lifetime = scenario.rulebook.observation_lifetime_minutes * MINUTE
        self.sites = Sites(scenario.merit_orders)
        self.instruction_counts = Counter(sent.status for sent in outcome.instructions)
        self.total = total(outcome.settlements)

    def delivery_by_day(self) -> Selection[tuple[date, dict[datetime, Account]]]:
        days: dict[date, dict[datetime, Account]] = {}
        by_period = accounts_by(attrgetter("period_start"), self._outcome.settlements)
        for start, account in sorted(by_period.items()):
            if account.instructed_mwh:
                days.setdefault(delivery_day(start), {})[start] = account
        return largest(
            list(days.items()),
            lambda day: sum(account.instructed_mwh for account in day[1].values()),
            CHARTED_DAYS,
        )

    @cached_property
    def sellers(self) -> list[tuple[str, Account]]:
        return self._by_payment(lambda trade: trade.seller.resource_id)

    @cached_property
    def called_sellers(self) -> list[tuple[str, Account]]:
        """Returns the sellers that were called, the most instructed first."""
        called = (entry for entry in self.sellers if entry[1].instructed_mwh)
        return sorted(called, key=lambda entry: entry[1].instructed_mwh, reverse=True)

    @cached_property
    def awaiting_data(self) -> Selection[Settlement]:
        return self._settlements(SettlementStatus.AWAITING_DATA)

    @cached_property
    def settled_without_data(self) -> Selection[Settlement]:
        return self._settlements(SettlementStatus.SETTLED_WITHOUT_DATA)

    def instructions(self) -> Selection[InstructionOutcome]:
        """Selects the instructions to show. If not all fit, the unacknowledged ones are kept."""
        return largest(
            self._outcome.instructions, lambda sent: sent.status != InstructionStatus.ACKNOWLEDGED
        )

    def fallbacks(self) -> Selection[Fallback]:
        return first(self._outcome.fallbacks)

    def suspensions(self) -> Selection[Suspension]:
        return first(self._outcome.suspensions)

    def baseline_warnings(self) -> Selection[BaselineWarning]:
        return first(self._outcome.baseline_warnings)

    def alerts(self) -> Selection[Alert]:
        return first(self._outcome.alerts)

    def _by_payment(self, heading: Callable[[Trade], Heading]) -> list[tuple[Heading, Account]]:
        accounts = accounts_by(heading, self._outcome.settlements)
        return sorted(accounts.items(), key=lambda entry: entry[1].paid_gbp, reverse=True)

    def _settlements(self, status: SettlementStatus) -> Selection[Settlement]:
        chosen = [settled for settled in self._outcome.settlements if settled.status is status]
        return largest(chosen, attrgetter("instructed_mwh"))
