"""Times `gridswap network` and `gridswap study` on SimBench's high-voltage grid, and checks them.

It needs the `simbench` package. The checks use pandapower's own `runpp`, and none of our solver.
"""

import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec

import psutil

from tests.benchmarks.figures import Figure
from tests.benchmarks.stack import tell
from tests.harness.command import COMMAND, environment

CODE = "1-HV-mixed--2-no_sw"
DESIGNS = "lifo,index,trading_B2_D,price_ranked"
MEMORY_MB = 2000
SAMPLE_SECONDS = 0.5


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.0f} s, {self.megabytes:,.0f} MB"


def cost_of(*arguments):
    """Runs the command. Its memory is the peak of the sum over it and all that it starts."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [*COMMAND, *map(str, arguments)], env=environment(), stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(map(_bytes_of, [process, *process.children(recursive=True)])))
        with suppress(psutil.TimeoutExpired):
            process.wait(SAMPLE_SECONDS)
    assert process.returncode == 0, f"gridswap {arguments[0]} failed"
    return Cost(time.perf_counter() - started, peak / 1e6)


def _bytes_of(process):
    """Where the system can tell, a page that several processes share is counted once in all."""
    try:
        memory = process.memory_full_info()
    except psutil.Error:
        return 0
    return getattr(memory, "pss", memory.rss)


def importing(folder):
    from tests.benchmarks import network_runpp

    cost = cost_of("network", "import", f"simbench:{CODE}", folder)
    year = network_runpp.Year(CODE)
    loop_seconds = year.seconds_of_a_loop()
    ratio, (error, count) = loop_seconds / cost.seconds, year.factor_error(folder)
    return [
        Figure(
            f"Import {year.steps:,} half hours of {CODE}, the whole command",
            f"{cost}: {ratio:.0f} times as fast as the loop",
            f"A loop of runpp, {'with' if find_spec('numba') else 'without'} numba: "
            f"{loop_seconds:.0f} s, scaled from {network_runpp.SAMPLES} half hours",
            "20 times",
            ratio >= 20,
        ),
        Figure(
            f"{count:,} factors against runpp's finite differences, at `factors_at`",
            f"Within {error:.4f}",
            "",
            "0.02",
            error <= 0.02,
        ),
    ]


def playing(folder, out):
    from tests.benchmarks import network_runpp

    faults = "--forecast-error", "0.1", "--failing-sellers", "0.2"
    cost = cost_of("network", "play", folder, "--out", out, *faults)
    error, count = network_runpp.loading_error(CODE, out)
    return [
        Figure(
            "Play its worst day, with 10% forecast error and a fifth of the sellers failing",
            str(cost),
            "",
            "300 s, 2 GB",
            cost.seconds <= 300 and cost.megabytes <= MEMORY_MB,
        ),
        Figure(
            f"{count:,} loadings against runpp on injections.csv",
            f"Within {error:.3f} points",
            "",
            "1 point",
            error <= 1,
        ),
    ]


def studying(folder, out):
    cost = cost_of("study", folder, "--out", out, "--designs", DESIGNS)
    met = cost.seconds <= 600 and cost.megabytes <= MEMORY_MB
    return [Figure(f"Study its year under {DESIGNS}", str(cost), "", "600 s, 2 GB", met)]


async def measure(servers):
    if not find_spec("simbench"):
        tell("Skipped, because it needs SimBench's grids: pip install simbench")
        return []
    folder, played, studied = (servers.folder / name for name in ("hv", "played", "studied"))
    return [*importing(folder), *playing(folder, played), *studying(folder, studied)]
