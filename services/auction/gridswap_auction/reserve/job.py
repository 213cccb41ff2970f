"""Runs one clearing in a process of its own, which can be stopped and gives its memory back."""

import asyncio
import pickle
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from gridswap_auction.reserve.store.leases import Claim
from gridswap_auction.reserve.store.publishing import Results

# Beyond the solver's own limit: for reading the book, checking the result and writing it out.
GRACE_SECONDS = 600
COMMAND = (sys.executable, "-P", "-m", "gridswap_auction.reserve.job_process")


@dataclass(frozen=True)
class Job:
    claim: Claim
    baskets: Sequence[tuple[str, str]]
    buy_orders: Sequence[str]
    gap: float
    time_limit_seconds: float


class ClearingFailedError(Exception):
    """The clearing failed, and would fail again. The text follows the word "because"."""


class ProcessDiedError(Exception):
    """The process gave no answer: it was killed, say, or ran out of memory."""


async def run(job: Job) -> Results:
    """Runs the job, and returns its result only if the checker has passed it."""
    # In its own session, so that a terminal's Ctrl-C reaches the service alone.
    process = await asyncio.create_subprocess_exec(
        *COMMAND,
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        start_new_session=True,
    )
    assert process.stdin
    assert process.stdout
    allowed_seconds = job.time_limit_seconds + GRACE_SECONDS
    try:
        async with asyncio.timeout(allowed_seconds):
            process.stdin.write(pickle.dumps(job))
            answer = await process.stdout.read()
            status = await process.wait()
    except TimeoutError:
        raise ClearingFailedError(f"there was no result after {allowed_seconds:g} s") from None
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()
        process.stdin.close()
    if status:
        raise ProcessDiedError(f"the clearing process ended with status {status}")
    results: Results | ClearingFailedError = pickle.loads(answer)
    if isinstance(results, ClearingFailedError):
        raise results
    return results
