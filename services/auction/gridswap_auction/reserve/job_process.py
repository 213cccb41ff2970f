"""The process that clears one auction. It reads a job, and writes its results or its failure.

Only this process loads HiGHS and numpy. It has no connection to the database or the broker.
"""

import gzip
import os
import pickle
import sys
import threading
import traceback

from gridswap.errors import MAX_FAULTS_SHOWN
from gridswap.tables.writer import csv_text
from gridswap.wording import counted
from gridswap_auction.reserve.checker import check
from gridswap_auction.reserve.job import ClearingFailedError, Job
from gridswap_auction.reserve.layouts import result_tables
from gridswap_auction.reserve.rules import publication
from gridswap_auction.reserve.rules.closed_book import close_book
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_auction.reserve.store.auctions import CAPACITY_MW, QUALIFIED_MW
from gridswap_auction.reserve.store.baskets import BASKET
from gridswap_auction.reserve.store.buy_orders import BUY_ORDER
from gridswap_auction.reserve.store.publishing import Results, in_bulk


def results_of(job: Job) -> Results:
    claim = job.claim
    profile = Profile.model_validate_json(claim.profile)
    closed = close_book(
        [(owner, BASKET.load(basket)) for owner, basket in job.baskets],
        map(BUY_ORDER.load, job.buy_orders),
        QUALIFIED_MW.load(claim.qualified_mw),
        CAPACITY_MW.load(claim.capacity_mw),
        profile,
    )
    cleared = clear(closed.book, profile, job.gap, job.time_limit_seconds)
    book, outcome = closed.book, cleared.outcome
    if violations := check(book, outcome, profile):
        first = "; ".join(map(str, violations[:MAX_FAULTS_SHOWN]))
        found = counted(len(violations), "broken rule")
        raise ClearingFailedError(f"the checker found {found}: {first}")

    contracts = publication.contracts_of(closed, outcome, claim.auction_id)
    return Results(
        cleared.welfare,
        cleared.bound,
        cleared.gap,
        cleared.timed_out,
        contracts,
        publication.participant_results(closed, contracts),
        in_bulk(
            claim.day,
            publication.curves_of(book, outcome),
            publication.totals_of(claim.day, outcome, contracts),
            contracts,
            publication.order_lines(closed, outcome),
        ),
        {
            name: gzip.compress(csv_text(*table).encode(), compresslevel=1)
            for name, table in result_tables(book, outcome, str(claim.auction_id)).items()
        },
    )


def main() -> None:
    # Whatever a library prints goes to the log, and not into the answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_service, daemon=True).start()
    answer: Results | ClearingFailedError
    try:
        answer = results_of(job)
    except ClearingFailedError as error:
        answer = error
    except Exception as error:
        traceback.print_exc()
        answer = ClearingFailedError(f"the clearing raised {type(error).__name__}: {error}")
    with answers:
        pickle.dump(answer, answers)


def _end_with_the_service() -> None:
    """Ends this process when the service ends.

    The service holds the pipe open, so this read returns only if the service is gone.
    """
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    main()
