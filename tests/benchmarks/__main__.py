"""Prints each of the platform's speed figures beside its floor, measured in the same run.

python -m tests.benchmarks [NAME...]
"""

import asyncio
import sys
from importlib import import_module

from tests.benchmarks.figures import as_table
from tests.benchmarks.stack import servers, tell

# Each is a module here with `async def measure(servers) -> list[Figure]`.
BENCHMARKS = "gate_closure", "dispatch", "metering", "pages", "thirty_days", "network"


async def main(names):
    if unknown := sorted(set(names) - set(BENCHMARKS)):
        sys.exit(f"there is no benchmark {unknown[0]!r}: choose from {', '.join(BENCHMARKS)}")
    figures = []
    async with servers() as started:
        for name in names:
            tell(f"Measuring {name}")
            figures += await import_module(f"tests.benchmarks.{name}").measure(started)
    print(as_table(figures))
    return 0 if all(figure.met for figure in figures) else 1


sys.exit(asyncio.run(main(sys.argv[1:] or BENCHMARKS)))
