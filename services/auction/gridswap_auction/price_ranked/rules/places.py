"""A ranking as people read it: each row with its rank, and what the forecast would ask of it."""

from collections.abc import Container, Iterator
from datetime import datetime

from gridswap.market.effective import called, effective_price, effective_w
from gridswap.market.relief import direction_of
from gridswap.market.units import as_mw
from gridswap_contracts.price_ranked import RankedPlace, Ranking


def places(
    period_start: datetime, ranking: Ranking, owned: Container[str] | None = None, *, final: bool
) -> Iterator[RankedPlace]:
    """Yields the ranked places of the resources in `owned`, or of all resources if it is None."""
    calls_w = dict(called(ranking.rows, abs(ranking.size_w)))
    for rank, row in enumerate(ranking.rows, 1):
        if owned is None or row.resource_id in owned:
            yield RankedPlace(
                constraint_id=ranking.constraint_id,
                period_start=period_start,
                direction=direction_of(ranking.size_w),
                size_mw=as_mw(abs(ranking.size_w)),
                final=final,
                rank=rank,
                resource_id=row.resource_id,
                resource_name=row.resource_name,
                offer_id=row.offer.offer_id if row.offer else None,
                activity=row.offer.activity if row.offer else None,
                price=row.offer.price if row.offer else None,
                volume_mw=as_mw(row.volume_w),
                factor=row.factor,
                effective_price=effective_price(row),
                effective_mw=as_mw(effective_w(row)),
                forecast_call_mw=as_mw(calls_w.get(row, 0)),
            )
