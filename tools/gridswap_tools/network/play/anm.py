"""A stand-in ANM. It knows its measurements, its factors and the list in force, and no more."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridswap.market.calendar import MINUTE
from gridswap.market.units import WATTS_PER_KW, as_kw
from gridswap_contracts.anm import ConstraintObserved, EngagementRow, MeritOrderRow
from gridswap_contracts.vocabulary import ContractType, EngagementType, Role, Unit
from gridswap_tools.network.play.curtailing import Lot, Watts, curtailed_w, overloads_w
from gridswap_tools.study.network import MILLION, Study

# As in real schemes, a site is not curtailed for a branch that it hardly affects.
LEAST_FACTOR = 0.05
# It aims this share below a limit, so that what its factors get wrong seldom takes it over.
MARGIN = 0.002
# It reports a size rounded up by this share of the limit, and so need not report every ripple.
RIPPLE = 0.0005
# Thirty minutes of silence about a binding constraint would raise an alert.
REPEAT_AFTER = 20 * MINUTE

_SIGN = {ContractType.GENERATION: +1, ContractType.DEMAND: -1}
_ENGAGEMENT = {+1: EngagementType.GENERATION, -1: EngagementType.DEMAND}


class Measurement(NamedTuple):
    flows_w: Watts
    """Each constraint's flow, which is positive where generation causes it."""
    limits_w: Watts
    """The size at which each flow would load its branch to 100%."""
    free_w: NDArray[np.int64]
    """What each site would export if the ANM let it go."""
    moved_w: NDArray[np.int64]
    """The change in export that each site is making as a seller."""


class Anm:
    def __init__(self, study: Study) -> None:
        self._constraint_ids = [each.constraint_id for each in study.constraints]
        self._column = {site.site_id: column for column, site in enumerate(study.sites)}
        self._factors = listed_factors(study)
        self._reported: dict[str, tuple[datetime, int]] = {}
        self._engaged_w: Counter[tuple[str, str, int]] = Counter()
        self.changes_w = np.zeros(len(study.sites), np.int64)
        """The change that it has made to each site's export."""

    def observations(self, time: datetime, measured: Measurement) -> list[ConstraintObserved]:
        """Returns the news of each constraint's size: the relief that it needs from everyone."""
        flows_w = measured.flows_w - (self.changes_w + measured.moved_w) @ self._factors
        sizes_w = overloads_w(flows_w, aims_w(measured.limits_w))
        news = []
        for name, size_w, limit_w in zip(
            self._constraint_ids, sizes_w, measured.limits_w, strict=True
        ):
            last_at, last_w = self._reported.get(name, (time, 0))
            ripple_w = max(WATTS_PER_KW, RIPPLE * limit_w)
            if size_w * last_w > 0 and 0 <= abs(last_w) - abs(size_w) <= 2 * ripple_w:
                if time - last_at < REPEAT_AFTER:
                    continue
            elif size_w or last_w:
                kw = ceil((abs(size_w) + ripple_w) / WATTS_PER_KW)
                last_w = int(np.sign(size_w)) * kw * WATTS_PER_KW
            else:
                continue
            self._reported[name] = time, last_w
            news.append(ConstraintObserved(time=time, constraint_id=name, size_kw=as_kw(last_w)))
        return news

    def endings(self, time: datetime) -> list[ConstraintObserved]:
        """Returns the observations that end every constraint, when there is no more to measure."""
        return [
            ConstraintObserved(time=time, constraint_id=name, size_kw=as_kw(0))
            for name, (_, size_w) in self._reported.items()
            if size_w
        ]

    def curtail(
        self, time: datetime, measured: Measurement, rows: Sequence[MeritOrderRow]
    ) -> list[EngagementRow]:
        """Curtails for whatever the sellers have left, and returns the engagements that changed."""
        listed = self.lots(rows, measured.free_w)
        flows_w = measured.flows_w - self.changes_w @ self._factors
        lots = [lot for _, lot in listed]
        cuts_w = curtailed_w(lots, flows_w, aims_w(measured.limits_w))
        wanted_w: Counter[tuple[str, str, int]] = Counter()
        for (row, lot), cut_w in zip(listed, cuts_w, strict=True):
            wanted_w[row.resource_id, row.contract_id, lot.sign] += cut_w
        news = []
        for key in sorted(wanted_w.keys() | self._engaged_w.keys()):
            resource_id, contract_id, sign = key
            column, now_w, before_w = self._column[resource_id], wanted_w[key], self._engaged_w[key]
            can_stay = now_w and before_w <= sign * measured.free_w[column]
            if abs(now_w - before_w) < (WATTS_PER_KW if can_stay else 1):
                continue
            self._engaged_w[key] = now_w
            self.changes_w[column] -= sign * (now_w - before_w)
            news.append(
                EngagementRow(
                    resource_id=resource_id,
                    contract_id=contract_id,
                    type=_ENGAGEMENT[sign],
                    curtailment=as_kw(now_w),
                    units=Unit.KW,
                    timestamp=time,
                )
            )
        return news

    def lots(
        self, rows: Sequence[MeritOrderRow], free_w: Iterable[int]
    ) -> list[tuple[MeritOrderRow, Lot]]:
        """Returns the rows that it can curtail, in order.

        Each row lowers its site's ceiling by its value. So a contract's last row holds the first
        watts of its output, and a row above what the site is producing gives nothing.
        """
        exports_w, lots = list(map(int, free_w)), []
        below_w: Counter[str] = Counter()
        for row in reversed(rows):
            sign = _SIGN.get(row.contract_operation_type)
            if sign is None or row.role is Role.SELLER:
                continue
            column, value_w = self._column[row.resource_id], int(row.value * WATTS_PER_KW)
            room_w = min(value_w, sign * exports_w[column] - below_w[row.contract_id])
            below_w[row.contract_id] += value_w
            if room_w > 0:
                lots.append((row, Lot(sign, room_w, self._factors[column])))
        return lots[::-1]


def listed_factors(study: Study) -> NDArray[np.float64]:
    """Returns the factors that the ANM acts on and publishes, with a row for each site."""
    factors = study.millionths / MILLION
    return np.where(abs(factors) >= LEAST_FACTOR, factors, 0)


def aims_w(limits_w: Watts) -> Watts:
    return np.maximum(limits_w, 0) * (1 - MARGIN)
