"""What each role within an organisation may do. The services' routes and the portal's share it.

A route that says nothing needs a viewer to read and a trader to post, so a new route is closed to
viewers until it is opened on purpose.
"""

from collections.abc import Callable
from typing import TypeVar

from gridswap.errors import NotAllowedError
from gridswap_contracts.vocabulary import OrganisationRole

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])

_WEAKEST_FIRST = (OrganisationRole.VIEWER, OrganisationRole.TRADER, OrganisationRole.ADMINISTRATOR)
_marked: dict[Callable[..., object], OrganisationRole] = {}


def for_administrators(endpoint: Endpoint) -> Endpoint:
    """Closes a route to traders and viewers. It goes under the route's own decorator."""
    _marked[endpoint] = OrganisationRole.ADMINISTRATOR
    return endpoint


def for_viewers_too(endpoint: Endpoint) -> Endpoint:
    """Opens a POST that changes nothing, or only the caller's own account, to every role."""
    _marked[endpoint] = OrganisationRole.VIEWER
    return endpoint


def role_needed(method: str, endpoint: Callable[..., object]) -> OrganisationRole:
    usual = OrganisationRole.VIEWER if method == "GET" else OrganisationRole.TRADER
    return _marked.get(endpoint, usual)


def covers(held: OrganisationRole, needed: OrganisationRole) -> bool:
    return _WEAKEST_FIRST.index(held) >= _WEAKEST_FIRST.index(needed)


def check_covers(held: OrganisationRole, needed: OrganisationRole) -> None:
    if not covers(held, needed):
        enough = " or ".join(role for role in _WEAKEST_FIRST if covers(role, needed))
        raise NotAllowedError(
            f"this takes the role {enough} in your organisation, not {held}; "
            "ask one of its administrators"
        )
