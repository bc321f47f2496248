"""On generated policies, compiled and exact runs are equal, or else the comparison says so.

A policy is a style of choosing an update together with a rule that scores the updates. Compiling is
slow, so a file holds all styles and many rules, and two parameters pick among them at run time.
EXAMPLES=1000 tries ten such files.
"""

import os
import random
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest

from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import random_candidate
from adversary.optimizer.refinement.agreement import miscompiled_on_probes
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer
from adversary.optimizer.scoring.workspace import compiled_roles
from adversary.problem.definition import Problem
from simulator import load_policy
from simulator.runtime import workers

FILES = max(1, int(os.environ.get("EXAMPLES", "100")) // 100)
RULES = 16
INSTANCES = 5
UPDATES = 6

# All terms are positive, and they are only multiplied and divided, so nothing cancels in floats.
LENGTHS = [
    "state.size[i]",
    "state.remaining[i]",
    "(state.generated[i] - state.freshest)",
    "(state.now + state.size[i])",
    "max(state.size[i], state.now / {c})",
]
FACTORS = [
    "(k + {c})",
    "(1 + -k % {c})",
    "(9 + -k // {c})",
    "(1 + (k > {c}) + (k & 1))",
    "(1 + round(k / 2))",
    "(1 + int(k / {c}))",
    "({c} if k % 2 else 0.5)",
    "{c} ** k",
    "{c} ** -k",
    "pow({c}, -k)",
    "(1 << ({c} * 11 * k))",
    "(k + 1) ** ({c} * 13)",
]
STYLES = [
    """best = useful[0]
        for i in useful:
            if scores[i] < scores[best]:
                best = i
        return best""",
    """while len(useful) > 1:
            useful.pop(0 if scores[useful[0]] <= scores[useful[-1]] else -1)
        return useful[0]""",
    "return max(useful, key=lambda i: scores[i])",
    "return min((-scores[i], i) for i in useful)[1]",
    "return next(i for i in useful if all(scores[j] <= 2 * scores[i] for j in useful))",
]
NUMBAS_STYLES = 2  # the first ones compile without the translator, which refuses a list of -1
CHOOSE = """
def choose(state, style, rule):
    useful = [i for i in range(len(state.size)) if state.generated[i] > state.freshest]
    if len(useful) == 0:
        return -1
    scores = [{first}] * len(state.size)
    for i in useful:
        scores[i] = score(state, i, rule)
"""
WRAPPERS = [
    """
def policy(state, style=0.0, rule=0.0):
    return choose(state, style, rule)
""",
    """
class policy:
    def __init__(self, style=0.0, rule=0.0):
        self.style, self.rule, self.calls = style, rule, 0

    def __call__(self, state):
        self.calls += 1
        if state.serving >= 0 and self.calls % 3 == 0:
            return state.serving
        return choose(state, self.style, self.rule)
""",
]


def kind_of(seed):
    """What a file's list of scores starts with, its styles, and its function or class."""
    function, class_ = WRAPPERS
    kinds = [
        ("-1.0", STYLES, class_),
        ("-1", STYLES[:NUMBAS_STYLES], function),
        ("0", STYLES, function),
    ]
    return kinds[seed % len(kinds)]


def source(seed):
    rng = random.Random(seed)
    lines = ["def score(state, i, rule):", "    k = len(state.size) - i"]
    for number in range(RULES):
        first, second = rng.sample(LENGTHS, 2)
        rule = f"{rng.choice(FACTORS)} * {first} {rng.choice('*/')} {second}"
        lines += [f"    if rule == {number}:", f"        return {rule.format(c=rng.randint(2, 4))}"]
    first, styles, wrapper = kind_of(seed)
    lines += ["    return 0.0", CHOOSE.format(first=first)]
    for number, style in enumerate(styles):
        lines += [f"    if style == {number}:", f"        {style}"]
    return "\n".join([*lines, "    return -1", wrapper])


def runs_are_equal(problem, rng):
    scorer = Scorer(problem, UPDATES)
    for _ in range(INSTANCES):
        candidate = random_candidate(UPDATES, False, rng)
        exact = float(certify(problem, scorer.instance_of(candidate)).value)
        try:
            if scorer.score(candidate).value != pytest.approx(exact, rel=1e-9):
                return False
        except FailsWhenCompiled:
            return False
    return True


def outcomes(policy, seed):
    """For each rule in one of the styles: are the runs equal, and if not, is that reported?"""
    rng = np.random.default_rng([1, seed])
    found = {}
    for rule, style in zip(range(RULES), cycle(range(len(kind_of(seed)[1]))), strict=False):
        problem = Problem.of(policy, {"style": style, "rule": rule})
        assert compiled_roles(problem) == ("policy",)
        found[style, rule] = "equal"
        if not runs_are_equal(problem, rng):
            found[style, rule] = "reported" if miscompiled_on_probes(problem, UPDATES) else "missed"
    return found


@pytest.mark.parametrize("seed", range(FILES))
def test_compiled_and_exact_runs_are_equal_or_reported(seed):
    Path("generated.py").write_text(source(seed))
    found = workers.call(outcomes, load_policy("generated.py:policy"), seed)
    assert "missed" not in found.values(), found
    if seed == 0:  # the generator reaches both outcomes
        assert set(found.values()) == {"equal", "reported"}
