"""These values keep the market true to the network, and to what sellers really do."""

from dataclasses import dataclass

from gridswap_contracts.fields import Id, SignedFactor, Time
from gridswap_contracts.vocabulary import Direction, FailureCause


@dataclass(frozen=True, slots=True)
class SensitivityFactor:
    """A constraint gets this many MW of relief for each MW that the resource moves against it.

    Where the factor is negative, that move loads the constraint instead.
    """

    constraint_id: Id
    resource_id: Id
    factor: SignedFactor


@dataclass(frozen=True, slots=True)
class MeteredMove:
    """In one meter interval, a resource's net export was `moved_w` above its baseline."""

    resource_id: str
    start: Time
    end: Time
    moved_w: int


@dataclass(frozen=True, slots=True)
class SellerFailure:
    """From `failed_at` up to `until`, a seller counts for only `gives_w`.

    For each `failure_id` the highest version is in force. `until` is the end of the seller's run of
    traded periods, or the time at which the market operator lifted the failure. Readings that come
    after the run has ended give a failure with `until` at or before `failed_at`.
    """

    failure_id: str
    version: int
    resource_id: str
    cause: FailureCause
    failed_at: Time
    until: Time
    instructed_w: int
    gives_w: int
    lifted: bool = False


@dataclass(frozen=True, slots=True)
class SellerLimit:
    """A seller can be counted on for only this much of what it sold, though it has not failed."""

    resource_id: str
    gives_w: int


@dataclass(frozen=True, slots=True)
class UnforecastConstraint:
    """A constraint is observed in a direction in which the look-ahead does not have it."""

    constraint_id: str
    direction: Direction
    resource_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Suspension:
    """An asset may not offer until this is lifted. Its highest version is in force."""

    resource_id: str
    version: int
    suspended_at: Time
    lifted_at: Time | None = None


@dataclass(frozen=True, slots=True)
class AnmStatus:
    """This is when the ANM was last heard from. Both fields are null until its first message."""

    last_message_at: Time | None
    age_seconds: int | None
