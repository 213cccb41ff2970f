"""What a run takes off each buyer's curtailment index, worked out as the DNO would."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridswap.market.calendar import MINUTE, period_of
from gridswap.market.units import WATT_MINUTES_PER_MWH, WATTS_PER_MW, rounded
from gridswap_anm_gateway.rules import accept_engagements, accept_merit_order
from gridswap_contracts.anm import TradesReportRow
from gridswap_contracts.values import Contract, Engagement
from gridswap_contracts.vocabulary import Role, Unit
from gridswap_performance_verification.rules.instructed import anm_record, instructed_w
from gridswap_tools.results.curtailment_index import index_points
from gridswap_tools.scenario.inputs import Scenario


@dataclass(frozen=True)
class IndexCredit:
    resource_id: str
    bought_mwh: Decimal
    """Its sellers delivered this for it, counted in its own MW."""
    curtailed_mwh: Decimal
    """Its own curtailment, by the ANM's engagements."""
    index_points: Decimal


def index_credits(scenario: Scenario, report: Sequence[TradesReportRow]) -> list[IndexCredit]:
    buying = {
        contract.contract_id: contract
        for issue in scenario.merit_orders
        for contract in accept_merit_order(issue).contracts
        if contract.role is Role.BUYER and contract.unit is Unit.KW and contract.value_w
    }
    engaged: dict[str, list[Engagement]] = defaultdict(list)
    for engagement in accept_engagements(scenario.engagements):
        engaged[engagement.contract_id].append(engagement)

    bought, curtailed, capacity = (defaultdict[str, Fraction](Fraction) for _ in range(3))
    for row in report:
        bought[row.buyer_resource_id] += Fraction(row.credited_mwh)
    for contract in buying.values():
        capacity[contract.resource_id] += Fraction(contract.value_w, WATTS_PER_MW)
        curtailed[contract.resource_id] += _curtailed_mwh(contract, engaged[contract.contract_id])
    return [
        IndexCredit(
            buyer,
            rounded(bought[buyer], 6),
            rounded(curtailed[buyer], 6),
            rounded(index_points(bought[buyer] + curtailed[buyer], capacity_mw), 6),
        )
        for buyer, capacity_mw in capacity.items()
        if bought[buyer] or curtailed[buyer]
    ]


def _curtailed_mwh(contract: Contract, engagements: Sequence[Engagement]) -> Fraction:
    record = anm_record(contract.contract_id, engagements)
    if not record:
        return Fraction(0)
    start = period_of(record[0].time)
    engaged_w = instructed_w(record, start, (record[-1].until - start) // MINUTE + 1)
    wmin = sum(min(power_w, contract.value_w) for power_w in engaged_w)
    return Fraction(wmin, WATT_MINUTES_PER_MWH)
