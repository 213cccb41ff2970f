"""Which of the caller's assets a list is about."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends

from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import own_resources
from gridswap.web.search import Words, matches
from gridswap_contracts.fields import Id


@dataclass(frozen=True)
class Selection:
    words: str = ""
    resource_id: str | None = None

    async def resources(self, db: Db, caller: Caller) -> set[str] | None:
        """Returns those of the caller's resources that match, or None for all in the market."""
        found = await own_resources(db, caller)
        if self.resource_id:
            found = {self.resource_id} if found is None else found & {self.resource_id}
        if self.words.strip():
            register, name = await assets.every(db), await asset_names(db)
            among = register if found is None else found
            found = {each for each in among if matches(self.words, each, name(each))}
        return found


async def asset_names(db: Db) -> Callable[[str], str]:
    """Returns a function that names a resource. One that was never qualified goes by its id."""
    register = await assets.every(db)
    return lambda resource_id: (
        register[resource_id].name if resource_id in register else resource_id
    )


async def _selection(q: Words = "", resource_id: Id | None = None) -> Selection:
    return Selection(q, resource_id)


Selected = Annotated[Selection, Depends(_selection)]
