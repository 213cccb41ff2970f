"""Who publishes each topic and who receives it. The broker's layout is derived from this table."""

from dataclasses import dataclass

from gridswap_contracts import anm, events, metering
from gridswap_contracts.message import Exchange, Message, Refusal

GATEWAY = "anm_gateway"
AUCTION = "auction"
VERIFICATION = "trade_verification"
DISPATCH = "dispatch"
PERFORMANCE = "performance_verification"
SETTLEMENT = "settlement"
SERVICES = (GATEWAY, AUCTION, VERIFICATION, DISPATCH, PERFORMANCE, SETTLEMENT)
REGISTRY = "registry"
PORTAL = "portal"
SIMULATOR = "simulator"
# Each has a database, a queue and routes. The simulator runs only on a simulated clock.
WITH_ROUTES = (*SERVICES, REGISTRY, SIMULATOR)

ANM = "anm"
METERING = "metering"
OUTSIDE_RECEIVERS = (ANM, METERING)


@dataclass(frozen=True)
class Route:
    message: type[Message]
    publishers: tuple[str, ...]
    receivers: tuple[str, ...]


ROUTES = (
    Route(anm.MeritOrderIssued, (ANM,), (GATEWAY,)),
    Route(anm.LookAheadIssued, (ANM,), (GATEWAY,)),
    Route(anm.SensitivitiesIssued, (ANM,), (GATEWAY,)),
    Route(anm.ConstraintObserved, (ANM,), (GATEWAY,)),
    Route(anm.EngagementsReported, (ANM,), (GATEWAY,)),
    Route(anm.TradedListIssued, (GATEWAY,), (ANM,)),
    Route(anm.RankingIssued, (GATEWAY,), (ANM,)),
    Route(anm.TradesReportIssued, (GATEWAY,), (ANM,)),
    Route(anm.AnmMessageRefused, (GATEWAY,), (ANM,)),
    Route(metering.ReadingsTaken, (METERING,), (PERFORMANCE,)),
    Route(metering.ReadingsFlagged, (PERFORMANCE,), (METERING,)),
    Route(metering.MeteringMessageRefused, (PERFORMANCE,), (METERING,)),
    Route(
        events.AssetsQualified,
        (REGISTRY,),
        (AUCTION, VERIFICATION, DISPATCH, PERFORMANCE, SETTLEMENT),
    ),
    Route(events.MeritOrderAccepted, (GATEWAY,), (AUCTION, VERIFICATION, DISPATCH, PERFORMANCE)),
    Route(events.LookAheadAccepted, (GATEWAY,), (AUCTION, VERIFICATION, DISPATCH)),
    Route(events.SensitivitiesAccepted, (GATEWAY,), (AUCTION,)),
    Route(events.FactorsAccepted, (GATEWAY,), (AUCTION, VERIFICATION, DISPATCH)),
    Route(events.ObservationAccepted, (GATEWAY,), (DISPATCH, PERFORMANCE, AUCTION)),
    Route(events.EngagementsAccepted, (GATEWAY,), (PERFORMANCE,)),
    Route(events.BaselinesDeclared, (PERFORMANCE,), (AUCTION, VERIFICATION, DISPATCH)),
    Route(events.OpportunitiesOpened, (AUCTION,), (REGISTRY,)),
    Route(events.GateClosed, (AUCTION,), (REGISTRY,)),
    Route(events.StandingOrdersFailed, (AUCTION,), (REGISTRY,)),
    Route(events.TradesAgreed, (AUCTION,), (VERIFICATION,)),
    Route(events.TradedListAgreed, (AUCTION,), (GATEWAY, DISPATCH)),
    Route(events.TradedListVerified, (VERIFICATION,), (GATEWAY, DISPATCH)),
    Route(events.TradedListRevised, (VERIFICATION,), (GATEWAY, DISPATCH)),
    Route(events.RankingsDrawn, (AUCTION,), (GATEWAY, DISPATCH)),
    Route(events.TradesVerified, (VERIFICATION, AUCTION), (PERFORMANCE, SETTLEMENT, REGISTRY)),
    Route(events.TradesCancelled, (VERIFICATION,), (PERFORMANCE, SETTLEMENT, REGISTRY)),
    Route(events.BuyersReturned, (VERIFICATION,), (REGISTRY,)),
    Route(events.InstructionsIssued, (DISPATCH,), (PERFORMANCE, SIMULATOR)),
    Route(events.InstructionsAcknowledged, (DISPATCH,), ()),
    Route(events.InstructionsTimedOut, (DISPATCH,), ()),
    Route(events.WebhookFailing, (DISPATCH,), (REGISTRY,)),
    Route(events.FeedFellSilent, (DISPATCH,), (REGISTRY,)),
    Route(events.MovesMetered, (PERFORMANCE,), (DISPATCH,)),
    Route(events.SellersFailed, (DISPATCH,), (VERIFICATION, SETTLEMENT, REGISTRY)),
    Route(events.CoverAssessed, (DISPATCH,), (VERIFICATION,)),
    Route(events.SuspensionChanged, (DISPATCH,), (AUCTION, REGISTRY)),
    Route(events.DeliveryMeasured, (PERFORMANCE,), (SETTLEMENT,)),
    Route(events.CurtailmentEstimated, (AUCTION,), (SETTLEMENT,)),
    Route(events.TradesSettled, (SETTLEMENT,), (GATEWAY,)),
    Route(events.AvailabilityCorrected, (SETTLEMENT,), ()),
    Route(events.StatementsIssued, (SETTLEMENT,), (REGISTRY,)),
    Route(events.DisputeResolved, (SETTLEMENT,), (REGISTRY,)),
    Route(events.ReserveUnitChanged, (AUCTION,), (REGISTRY,)),
    Route(events.ReserveContractsAwarded, (AUCTION,), (SETTLEMENT,)),
    Route(events.ReserveAuctionCleared, (AUCTION,), (REGISTRY,)),
    Route(events.ReserveAuctionFailed, (AUCTION,), (REGISTRY,)),
    Route(events.BaselinesFlagged, (PERFORMANCE,), (REGISTRY,)),
    Route(events.ActionTaken, WITH_ROUTES, (REGISTRY,)),
    Route(events.MessageParked, WITH_ROUTES, ()),
    Route(events.ClockAdvanced, (SIMULATOR,), WITH_ROUTES),
)
ROUTE_OF = {route.message.topic: route for route in ROUTES}

# Whatever arrives on these exchanges goes to one service, so that a wrong topic is answered too.
FRONT_DOORS = {Exchange.ANM: GATEWAY, Exchange.METERING: PERFORMANCE}

REFUSALS: dict[str, type[Refusal]] = {
    Exchange.ANM: anm.AnmMessageRefused,
    Exchange.METERING: metering.MeteringMessageRefused,
}


def bindings(receiver: str) -> frozenset[tuple[Exchange, str]]:
    """The exchanges and routing keys that feed a receiver's queue. `#` stands for every key."""
    messages = (route.message for route in ROUTES if receiver in route.receivers)
    return frozenset(
        (message.exchange, "#" if message.exchange in FRONT_DOORS else message.topic)
        for message in messages
    )


def queue_of(receiver: str) -> str:
    return f"to_{receiver}" if receiver in OUTSIDE_RECEIVERS else receiver
