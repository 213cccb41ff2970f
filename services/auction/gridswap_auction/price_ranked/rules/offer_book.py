"""Standing offers, and the notice rule: nothing changes in a period that is about to start."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from gridswap.market.calendar import iso
from gridswap.market.merit_order import MeritOrder
from gridswap.market.rulebook import Rulebook
from gridswap_auction.price_ranked.rules.checks import Span, over_value, refusal
from gridswap_auction.rules.admission import Refusal
from gridswap_auction.rules.notice import first_open_period
from gridswap_contracts.price_ranked import Offer, OfferResult
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import OrderStatus, RefusalCode


class OfferBook:
    """Holds every version of each offer, oldest first. A version keeps its place in `versions`."""

    def __init__(self, rulebook: Rulebook, versions: Iterable[OfferResult] = ()) -> None:
        self._rulebook = rulebook
        self.versions: list[OfferResult] = []
        self._places: dict[str, list[int]] = defaultdict(list)
        for version in versions:
            self._add(version)

    def submit(
        self,
        master: MeritOrder,
        assets: Mapping[str, Asset] | None,
        offer: Offer,
        now: datetime,
        suspended: Container[str] = (),
    ) -> int:
        """Returns the place of its result. An id used before is a change; with no volume, an end.

        A refused change leaves the earlier terms as they were.
        """
        earlier = self._last(offer.resource_id, offer.offer_id, OrderStatus.OPEN)
        if earlier is not None and self.versions[earlier].offer == offer:
            return earlier
        if not offer.volume_mw:
            withdrawn = self.withdraw(offer.resource_id, offer.offer_id, now)
            if withdrawn is not None:
                return withdrawn

        opens = first_open_period(self._rulebook, now)
        start = max(offer.start, opens)
        fault = refusal(master, assets, offer, suspended)
        if not fault and start < offer.end:
            fault = over_value(master, (start, offer.end, offer), self._other_offers(offer))
        # A change may ask for an end sooner than notice allows. The offer then ends when it can.
        elif not fault and (earlier is None or self.versions[earlier].offer.end <= opens):
            why = f"It ends at {iso(offer.end)}, and notice allows nothing before {iso(opens)}."
            fault = Refusal(RefusalCode.GATE_CLOSED, why)
        if fault:
            return self._add(OfferResult(offer, OrderStatus.REFUSED, None, None, *fault))

        if earlier is not None:
            self._end(earlier, OrderStatus.REPLACED, now)
        # Notice may have been shortened since they ended, and two versions must never overlap.
        for place in self._places[offer.resource_id]:
            if self.versions[place].offer.offer_id == offer.offer_id:
                self.versions[place] = _cut(self.versions[place], opens)
        why = f"Notice allows these terms only from {iso(opens)}." if start > offer.start else ""
        opened = OfferResult(offer, OrderStatus.OPEN, start, offer.end, None, why)
        return self._add(_cut(opened, offer.end))

    def withdraw(self, resource_id: str, offer_id: str, now: datetime) -> int | None:
        """Returns the place of the version withdrawn, now or before. None if there is no such."""
        place = self._last(resource_id, offer_id, OrderStatus.OPEN)
        if place is None:
            return self._last(resource_id, offer_id, OrderStatus.WITHDRAWN)
        return self._end(place, OrderStatus.WITHDRAWN, now)

    def binding(self, period_start: datetime) -> list[Offer]:
        return [
            offer for since, until, offer in _spans(self.versions) if since <= period_start < until
        ]

    def _add(self, version: OfferResult) -> int:
        self._places[version.offer.resource_id].append(len(self.versions))
        self.versions.append(version)
        return len(self.versions) - 1

    def _last(self, resource_id: str, offer_id: str, status: OrderStatus) -> int | None:
        for place in reversed(self._places[resource_id]):
            version = self.versions[place]
            if version.offer.offer_id == offer_id and version.status is status:
                return place
        return None

    def _other_offers(self, offer: Offer) -> list[Span]:
        own = (self.versions[place] for place in self._places[offer.resource_id])
        return _spans(each for each in own if each.offer.offer_id != offer.offer_id)

    def _end(self, place: int, status: OrderStatus, now: datetime) -> int:
        version = _cut(self.versions[place], first_open_period(self._rulebook, now))
        why = f"{status.capitalize()} at {iso(now)}."
        if version.binds_until:
            why += f" It binds until {iso(version.binds_until)}."
        self.versions[place] = replace(version, status=status, explanation=why)
        return place


def _cut(version: OfferResult, end: datetime) -> OfferResult:
    if version.binds_from and version.binds_until and version.binds_from < end:
        return replace(version, binds_until=min(version.binds_until, end))
    return replace(version, binds_from=None, binds_until=None)


def _spans(versions: Iterable[OfferResult]) -> list[Span]:
    return [
        (each.binds_from, each.binds_until, each.offer)
        for each in versions
        if each.binds_from and each.binds_until
    ]
