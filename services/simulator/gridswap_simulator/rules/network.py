"""The invented network as its ANM sees it: a merit order, and each trial day's constraints."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from gridswap.market.calendar import PERIOD, london_moment
from gridswap.market.relief import CURTAILED_TYPE
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.anm import LookAheadRow, MeritOrderRow, SensitivityRow
from gridswap_contracts.fields import MAX_ID_LENGTH
from gridswap_contracts.simulation import TrialName
from gridswap_contracts.vocabulary import Direction, Role, Unit
from gridswap_simulator.rules.counterparties import BYSTANDER, INVENTED_ASSETS, InventedAsset
from gridswap_simulator.rules.invented_sites import (
    DEMAND,
    FLEXIBLE,
    GENERATION,
    TRADING_FACTORS,
    Generator,
)
from gridswap_simulator.rules.trials import StartedTrial

Sites = Sequence[MeritOrderRow]


@dataclass(frozen=True)
class Peak:
    """A constraint's sizes are shares of all that can be curtailed, so it suits any market."""

    constraint_id: str
    direction: Direction
    starts: time
    percents: tuple[int, ...]

    def periods(self, day: date) -> list[datetime]:
        first = london_moment(day, self.starts)
        return [first + n * PERIOD for n in range(len(self.percents))]

    def forecast_kw(self, sites: Sites, day: date) -> dict[datetime, Decimal]:
        """Returns the forecast size by period, or nothing if no site can be curtailed that way."""
        kind = CURTAILED_TYPE[self.direction]
        total_kw = sum(
            site.value
            for site in sites
            if site.contract_operation_type is kind and site.role is not Role.SELLER
        )
        sign = 1 if self.direction is Direction.EXCESS_GENERATION else -1
        return {
            period: sign * Decimal(total_kw) * percent / 100
            for period, percent in zip(self.periods(day), self.percents, strict=True)
            if total_kw
        }


MIDDAY = Peak("INVENTED-EXPORT", Direction.EXCESS_GENERATION, time(12), (45, 65, 75, 50))
EVENING = Peak("INVENTED-IMPORT", Direction.EXCESS_DEMAND, time(17, 30), (75, 50))
PEAKS = (MIDDAY, EVENING)

# Every other resource has factor 1. These are far enough from it to change the ranking.
RANKED_FACTORS = {
    "LARKFIELD": "0.95",
    "CURLEW": "0.8",
    "SEDGEBECK": "0.5",
    "BATTERY": "0.9",
    "COLDSTORE": "0.75",
    "PUMPS": "0.6",
    "DAIRY": "0.4",
}

BIGGER_BY = Decimal("1.5")
SWITCHED_AWAY = "INVENTED-BATTERY"
SWITCHING_NOTIFIED = time(9)


def sensitivities(rulebook: Rulebook) -> tuple[SensitivityRow, ...]:
    factors = RANKED_FACTORS if rulebook.price_ranked else TRADING_FACTORS
    return tuple(
        SensitivityRow(
            constraint_id=MIDDAY.constraint_id,
            resource_id=f"INVENTED-{site}",
            factor=Decimal(factor),
        )
        for site, factor in factors.items()
    )


def contract_id(resource_id: str) -> str:
    return f"K-{resource_id}" if len(resource_id) <= MAX_ID_LENGTH - 2 else resource_id


def merit_order(qualified: Iterable[Mapping[str, Any]], *, reordered: bool) -> list[MeritOrderRow]:
    """Returns the merit order.

    `qualified` holds the registry's details of each asset that may trade.
    """
    invented_ids = {*INVENTED_ASSETS, BYSTANDER.resource_id}
    real = [_row(details) for details in qualified if details["reference"] not in invented_ids]
    invented = [_invented_row(asset) for asset in INVENTED_ASSETS.values()]
    real_buyers = [row for row in real if row.role is Role.BUYER]
    first, *others = sorted(
        (row for row in invented if row.role is Role.BUYER), key=lambda row: -row.value
    )
    buyers = [*real_buyers, *others[::-1], first] if reordered else [first, *real_buyers, *others]
    bystander = _invented_row(BYSTANDER).model_copy(
        update={"role": Role.NOT_APPLICABLE, "registered": False}
    )
    rows = (*buyers, bystander, *(row for row in (*invented, *real) if row.role is Role.SELLER))
    return [row.model_copy(update={"order": order}) for order, row in enumerate(rows, 1)]


def _invented_row(asset: InventedAsset) -> MeritOrderRow:
    row = _row(asset.details())
    if isinstance(asset.site, Generator):
        return row
    return row.model_copy(update={"value": Decimal(asset.site.kw)})


def _row(details: Mapping[str, Any]) -> MeritOrderRow:
    export_kw, import_kw = (Decimal(details[f"{way}_capacity_kw"]) for way in ("export", "import"))
    if details["der_type"] == "storage" and not details["curtailable"]:
        kind, kw = FLEXIBLE, max(export_kw, import_kw)
    elif not export_kw or (import_kw and details["der_type"] == "demand"):
        kind, kw = DEMAND, import_kw
    else:
        kind, kw = GENERATION, export_kw
    return MeritOrderRow(
        order=1,
        resource_id=details["reference"],
        contract_id=contract_id(details["reference"]),
        resource_name=details["name"],
        contract_operation_type=kind,
        value=kw,
        units=Unit.KW,
        mec_kw=export_kw,
        mic_kw=import_kw,
        role=Role.BUYER if details["curtailable"] else Role.SELLER,
        registered=True,
    )


def switching_time(day: date) -> datetime:
    return london_moment(day, SWITCHING_NOTIFIED)


def look_ahead(sites: Sites, trials: Iterable[StartedTrial], now: datetime) -> list[LookAheadRow]:
    """Returns rows for all the trials still to come, because a run replaces every earlier one."""
    return [
        LookAheadRow(
            period=period,
            constraint_id=peak.constraint_id,
            size=size_kw,
            units=Unit.KW,
            resource_ids=tuple(
                site.resource_id
                for site in sites
                if not (site.resource_id == SWITCHED_AWAY and _is_switched(trial, period, now))
            ),
        )
        for trial in trials
        for peak in PEAKS
        for period, size_kw in peak.forecast_kw(sites, trial.day).items()
        if period + PERIOD > now
    ]


def _is_switched(trial: StartedTrial, period: datetime, now: datetime) -> bool:
    notified = trial.name is TrialName.TOPOLOGY_CHANGE and now >= switching_time(trial.day)
    return notified and period in MIDDAY.periods(trial.day)[2:]


def observed_kw(sites: Sites, trial: StartedTrial, peak: Peak) -> dict[datetime, Decimal]:
    """Returns the constraint's size, keyed by the time from which it applies. The last is 0."""
    factor = BIGGER_BY if trial.name is TrialName.BIGGER_THAN_FORECAST else 1
    sizes = {period: kw * factor for period, kw in peak.forecast_kw(sites, trial.day).items()}
    return sizes | {max(sizes) + PERIOD: Decimal(0)} if sizes else {}
