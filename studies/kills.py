"""Does a search lose anything when it is killed at random moments?"""

import json
import random
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import adversary
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from studies.findings import Finding, Setup

KILLS = 40
MOST_IN_A_RUN = 10
ADVERSARY = [sys.executable, "-m", "adversary"]


def logged_values(folder: Path) -> list[Fraction]:
    lines = (folder / "log.jsonl").read_text().splitlines()
    return [Fraction(json.loads(line)["ratio"]) for line in lines]


def _stamp(folder: Path) -> int:
    state = folder / "state.json"
    return state.stat().st_mtime_ns if state.exists() else 0


def killed_and_resumed(search: list[str], folder: Path, rng: random.Random, most: int) -> int:
    """Run `adversary search` to its end, with up to `most` kills on the way; return how many.

    A third of the kills follow a commit within milliseconds, to land among its writes. After
    each, the folder must open, best.json must verify, and nothing committed may be gone.
    """
    arguments, kept = [*search, "--out", str(folder)], (0, Fraction(0))
    for kills in range(most + 1):
        quiet = subprocess.DEVNULL
        with subprocess.Popen(ADVERSARY + arguments, stdout=quiet, stderr=quiet) as process:
            for _ in range(rng.choice([1, 2, 2, 3]) if kills < most else 0):
                seen = _stamp(folder)
                while process.poll() is None and (
                    _stamp(folder) == seen or not (folder / "best.json").exists()
                ):
                    time.sleep(0.001)
            if kills < most:
                time.sleep(rng.random() * rng.choice([0.003, 0.3, 0.6]))
                process.kill()
        if process.returncode == 0:
            return kills
        result = adversary.load_run(folder)
        adversary.verify(folder / "best.json")
        if process.returncode > 0 or result.evaluations < kept[0] or result.ratio < kept[1]:
            raise RuntimeError(f"the run in {folder} failed or went backwards")
        arguments, kept = ["resume", str(folder)], (result.evaluations, result.ratio)
    raise RuntimeError(f"the run in {folder} was killed from outside")


def run(setup: Setup) -> Finding:
    wanted, rng, rows = max(1, round(KILLS * setup.effort)), random.Random(1), []
    kills: list[int] = []
    while sum(kills) < wanted:
        seed, most = len(kills), min(MOST_IN_A_RUN, wanted - sum(kills))
        budget = 600_000 * (most + 1)
        search = f"search srpt-plus --updates 16 --seed {seed} --evaluations {budget}".split()
        calm = adversary.search("srpt-plus", 16, seed=seed, evaluations=budget)
        with tempfile.TemporaryDirectory() as scratch:
            kills.append(killed_and_resumed(search, folder := Path(scratch), rng, most))
            same_best = adversary.verify(folder / "best.json") == calm.best
            same_log = logged_values(folder) == [step.value for step in calm.history]
        rows.append(
            [str(seed), str(kills[-1]), *("yes" if x else "NO" for x in (same_best, same_log))]
        )
    figure = Picture(6.8, 2.4)
    figure.subplots().bar([row[0] for row in rows], kills, color=DARK)
    dress(figure.axes[0], "seed", "kills")
    table = Table(["seed", "kills", "same certificate", "same log"], rows)
    note = f"{sum(kills)} kills; {sum('NO' in row for row in rows)} runs differ from a calm one."
    return Finding({"Runs killed with SIGKILL and resumed": table}, [note], figure)
