"""What came of forecasts and trades, once their periods are over."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class ForecastRecord:
    """How often a constraint came, of the periods for which it was forecast at their gate."""

    constraint_id: str
    days_looked_back: int
    forecast_days: int
    forecast_periods: int
    came_periods: int | None
    """It was observed at some time in these, in the forecast direction. Null if the ANM has sent
    no observation of any constraint, so that nothing is known."""
    came_in_full_periods: int | None
    """In these it also reached its forecast size."""


@dataclass(frozen=True, slots=True)
class SparedCurtailment:
    """A buyer was curtailed this much less than without trading, if every seller delivered."""

    contract_id: str
    spared_wmin: int


@dataclass(frozen=True, slots=True)
class MonthlyValue:
    """What an asset's measured trades of one month came to. Energy is in its own MWh."""

    month: str
    resource_id: str
    resource_name: str
    bought_mwh: Decimal
    covered_mwh: Decimal
    """Its sellers delivered this much in its place."""
    kept_mwh: Decimal
    """The part of `covered_mwh` that would otherwise have been curtailed. It is an estimate."""
    unassessed_mwh: Decimal
    """The part of `covered_mwh` with no observation to judge it by. It is not in `kept_mwh`."""
    cost_gbp: Decimal
    sold_mwh: Decimal
    instructed_mwh: Decimal
    """Trades that await data are left out, so that it compares with `delivered_mwh`."""
    delivered_mwh: Decimal
    earned_gbp: Decimal
    """This includes `reserve_gbp`, as a statement does."""
    reserve_gbp: Decimal
    trades_awaiting_data: int
