"""Which role within an organisation each address needs, so that pages offer only what will work."""

from collections.abc import Sequence
from functools import cached_property
from re import Pattern
from urllib.parse import urlsplit

from fastapi.routing import APIRoute, iter_route_contexts
from starlette.routing import BaseRoute

from gridswap.organisation_roles import role_needed
from gridswap_contracts.vocabulary import OrganisationRole


class PageRoles:
    def __init__(self, routes: Sequence[BaseRoute]) -> None:
        self._routes = routes

    def needed(self, method: str, address: str) -> OrganisationRole:
        path = urlsplit(address).path
        for its_method, pattern, role in self._table:
            if its_method == method and pattern.match(path):
                return role
        raise LookupError(f"no page takes {method} {path}")

    @cached_property
    def _table(self) -> list[tuple[str, Pattern[str], OrganisationRole]]:
        return [
            (method, route.path_regex, role_needed(method, route.original_route.endpoint))
            for route in iter_route_contexts(self._routes)
            if isinstance(route.original_route, APIRoute)
            for method in route.methods or ()
        ]
