"""A run with private servers: what it starts, restarts and cleans up."""

import asyncio
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from gridswap_contracts.topics import SERVICES
from gridswap_deploy.stack.brokers import installed_rabbitmq
from tests.harness.command import COMMAND, environment, gridswap, rows
from tests.harness.waiting import until


class Run:
    def __init__(self, process, out, scratch):
        self.process, self.out, self.scratch = process, out, scratch
        self.started = set()

    def services(self):
        """Also notes every process that the run has started so far."""
        found = {}
        for child in psutil.Process(self.process.pid).children(recursive=True):
            self.started.add(child)
            with suppress(psutil.NoSuchProcess):
                if "serve" in (words := child.cmdline()):
                    found[words[-1]] = child
        return found

    def logged(self, service, words):
        log = self.out / "logs" / f"{service}.log"
        return log.exists() and words in log.read_text()

    def survivors(self):
        alive = []
        for child in self.started:
            with suppress(psutil.NoSuchProcess):
                if child.is_running() and child.status() != psutil.STATUS_ZOMBIE:
                    alive.append(child.name())
        return alive

    async def finished(self):
        _, errors = await asyncio.to_thread(self.process.communicate, timeout=200)
        return self.process.returncode, errors


@pytest.fixture
def start_demo(tmp_path, amqp_url):
    @contextmanager
    def start(**settings):
        if not installed_rabbitmq():
            settings["amqp_url"] = amqp_url
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch).chmod(0o755)
            process = subprocess.Popen(
                [*COMMAND, "demo", "--out", tmp_path / "out", "--broker", "rabbitmq"],
                env=environment(**settings) | {"TMPDIR": scratch},
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
            )
            try:
                yield Run(process, tmp_path / "out", Path(scratch))
            finally:
                process.terminate()
                process.wait()

    return start


async def test_a_service_that_dies_is_restarted_and_the_results_are_the_same(
    start_demo, amqp_url, tmp_path
):
    with start_demo(amqp_url=amqp_url) as run:
        for service, words in [
            ("auction", "look_ahead.accepted"),
            ("dispatch", "webhook called"),
            ("settlement", "delivery.measured"),
        ]:
            await until(lambda service=service, words=words: run.logged(service, words))
            run.services()[service].kill()
        status, errors = await run.finished()
        assert status == 0, errors
        assert errors.count("exited with status -9; restarting it") == 3
        assert (run.survivors(), list(run.scratch.iterdir())) == ([], [])

    quiet = await asyncio.to_thread(
        gridswap, "demo", "--out", tmp_path / "quiet", "--broker", "embedded"
    )
    assert "Buyers pay £" in quiet.stdout
    for file in (tmp_path / "quiet").glob("*.csv"):
        assert rows(run.out / file.name) == rows(file), file.name
    assert len(rows(run.out / "ledger.csv")) > 100


async def test_ctrl_c_leaves_no_process_and_no_data_behind(start_demo):
    with start_demo() as run:
        await until(lambda: run.logged("auction", "message handled"))
        assert set(run.services()) == set(SERVICES)
        run.process.send_signal(signal.SIGINT)
        await until(lambda: run.logged("auction", "service stopped"))
        run.process.send_signal(signal.SIGINT)
        status, errors = await run.finished()
        assert "Traceback" not in errors
        assert status in (130, -signal.SIGINT)
        assert (run.survivors(), list(run.scratch.iterdir())) == ([], [])


async def test_even_a_killed_run_leaves_no_process_behind(start_demo):
    with start_demo() as run:
        await until(lambda: len(run.services()) == len(SERVICES))
        assert "postgres" in run.survivors()
        run.process.send_signal(signal.SIGKILL if psutil.LINUX else signal.SIGTERM)
        assert await until(lambda: not run.survivors())
