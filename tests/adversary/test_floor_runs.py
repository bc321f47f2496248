import json
import signal
from functools import cache
from pathlib import Path

import pytest

import adversary
from adversary import FloorCertificate
from adversary.methods.game_tree.planning import HAND_EXAMPLE
from adversary.report import screen
from adversary.report.html import report_html
from simulator import InputError
from tests.support import FLOOR_PLAN, WORKED, command, save


def floor(**options):
    return adversary.floor(**FLOOR_PLAN | {"workers": 2} | options)


undisturbed = cache(floor)


def steps(result):
    return [(step.evaluations, step.value) for step in result.history]


def assert_same_as_undisturbed(result):
    assert result.by_length == undisturbed().by_length
    assert result.evaluations == undisturbed().evaluations
    assert steps(result) == steps(undisturbed())


def test_one_worker_and_two_find_the_same():
    assert undisturbed().floor > FloorCertificate.of(HAND_EXAMPLE).floor
    assert undisturbed().best.updates == FLOOR_PLAN["updates"]
    assert_same_as_undisturbed(floor(workers=1))


def test_ctrl_c_a_torn_log_and_resume():
    def interrupt(status):
        if status.evaluations > 0:
            signal.raise_signal(signal.SIGINT)

    assert floor(out="run", progress=interrupt).stopped == "interrupted"
    log = Path("run/log.jsonl")
    log.write_bytes(log.read_bytes()[:-10])
    result = adversary.resume("run")
    assert_same_as_undisturbed(result)
    assert adversary.load_run("run").to_dict() == result.to_dict()
    assert adversary.verify("run/best.json") == result.best
    assert len(log.read_text().splitlines()) == len(result.history)
    assert json.loads(Path("run/run.json").read_text())["format"] == 2


def test_a_search_from_a_tree_starts_at_its_floor():
    given = undisturbed().best
    result = floor(updates=None, start_from=save("tree.json", given), evaluations=1)
    assert steps(result)[1] == (0, given.floor)
    with pytest.raises(InputError, match="raise --updates"):
        floor(updates=2, start_from=given)
    with pytest.raises(adversary.WrongCertificate):
        floor(start_from=FloorCertificate(given.to_dict() | {"floor": "2"}))


def test_a_deep_tree_survives_the_folder():
    tree = ["stop", 100]
    for time in range(40, 10, -1):
        tree = ["ask", time, 0, ["stop", 100], tree]
    deep = FloorCertificate.of(["send", 1, 50, tree])
    floor(start_from=deep, beat=1, out="run")
    assert adversary.load_run("run")._settings.start_from == (deep,)


def test_each_search_refuses_the_start_of_the_other():
    tree = FloorCertificate.of(HAND_EXAMPLE)
    for line in (
        f"floor --from {save('instance.json', WORKED)}",
        f"search greedy --from {save('tree.json', tree)}",
    ):
        (refusal,) = command(line, 2).stderr.splitlines()
        assert "tree" in refusal
    with pytest.raises(InputError, match="only from floor certificates"):
        floor(start_from=WORKED)
    with pytest.raises(InputError, match="from a tree"):
        adversary.search("greedy", start_from=tree)


@pytest.mark.parametrize("updates", [1, 33])
def test_the_limits_on_updates(updates):
    with pytest.raises(InputError, match="the number of updates"):
        floor(updates=updates)


def test_an_edited_record_is_not_taken_on_trust():
    result = floor(beat=1, out="run")
    save("run/lengths/2.json", result.best.to_dict() | {"floor": "2"})
    with pytest.raises(adversary.WrongCertificate, match="in the run folder"):
        adversary.load_run("run")


def test_the_command_says_if_a_target_was_not_beaten():
    done = command("floor --updates 2 --evaluations 1 --workers 1 --beat 2 --json --out run", 1)
    assert json.loads(done.stdout) == adversary.load_run("run").to_dict()
    assert json.loads(done.stdout)["beaten"] is False


def test_every_view_makes_the_claim():
    result = undisturbed()
    lines = repr(result).splitlines()
    assert len(lines) <= screen.ROWS
    assert max(map(len, lines)) <= screen.COLUMNS
    claim = result.to_dict()["claim"]
    assert " ".join(lines).startswith(claim)
    assert claim in result._repr_html_()
    assert claim in report_html(result)
