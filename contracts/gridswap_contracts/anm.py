"""Messages from and to the network operator's Active Network Management system (ANM)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import (
    Capacity,
    Id,
    Kilowatts,
    Name,
    PeriodStart,
    SignedFactor,
    Time,
)
from gridswap_contracts.message import Exchange, Message, Model, Refusal, Strict
from gridswap_contracts.vocabulary import Activity, ContractType, EngagementType, Role, Unit

MAX_CONTRACTS = 10_000
MAX_SENSITIVITIES = 100_000


class MeritOrderRow(Strict):
    order: Annotated[int, Field(ge=1, le=10**9)]
    """1 is curtailed first."""
    resource_id: Id
    contract_operation_type: ContractType
    value: Capacity
    """The most that the contract can be asked to move, in `units`."""
    units: Unit
    mec_kvar: Capacity = Decimal(0)
    mec_kw: Capacity
    """Maximum export capacity."""
    mic_kvar: Capacity = Decimal(0)
    mic_kw: Capacity
    """Maximum import capacity."""
    resource_name: Name
    role: Role
    contract_id: Id
    registered: bool
    traded: bool = False
    """Set by Gridswap on the rows that trading moved. Ignored in a master list."""


class MeritOrderIssued(Message, Strict):
    """The whole master merit order list. The one with the newest timestamp is in force."""

    topic = "anm.merit_order.issued.v1"
    exchange = Exchange.ANM

    timestamp: Time
    rows: Annotated[tuple[MeritOrderRow, ...], Field(min_length=1, max_length=MAX_CONTRACTS)]


class LookAheadRow(Strict):
    period: PeriodStart
    constraint_id: Id
    size: Kilowatts
    """Positive for excess generation, negative for excess demand, 0 for no constraint."""
    units: Unit
    resource_ids: tuple[Id, ...]
    """The resources that can relieve the constraint."""


class LookAheadIssued(Message, Strict):
    """A whole forecast run. It replaces what older runs said about times after its timestamp."""

    topic = "anm.look_ahead.issued.v1"
    exchange = Exchange.ANM

    timestamp: Time
    rows: tuple[LookAheadRow, ...]


class SensitivityRow(Strict):
    constraint_id: Id
    resource_id: Id
    factor: SignedFactor
    """The MW of relief for each MW that the resource moves. At 0 or below it cannot help."""


class SensitivitiesIssued(Message, Strict):
    """All the sensitivity factors. A pair that is not listed has factor 1."""

    topic = "anm.sensitivities.issued.v1"
    exchange = Exchange.ANM

    timestamp: Time
    """The issue with the newest is in force."""
    rows: Annotated[tuple[SensitivityRow, ...], Field(max_length=MAX_SENSITIVITIES)]


class ConstraintObserved(Message, Strict):
    """The total relief that a constraint needs from `time` on."""

    topic = "anm.constraint.observed.v1"
    exchange = Exchange.ANM

    time: Time
    constraint_id: Id
    size_kw: Kilowatts
    """Positive for excess generation, negative for excess demand. 0 ends the constraint."""


class EngagementRow(Strict):
    resource_id: Id
    contract_id: Id
    type: EngagementType
    curtailment: Kilowatts
    """The whole change wanted, in `units`. Its sign is ignored, and 0 releases."""
    units: Unit
    timestamp: Time
    initial_sp_percent: Decimal | None = None
    final_sp_percent: Decimal | None = None
    user: Name = ""
    resource_name: Name = ""
    reason: Name = ""


class EngagementsReported(Message, Strict):
    """Instructions that the ANM gave itself. A row replaces one for the same contract and time."""

    topic = "anm.engagements.reported.v1"
    exchange = Exchange.ANM

    rows: tuple[EngagementRow, ...]


class TradedListIssued(Message):
    """The whole merit order list to use in one period. The highest revision is in force."""

    topic = "anm.traded_list.issued.v1"
    exchange = Exchange.OUTBOUND

    period: PeriodStart
    revision: int
    timestamp: Time
    """When the list was drawn up."""
    rows: tuple[MeritOrderRow, ...]


class RankRow(Model):
    constraint_id: Id
    rank: int
    """1 is called first."""
    resource_id: Id
    contract_id: Id
    offer_id: Id | None
    """Gridswap dispatches the rows that have one. The ANM curtails the rest."""
    activity: Activity | None
    volume_kw: Decimal
    factor: Decimal
    effective_kw: Decimal
    effective_price: Decimal | None
    """In £/MWh of relief, to the penny. The order comes from the exact figure."""


class RankingIssued(Message):
    """Who relieves each constraint in one period, by price. The highest revision is in force.

    A constraint with no rows here follows the master list.
    """

    topic = "anm.ranking.issued.v1"
    exchange = Exchange.OUTBOUND

    period: PeriodStart
    revision: int
    timestamp: Time
    """When the ranking was drawn up."""
    rows: tuple[RankRow, ...]


class TradesReportRow(Model):
    buyer_resource_id: Id
    """Under price-ranking, `network_operator`."""
    seller_resource_id: Id
    start: Time
    end: Time
    delivered_mwh: Decimal
    # It is left out where it adds nothing, so that most rows are just as older programs know them.
    buyer_equivalent_mwh: Decimal | None = Field(None, exclude_if=lambda mwh: mwh is None)
    """Where their volumes differ, the delivery stood in for this much of the buyer's own energy."""

    @property
    def credited_mwh(self) -> Decimal:
        """Returns the energy, in the buyer's own terms, that counts towards its index."""
        equivalent_mwh = self.buyer_equivalent_mwh
        return self.delivered_mwh if equivalent_mwh is None else equivalent_mwh


class TradesReportIssued(Message):
    """What each seller delivered for each buyer in one period. The highest revision is in force."""

    topic = "anm.trades_report.issued.v1"
    exchange = Exchange.OUTBOUND

    period: PeriodStart
    revision: int
    complete: bool
    """False while trades that await meter data are left out."""
    rows: tuple[TradesReportRow, ...]


class AnmMessageRefused(Refusal):
    """A message from the ANM was parked, and none of it was applied."""

    topic = "anm.message.refused.v1"
    exchange = Exchange.OUTBOUND
