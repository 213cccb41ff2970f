"""A simulation waits until each service has received as many messages as were sent to it."""

from gridswap_contracts import events
from gridswap_contracts.topics import AUCTION, DISPATCH, PERFORMANCE, REGISTRY, VERIFICATION

# These receivers joined a topic after its release. In an upgraded simulation they never got its
# earlier messages, so what is sent to each of them is counted apart.
_LATER_RECEIVERS = {
    events.BaselinesDeclared.topic: (VERIFICATION, DISPATCH),
    events.BaselinesFlagged.topic: (REGISTRY,),
    events.MeritOrderAccepted.topic: (DISPATCH,),
    events.ObservationAccepted.topic: (PERFORMANCE, AUCTION),
}


def count_for(topic: str, receiver: str) -> str:
    """Returns the name of the count of a topic's messages that were sent to a receiver."""
    return f"{topic} to {receiver}" if receiver in _LATER_RECEIVERS.get(topic, ()) else topic


def counts_of(topic: str) -> list[str]:
    """Returns the names of the counts to which a sent message adds."""
    return [topic, *(count_for(topic, receiver) for receiver in _LATER_RECEIVERS.get(topic, ()))]
