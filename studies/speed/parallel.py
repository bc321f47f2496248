"""How the search scales with workers."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import mean

from adversary.optimizer.planner import FULL_EFFORT_ROUND
from adversary.optimizer.task import run_task
from adversary.problem.definition import Problem
from adversary.run_data.folder import RunFolder
from adversary.run_data.settings import DEFAULT_TASKS, Settings
from adversary.searching.local import Workers
from adversary.searching.rounds import hunt
from studies.findings import Setup
from studies.speed.clock import Row

UPDATES = 16
CLUSTER_TASKS = 1024  # four for each of 256 cores


def workers(setup: Setup) -> list[Row]:
    turns = [setup.search("srpt-plus", UPDATES, 10, workers=n).seconds for n in (1, 2, 1, 2)]
    one, two = min(turns[::2]), min(turns[1::2])
    return [
        [
            "two workers over one, same work",
            f"{one / two:.2f}×",
            "≥ 1.8×",
            f"{one:.1f} s, {two:.1f} s",
        ]
    ]


@contextmanager
def _pool(problem: Problem, settings: Settings, dask: bool) -> Iterator[Workers]:
    if not dask:
        yield Workers(problem, settings, 2)
        return
    from distributed import SubprocessCluster

    from adversary.searching.cluster import Cluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        SubprocessCluster(n_workers=2, threads_per_worker=1, **private) as local,
        closing(Cluster(problem, settings, local.scheduler_address)) as pool,
    ):
        yield pool


def _round(folder: RunFolder, tasks: int, dask: bool, sample: int) -> tuple[float, float]:
    """The parent's processor time in a round, and the workers'.

    The parent's is timed on a whole round of tasks that are cut short, which changes nothing that
    it does. The workers' comes from a sample of the tasks at full length.
    """
    problem, (settings, budget, progress) = Problem.of("srpt-plus"), folder.read()
    progress.round, progress.position = FULL_EFFORT_ROUND, 0
    with _pool(problem, replace(settings, tasks=tasks), dask) as pool:
        pool.prepare()
        chosen = pool.planner.plan(FULL_EFFORT_ROUND, progress.archive)[:: max(1, tasks // sample)]
        work = tasks * mean(run_task(problem, task).seconds for task in chosen)
        pool.planner = replace(pool.planner, slowness=10**6)
        began = time.process_time()
        hunt(
            pool,
            progress,
            lambda: progress.round > FULL_EFFORT_ROUND,
            lambda: folder.commit(progress, budget),
        )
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
