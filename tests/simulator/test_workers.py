import multiprocessing
import os

import numpy as np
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
from tests.support import WORKED


def test_an_idle_worker_is_used_again():
    assert workers.call(os.getpid) == workers.call(os.getpid) != os.getpid()


def test_a_stuck_worker_is_killed(mine, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_PER_ANSWER", 0.2)
    stuck = workers.call(os.getpid)
    with pytest.raises(PolicyError, match="did not return"):
        simulate(WORKED, "mine.py:spins")
    with pytest.raises(ProcessLookupError):
        os.kill(stuck, 0)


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
