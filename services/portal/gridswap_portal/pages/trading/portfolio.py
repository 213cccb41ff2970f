"""What the pages about many assets share: which rows are wanted, and when to sum them by asset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from fastapi import Depends

from gridswap_contracts.fields import Id
from gridswap_portal.kit.api import ROWS_PER_PAGE
from gridswap_portal.kit.lists import Search, Searched


@dataclass(frozen=True)
class Scope:
    """Holds a search, and the one asset that was picked from its totals, if any."""

    search: Search
    resource_id: str | None

    def or_on(self, day: date) -> "Scope":
        return replace(self, search=self.search.or_on(day))

    @property
    def query(self) -> dict[str, object]:
        return self.search.query | {"resource_id": self.resource_id}


async def _scope(search: Searched, resource_id: Id | None = None) -> Scope:
    return Scope(search, resource_id)


Scoped = Annotated[Scope, Depends(_scope)]


def is_summed(rows_by_asset: Sequence[int], fitting: int = ROWS_PER_PAGE) -> bool:
    """Says whether to show one row to an asset. Rows that fit a page are shown as they are."""
    return len(rows_by_asset) > 1 and sum(rows_by_asset) > fitting
