"""How long the auction's solves take, and how often one falls short."""

from prometheus_client import Counter, Histogram

from gridswap.runtime.metrics import SECONDS, SERVICE
from gridswap_contracts.topics import AUCTION

_SOLVE_SECONDS = Histogram(
    "gridswap_solve_seconds",
    "Time to match a day, rank the open periods or clear a reserve auction.",
    [SERVICE, "market"],
    buckets=SECONDS,
)
MATCHING_SECONDS = _SOLVE_SECONDS.labels(AUCTION, "trading")
RANKING_SECONDS = _SOLVE_SECONDS.labels(AUCTION, "price_ranked")
RESERVE_SECONDS = _SOLVE_SECONDS.labels(AUCTION, "reserve")

UNPROVEN_BOOKS = Counter(
    "gridswap_unproven_books", "Books that optimal matching did not prove in time.", [SERVICE]
).labels(AUCTION)
RESERVE_FAILURES = Counter(
    "gridswap_reserve_failures", "Reserve auctions that could not be cleared.", [SERVICE]
).labels(AUCTION)
UNRANKED_PERIODS = Counter(
    "gridswap_unranked_periods", "Times that a period had too many offers to rank.", [SERVICE]
).labels(AUCTION)
