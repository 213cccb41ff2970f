"""A market day's inputs, as a scenario folder holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from operator import itemgetter
from typing import Any, Literal, Self

from gridswap.market.calendar import MINUTE, PERIOD, delivery_day, periods_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.weekly_profile import baselines_from
from gridswap_contracts.anm import (
    ConstraintObserved,
    EngagementRow,
    LookAheadIssued,
    MeritOrderIssued,
    SensitivityRow,
)
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.standing_baselines import StandingBaseline
from gridswap_contracts.standing_orders import StandingOrder
from gridswap_contracts.values import Asset, Baseline, Meter, Order, Span

Verb = Literal["submit", "withdraw"]
OrderAction = tuple[datetime, Verb, Order]
OfferAction = tuple[datetime, Verb, int]
"""The number is that of a row of `Scenario.offers`, since several rows may be alike."""


@dataclass(frozen=True, slots=True)
class Submission:
    """Holds an order and its times. A blank `submitted_at` is one second before gate closure."""

    order: Order
    submitted_at: datetime
    withdrawn_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class OfferSubmission:
    """A submission is a new offer, new terms for one, or with a volume of 0, its withdrawal."""

    offer: Offer
    submitted_at: datetime
    withdrawn_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Registration:
    """Holds a resource's owner, and its limits by their names in `Asset`."""

    organisation: str
    limits: Mapping[str, Any] = field(default_factory=dict)
    meters: tuple[Meter, ...] = ()
    """Given only where there are several to net."""


@dataclass(frozen=True, slots=True)
class Unavailability:
    """A seller cannot deliver in this span. With no `declared_at`, it said so before any order."""

    resource_id: str
    span: Span
    declared_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class ReceiverFault:
    """In this span, a resource's webhook receiver answers with `status` instead of 200."""

    resource_id: str
    span: Span
    status: int


@dataclass(frozen=True)
class MeterBatch:
    """Holds readings that arrive together at `received_at`, or as they are taken if it is None."""

    received_at: datetime | None
    series: tuple[MeterSeries, ...]


@dataclass(frozen=True)
class Scenario:
    """A scenario's inputs are in time order, except participants' submissions, in file order.

    A market that trades has `submissions`. A price-ranked one has `offers`.
    """

    name: str
    rulebook: Rulebook
    merit_orders: tuple[MeritOrderIssued, ...]
    look_aheads: tuple[LookAheadIssued, ...]
    submissions: tuple[Submission, ...] = ()
    offers: tuple[OfferSubmission, ...] = ()
    sensitivities: tuple[SensitivityRow, ...] = ()
    baselines: tuple[Baseline, ...] = ()
    observations: tuple[ConstraintObserved, ...] = ()
    engagements: tuple[EngagementRow, ...] = ()
    meters: tuple[MeterBatch, ...] = ()
    registrations: Mapping[str, Registration] = field(default_factory=dict)
    """By resource. One that is left out is an organisation of its own, and has no limits."""
    unavailability: tuple[Unavailability, ...] = ()
    receiver_faults: tuple[ReceiverFault, ...] = ()
    standing_orders: tuple[StandingOrder, ...] = ()
    notes: tuple[str, ...] = ()
    """What the reader assumed or found suspect, for the user to see."""

    @cached_property
    def registered(self) -> Mapping[str, Asset]:
        """Returns each resource that any list flags as registered, with no unavailability."""
        names = {
            row.resource_id: row.resource_name or row.resource_id
            for issue in self.merit_orders
            for row in issue.rows
            if row.registered
        }
        assets = {key: Asset(key, name, key, name) for key, name in names.items()}
        for key in names.keys() & self.registrations.keys():
            owner, limits = self.registrations[key].organisation, self.registrations[key].limits
            assets[key] = Asset(key, names[key], owner, owner, **limits)
            if meters := self.registrations[key].meters:
                first, others = meters[0], meters[1:]
                assets[key] = replace(
                    assets[key],
                    mpan=first.mpan,
                    meter_direction=first.direction,
                    other_meters=others,
                )
        return assets

    def assets(self, at: datetime) -> Mapping[str, Asset]:
        """Returns every registered resource by id, with the unavailability declared by then."""
        declared = [each for each in self.unavailability if (each.declared_at or at) <= at]
        if not declared:
            return self.registered
        assets = dict(self.registered)
        for each in declared:
            asset = assets[each.resource_id]
            assets[each.resource_id] = replace(
                asset, version=asset.version + 1, unavailable=(*asset.unavailable, each.span)
            )
        return assets

    def declaration_times(self) -> list[datetime]:
        """Returns the times at which `assets` changes, in order."""
        return sorted({each.declared_at for each in self.unavailability if each.declared_at})

    def receiver_status(self, resource_id: str, at: datetime) -> int:
        """Returns the HTTP status with which a resource answers an instruction."""
        for fault in self.receiver_faults:
            if fault.resource_id == resource_id and fault.span.start <= at < fault.span.end:
                return fault.status
        return 200

    def order_actions(self) -> list[OrderAction]:
        return [
            (time, verb, self.submissions[row].order)
            for time, verb, row in _actions(self.submissions)
        ]

    def offer_actions(self) -> list[OfferAction]:
        return _actions(self.offers)

    def network_days(self) -> list[date]:
        """Returns the delivery days that have a forecast or an observation, in order."""
        times = {row.period for run in self.look_aheads for row in run.rows}
        beyond_first_period = self.rulebook.look_ahead_block_minutes * MINUTE - PERIOD
        times |= {time + beyond_first_period for time in times}
        return sorted({*map(delivery_day, times | {seen.time for seen in self.observations})})

    def with_profiles(self, profiles: Sequence[StandingBaseline]) -> Self:
        """Adds the baselines that weekly profiles give its days, where none is declared."""
        periods = [start for day in self.network_days() for start in periods_of(day)]
        given = *baselines_from(profiles, periods), *self.baselines
        latest = {(each.period_start, each.resource_id): each for each in given}
        return replace(self, baselines=tuple(latest[key] for key in sorted(latest)))


def _actions(rows: Sequence[Submission | OfferSubmission]) -> list[tuple[datetime, Verb, int]]:
    """Returns submissions and withdrawals in time order, and in file order within one time."""
    actions: list[tuple[datetime, Verb, int]] = []
    for number, row in enumerate(rows):
        actions.append((row.submitted_at, "submit", number))
        if row.withdrawn_at:
            actions.append((row.withdrawn_at, "withdraw", number))
    return sorted(actions, key=itemgetter(0))
