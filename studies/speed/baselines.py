"""The search against general optimizers, all on one core and the same compiled objective."""

import time
from statistics import median

from joblib import Parallel, cpu_count, delayed

import adversary
from adversary.report.figures import DARK, MID, Picture, dress
from adversary.report.tables import Table
from adversary.run_data.settings import NATIVE, OPTIMIZERS
from simulator.model.numbers import floored
from studies.findings import Setup

POLICIES = ("srpt-plus", "srpt-latest", "greedy")
UPDATES = 12
SECONDS = 20
SEEDS = 9


def _search(policy: str, seconds: float, **options: object) -> adversary.SearchResult:
    return adversary.search(policy, UPDATES, seconds=seconds, workers=1, tolerance=0, **options)  # type: ignore[arg-type]


def race(setup: Setup) -> tuple[Table, Picture]:
    seconds = SECONDS * setup.effort
    pairs = [(policy, optimizer) for policy in POLICIES for optimizer in OPTIMIZERS]
    side_by_side = Parallel(min(2, cpu_count()), prefer="threads")
    finished = side_by_side(delayed(_search)(p, seconds, optimizer=o, seed=1) for p, o in pairs)
    results = dict(zip(pairs, finished, strict=True))
    rows = []
    figure = Picture(6.8, 2.6)
    for policy, axes in zip(POLICIES, figure.subplots(1, len(POLICIES)), strict=True):
        to_beat = max(
            results[policy, baseline].ratio for baseline in OPTIMIZERS if baseline != NATIVE
        )
        began = time.perf_counter()
        times = [_search(policy, seconds, seed=seed, beat=to_beat).seconds for seed in range(SEEDS)]
        start_up = (time.perf_counter() - began - sum(times)) / SEEDS
        ratios = [floored(results[policy, optimizer].ratio, 6) for optimizer in OPTIMIZERS]
        sooner = f"{seconds / median(times):.0f}×"
        rows.append([policy, *ratios, f"{median(times):.3f} s", sooner, f"{start_up:.2f} s"])
        for optimizer, line in zip(OPTIMIZERS, ("-", ":", "--", "-."), strict=True):
            result = results[policy, optimizer]
            colour = DARK if optimizer == NATIVE else MID
            x = [max(step.seconds, 0.01) for step in result.history] + [seconds]
            y = [float(step.value) for step in result.history] + [float(result.ratio)]
            axes.step(x, y, line, where="post", color=colour, label=optimizer, linewidth=1.2)
        axes.set_xscale("log")
        dress(axes, "seconds", "best ratio" * (policy == POLICIES[0]), policy)
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        fontsize=8,
        frameon=False,
    )
    header = ["policy", *OPTIMIZERS, "passes the best baseline in", "sooner", "warm start-up"]
    return Table(header, rows), figure
