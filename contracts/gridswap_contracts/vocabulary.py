"""The market's closed lists of words."""

from enum import StrEnum


class ContractType(StrEnum):
    DEMAND = "ConstrainedDemand"
    GENERATION = "ConstrainedGeneration"
    FLEXIBLE = "FlexibleOutputChange"


class EngagementType(StrEnum):
    DEMAND = "CurtailmentDemand"
    GENERATION = "CurtailmentGeneration"
    FLEXIBLE = "Flexible"


class Role(StrEnum):
    BUYER = "Buyer"
    SELLER = "Seller"
    NOT_APPLICABLE = "Not Applicable"


class Unit(StrEnum):
    KW = "kW"
    KVAR = "kVAr"


class Direction(StrEnum):
    EXCESS_GENERATION = "excess_generation"
    EXCESS_DEMAND = "excess_demand"


class Activity(StrEnum):
    GENERATION_TURN_UP = "Generation Turn-up"
    GENERATION_TURN_DOWN = "Generation Turn-down"
    DEMAND_TURN_UP = "Demand Turn-up"
    DEMAND_TURN_DOWN = "Demand Turn-down"


class Side(StrEnum):
    BID = "bid"
    OFFER = "offer"


class Design(StrEnum):
    TRADING = "trading"
    PRICE_RANKED = "price_ranked"


class MeritModel(StrEnum):
    A = "A"
    B = "B"
    C = "C"
    D = "D"


class RefusalCode(StrEnum):
    GATE_CLOSED = "gate_closed"
    UNKNOWN_CONTRACT = "unknown_contract"
    NOT_REGISTERED = "not_registered"
    NO_CONSTRAINT = "no_constraint"
    WRONG_SIDE = "wrong_side"
    WRONG_ACTIVITY = "wrong_activity"
    ALREADY_CURTAILABLE = "already_curtailable"
    BAD_VOLUME = "bad_volume"
    BAD_PRICE = "bad_price"
    BAD_TIME = "bad_time"
    OVER_CAPACITY = "over_capacity"
    CONFLICTING_ORDER = "conflicting_order"
    SUSPENDED = "suspended"


class OrderStatus(StrEnum):
    OPEN = "open"
    MATCHED = "matched"
    PARTLY_MATCHED = "partly_matched"
    UNMATCHED = "unmatched"
    REPLACED = "replaced"
    WITHDRAWN = "withdrawn"
    REFUSED = "refused"


class CancellationReason(StrEnum):
    TOPOLOGY = "topology"
    DIRECTION = "direction"
    WINDOW_MOVED = "window_moved"
    INDIVISIBLE = "indivisible"


class CancellationCause(StrEnum):
    """These say more exactly why a trade was cancelled with the reason `topology`."""

    NOT_QUALIFIED = "not_qualified"
    CAPACITY = "capacity"
    UNAVAILABLE = "unavailable"
    FACTOR = "factor"
    NOT_COVERED = "not_covered"
    HARMFUL = "harmful"


class FailureCause(StrEnum):
    UNACKNOWLEDGED = "unacknowledged"
    UNDER_DELIVERY = "under_delivery"
    UNAVAILABLE = "unavailable"


class InstructionSource(StrEnum):
    AUTOMATIC = "automatic"
    OPERATOR = "operator"
    TEST = "test"


class InstructionStatus(StrEnum):
    PENDING = "Pending"
    ACKNOWLEDGED = "Acknowledged"
    TIMED_OUT = "Timed Out"


class SettlementStatus(StrEnum):
    SETTLED = "settled"
    AWAITING_DATA = "awaiting_data"
    SETTLED_WITHOUT_DATA = "settled_without_data"


class Component(StrEnum):
    AVAILABILITY = "availability"
    UTILISATION = "utilisation"
    RESERVE = "reserve"


class CallerRole(StrEnum):
    PARTICIPANT = "participant"
    OPERATOR = "operator"
    DNO = "dno"


class OrganisationRole(StrEnum):
    """What a user or an API key may do for its organisation."""

    ADMINISTRATOR = "administrator"
    TRADER = "trader"
    VIEWER = "viewer"


class ApprovalStatus(StrEnum):
    NEW = "new"
    """An organisation that has not applied yet. An asset is never new."""
    PENDING = "pending"
    APPROVED = "approved"
    REJECTED = "rejected"
