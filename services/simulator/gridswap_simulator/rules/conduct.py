"""What the invented counterparties declare, order, offer and deliver."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from gridswap.market.calendar import MINUTE, PERIOD, PERIOD_MINUTES, periods_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import WATTS_PER_KW, as_mw
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.values import Baseline, Instruction, Order
from gridswap_contracts.vocabulary import Activity, Direction, Side
from gridswap_simulator.rules.counterparties import INVENTED_ASSETS
from gridswap_simulator.rules.invented_sites import (
    DEMAND,
    GENERATION,
    Generator,
    Seller,
    response_w,
)
from gridswap_simulator.rules.network import PEAKS, Sites, contract_id
from gridswap_simulator.rules.trials import StartedTrial


def _sellers(rulebook: Rulebook) -> dict[str, Seller]:
    """Returns the sellers.

    Under price-ranking the curtailable generators sell too, from their full output.
    """
    sellers = {}
    for resource_id, asset in INVENTED_ASSETS.items():
        site = asset.site
        if isinstance(site, Seller):
            sellers[resource_id] = site
        elif rulebook.price_ranked:
            price = site.all_in or 0
            sellers[resource_id] = Seller(
                site.id, site.name, GENERATION, site.kw, site.kw, price, 0
            )
    return sellers


def baselines(rulebook: Rulebook, sites: Sites, trial: StartedTrial) -> list[Baseline]:
    periods = [period for peak in PEAKS for period in peak.forecast_kw(sites, trial.day)]
    if rulebook.price_ranked:  # A person who joins a counterparty may offer for any of the day.
        periods = periods_of(trial.day)
    return [
        Baseline(resource_id, period, as_mw(seller.baseline_kw * WATTS_PER_KW))
        for period in periods
        for resource_id, seller in _sellers(rulebook).items()
    ]


def orders(sites: Sites, trial: StartedTrial, block_w: int) -> Iterator[Order]:
    for resource_id, asset in INVENTED_ASSETS.items():
        site = asset.site
        for peak in PEAKS:
            side, activity, kw = _stance(site, peak.direction)
            volume_w = kw * WATTS_PER_KW // block_w * block_w
            if not volume_w or resource_id in trial.without_orders:
                continue
            for period in peak.forecast_kw(sites, trial.day):
                yield Order(
                    f"{site.id}-{period:%Y%m%d-%H%M}",
                    contract_id(resource_id),
                    peak.constraint_id,
                    period,
                    side,
                    as_mw(volume_w),
                    Decimal(site.all_in or 0),
                    Decimal(0 if trial.name.utilisation_only else site.availability),
                    activity,
                )


def offers(sites: Sites, trial: StartedTrial) -> Iterator[Offer]:
    """Yields the trial's offers, each of which lasts for the whole of a peak."""
    for peak in PEAKS:
        if not (periods := list(peak.forecast_kw(sites, trial.day))):
            continue
        for resource_id, asset in INVENTED_ASSETS.items():
            _, activity, kw = _stance(asset.site, peak.direction)
            if not kw or resource_id in trial.without_orders:
                continue
            for n, (price, step_kw) in enumerate(_stack(asset.site, kw), 1):
                yield Offer(
                    f"{asset.site.id}-{periods[0]:%Y%m%d-%H%M}-{n}",
                    resource_id,
                    activity or Activity.GENERATION_TURN_DOWN,
                    periods[0],
                    periods[-1] + PERIOD,
                    price,
                    as_mw(step_kw * WATTS_PER_KW),
                )


def _stack(site: Generator | Seller, kw: int) -> list[tuple[Decimal, int]]:
    """Returns a site's offers as prices and volumes.

    A generator asks half as much to turn down by half as it asks to turn off.
    """
    price = Decimal(site.all_in or 0)
    if isinstance(site, Generator):
        return [(price / 2, kw // 2), (price, kw - kw // 2)]
    return [(price, kw)]


def _stance(site: Generator | Seller, direction: Direction) -> tuple[Side, Activity | None, int]:
    excess_generation = direction is Direction.EXCESS_GENERATION
    if isinstance(site, Generator):
        return Side.BID, None, site.kw if excess_generation else 0
    if excess_generation:
        return Side.OFFER, site.activity, site.kw
    if site.type is DEMAND:
        return Side.OFFER, Activity.DEMAND_TURN_DOWN, min(site.kw, -site.baseline_kw)
    return Side.OFFER, Activity.GENERATION_TURN_UP, site.kw


def readings(
    rulebook: Rulebook, period: datetime, instructions: Sequence[Instruction]
) -> Iterator[MeterSeries]:
    """Yields each seller's readings as it follows `instructions`, given in order of issue."""
    # From the minute before, because a site's response depends on where it stood.
    minutes = [period + n * MINUTE for n in range(-1, PERIOD_MINUTES)]
    for resource_id, seller in _sellers(rulebook).items():
        own = [each for each in instructions if each.resource_id == resource_id]
        activity = next((each.activity for each in own[::-1] if each.volume_w), seller.activity)
        power_w = response_w(seller, activity, [_called_w(own, minute) for minute in minutes])
        mw = tuple(map(as_mw, power_w[1:]))
        yield MeterSeries(resource_id=resource_id, start=period, interval_minutes=1, mw=mw)


def _called_w(instructions: Sequence[Instruction], minute: datetime) -> int:
    last = next((each for each in reversed(instructions) if each.time <= minute), None)
    return last.volume_w if last and minute < last.max_stop_time else 0
