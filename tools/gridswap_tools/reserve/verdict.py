"""Prints the rules that a result breaks."""

from collections.abc import Sequence

from gridswap.failures import FailedError
from gridswap.wording import counted

MOST_SHOWN = 50


def in_auction(auction_id: str, violations: Sequence[object]) -> list[str]:
    """Names the auction in a message. Ids are unique only within an auction."""
    return [f"auction {auction_id}, {each}" if auction_id else str(each) for each in violations]


def fail_for(violations: Sequence[str], consequence: str) -> None:
    """Raises `FailedError` if there are any."""
    if violations:
        print(*violations[:MOST_SHOWN], sep="\n", flush=True)
        shown = f" (the first {MOST_SHOWN} are shown)" if len(violations) > MOST_SHOWN else ""
        raise FailedError(f"{counted(len(violations), 'violation')}{shown}: {consequence}")
