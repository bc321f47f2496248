import errno
import json
import os
import random
import signal
import stat
import subprocess
from functools import cache
from itertools import count
from pathlib import Path

import psutil
import pytest

import adversary
from simulator import InputError
from simulator.io.writing import locked
from studies.kills import killed_and_resumed, logged_values
from tests.support import ADVERSARY, command, wait_until

BUDGET = 900_000
SEARCH = f"search srpt-plus --updates 10 --seed 5 --evaluations {BUDGET} --workers 2 --out run"


def search(evaluations=BUDGET, **options):
    return adversary.search("srpt-plus", 10, seed=5, evaluations=evaluations, **options)


undisturbed = cache(search)


def same_as_undisturbed(folder):
    result, values = adversary.load_run(folder), [step.value for step in undisturbed().history]
    assert adversary.verify(Path(folder, "best.json")) == undisturbed().best
    assert result.evaluations == undisturbed().evaluations
    assert logged_values(Path(folder)) == values


def under_way(line=SEARCH):
    """A real search process that has committed its first round."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process, state = (
        psutil.Popen(ADVERSARY + line.split(), process_group=0, **pipes),
        Path("run/state.json"),
    )
    wait_until(lambda: state.exists() and json.loads(state.read_text())["round"] > 0)
    return process


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, processes)), 20)


def test_kills_at_random_moments():
    undisturbed()
    assert killed_and_resumed(SEARCH.split()[:-2], Path("run"), random.Random(1), 2) >= 1
    same_as_undisturbed("run")


def test_no_worker_outlives_a_killed_parent():
    process = under_way(SEARCH.replace(str(BUDGET), "1e12"))
    children = process.children(recursive=True)
    process.kill()
    assert len(children) >= 2
    all_gone(children)


def test_a_killed_worker():
    process = under_way()
    next(child for child in process.children() if "LokyProcess" in str(child.cmdline())).kill()
    assert process.wait(120) == 0
    same_as_undisturbed("run")


def test_ctrl_c_prints_the_summary():
    process = under_way(SEARCH.replace(str(BUDGET), "1e12"))
    children = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Interrupted after" in output
    assert "Traceback" not in errors
    all_gone(children)
    adversary.resume("run", evaluations=BUDGET)
    same_as_undisturbed("run")


def test_a_torn_log_and_an_extended_run():
    search(BUDGET // 3, out="run")
    log = Path("run/log.jsonl")
    log.write_bytes(log.read_bytes()[:-40])
    adversary.resume("run", evaluations=BUDGET)
    same_as_undisturbed("run")


@pytest.mark.parametrize("writes", [6, 7, 8, 19])
def test_a_full_disk(writes, monkeypatch):
    calls = count()

    def fsync(descriptor):
        is_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
        if is_file and next(calls) >= writes:
            os.ftruncate(descriptor, os.fstat(descriptor).st_size - 20)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        search(out="run")
    assert adversary.verify("run/best.json").ratio <= adversary.load_run("run").ratio
    adversary.resume("run")
    same_as_undisturbed("run")


def test_a_run_is_never_overwritten_or_shared():
    best = search(1, out="run").best
    with pytest.raises(InputError, match="already holds a run"):
        search(out="run")
    with locked(Path("run")):
        assert "in use" in command("resume run --seconds 1", 2).stderr
    assert adversary.verify("run/best.json") == best


def test_a_newer_format_is_refused():
    search(1, out="run")
    file = Path("run/run.json")
    file.write_text(file.read_text().replace('"format": 1', '"format": 4'))
    with pytest.raises(InputError, match="newer"):
        adversary.resume("run")


def test_an_edited_record_is_not_taken_on_trust():
    result = search(1, out="run")
    file = Path(f"run/lengths/{len(result.instance)}.json")
    file.write_text(json.dumps(result.best.to_dict() | {"ratio": "3"}))
    with pytest.raises(adversary.WrongCertificate, match="in the run folder"):
        adversary.resume("run", seconds=1)


def test_a_changed_policy_is_refused_by_name(mine):
    options = {"evaluations": 1e4, "workers": 1}
    adversary.search("mine.py:patient", 3, parameters={"patience": 2}, out="run", **options)
    assert adversary.resume("run", evaluations=1e5).best.parameters == {"patience": "2"}
    mine.write_text("open('ran', 'w')\n" + mine.read_text())
    with pytest.raises(InputError, match=r"mine\.py:patient has changed"):
        adversary.resume("run", seconds=1)
    assert not Path("ran").exists()


def test_a_rivals_parameters_are_kept(mine):
    options = {"against": "mine.py:patient", "parameters": {"against.patience": 9}, "workers": 1}
    adversary.search("fcfs", 3, evaluations=1, seed=1, out="run", **options)
    result = adversary.resume("run", evaluations=1e5)
    assert result.best.to_dict()["against_parameters"] == {"patience": "9"}
    assert "patience=9" in repr(result)


def test_a_policy_that_kills_its_worker_ends_the_run():
    def lethal(state):
        if isinstance(state.now, float):  # in the search, but not in an exact replay
            os._exit(1)
        return -1

    with pytest.raises(InputError, match="keeps killing its worker"):
        adversary.search(lethal, 3, evaluations=1e6, workers=2)
