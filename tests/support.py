"""Tiny named instances, strategies and helpers that the tests share."""

import json
import subprocess
import sys
import time
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

from hypothesis import strategies as st

from adversary.certificates.certify import certify
from adversary.problem.definition import Problem
from simulator import Instance, PeriodicInstance
from simulator.policies.policy import BUILT_IN

ROOT = Path(__file__).parent.parent
ADVERSARY = [sys.executable, "-m", "adversary"]

WORKED = Instance([(0, 1.45), (0.25, 1.25), (0.75, 1), (1, 0.5), (1.25, 0.3), (1.8, 0.1)], 2)
LONG_WAIT = Instance([(1, 100), (2, 100), (2.1, 111), (2.11, 123), (3.11, 10000)], 10312)
ONE_BEHIND = PeriodicInstance([(0.001, 1.998)], [(1, 1)], 1)

FLOOR_PLAN = {"updates": 3, "seed": 1, "evaluations": 100}

POLICIES_FILE = """
import json
import math
import random

HALF = 2

def latest(state):
    return len(state.generated) - 1

def newest(state):
    return -1 if state.delivered[latest(state)] else latest(state)

def patient(state, patience=0.5):
    if state.serving >= 0 and state.remaining[state.serving] < patience * state.size[latest(state)]:
        return state.serving
    return newest(state)

def halved(state):
    if state.serving >= 0 and HALF * state.remaining[state.serving] < state.size[latest(state)]:
        return state.serving
    return newest(state)

def not_compilable(state):
    return json.loads(str(newest(state)))

def rooted(state):
    return state.serving if state.serving >= 0 and math.sqrt(state.now) > 1 else newest(state)

def moody(state):
    return newest(state) if random.random() < 0.5 else -1

def talkative(state):
    print("thinking")
    return newest(state)

def raises(state):
    if len(state.generated) > 4:
        return int(state.size[99])
    return newest(state)

def answers_delivered(state):
    return 0

def scribbles(state):
    state.remaining[0] = 0
    return -1

def spins(state):
    while len(state.generated) > 4:
        pass
    return newest(state)

def peak(instance, online, offline):
    return max(online.nu) / max(offline.nu)
"""

policies = st.sampled_from(list(BUILT_IN))


@st.composite
def instances(draw, most=7):
    """On a coarse grid, so that ties, zero sizes and cut horizons are common."""
    quarters = st.integers(0, 12).map(lambda k: Fraction(k, 4))
    updates = draw(st.lists(st.tuples(quarters, quarters), max_size=most))
    return Instance(updates, Fraction(draw(st.integers(1, 24)), 4))


@st.composite
def proper_instances(draw, most=8):
    """Distinct positive times before the horizon and positive sizes, as the paper assumes."""
    lengths = st.one_of(st.integers(1, 4), st.integers(1, 60))
    pairs = draw(st.lists(st.tuples(lengths, lengths), min_size=1, max_size=most))
    times = list(accumulate(gap for gap, _ in pairs))
    return Instance(zip(times, (s for _, s in pairs), strict=True), times[-1] + draw(lengths))


def certificate(policy="srpt-plus", instance=WORKED, **options):
    periodic = isinstance(instance, PeriodicInstance)
    return certify(Problem.of(policy, periodic=periodic, **options), instance)


def save(name, thing):
    Path(name).write_text(json.dumps(thing if isinstance(thing, dict) else thing.to_dict()))
    return name


def command(line, status=0, **options):
    """Run `adversary` with these arguments, and check its exit status."""
    done = subprocess.run(
        ADVERSARY + line.split(), capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert "Error: unforeseen" not in done.stderr
    return done


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
