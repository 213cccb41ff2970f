"""The running totals of a study. `_w` is power summed over half hours, so it stands for energy."""

from collections import Counter, defaultdict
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

    def merge(self, more: "Tally") -> None:
        """Adds the totals of other half hours. The indices are not totals, and stay as they are."""
        for name, theirs in vars(more).items():
            if name != "indices":
                totals = getattr(self, name)
                for key, amount in theirs.items():
                    totals[key] += amount

    def _add_side_effects(self, played: Played, untraded: Relief) -> None:
        before_w, after_w = untraded.changes_w, played.relief.changes_w
        for site in (before_w.keys() | after_w.keys()) - played.traders:
            if site.curtailable:
                spared_w = abs(before_w.get(site, 0)) - abs(after_w.get(site, 0))
                (self.free_ride_w if spared_w > 0 else self.harm_w)[site] += abs(spared_w)
