import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from itertools import repeat

import numpy as np
import psutil
import pytest
from numba.core.runtime import _nrt_python, rtsys

from simulator import PolicyError, load_policy, simulate
from simulator.engine.controls import new_controls
from simulator.engine.event_loop import Updates, new_simulation_buffers, run
from simulator.engine.sources import new_sources
from simulator.model import limits
from simulator.policies.compiled import compile_policy
from simulator.runtime import workers
from simulator.runtime.compiler import compiled_for
from simulator.runtime.watchdog import watching
from tests.support import WORKED, wait_until

PARENT_OF_A_BUSY_WORKER = """
import itertools, os
from simulator.runtime import workers
def job():
    os.write(2, b"%d\\n" % os.getpid())
    max(itertools.repeat(0))
workers.call(job)
"""


def test_an_idle_worker_is_used_again():
    assert workers.call(os.getpid) == workers.call(os.getpid) != os.getpid()


def test_a_stuck_worker_is_killed(mine, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_PER_ANSWER", 0.2)
    stuck = workers.call(os.getpid)
    with pytest.raises(PolicyError, match="did not return"):
        simulate(WORKED, "mine.py:spins")
    with pytest.raises(ProcessLookupError):
        os.kill(stuck, 0)


def test_a_function_stuck_in_one_c_call_is_reported(monkeypatch):
    def job():
        with watching("endless", heartbeat=lambda: 0):
            max(repeat(0))

    monkeypatch.setattr(limits, "SECONDS_PER_ANSWER", 0.1)
    monkeypatch.setattr(workers, "PULSE_MARGIN_SECONDS", 0)
    with pytest.raises(PolicyError, match="endless did not return"):
        workers.call(job)


def test_a_worker_in_one_c_call_ends_with_its_killed_parent():
    def ended():
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    line = [sys.executable, "-c", PARENT_OF_A_BUSY_WORKER]
    with subprocess.Popen(line, stderr=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stderr.readline()))
        used = worker.cpu_times().user
        wait_until(lambda: worker.cpu_times().user > used + 0.03)
        parent.kill()
    try:
        wait_until(ended, 20)
    finally:
        if not ended():
            worker.kill()


def test_a_worker_that_dies_is_reported():
    with pytest.raises(workers.WorkerDied):
        workers.call(os._exit, 1)


def test_a_call_from_a_users_own_pool(mine):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        schedule = pool.apply(simulate, (WORKED, "mine.py:newest"))
    assert schedule.area == simulate(WORKED, "lcfs-preemptive").area


def test_a_second_policy_that_allocates_frees_its_arrays():
    def by_remaining(state):
        return np.argsort(state.remaining)[0]

    def by_size(state):
        return np.argsort(state.size)[0]

    compile_policy(load_policy(by_remaining))
    compiled = compile_policy(load_policy(by_size))
    buffers = new_simulation_buffers(1, float, ranked=False)
    arguments = (
        compiled.decide,
        new_controls(new_sources(1, float)),
        Updates(np.ones(1), np.ones(1), 2.0),
        buffers,
    )
    kernel = compiled_for(run, *arguments)
    _nrt_python.memsys_enable_stats()
    kernel(*arguments)
    counts = rtsys.get_allocation_stats()
    _nrt_python.memsys_disable_stats()
    assert counts.alloc == counts.free
