"""How the search scales with workers."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import mean

from adversary.methods.annealing.attempts import run_task
from adversary.methods.annealing.method import Annealing
from adversary.methods.annealing.planner import DEFAULT_TASKS, FULL_EFFORT_ROUND, Planner
from adversary.methods.settings import Budget
from adversary.optimizer.warm_up import warm_up
from adversary.problem.definition import Problem
from adversary.searching.cluster import ClusterPool
from adversary.searching.driver import Driver
from adversary.searching.folder import RunFolder
from adversary.searching.local import LocalPool
from adversary.searching.pool import InterruptiblePool, Pool
from studies.findings import Setup
from studies.speed.clock import Row

UPDATES = 16
CLUSTER_TASKS = 1024  # four for each of 256 cores


def workers(setup: Setup) -> list[Row]:
    turns = [setup.search("srpt-plus", UPDATES, 10, workers=n).seconds for n in (1, 2, 1, 2)]
    one = min(turns[::2])
    two = min(turns[1::2])
    return [
        [
            "two workers over one, same work",
            f"{one / two:.2f}×",
            "≥ 1.8×",
            f"{one:.1f} s, {two:.1f} s",
        ]
    ]


@contextmanager
def _pool(tasks: int, dask: bool) -> Iterator[Pool]:
    if not dask:
        with closing(LocalPool(2)) as local_pool:
            yield local_pool
        return
    from distributed import SubprocessCluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        SubprocessCluster(n_workers=2, threads_per_worker=1, **private) as local,
        closing(ClusterPool(local.scheduler_address, tasks)) as pool,
    ):
        yield pool


class _CutShort(Annealing):
    """Plans the usual tasks, but with next to no evaluations."""

    def planner(self) -> Planner:
        return replace(super().planner(), slowness=10**6)


def _round(folder: RunFolder, tasks: int, dask: bool, sample: int) -> tuple[float, float]:
    """The parent's processor time in a round, and the workers'.

    The parent's is timed on a whole round of tasks that are cut short, which changes nothing that
    it does. The workers' comes from a sample of the tasks at full length.
    """
    problem = Problem.of("srpt-plus")
    progress = folder.read()
    progress.round = FULL_EFFORT_ROUND
    progress.position = 0
    progress.budget = Budget(seconds=None, evaluations=10**18, beat=None)
    method = _CutShort.recalled(folder.description(), progress.method.memory())
    method.problem = problem
    method.settings = replace(method.settings, tasks=tasks)
    progress.method = method
    planned = Annealing.planner(method).plan(FULL_EFFORT_ROUND, method.archive)
    warm_up(problem)
    chosen = planned[:: max(1, tasks // sample)]
    work = tasks * mean(run_task(problem, task).seconds for task in chosen)
    with _pool(tasks, dask) as pool:
        InterruptiblePool(pool).run_on_each(partial(warm_up, problem))
        began = time.process_time()
        Driver(progress, folder, pool, report=None).run_round()
        progress.end_round()
        folder.commit(progress)
        return time.process_time() - began, work


def serial_share(setup: Setup) -> list[Row]:
    """All that the parent does counts as serial, though most of it overlaps the workers' work."""
    many = max(DEFAULT_TASKS, round(CLUSTER_TASKS * min(1, setup.effort)))
    cases = [(DEFAULT_TASKS, False), (many, False)] + [(many, True)] * bool(
        find_spec("distributed")
    )
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        setup.search("srpt-plus", UPDATES, 5, out=Path(scratch))
        for tasks, dask in cases:
            serial, work = _round(RunFolder(scratch), tasks, dask, max(1, round(4 * setup.effort)))
            share = serial / (serial + work)
            what = f"workers at 80% efficiency, {tasks} tasks{' on Dask' * dask}"
            raw = f"serial share {share:.3%}: {serial:.2f} s beside {work:.0f} s"
            rows.append([what, f"{1 + 0.25 / share:.0f}", "≥ 256" * (tasks >= 256), raw])  # Amdahl
    return rows
