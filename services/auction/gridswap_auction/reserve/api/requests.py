"""What the reserve routes have in common: the profile in force, previews and receipts."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Annotated

from fastapi import Depends, Query

from gridswap.errors import RefusedError
from gridswap.runtime.node import Node
from gridswap.web.access import node_of
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.rules.admission import InadmissibleError
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.settings import Settings

if TYPE_CHECKING:
    from gridswap.tables.reader import Table

_read_once = cache(load_profile)


async def _profile(node: Annotated[Node[Settings], Depends(node_of)]) -> Profile:
    return _read_once(node.settings.reserve_profile)


InForce = Annotated[Profile, Depends(_profile)]
Preview = Annotated[bool, Query(description="Check it all, but change nothing.")]


def check_one_auction(table: "Table", file_name: str) -> None:
    """Refuses a file of several auctions: ids start again in each, so they would be mixed up."""
    if table.frame["auction_id"].n_unique() > 1:
        raise RefusedError(f"{file_name}: has several auctionIDs; send each auction by itself")


@contextmanager
def naming_the_file(file_name: str) -> Iterator[None]:
    try:
        yield
    except InadmissibleError as error:
        raise RefusedError(f"{file_name}: {error}") from None
