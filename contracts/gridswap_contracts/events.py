"""The events that pass between the services."""

from datetime import date

from gridswap_contracts.fields import Time
from gridswap_contracts.hindsight import SparedCurtailment
from gridswap_contracts.message import Exchange, Message, Refusal
from gridswap_contracts.price_ranked import Ranking, Sensitivity
from gridswap_contracts.reserve_market import ParticipantResult, ReserveContract, ReserveUnit
from gridswap_contracts.safeguards import (
    MeteredMove,
    SellerFailure,
    SellerLimit,
    SensitivityFactor,
    Suspension,
    UnforecastConstraint,
)
from gridswap_contracts.standing_orders import UnplacedOrders
from gridswap_contracts.values import (
    Asset,
    Baseline,
    BaselineWarning,
    Cancellation,
    Contract,
    Delivery,
    Engagement,
    Forecast,
    Instruction,
    ListRow,
    ResourceResult,
    Settlement,
    Statement,
    Trade,
)
from gridswap_contracts.vocabulary import MeritModel


class AssetsQualified(Message):
    """These resources belong to these organisations, and may or may no longer trade."""

    topic = "assets.qualified.v1"

    assets: tuple[Asset, ...]


class MeritOrderAccepted(Message):
    """A checked master list, with the first to be curtailed first."""

    topic = "merit_order.accepted.v1"

    issued_at: Time
    contracts: tuple[Contract, ...]


class LookAheadAccepted(Message):
    """A checked look-ahead run, with one forecast for each constraint and half hour."""

    topic = "look_ahead.accepted.v1"

    issued_at: Time
    forecasts: tuple[Forecast, ...]


class SensitivitiesAccepted(Message):
    """This is `sensitivities.accepted.v2` for older readers, with 0 for each negative factor."""

    topic = "sensitivities.accepted.v1"

    issued_at: Time
    sensitivities: tuple[Sensitivity, ...]


class FactorsAccepted(Message):
    """All the sensitivity factors were checked. The issue with the newest timestamp is in force."""

    topic = "sensitivities.accepted.v2"

    issued_at: Time
    factors: tuple[SensitivityFactor, ...]


class ObservationAccepted(Message):
    """The relief that a constraint needs from `time` on. Of two for one time, `version` decides."""

    topic = "observation.accepted.v1"

    version: int
    time: Time
    constraint_id: str
    size_w: int


class EngagementsAccepted(Message):
    """The ANM's own instructions in kW. Of two for one contract and time, `version` decides."""

    topic = "engagements.accepted.v1"

    version: int
    engagements: tuple[Engagement, ...]


class BaselinesDeclared(Message):
    """Sellers' baselines. Of two for one resource and period, `version` decides."""

    topic = "baselines.declared.v1"

    version: int
    declared_at: Time
    baselines: tuple[Baseline, ...]


class OpportunitiesOpened(Message):
    """These resources have, for the first time, something to trade on a delivery day."""

    topic = "opportunities.opened.v1"

    day: date
    gate_closure: Time
    resource_ids: tuple[str, ...]


class GateClosed(Message):
    """A delivery day was matched, and its orders have their results."""

    topic = "gate.closed.v1"

    day: date
    traded_periods: tuple[Time, ...]
    results: tuple[ResourceResult, ...] = ()


class StandingOrdersFailed(Message):
    """At a day's gate, these standing orders could not place some orders that they called for."""

    topic = "standing_orders.failed.v1"

    day: date
    failures: tuple[UnplacedOrders, ...]


class TradesAgreed(Message):
    """All the trades of one period, as matched at gate closure."""

    topic = "trades.agreed.v1"

    period_start: Time
    merit_model: MeritModel
    merit_order_issued_at: Time
    look_ahead_issued_at: Time
    trades: tuple[Trade, ...]
    constrained_periods: dict[str, tuple[Time, ...]]
    """For each constraint, the periods of the day in which it was forecast at gate closure."""
    factors_issued_at: Time | None = None
    """The auction used this issue of the sensitivity factors, if it had any."""


class TradedList(Message):
    period_start: Time
    drawn_at: Time
    rows: tuple[ListRow, ...]


class TradedListAgreed(TradedList):
    """A period's merit order list, as it follows from the trades agreed at gate closure."""

    topic = "traded_list.agreed.v1"


class TradedListVerified(TradedList):
    """A period's list, from the trades that stood and the newest master list."""

    topic = "traded_list.verified.v1"


class TradedListRevised(TradedList):
    """A verified list changed, as a trade was cancelled or a seller failed."""

    topic = "traded_list.revised.v1"

    revision: int
    """The highest is in force. They start at 3, after the agreed list and the verified one."""


class RankingsDrawn(Message):
    """The ranking of each constraint in one period. The highest revision is in force."""

    topic = "rankings.drawn.v1"

    period_start: Time
    revision: int
    drawn_at: Time
    rankings: tuple[Ranking, ...]


class TradesVerified(Message):
    """Which of a period's trades stood, and which were cancelled."""

    topic = "trades.verified.v1"

    period_start: Time
    trades: tuple[Trade, ...]
    cancellations: tuple[Cancellation, ...]


class TradesCancelled(Message):
    """Trades that had been verified were cancelled, for good. They pay nothing."""

    topic = "trades.cancelled.v1"

    period_start: Time
    cancellations: tuple[Cancellation, ...]


class CurtailmentEstimated(Message):
    """What trading spared a period's buyers, going by the observations. The latest one counts."""

    topic = "curtailment.estimated.v1"

    period_start: Time
    estimated_at: Time
    buyers: tuple[SparedCurtailment, ...]


class BuyersReturned(Message):
    """The sellers of these trades failed, so their buyers went back to their places."""

    topic = "buyers.returned.v1"

    period_start: Time
    trades: tuple[Trade, ...]


class InstructionsIssued(Message):
    """Assets were told to start, change or stop."""

    topic = "instructions.issued.v1"

    instructions: tuple[Instruction, ...]


class InstructionsAcknowledged(Message):
    """The assets' webhooks answered 200."""

    topic = "instructions.acknowledged.v1"

    instruction_ids: tuple[str, ...]


class InstructionsTimedOut(Message):
    """These instructions were superseded or ran out of retries, and are never sent again."""

    topic = "instructions.timed_out.v1"

    instruction_ids: tuple[str, ...]


class WebhookFailing(Message):
    """An asset's receiver has begun to fail. This is sent once, until it has answered 200 again."""

    topic = "webhook.failing.v1"

    resource_id: str
    failed_attempts: int
    last_answer: str
    """This is the status that it gave, or why it gave none."""
    shared: bool = False
    """It is the organisation's webhook. Its other assets are not reported while this lasts."""


class FeedFellSilent(Message):
    """A binding constraint has had no observation for too long."""

    topic = "feed.fell_silent.v1"

    constraint_id: str
    last_observed_at: Time
    size_w: int


class MovesMetered(Message):
    """Readings show how far instructed sellers moved. For any minute, `version` decides."""

    topic = "moves.metered.v1"

    version: int
    moves: tuple[MeteredMove, ...]


class CoverAssessed(Message):
    """What now weakens sellers' cover in the period under way. The highest version is in force."""

    topic = "cover.assessed.v1"

    period_start: Time
    version: int
    limits: tuple[SellerLimit, ...]
    unforecast: tuple[UnforecastConstraint, ...]


class SellersFailed(Message):
    """Sellers failed to do as they were instructed, or such failures were changed or lifted."""

    topic = "sellers.failed.v1"

    failures: tuple[SellerFailure, ...]
    cover: CoverAssessed | None = None
    """The assessment that changed with them, so that one list answers both."""


class SuspensionChanged(Message):
    """An asset's offers were suspended after repeated failures, or the operator lifted that."""

    topic = "suspension.changed.v1"

    suspension: Suspension


class DeliveryMeasured(Message):
    """What sellers delivered in one period. For each seller, the highest revision is in force."""

    topic = "delivery.measured.v1"

    period_start: Time
    revision: int
    deliveries: tuple[Delivery, ...]


class TradesSettled(Message):
    """What each measured trade of one period pays. For each, the highest revision is in force."""

    topic = "trades.settled.v1"

    period_start: Time
    revision: int
    complete: bool
    """False while any trade is unmeasured or awaits data."""
    settlements: tuple[Settlement, ...]


class AvailabilityCorrected(Message):
    """Sellers' monthly factors changed what these trades pay. Its revisions are settlement's."""

    topic = "availability.corrected.v1"

    period_start: Time
    revision: int
    settlements: tuple[Settlement, ...]


class StatementsIssued(Message):
    """These organisations' monthly statements have a new revision."""

    topic = "statements.issued.v1"

    statements: tuple[Statement, ...]


class BaselinesFlagged(Message):
    """These sellers' baselines look wrong, in the direction that pays."""

    topic = "baselines.flagged.v1"

    warnings: tuple[BaselineWarning, ...]


class DisputeResolved(Message):
    """The market operator decided a dispute. Both parties to the trade are told."""

    topic = "dispute.resolved.v1"

    dispute_id: int
    trade_id: str
    period_start: Time
    resource_ids: tuple[str, ...]
    upheld: bool


class ReserveUnitChanged(Message):
    """An owner asked for a unit to be qualified for reserve products, or the operator decided."""

    topic = "reserve.unit.changed.v1"

    unit: ReserveUnit


class ReserveContractsAwarded(Message):
    """Some of the contracts of a reserve auction. A contract never changes."""

    topic = "reserve.contracts.awarded.v1"

    contracts: tuple[ReserveContract, ...]


class ReserveAuctionCleared(Message):
    """A reserve auction's results are out. Each organisation that offered is listed."""

    topic = "reserve.auction.cleared.v1"

    day: date
    auction: str
    participants: tuple[ParticipantResult, ...]


class ReserveAuctionFailed(Message):
    """A reserve auction could not be cleared, and waits for the operator to try it again."""

    topic = "reserve.auction.failed.v1"

    day: date
    auction: str
    reason: str


class ActionTaken(Message):
    """A person or a program did something. These events make up the audit trail."""

    topic = "action.taken.v1"

    time: Time
    actor_id: str
    actor_name: str
    role: str
    organisation_id: str
    action: str
    detail: str


class MessageParked(Refusal):
    """A service parked an internal message, and applied none of it."""

    topic = "message.parked.v1"


class ClockAdvanced(Message):
    """Moves a simulated clock forward. A live deployment refuses it."""

    topic = "clock.advanced.v1"
    exchange = Exchange.SIMULATION

    now: Time
