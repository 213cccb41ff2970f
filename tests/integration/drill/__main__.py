"""`make drill` plays a day quietly, plays it again under faults, and compares."""

import argparse
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from gridswap.runtime.logs import configure_logging
from gridswap.runtime.signals import run_until_stopped
from tests.integration.drill import checks, days, message_faults, process_faults, receiver_faults
from tests.integration.drill.cluster import WITH_STORES
from tests.integration.drill.plan import draw
from tests.integration.drill.run import Drill
from tests.integration.drill.servers import own_servers

GROUPS = (*process_faults.GROUPS, message_faults.KINDS, receiver_faults.KINDS)
KINDS = [kind for group in GROUPS for kind in group]
FEWEST_IN_A_LONG_DRILL = 200


def parse_arguments():
    parser = argparse.ArgumentParser("python -m tests.integration.drill", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--short", action="store_true", help="only a few faults of each kind")
    parser.add_argument("--price-ranked", action="store_true", help="play a price-ranked day")
    parser.add_argument("--replicas", type=int, default=2, help="of each service")
    parser.add_argument("--keep-logs", action="store_true", help="even if all is well")
    return parser.parse_args()


async def drill(options, logs):
    """Returns the violations."""
    started = time.monotonic()
    if options.price_ranked:
        day = days.price_ranked_day(logs / "day")
    else:
        day = days.trading_day(logs / "day", short=options.short)
    async with own_servers(logs) as servers:
        quiet = await Drill(servers, logs / "quiet").play(day, replicas=1)
        outcome = quiet.outcome
        print(
            f"The quiet run: {len(outcome.settlements)} trades settled, "
            f"{len(outcome.instructions)} instructions, {len(outcome.ledger)} ledger entries, "
            f"{len(outcome.fallbacks)} failures"
        )
        faults = draw(KINDS, quiet, options.seed, short=options.short)
        print(f"Seed {options.seed}: {len(faults)} faults are planned", flush=True)
        under_faults = Drill(servers, logs / "drilled", faults, options.seed, quiet)
        drilled = await under_faults.play(day, options.replicas)

    untried = () if options.price_ranked else checks.safeguards_acted(outcome)
    violations = [
        *(f"in the quiet run, {each}" for each in (*quiet.violations, *untried)),
        *drilled.violations,
        *checks.same_outcome(quiet.outcome, drilled.outcome, drilled.refused),
        *checks.differences("lists, trades and failures sent", quiet.messages, drilled.messages),
        *shortfalls(options, drilled.struck),
    ]
    print_counts(options.seed, drilled.struck, len(violations), time.monotonic() - started)
    return violations


def shortfalls(options, struck):
    """A drill that did too little has proved too little. The price-ranked day has fewer places."""
    if options.price_ranked:
        return
    hit = {(fault.kind, fault.place.service) for fault in struck}
    for kind in KINDS:
        if (kind.short or not options.short) and not any(kind is each for each, _ in hit):
            yield f"this never happened: {kind.name}"
    if options.short:
        return
    if len(struck) < FEWEST_IN_A_LONG_DRILL:
        yield f"only {len(struck)} faults happened"
    for kind in process_faults.KILLS:
        yield from (
            f"{name} was spared: {kind.name}" for name in WITH_STORES if (kind, name) not in hit
        )


def print_counts(seed, struck, violations, seconds):
    counts = Counter(fault.kind for fault in struck)
    for kind in KINDS:
        services = {fault.place.service for fault in struck if fault.kind is kind}
        print(f"{counts[kind]:4}  {kind.name:46}  services: {len(services)}")
    subtotals = [sum(counts[kind] for kind in group) for group in GROUPS]
    print("\nThe row for docs/design/faults.md:")
    print(
        "|",
        " | ".join(map(str, (seed, len(struck), *subtotals, violations, f"{seconds:.0f} s"))),
        "|",
    )


def main():
    options, logs = parse_arguments(), Path(tempfile.mkdtemp(prefix="gridswap-drill-"))
    with (logs / "drill.log").open("w") as own_log:
        configure_logging("warning", own_log)
        try:
            violations = run_until_stopped(drill(options, logs))
        except Exception:
            violations = [f"the day could not be played to its end\n{traceback.format_exc()}"]
    for violation in violations:
        print(f"VIOLATION: {violation}")
    if violations or options.keep_logs:
        print(f"The logs are in {logs}")
    else:
        shutil.rmtree(logs)
    return bool(violations)


if __name__ == "__main__":
    sys.exit(main())
