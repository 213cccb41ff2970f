"""What the invented counterparties declare, order and deliver."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from gridswap.market.calendar import MINUTE, PERIOD_MINUTES
from gridswap.market.units import WATTS_PER_KW, as_mw
from gridswap_cli.invented_sites import DEMAND, Generator, Seller, response_w
from gridswap_cli.simulation.counterparties import INVENTED_ASSETS
from gridswap_cli.simulation.network import PEAKS, Sites, contract_id
from gridswap_cli.simulation.trials import StartedTrial
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.values import Baseline, Instruction, Order
from gridswap_contracts.vocabulary import Activity, Direction, Side

INVENTED_SELLERS = {
    resource_id: asset.site
    for resource_id, asset in INVENTED_ASSETS.items()
    if isinstance(asset.site, Seller)
}


def baselines(sites: Sites, trial: StartedTrial) -> list[Baseline]:
    return [
        Baseline(resource_id, period, as_mw(seller.baseline_kw * WATTS_PER_KW))
        for peak in PEAKS
        for period in peak.forecast_kw(sites, trial.day)
        for resource_id, seller in INVENTED_SELLERS.items()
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


def _stance(site: Generator | Seller, direction: Direction) -> tuple[Side, Activity | None, int]:
    excess_generation = direction is Direction.EXCESS_GENERATION
    if isinstance(site, Generator):
        return Side.BID, None, site.kw if excess_generation else 0
    if excess_generation:
        return Side.OFFER, site.activity, site.kw
    if site.type is DEMAND:
        return Side.OFFER, Activity.DEMAND_TURN_DOWN, min(site.kw, -site.baseline_kw)
    return Side.OFFER, Activity.GENERATION_TURN_UP, site.kw


def readings(period: datetime, instructions: Sequence[Instruction]) -> Iterator[MeterSeries]:
    """Each seller's minutes, as it follows its instructions. Those are in the order of issue."""
    # From the minute before, because a site's response depends on where it stood.
    minutes = [period + n * MINUTE for n in range(-1, PERIOD_MINUTES)]
    for resource_id, seller in INVENTED_SELLERS.items():
        own = [each for each in instructions if each.resource_id == resource_id]
        activity = next((each.activity for each in own[::-1] if each.volume_w), seller.activity)
        power_w = response_w(seller, activity, [_called_w(own, minute) for minute in minutes])
        mw = tuple(map(as_mw, power_w[1:]))
        yield MeterSeries(resource_id=resource_id, start=period, interval_minutes=1, mw=mw)


def _called_w(instructions: Sequence[Instruction], minute: datetime) -> int:
    last = next((each for each in reversed(instructions) if each.time <= minute), None)
    return last.volume_w if last and minute < last.max_stop_time else 0
