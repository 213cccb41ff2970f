"""Dispatch sees what verification cannot: why a seller will not cover its buyers just now."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from datetime import datetime

from gridswap.market.calendar import period_of
from gridswap.market.relief import direction_of
from gridswap_contracts.events import CoverAssessed
from gridswap_contracts.safeguards import SellerLimit, UnforecastConstraint
from gridswap_dispatch.rules.failures import next_version
from gridswap_dispatch.rules.holds import Hold, held_calls
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan


def limits_w(plan: Plan, abilities: Mapping[str, Ability], holds: Iterable[Hold]) -> dict[str, int]:
    """Returns the most that can be had of each seller that is resting, held or falling short."""
    callable_w = Counter(plan.sold_w)
    held = held_calls(holds, plan.sellers)
    for call in held:
        callable_w[call.resource_id] += call.volume_w - plan.sellers[call.contract_id].traded_w
    found = {}
    for asset in {*abilities, *(call.resource_id for call in held)}:
        able = abilities.get(asset, Ability())
        percent = min(able.gives_percent, able.last_percent)
        # A failure is left out, as verification hears of that by itself.
        gives_w = min(callable_w[asset], able.most_w) * percent // 100
        if gives_w < plan.sold_w[asset]:
            found[asset] = gives_w
    return found


def assess(
    last: CoverAssessed | None,
    plan: Plan,
    gives_w: Mapping[str, int],
    observed_w: Mapping[str, int],
    among: Container[str] | None,
    now: datetime,
) -> CoverAssessed | None:
    """Returns the period's new assessment, or None if nothing has changed since the last.

    If the walk was only `among` some resources, the others keep their limits.
    """
    period = period_of(now)
    before = (last.limits, last.unforecast) if last and last.period_start == period else ((), ())
    if among is not None:
        kept = {e.resource_id: e.gives_w for e in before[0] if e.resource_id not in among}
        gives_w = kept | {asset: watts for asset, watts in gives_w.items() if asset in among}
    limits = tuple(SellerLimit(*each) for each in sorted(gives_w.items()))
    unforecast = tuple(
        UnforecastConstraint(name, direction_of(size_w), tuple(sorted(plan.resources[name])))
        for name, size_w in sorted(observed_w.items())
        if size_w * plan.forecast_w.get(name, 0) <= 0
    )
    if (limits, unforecast) == before:
        return None
    version = next_version(last.version if last else 0, now)
    return CoverAssessed(period_start=period, version=version, limits=limits, unforecast=unforecast)
