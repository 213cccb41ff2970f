"""Translates between the ANM's layouts and the market's own."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache

from pydantic import TypeAdapter

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE, PERIOD, iso, periods_between
from gridswap.market.effective import effective_price, effective_w
from gridswap.market.units import as_kw, rounded, watts_from_kw
from gridswap_contracts import anm, events
from gridswap_contracts.price_ranked import Ranking, Sensitivity
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import Contract, Engagement, Forecast, ListRow, Settlement, Trade
from gridswap_contracts.vocabulary import Unit

_ROWS = TypeAdapter(tuple[anm.MeritOrderRow, ...])


def accept_merit_order(issue: anm.MeritOrderIssued) -> events.MeritOrderAccepted:
    for field in ("order", "contract_id"):
        first_seen: dict[object, int] = {}
        for n, row in enumerate(issue.rows):
            value = getattr(row, field)
            if (first := first_seen.setdefault(value, n)) != n:
                raise RefusedError(f"rows[{n}].{field}: {value!r} is already in rows[{first}]")
    rows = sorted(issue.rows, key=lambda row: row.order)
    return events.MeritOrderAccepted(
        issued_at=issue.timestamp, contracts=tuple(map(contract_of, rows))
    )


def contract_of(row: anm.MeritOrderRow) -> Contract:
    return Contract(
        contract_id=row.contract_id,
        resource_id=row.resource_id,
        resource_name=row.resource_name,
        type=row.contract_operation_type,
        role=row.role,
        unit=row.units,
        value_w=watts_from_kw(row.value),
        mec_w=watts_from_kw(row.mec_kw),
        mic_w=watts_from_kw(row.mic_kw),
        mec_var=watts_from_kw(row.mec_kvar),
        mic_var=watts_from_kw(row.mic_kvar),
        registered=row.registered,
    )


def accept_look_ahead(run: anm.LookAheadIssued, block_minutes: int) -> events.LookAheadAccepted:
    forecasts: dict[tuple[datetime, str, Unit], Forecast] = {}
    in_order = cache(lambda listed: tuple(sorted(set(listed))))  # Most periods list the same.
    for n, row in enumerate(run.rows):
        resource_ids = in_order(row.resource_ids)
        for start in periods_between(row.period, row.period + block_minutes * MINUTE):
            new = Forecast(
                row.constraint_id, start, row.units, watts_from_kw(row.size), resource_ids
            )
            if forecasts.setdefault((start, row.constraint_id, row.units), new) != new:
                raise RefusedError(
                    f"rows[{n}]: another row gives constraint {row.constraint_id} a different size "
                    f"or different resources at {iso(start)} (a row lasts {block_minutes} minutes)"
                )
    return events.LookAheadAccepted(
        issued_at=run.timestamp, forecasts=tuple(forecasts[key] for key in sorted(forecasts))
    )


def accept_factors(issue: anm.SensitivitiesIssued) -> events.FactorsAccepted:
    factors: dict[tuple[str, str], Decimal] = {}
    for n, row in enumerate(issue.rows):
        if factors.setdefault((row.constraint_id, row.resource_id), row.factor) != row.factor:
            raise RefusedError(
                f"rows[{n}]: another row gives {row.resource_id} a different factor for "
                f"constraint {row.constraint_id}"
            )
    return events.FactorsAccepted(
        issued_at=issue.timestamp,
        factors=tuple(SensitivityFactor(*pair, factors[pair]) for pair in sorted(factors)),
    )


def accept_sensitivities(issue: anm.SensitivitiesIssued) -> events.SensitivitiesAccepted:
    """Returns the factors for older readers, to whom a site that cannot help has factor 0."""
    return events.SensitivitiesAccepted(
        issued_at=issue.timestamp,
        sensitivities=tuple(
            Sensitivity(each.constraint_id, each.resource_id, max(each.factor, Decimal(0)))
            for each in accept_factors(issue).factors
        ),
    )


def accept_engagements(rows: Iterable[anm.EngagementRow]) -> tuple[Engagement, ...]:
    """Returns the engagements that are in kW, because reactive power is not traded."""
    engagements: dict[tuple[datetime, str], Engagement] = {}
    for n, row in enumerate(rows):
        if row.units is Unit.KW:
            volume_w = abs(watts_from_kw(row.curtailment))
            new = Engagement(row.contract_id, row.resource_id, row.timestamp, volume_w)
            if engagements.setdefault((row.timestamp, row.contract_id), new) != new:
                raise RefusedError(
                    f"rows[{n}]: another row gives contract {row.contract_id} a different "
                    f"instruction at {iso(row.timestamp)}"
                )
    return tuple(engagements[key] for key in sorted(engagements))


def revision_of(drawn: events.TradedList) -> int:
    if isinstance(drawn, events.TradedListRevised):
        return drawn.revision
    return 2 if isinstance(drawn, events.TradedListVerified) else 1


def merit_order_rows(rows: Sequence[ListRow]) -> tuple[anm.MeritOrderRow, ...]:
    """Returns a list for the ANM, without the rows of failed sellers that give nothing."""
    counted = (row for row in rows if row.value_w or not row.sale)
    return _ROWS.validate_python(
        [merit_order_fields(order, row) for order, row in enumerate(counted, 1)]
    )


def merit_order_fields(order: int, row: ListRow) -> dict[str, str | int | Decimal]:
    """Returns a row of a list in the ANM's terms, in the order of its columns."""
    contract = row.contract
    return {
        "order": order,
        "resource_id": contract.resource_id,
        "contract_operation_type": contract.type,
        "value": as_kw(row.value_w),
        "units": contract.unit,
        "mec_kvar": as_kw(contract.mec_var),
        "mec_kw": as_kw(contract.mec_w),
        "mic_kvar": as_kw(contract.mic_var),
        "mic_kw": as_kw(contract.mic_w),
        "resource_name": contract.resource_name,
        "role": contract.role,
        "contract_id": contract.contract_id,
        "registered": contract.registered,
        "traded": row.traded,
    }


def rank_rows(rankings: Iterable[Ranking]) -> tuple[anm.RankRow, ...]:
    return tuple(
        anm.RankRow(
            constraint_id=ranking.constraint_id,
            rank=rank,
            resource_id=row.resource_id,
            contract_id=row.contract_id,
            offer_id=row.offer.offer_id if row.offer else None,
            activity=row.offer.activity if row.offer else None,
            volume_kw=as_kw(row.volume_w),
            factor=row.factor,
            effective_kw=as_kw(effective_w(row)),
            effective_price=effective_price(row),
        )
        for ranking in rankings
        for rank, row in enumerate(ranking.rows, 1)
    )


def trades_report(settlements: Iterable[Settlement]) -> tuple[anm.TradesReportRow, ...]:
    """Returns a row for each buyer, seller and period.

    Trades that await data, or were cancelled, are left out.
    """
    delivered: dict[tuple[datetime, str, str], Decimal] = defaultdict(Decimal)
    equivalent: dict[tuple[datetime, str, str], Decimal] = defaultdict(Decimal)
    for settlement in settlements:
        trade = settlement.trade
        uncalled_offer = trade.price_ranked and not settlement.instructed_mwh
        if settlement.delivered_mwh is not None and not (uncalled_offer or settlement.cancelled):
            buyer = "network_operator" if trade.price_ranked else trade.buyer.resource_id
            pair = trade.period_start, buyer, trade.seller.resource_id
            delivered[pair] += settlement.delivered_mwh
            equivalent[pair] += in_buyers_terms(settlement.delivered_mwh, trade)
    return tuple(
        anm.TradesReportRow(
            buyer_resource_id=buyer,
            seller_resource_id=seller,
            start=start,
            end=start + PERIOD,
            delivered_mwh=mwh,
            buyer_equivalent_mwh=None if buyers_mwh == mwh else buyers_mwh,
        )
        for (start, buyer, seller), mwh in sorted(delivered.items())
        for buyers_mwh in [equivalent[start, buyer, seller]]
    )


def in_buyers_terms(mwh: Decimal, trade: Trade) -> Decimal:
    """Returns how much of the buyer's own energy a seller's delivery stood in for."""
    if trade.bought_w == trade.volume_w:
        return mwh
    return rounded(Fraction(mwh) * trade.bought_w / trade.volume_w, 6)
