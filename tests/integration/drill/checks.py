"""What must hold after a drill. Each check yields its violations, in words."""

from collections import Counter
from dataclasses import fields

from gridswap_contracts.topics import FRONT_DOORS, ROUTE_OF, SIMULATOR
from gridswap_contracts.vocabulary import FailureCause, InstructionStatus

# The agreed list is the first, and the verified list the second.
FIRST_REVISED = 3


def differences(what, quiet, drilled):
    """The same items, each as often. Their order may follow that of the messages."""
    expected, found = Counter(map(repr, quiet)), Counter(map(repr, drilled))
    for verdict, odd in (("missing", expected - found), ("extra", found - expected)):
        if odd:
            yield f"{what}: {odd.total()} {verdict}, such as {next(iter(odd))[:600]}"


def same_outcome(quiet, drilled, refused=()):
    """All of it, but for the status of an instruction, which is its receiver's to decide.

    A fault made the receivers of the `refused` sellers fail, so they may add an alert each time.
    """
    for field in fields(quiet):
        both = [getattr(outcome, field.name) for outcome in (quiet, drilled)]
        if field.name == "instructions":
            both = [[each.instruction for each in outcomes] for outcomes in both]
        if field.name == "alerts":
            both = [list(_comparable(alerts, refused)) for alerts in both]
        yield from differences(field.name, *both)


def _comparable(alerts, refused):
    """A request that is repeated after a crash brings a failing receiver's alert forward."""
    for alert in alerts:
        if alert.kind != "webhook_failing":
            yield alert
        elif alert.subject not in refused:
            yield alert.kind, alert.subject


def safeguards_acted(outcome):
    """Two days on which no safeguard acted would agree, and prove nothing about them."""
    causes = {each.failure.cause for each in outcome.fallbacks}
    scripted = FailureCause.UNACKNOWLEDGED, FailureCause.UNDER_DELIVERY
    yield from (f"no seller failed as {cause}" for cause in scripted if cause not in causes)
    if not outcome.suspensions:
        yield "no seller was suspended"
    if all(each.revision < FIRST_REVISED for each in outcome.traded_lists):
        yield "no list was revised"


def no_stale_instruction(instructions, calls):
    issued = {each.instruction.instruction_id: each.instruction for each in instructions}
    newest = {}
    for call in calls:
        if (sent := issued.get(call.instruction_id)) is None:
            yield f"a receiver got {call.instruction_id}, which dispatch has no record of"
        elif sent.sequence < (last := newest.get(sent.resource_id, 0)):
            yield f"{sent.resource_id} got instruction {sent.sequence} after instruction {last}"
        else:
            newest[sent.resource_id] = sent.sequence


def true_statuses(instructions, calls):
    """Each instruction got through, unless a newer one took its place first."""
    answered = {call.instruction_id for call in calls if call.status == 200}
    places = {(each.instruction.resource_id, each.instruction.sequence) for each in instructions}
    for each in instructions:
        asset, sequence = each.instruction.resource_id, each.instruction.sequence
        if each.status is InstructionStatus.ACKNOWLEDGED:
            if each.instruction.instruction_id not in answered:
                yield f"instruction {sequence} to {asset} is acknowledged, but never got a 200"
        elif each.status is InstructionStatus.PENDING or (asset, sequence + 1) not in places:
            yield f"instruction {sequence} to {asset} was left {each.status}"


def parked_once(malformed, parked, told):
    """`parked` and `told` hold a service and a message id for each row, and for each notice."""
    expected = [
        (service, envelope.message_id)
        for envelope in malformed
        for service in (
            [FRONT_DOORS[envelope.exchange]]
            if envelope.exchange in FRONT_DOORS
            else ROUTE_OF[envelope.topic].receivers
        )
        if service != SIMULATOR
    ]
    yield from differences("parked messages", expected, parked)
    yield from differences("notices to senders", expected, told)
