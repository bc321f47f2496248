"""Does a search lose anything when it is killed at random moments?"""

import json
import random
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import adversary
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from studies.findings import Finding, Setup

KILLS = 40
MOST_IN_A_RUN = 10
POLICY = "srpt-plus"
UPDATES = 16
EVALUATIONS_PER_START = 600_000  # enough that a run is still going when it is to be killed
COMMITS_BEFORE_A_KILL = (1, 2, 2, 3)  # one of these, at random
# The longest wait from the last commit to the kill, in seconds; one of these, at random.
# The shortest makes the kill land among the commit's writes.
LONGEST_DELAYS = (0.003, 0.3, 0.6)
POLL_SECONDS = 0.001
ADVERSARY = [sys.executable, "-m", "adversary"]


class Trial(NamedTuple):
    """A run that was killed and resumed, compared with the same run left alone."""

    seed: int
    kills: int
    same_best: bool
    same_log: bool


def logged_values(folder: Path) -> list[Fraction]:
    lines = (folder / "log.jsonl").read_text().splitlines()
    return [Fraction(json.loads(line)["ratio"]) for line in lines]


def _last_commit_time(folder: Path) -> int:
    state = folder / "state.json"
    if not state.exists():
        return 0
    return state.stat().st_mtime_ns


def _wait_for_commit(process: subprocess.Popen[bytes], folder: Path) -> None:
    """Wait until the run has saved its state again and has a best instance, or has ended."""
    before = _last_commit_time(folder)
    while process.poll() is None:
        if _last_commit_time(folder) != before and (folder / "best.json").exists():
            return
        time.sleep(POLL_SECONDS)


def _kill_at_random(process: subprocess.Popen[bytes], folder: Path, rng: random.Random) -> None:
    for _ in range(rng.choice(COMMITS_BEFORE_A_KILL)):
        _wait_for_commit(process, folder)
    time.sleep(rng.random() * rng.choice(LONGEST_DELAYS))
    process.kill()


def killed_and_resumed(search: list[str], folder: Path, rng: random.Random, most: int) -> int:
    """Run `adversary search` to its end, with up to `most` kills on the way; return how many.

    After each kill, the folder must open, best.json must verify, and nothing committed may be gone.
    """
    arguments = [*search, "--out", str(folder)]
    evaluations = 0
    ratio = Fraction(0)
    quiet = subprocess.DEVNULL
    for kills in range(most + 1):
        with subprocess.Popen(ADVERSARY + arguments, stdout=quiet, stderr=quiet) as process:
            try:
                if kills < most:
                    _kill_at_random(process, folder, rng)
                process.wait()
            finally:
                process.kill()  # if the study itself is stopped
        if process.returncode == 0:
            return kills
        result = adversary.load_run(folder)
        assert isinstance(result, adversary.SearchResult)
        adversary.verify(folder / "best.json")
        if process.returncode > 0 or result.evaluations < evaluations or result.ratio < ratio:
            raise RuntimeError(f"the run in {folder} failed or went backwards")
        arguments = ["resume", str(folder)]
        evaluations = result.evaluations
        ratio = result.ratio
    raise RuntimeError(f"the run in {folder} was killed from outside")


def _trial(seed: int, most_kills: int, rng: random.Random) -> Trial:
    budget = EVALUATIONS_PER_START * (most_kills + 1)
    search = f"search {POLICY} --updates {UPDATES} --seed {seed} --evaluations {budget}".split()
    calm = adversary.search(POLICY, UPDATES, seed=seed, evaluations=budget)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        kills = killed_and_resumed(search, folder, rng, most_kills)
        same_best = adversary.verify(folder / "best.json") == calm.best
        same_log = logged_values(folder) == [step.value for step in calm.history]
    return Trial(seed, kills, same_best, same_log)


def _yes_or_no(same: bool) -> str:
    return "yes" if same else "NO"


def run(setup: Setup) -> Finding:
    wanted = setup.scaled(KILLS)
    rng = random.Random(1)
    trials: list[Trial] = []
    kills = 0
    while kills < wanted:
        trial = _trial(seed=len(trials), most_kills=min(MOST_IN_A_RUN, wanted - kills), rng=rng)
        trials.append(trial)
        kills += trial.kills

    rows = [
        [str(trial.seed), str(trial.kills), _yes_or_no(trial.same_best), _yes_or_no(trial.same_log)]
        for trial in trials
    ]
    table = Table(["seed", "kills", "same certificate", "same log"], rows)
    differing = [trial for trial in trials if not (trial.same_best and trial.same_log)]
    note = f"{kills} kills; {len(differing)} runs differ from a calm one."
    return Finding({"Runs killed with SIGKILL and resumed": table}, [note], _figure(trials))


def _figure(trials: list[Trial]) -> Picture:
    figure = Picture(6.8, 2.4)
    axes = figure.subplots()
    axes.bar([str(trial.seed) for trial in trials], [trial.kills for trial in trials], color=DARK)
    dress(axes, "seed", "kills")
    return figure
