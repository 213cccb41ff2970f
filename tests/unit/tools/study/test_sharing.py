"""A study on several cores."""

import multiprocessing
import os
import signal
from random import Random

import pytest

from gridswap.failures import FailedError
from gridswap.runtime.signals import StoppedError
from gridswap.tables.options import ReadOptions
from gridswap_tools.study import parallel, workers
from gridswap_tools.study.command import run_study
from tests.unit.tools.study.networks import NOON, limit, write_study
from tests.unit.tools.study.test_invariants import random_profiles, random_sites


def files_of(folder, out):
    designs = ["trading_A_B,trading_B2_D,price_ranked,lifo"]
    run_study(
        folder, out, ReadOptions(), example=False, skip_gaps=False, half_hours=True, designs=designs
    )
    return {path.name: path.read_bytes() for path in out.iterdir()}


@pytest.mark.parametrize("daily_mwh", ["", 2])
def test_the_files_are_the_same_on_any_number_of_cores(tmp_path, monkeypatch, daily_mwh):
    dice = Random(1)
    sites = [
        each | {"type": "generation", "profile": "one", "daily_mwh": daily_mwh}
        for each in random_sites(dice, ["C", "spur"])
    ]
    limits = [limit(8), limit(4, "spur", within="C")]
    write_study(tmp_path, sites, limits, start=NOON, **random_profiles(dice, 130))
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    pools = []
    monkeypatch.setattr(parallel, "workers", lambda n: pools.append(n) or workers.workers(n))
    alone = files_of(tmp_path, tmp_path / "alone")
    assert pools == [], "so small a study should not pay for processes"
    assert b"trading_B2_D" in alone["half_hours.csv"]

    monkeypatch.setattr(parallel, "WORTH_SHARING", 0)
    assert files_of(tmp_path, tmp_path / "shared") == alone
    assert pools == [2]


def test_a_worker_that_dies_stops_the_study_with_a_reason():
    with (
        pytest.raises(FailedError, match="worker process was killed"),
        workers.workers(1) as submit,
    ):
        submit(signal.raise_signal, signal.SIGKILL).result()


def test_ctrl_c_reaches_only_the_study_which_then_ends_a_busy_worker():
    others = set(multiprocessing.active_children())

    def interrupted():
        with workers.workers(1) as submit:
            os.kill(pid := submit(os.getpid).result(), signal.SIGINT)
            assert submit(os.getpid).result() == pid
            submit(signal.pause)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert set(multiprocessing.active_children()) <= others


def test_sigterm_shuts_the_pool_down_and_is_then_handled_as_before():
    others, before = set(multiprocessing.active_children()), signal.getsignal(signal.SIGTERM)

    def terminated():
        with workers.workers(1) as submit:
            submit(signal.pause)
            assert signal.getsignal(signal.SIGTERM) != before, "it would end the test run"
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(StoppedError, match="SIGTERM"):
        terminated()
    assert set(multiprocessing.active_children()) <= others
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 8), ("250000 100000", 3)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(workers, "CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert workers.usable_cores() == cores
