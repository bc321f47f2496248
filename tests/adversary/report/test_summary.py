import shlex
from dataclasses import replace
from pathlib import Path

import adversary
from adversary import display
from adversary.report import outlook, screen
from adversary.report.html import report_html
from simulator import Instance
from tests.support import ONE_BEHIND, certificate

QUICK = {"evaluations": 1, "seed": 1, "workers": 1}


def fits(text):
    lines = text.splitlines()
    return len(lines) <= 30 and max(map(len, lines)) <= 80


def test_a_long_result_fits_and_verbose_has_it_all():
    result = adversary.search("fcfs", 2, out="run", **QUICK)
    long = certificate("fcfs", Instance([(k + 1, 1.125) for k in range(150)], 200))
    result = replace(result, best=long, simplified=long)
    assert fits(repr(result))
    assert repr(result).startswith("fcfs: ratio")
    assert "more, which --verbose shows" in repr(result)
    assert "adversary export run/best.json" in repr(result)
    assert "optimum sends" not in repr(result)
    assert "optimum sends" in display.as_full_text(result)
    noisy = adversary.Certificate(long.to_dict() | {"warnings": ["a long warning " * 40] * 9})
    crowded = repr(replace(result, best=noisy, folder=Path("deep/" * 200)))
    assert fits(crowded)
    assert "Certified" in crowded
    assert "Warning" in crowded


def test_a_wrapped_command_keeps_its_words():
    words = ["adversary", "verify", "Ann's run/" * 30, "--policy", "x" * 70]
    text = screen.text_of([screen.command(*words)])
    assert fits(text)
    assert shlex.split(text.replace("\\\n", "")) == words


def test_the_next_search_poses_the_same_problem(mine):
    problem = {"parameters": {"patience": "0.7"}, "against": "greedy", "size_range": "1:inf"}
    adversary.search("mine.py:patient", 2, out="run", **problem, **QUICK)
    result = adversary.load_run("run")
    assert result.to_dict()["growth"] == "unclear"
    assert "unclear from the best value by length, because" in report_html(result)
    flags = "mine.py:patient --against greedy --set patience=0.7 --size-range 1:inf --updates 16"
    assert flags in outlook.advice(result)


def test_progress_is_shown_if_asked_for(capsys):
    adversary.search("fcfs", 2, out="run", progress=False, **QUICK)
    assert "best so far" not in capsys.readouterr().err
    adversary.resume("run", evaluations=1000, progress=True)
    assert "best so far" in capsys.readouterr().err


def test_a_periodic_picture_marks_its_period():
    figure = adversary.plot(certificate(instance=ONE_BEHIND))
    assert "period 1" in [text.get_text() for text in figure.axes[0].texts]


def test_a_short_run_says_which_lengths_it_never_reached():
    result = adversary.search("greedy", 64, out="run", evaluations=20_000, seed=1, workers=1)
    searched = result.to_dict()["longest_searched"]
    assert len(result.instance) <= searched <= 16
    assert adversary.load_run("run").longest_searched == searched
    text = " ".join(repr(result).split())
    assert f"at most {searched} updates" in text
    assert "ran out before 64 were tried" in text
