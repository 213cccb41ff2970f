"""Shares a resource's delivery among its ranked offers: the cheaper deliver first."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from gridswap_contracts.values import Delivery, OfferDelivery, Trade
from gridswap_performance_verification.rules.instructed import Setpoint


def offer_deliveries(
    trades: Iterable[Trade],
    setpoints: Mapping[str, Sequence[Setpoint | None]],
    delivery: Delivery,
) -> tuple[OfferDelivery, ...]:
    """Returns what each offer delivered. `setpoints` holds each contract's setpoints by minute.

    Each meter interval is shared alone, so that no offer is credited with more than its volume.
    """
    cheapest_first = sorted(trades, key=lambda t: (t.utilisation_price, t.seller.order_id))
    instructed_wmin: Counter[tuple[str, str]] = Counter()
    delivered_wmin: Counter[tuple[str, str]] = Counter()
    for minutes, _, measured_wmin in delivery.each_interval():
        left_wmin = measured_wmin or 0
        cheaper_w: Counter[str] = Counter()
        for trade in cheapest_first:
            contract_id = trade.seller.contract_id
            for setpoint in filter(None, (setpoints[contract_id][m] for m in minutes)):
                if (asked_w := min(trade.volume_w, setpoint.volume_w - cheaper_w[contract_id])) > 0:
                    # The operator's own instructions, and the ANM's, name no constraint.
                    key = trade.trade_id, setpoint.constraint_id or trade.constraint_id
                    instructed_wmin[key] += asked_w
                    delivered_wmin[key] += min(asked_w, left_wmin)
                    left_wmin -= min(asked_w, left_wmin)
            cheaper_w[contract_id] += trade.volume_w
    return tuple(
        OfferDelivery(*key, instructed_wmin[key], delivered_wmin[key])
        for key in sorted(instructed_wmin)
    )
