"""Runs the `gridswap` command in a process that is forked from one with its imports already done.

That saves a second a time. It cannot show what a command imports, or that a result is the same
under another hash seed: for those, and once for each command, use `command.gridswap`.
"""

import multiprocessing
import os
import sys
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

from gridswap_cli.main import main
from gridswap_contracts.topics import REGISTRY, SERVICES
from tests.harness.command import TIMEOUT_SECONDS, environment

# A process has only one fork server, so whatever else forks should use this one.
forks = multiprocessing.get_context("forkserver")
forks.set_forkserver_preload(
    [
        __name__,
        "gridswap.runtime.rabbit",
        "gridswap_portal.app",
        "gridswap_deploy.serving",
        "gridswap_deploy.stack.local",
        "gridswap_tools.replay.platform",
        *(f"gridswap_{name}.service" for name in (*SERVICES, REGISTRY)),
    ]
)


def gridswap(*arguments, **settings):
    words = ["gridswap", *map(str, arguments)]
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = forks.Process(target=_run, args=(words, environment(**settings), outputs))
        process.start()
        try:
            process.join(TIMEOUT_SECONDS)
            assert process.exitcode is not None, f"{words} has not ended"
        finally:
            process.kill()
            process.join()
        return CompletedProcess(words, process.exitcode, *(each.read_text() for each in outputs))


def _run(words, variables, outputs):
    assert "polars" not in sys.modules, "its threads do not survive a fork: preload less"
    for stream, path in zip((sys.stdout, sys.stderr), outputs, strict=True):
        with path.open("w") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = words
    main()
