"""Which role within an organisation each address needs, so that pages offer only what will work."""

import re
from collections.abc import Sequence
from functools import cached_property

from fastapi.routing import APIRoute, iter_route_contexts
from markupsafe import Markup
from starlette.routing import BaseRoute

from gridswap.organisation_roles import role_needed
from gridswap_contracts.vocabulary import OrganisationRole

# Users' text is escaped by now, so only our own tags can match.
_CONTROL = re.compile(r"<(?:button|input|select|textarea)\b")


def disabled(html: Markup) -> Markup:
    """Disables each control. A disabled fieldset would also cover the tables that scroll in it."""
    return Markup(_CONTROL.sub(r"\g<0> disabled", str(html)))


class PageRoles:
    def __init__(self, routes: Sequence[BaseRoute]) -> None:
        self._routes = routes

    def needed(self, method: str, path: str) -> OrganisationRole:
        for its_method, pattern, role in self._table:
            if its_method == method and pattern.match(path):
                return role
        return OrganisationRole.VIEWER  # It is not a page, so there is nothing to hide.

    @cached_property
    def _table(self) -> list[tuple[str, re.Pattern[str], OrganisationRole]]:
        return [
            (method, route.path_regex, role_needed(method, route.original_route.endpoint))
            for route in iter_route_contexts(self._routes)
            if isinstance(route.original_route, APIRoute)
            for method in route.methods or ()
        ]
