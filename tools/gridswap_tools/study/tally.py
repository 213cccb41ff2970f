"""The running totals of a study. `_w` is power summed over half hours, so it stands for energy."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from gridswap_contracts.vocabulary import Activity
from gridswap_tools.study.half_hours import HalfHour
from gridswap_tools.study.network import Constraint, Site
from gridswap_tools.study.played import Played
from gridswap_tools.study.walk import Relief


class Tally:
    """A tally holds one design's running totals."""

    def __init__(self) -> None:
        self.moved_w: Counter[tuple[Site, Constraint, str, Activity, Decimal]] = Counter()
        """By site, constraint, month, activity and cost."""
        self.unrelieved_w: Counter[Constraint] = Counter()
        self.paid_gbp: dict[Site | None, Decimal] = defaultdict(Decimal)
        self.received_gbp: dict[Site, Decimal] = defaultdict(Decimal)
        self.payments_gbp: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
        """By constraint and month."""
        self.bought_wmin: Counter[Site] = Counter()
        self.free_ride_w: Counter[Site] = Counter()
        self.harm_w: Counter[Site] = Counter()
        self.indices: dict[Site, list[tuple[date, Fraction]]] = defaultdict(list)
        """Each value, and the day from which it is in force."""

    def add(self, half_hour: HalfHour, played: Played, untraded: Relief) -> None:
        """Adds a half hour.

        `untraded` is what the same day's master list would have done with no market.
        """
        month, relief = half_hour.month, played.relief
        for constraint, response, volume_w in relief.moves:
            self.moved_w[response.site, constraint, month, response.activity, response.cost] += (
                volume_w
            )
        for constraint, band in half_hour.limits.items():
            if left_w := band.overload_w(relief.flows_uw[constraint]):
                self.unrelieved_w[constraint] += abs(left_w)
        for payer, payee, constraint_id, gbp in played.payments:
            self.paid_gbp[payer] += gbp
            self.received_gbp[payee] += gbp
            self.payments_gbp[constraint_id, month] += gbp
        for buyer, wmin in played.bought_wmin.items():
            self.bought_wmin[buyer] += wmin
        if relief is not untraded:
            self._add_side_effects(played, untraded)

    def _add_side_effects(self, played: Played, untraded: Relief) -> None:
        before_w, after_w = untraded.changes_w, played.relief.changes_w
        for site in (before_w.keys() | after_w.keys()) - played.traders:
            if site.curtailable:
                spared_w = abs(before_w.get(site, 0)) - abs(after_w.get(site, 0))
                (self.free_ride_w if spared_w > 0 else self.harm_w)[site] += abs(spared_w)


@dataclass
class Strain:
    """A strain is the relief that one constraint needs, which is the same under every design."""

    half_hours: int = 0
    peak_w: int = 0
    overload_w: int = 0
    short_half_hours: int = 0
    shortfall_w: int = 0
    """What is left when every curtailable site that can help is off."""
    shortfall_after_offers_w: int = 0
    """What would be left of that, if every offer were then taken as well."""
    saved_if_lifted: Counter[Decimal] = field(default_factory=Counter)
    """By cost: what last in, first out would not curtail, were this the one limit to go."""
