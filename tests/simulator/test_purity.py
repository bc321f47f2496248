import textwrap
from pathlib import Path

import pytest

import adversary
from simulator import PolicyError, simulate
from simulator.user_code.loading import load
from tests.support import WORKED, certificate


def policy(line, top="", parameters=""):
    """A policy that runs `line` and then acts as SRPT."""
    body = textwrap.indent(line, "    ")
    text = f"{top}\ndef rule(state{parameters}):\n{body}\n    return state.shortest\n"
    Path("rule.py").write_text(text)
    return "rule.py:rule"


RARELY = "if state.now > 1e9: "


@pytest.mark.parametrize(
    ("top", "line", "cause"),
    [
        ("import random", RARELY + "random.random()", r"random.random in rule.py, line 3.*coin"),
        ("from random import choice", RARELY + "choice([1])", "random numbers with choice"),
        ("import numpy as np", RARELY + "np.random.rand()", "np.random.rand"),
        ("import numpy as np; rng = np.random.default_rng(1)", RARELY + "rng.random()", "coin"),
        ("import numpy as np", RARELY + "np.random.default_rng().random()", "coin"),
        ("import random", "import random as r\n" + RARELY + "r.random()", "coin"),
        ("import time", RARELY + "time.time()", "time of day"),
        ("from datetime import datetime", RARELY + "datetime.now()", "time of day"),
        ("import os", RARELY + "os.environ['BETA']", "surroundings"),
        ("calls = 0", "global calls\n" + RARELY + "calls += 1", "variable calls.*class"),
        ("calls = [0]", RARELY + "calls[0] += 1", "changes calls.*class"),
        ("seen = set()", RARELY + "seen.add(1)", "changes seen"),
        ("", RARELY + "rule.count = 1", "changes rule"),
        ("seen = []", "alias = seen\nalias.append(1)", "changes seen"),
        ("ticks = iter(range(999))", "next(ticks)", "changes ticks"),
        ("import random; BETA = random.random()", "BETA + 1", "BETA has another value each time"),
        (
            "import os; B = os.getenv('B', '1'); BETA = int(B)",
            "BETA + 1",
            "BETA comes from os.getenv",
        ),
        ("import random", "getattr(random, 'ran' + 'dom')()", "draws random numbers.*coin"),
    ],
)
def test_a_hidden_input_is_named_before_the_search_starts(top, line, cause):
    spec = policy(line, top)
    assert not simulate(WORKED, spec).exact
    with pytest.raises(PolicyError, match=f"not a function of its input.*{cause}"):
        adversary.search(spec, seconds=1e6)


@pytest.mark.parametrize(
    ("top", "line", "cause"),
    [
        (
            "",
            "import time\nlimit = 5\n" + RARELY + "limit < time.time()",
            "time.time in rule.py, line 5",
        ),
        ("", "import numpy.random\n" + RARELY + "numpy.random.rand()", "numpy.random.rand"),
        ("", "from os import getenv as ask\n" + RARELY + "ask('A')", "surroundings with ask"),
        ("", "def inner():\n    import random\n    return random.random()", "line 5"),
        ("", "import random\n[random.random() for _ in ()]", "random.random"),
        ("", RARELY + "__import__('time').monotonic()", "time.monotonic"),
        ("from os import environ", RARELY + "environ.get('A')", "surroundings"),
        ("import time", "clock = time\n" + RARELY + "clock.time()", "clock.time"),
        ("import time; CLOCKS = [time.time]", RARELY + "CLOCKS[0]()", "time of day with CLOCKS"),
        ("import random", RARELY + "random.Random(None).random()", "coin"),
        ("table = {0: [1]}", RARELY + "table[0][:] = []", "changes table"),
        ("import os\nK = 1\nif 'K' in os.environ: K = 2", "K + 1", "K comes from os.environ"),
    ],
)
def test_a_hidden_input_is_seen_however_it_is_reached(top, line, cause):
    assert cause in load(policy(line, top)).hidden_input


def test_a_clock_that_a_class_holds_is_seen():
    policy(
        "pass", "import time\nclass Timed:\n    clock = time.time\n    def __call__(s, state): 0"
    )
    assert "time of day with Timed.clock" in load("rule.py:Timed").hidden_input


def test_a_generator_that_is_a_default_is_seen():
    spec = policy(RARELY + "rng.random()", "import random; rng = random.Random(1)", ", rng=rng")
    assert "random numbers with rng.random" in load(spec).hidden_input


@pytest.mark.parametrize(("call", "is_hidden"), [("time()", True), ("sleep(0)", False)])
def test_a_function_without_source_is_judged_by_its_names(call, is_hidden):
    typed = {"__name__": "typed"}
    exec(f"def rule(state):\n    import time\n    time.{call}", typed)
    assert ("time.time" in str(load(typed["rule"]).hidden_input)) == is_hidden


def test_a_mutable_default_is_a_hidden_input():
    with pytest.raises(PolicyError, match="changes memory"):
        certificate(policy("memory.append(1)", parameters=", memory=[]"))


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("import time", "time.sleep(0)"),
        ("import random", "random.Random(len(state.size)).randrange(9)"),
        ("import numpy as np", "np.sort(np.append(state.size, 1))"),
        ("TABLE = [1, 2]", "mine = list(TABLE)\nmine.append(TABLE[0])\nmine[0] = TABLE[1]"),
        ("seen = [1]", "seen = []\nseen.append(1)"),
        ("import time; STARTED = time.time()", "pass"),
        ("import random; random.seed(4); BETA = random.randrange(10**9)", "BETA + 1"),
        ("from time import time", "[time for time in state.generated]"),
        (
            "import time\nclass Setting:\n    k: int = 1\nSETTING = Setting(); T = time.time()",
            "SETTING.k + 1",
        ),
        ("import random; unused = random.random()", "pass"),
        ("", "count = 0\ndef bump():\n    nonlocal count\n    count += 1\nbump()"),
    ],
)
def test_what_only_looks_like_one_is_certified(top, line):
    assert certificate(policy(line, top)).claim.certified
