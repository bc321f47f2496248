"""A run folder may be damaged, come from someone else, or change under a run."""

import json
import os
import random
import shutil
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import adversary
from adversary import display
from adversary.methods.method import Place
from adversary.searching import launch
from adversary.searching.folder import RunFolder
from simulator import InputError, Instance
from tests.support import ROOT

RUNS = ROOT / "tests/fixtures/format-2/runs"
CLEAR = "\x1b[2J\nHolds"
ODD = [None, True, -1, 0, 7, 10**17, 10**30, 1.5, 1e300, float("nan"), [], [[]], {}, [1, 2]]
ODD += ["", "nan", "-3", "1/0", "1e999999999", "../x", "x.py", "\0", "\udce9", CLEAR]
RULE = """
from pathlib import Path

HERE = Path(__file__).parent
PREEMPTS = (HERE / "mode.txt").read_text() == "preempt"
(HERE / "ran").touch()


def rule(state):
    newest = len(state.generated) - 1
    if state.serving >= 0 and not PREEMPTS:
        return state.serving
    return -1 if state.delivered[newest] else newest
"""


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    """A run saves its first records and plans two rounds, but runs no task."""

    def drive(progress, folder, pool, watcher):
        if not progress.records:
            for finding in progress.method.first_findings():
                progress.absorb(finding)
        folder.commit(progress)
        for _ in range(2):
            place = Place(progress.round, progress.position, progress.rising_records, None)
            next(iter(progress.method.plan(place)), None)
            progress.end_round()
        return adversary.load_run(folder.path)

    monkeypatch.setattr(launch, "_drive", drive)
    monkeypatch.setattr(launch.Machines, "open_pool", lambda *_: SimpleNamespace(close=nullcontext))
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


def received(kind):
    shutil.rmtree("run", ignore_errors=True)
    shutil.copytree(RUNS / kind, "run")


def read(name):
    text = Path("run", name).read_text()
    if name == "log.jsonl":
        return list(map(json.loads, text.splitlines()))
    return json.loads(text)


def edit(name, place, value):
    inner = document = read(name)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    lines = document if name == "log.jsonl" else [document]
    Path("run", name).write_text("".join(json.dumps(line) + "\n" for line in lines))


def places(value):
    """The way to each field. Two items stand for a long list."""
    steps = []
    if isinstance(value, dict):
        steps = value
    elif isinstance(value, list):
        steps = range(len(value) if len(value) <= 6 else 2)
    for step in steps:
        yield (step,)
        yield from ((step, *rest) for rest in places(value[step]))


def is_printable(text):
    return text.replace("\n", "").isprintable()


def assert_shown_or_refused(reader):
    try:
        result = reader("run")
    except (InputError, adversary.WrongCertificate) as error:
        assert str(error).isprintable()
    else:
        assert is_printable(repr(result) + display.as_full_text(result))
        json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("kind", ["sources", "periodic", "ranges", "floor"])
def test_any_field_may_hold_anything(kind):
    rng = random.Random(kind)
    for _ in range(settings().max_examples // 4):
        received(kind)
        record = f"lengths/{min(os.listdir('run/lengths'))}"
        name = rng.choice(["run.json", "state.json", "state.json", "log.jsonl", record])
        every = list(places(read(name)))
        (place,) = rng.choices(every, [4 ** -len(place) for place in every])
        edit(name, place, rng.choice(ODD))
        assert_shown_or_refused(adversary.load_run)
        assert_shown_or_refused(adversary.resume)
        assert os.listdir() == ["run"]


@pytest.mark.parametrize(
    ("kind", "name", "place", "value", "complaint"),
    [
        ("finite", "state.json", ["position"], -2, "'position'.* whole number from 0"),
        ("floor", "state.json", ["round"], -5, "'round'.* whole number from 0"),
        ("floor", "state.json", ["seconds"], "inf", "'seconds'.* number from 0"),
        ("floor", "state.json", ["population", "finds", 0, "limit"], 0, "'limit'"),
        ("floor", "state.json", ["pending"], [{"patches": [[999, [[2, 1, 9, 0, 0, 0]]]]}], "lie"),
        ("finite", "log.jsonl", [0, "seconds"], "soon", "line 1 of .*'seconds'"),
        ("floor", "log.jsonl", [0, "floor"], "-" + "7" * 400, "out of range"),
        ("finite", "run.json", ["periodic"], "no", "'periodic'.* true or false"),
        ("finite", "run.json", ["policy"], "fcfs", "another search.* 'policy'"),
        ("ranges", "run.json", ["size_range"], ["1", "999"], "another search.* 'size_range'"),
        ("finite", "state.json", ["unfiled"], {"../../up": {}}, "key of 'unfiled'"),
        ("finite", "state.json", ["pending", 0, "size"], [1.0] * 9, "different lengths"),
        ("finite", "state.json", ["pending", 0, "size", 0], 0, "size out of range"),
        ("finite", "state.json", ["pending", 0, "generated", 0], 1e15, "out of order"),
        ("sources", "state.json", ["pending", 0, "source", 0], 9, "other sources"),
        ("sources", "state.json", ["pending", 0, "sources"], 9, "other sources"),
    ],
)
def test_the_damage_is_named(kind, name, place, value, complaint):
    received(kind)
    edit(name, place, value)
    for reader in (adversary.load_run, adversary.resume):
        with pytest.raises(InputError, match=complaint):
            reader("run")


def test_text_from_a_folder_is_escaped(caplog):
    received("periodic")
    backlog = {"updates": [], "cycle": [[1, 3]], "period": 2, "reason": CLEAR + "\udce9"}
    edit("state.json", ["backlog"], backlog)
    edit("run.json", ["versions", "numpy"], CLEAR)
    result = adversary.resume("run")
    page = display.as_html(result)
    for text in (display.as_full_text(result), caplog.messages[0], page):
        assert r"\x1b[2J\nHolds" in text
        assert is_printable(text)


@pytest.mark.parametrize("name", ["best.json", "log.jsonl", "failure.json", "lengths", ".lock"])
def test_resume_writes_through_no_link(name):
    received("finite")
    entry = Path("run", name)
    if entry.exists():
        entry.rename("outside")
    entry.symlink_to("../outside")
    assert adversary.load_run("run").seed == read("run.json")["settings"]["seed"]
    with pytest.raises(InputError, match=r"is a link to .*outside"):
        adversary.resume("run")


def test_a_link_to_the_whole_folder_is_followed():
    received("finite")
    Path("latest").symlink_to("run")
    assert adversary.resume("latest").best == adversary.load_run("run").best


def test_a_pipe_is_not_read():
    received("floor")
    os.remove("run/log.jsonl")
    os.mkfifo("run/log.jsonl")
    with pytest.raises(InputError, match="not a plain file"):
        adversary.load_run("run")


def test_a_name_that_the_system_refuses():
    for command in (adversary.load_run, adversary.resume, lambda out: adversary.floor(out=out)):
        with pytest.raises(InputError, match="too long"):
            command("n" * 400)


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_run_stops_when_its_folder_is_gone(is_replaced):
    received("finite")
    folder = RunFolder("run")
    with folder.reopened():
        progress = folder.read()
        shutil.rmtree("run")
        if is_replaced:
            adversary.search("fcfs", 2, out="run")
        with pytest.raises(InputError, match="folder run is gone"):
            folder.commit(progress)
    assert Path("run").exists() == is_replaced
    if is_replaced:
        assert adversary.load_run("run").best.policy == "fcfs"


def test_only_resume_runs_a_policy_and_it_must_decide_as_before(caplog):
    Path("rule.py").write_text(RULE)
    Path("mode.txt").write_text("preempt")
    # The long second update displaces the first, so nothing is delivered.
    start = Instance([(1, 2), (2, 90)], 80)
    best = adversary.search("rule.py:rule", 2, start_from=start, seed=1, out="run").best
    os.remove("ran")
    assert "rule.py" in repr(adversary.load_run("run"))
    assert not Path("ran").exists()

    assert adversary.resume("run").best == best
    assert f"Running {Path('rule.py').resolve()}" in caplog.text

    Path("mode.txt").write_text("finish")
    saved = read("state.json")
    with pytest.raises(InputError, match=r"rule\.py:rule now decides otherwise"):
        adversary.resume("run")
    assert read("state.json") == saved


def test_a_file_without_a_hash_is_not_run():
    received("finite")
    for name in ("state.json", "best.json"):
        Path("run", name).unlink()
    Path("rule.py").write_text("open('ran', 'w')")
    edit("run.json", ["policy"], "rule.py")
    with pytest.raises(InputError, match="without its hash"):
        adversary.resume("run")
    assert not Path("ran").exists()
