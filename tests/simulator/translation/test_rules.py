"""Each rule of the translation keeps what the code means, and each refusal names its line."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from simulator.translation.entry_points import Parameters, policy_entry
from simulator.translation.scope import Untranslatable
from tests.simulator.translation import plain

LISTS = ([3, 1, 2, 1], [2, 2], [0, 5, 4], [1], [])
FIRST_LINE = plain.HEADER.count("\n") + 2  # of a function's body

EXPRESSIONS = """\
STEPS[1] * 2 + -len(STEPS) + float(Fraction(1, 4))
STEPS[len(xs)]
STEPS.index(len(xs))
1 // 0 if len(xs) == 1 else 7
int("x") if len(xs) == 1 else 7
2 ** -len(xs), len(xs) ** 2
0 < len(xs) < 3, len(xs) != 2, 1 in xs, 2 not in xs, len(xs) in (), len(xs) in (1, 2.5)
len(xs) in TABLE, len(xs) in {1, 4}, None == len(xs), len(xs) == None
xs and xs[0] or -1
0 or xs, 1 or xs[9], 0 and xs[9], not xs, not 0
(1 if xs and True and xs[0] else 2), (1 if xs or True or xs[9] else 2), (1 if 0 and xs[9] else 2)
(xs[9] if False else 1), (1 if "word" else xs[9])
(n := len(xs)) + n
[x * y for x in xs if x > 1 for y in range(x) if y]
[y for x in xs if (y := x - 1)]
[xs for xs in xs]
{x % 2 for x in xs}, {x: 0 for x in xs}, {len(xs): 0}
list(), set(), dict(), list(deque(xs)), set(xs), dict(zip(xs, xs, strict=False))
dict({len(xs): 1})
min(xs), max(xs)
min(range(len(xs)), key=lambda i: xs[i], default=-1), max(xs, key=None, default=None)
max(range(len(xs)), key=lambda i: xs[i] < 3), min(range(len(xs)), key=xs.__getitem__)
min(2, len(xs), 3), max(2, len(xs)), max(1, -len(xs), key=abs)
sorted(xs), sorted(range(len(xs)), key=lambda i: xs[i], reverse=True)
sorted(enumerate(xs, start=1), key=operator.itemgetter(1))
sum(xs), sum((x * x for x in xs), 5), math.fsum(xs), math.prod(xs)
any(x > 2 for x in xs), all(xs), bool(xs), bool(range(len(xs))), bool(None)
next(x for x in xs if x > 2)
next((x for x in xs if x > 2), -1)
list(filter(None, xs)), list(filter(lambda x: x > 1, xs)), list(map(scaled, xs, xs))
list(reversed(xs)), list(reversed(range(1, 3 * len(xs), 2)))
TABLE[len(xs)]
TABLE.get(len(xs)), TABLE.get(len(xs), 7), sum(TABLE.values()), max(TABLE.keys())
scaled(len(xs)), scaled(3, len(xs)), scaled(plus=len(xs), x=1), HALVED(len(xs)), squared(len(xs))
Fraction(len(xs), 4), math.isclose(len(xs), 2 + 1e-12), math.isclose(len(xs), math.inf)
math.sqrt(len(xs) - 1)
math.log(len(xs), 2)
(statistics.mean(xs), statistics.median(xs)) if xs else 0
bisect.bisect_left(sorted(xs), 2), bisect.bisect_right(sorted(xs), 2)
np.cumsum(xs).tolist(), np.zeros(len(xs), dtype=int).tolist(), (np.array(xs) != 1).tolist()
np.searchsorted(np.array([1, 2]), len(xs), side="right")
""".splitlines()

BODIES = [
    "a = b = len(xs)\na, b = b + 1, a\nreturn a, b",
    "a: int\na: int = len(xs)\na += 2\nreturn a",
    "pair = (len(xs), (2, 3))\na, (b, c) = pair\nreturn a + b * c",
    "ys = [0, 0]\nfor x in xs:\n    ys[x % 2] += x\nys[:1] += [9]\nreturn ys",
    "xs[xs.pop() % 2] += 10\nreturn xs",
    "counts = {}\nfor x in xs:\n    counts[x] = counts.get(x, 0) + 1\nreturn counts",
    "for x in xs:\n    if x == 2:\n        break\nelse:\n    return -1\nreturn x",
    "n = 0\nwhile xs and xs.pop():\n    n += 1\nelse:\n    n += 10\nreturn n",
    "if TABLE:\n    return 1\nreturn undefined",
    "if not TABLE:\n    return undefined\nelif xs:\n    return 1",
    "assert xs, f'{xs} is empty'\nreturn 1",
    "if not xs:\n    raise KeyError(f'{xs}')\nreturn 1",
    "try:\n    return xs[1]\nexcept IndexError:\n    raise",
    "print(f'{xs}')\nsay = print\nreturn 1",
    "import math as m\nfrom math import floor\nreturn floor(m.pi * len(xs))",
    "n = len(xs)\ndef add(x, y=1, *, z=2):\n    return x + y + z + n\nn += 1\nreturn add(1, z=5)",
    "def twice(f, x):\n    return f(f(x))\nreturn twice(scaled, len(xs)), twice(lambda x: -x, 1)",
    "def f():\n    yield 7\n    if not xs:\n        return\n    yield from xs\nreturn list(f())",
    "later = (x for x in xs if x > 1)\nreturn next(later, None)",
    "heap = []\nfor x in xs:\n    heapq.heappush(heap, x)\nreturn heapq.heappop(heap)",
    "xs.sort(key=lambda x: x % 2, reverse=True)\nreturn xs",
    "queue = deque(xs)\nqueue.appendleft(8)\nqueue.append(9)\nreturn queue.popleft(), list(queue)",
]

REFUSED = {
    "global TABLE": "`global` is not supported",
    "with xs: pass": "`with` is not supported",
    "match xs:\n    case _: pass": "`match` is not supported",
    "class Inner: pass": "`class` is not supported",
    "return f'{xs}'": "an f-string is supported only in",
    "return undefined": "the name undefined is not defined here",
    "return math.nothing": "there is no attribute nothing",
    "first, *rest = xs": "unpacking with * is not supported",
    "xs.size = 1": "only the attributes of the policy's own object",
    "return scaled(*xs)": "a call with *arguments is not supported",
    "return scaled(**xs)": "a call with **keywords is not supported",
    "return scaled(by=xs)": "the arguments do not match",
    "return (min if xs else max)(xs)": "a function that is chosen while the policy runs",
    "return rule(xs[1:])": "a function that calls itself",
    "TABLE.pop(1)": "a dict outside the policy cannot be changed",
    "return [(n := x) for x in xs], (n := 1)": "a comprehension cannot assign",
    "ys = iter(xs); return next(ys), next(ys)": "`next` can take only the first item",
    "for _ in xs: next(xs)": "`next` can take only the first item",
}

CLASSES = [
    """
    class Base:
        total = 5
        def add(self, x): self.total += x
        @staticmethod
        def negated(x): return -x
        @classmethod
        def limit(cls): return cls.LIMIT
    class rule(Base):
        LIMIT = 3
        def __init__(self, step=2):
            super().__init__()
            self.step = step
        def add(self, x): super().add(self.step * x)
        def __call__(self, state):
            self.add(state.now)
            return self.negated(self.total) + self.limit()
    """,
    """
    class rule:
        @property
        def level(self): return self.half * 2
        @level.setter
        def level(self, value): self.half = value // 2
        def __call__(self, state):
            if not hasattr(self, "half"):
                self.level = 10
            self.level += state.now
            return self.level
    """,
    """
    @dataclass
    class rule:
        window: int = 2
        seen: set = field(default_factory=set)
        order: list = field(default_factory=lambda: [7])
        def __post_init__(self):
            self.recent = deque(maxlen=self.window)
            self.counts = defaultdict(int)
        def __call__(self, state):
            self.recent.append(state.now)
            self.counts[state.now] += 1
            self.seen.update([state.now])
            self.order.extend(self.recent)
            return sum(self.recent) + 10 * self.counts[1] + 100 * len(self.seen) + sum(self.order)
    """,
]

REFUSED_IN_A_CLASS = {
    "return self.nothing": "there is no attribute nothing",
    "self.all = defaultdict(list)": "only a defaultdict of int, float or bool",
    "self.last = deque(maxlen=2); self.last.extend([1])": "extend on a deque with a maxlen",
}


@pytest.fixture(autouse=True)
def without_compiling(monkeypatch):
    plain.without_compiling(monkeypatch)


def outcome(function, xs):
    try:
        return function(list(xs))
    except (ArithmeticError, AssertionError, LookupError, StopIteration, ValueError) as error:
        return type(error)


@pytest.mark.parametrize("body", [f"return {each}" for each in EXPRESSIONS] + BODIES)
def test_a_rule_keeps_results_and_errors(body, tmp_path):
    rule = plain.function_of(tmp_path, body)
    translated = plain.translated(rule)
    assert [outcome(translated, xs) for xs in LISTS] == [outcome(rule, xs) for xs in LISTS]


@pytest.mark.parametrize(("body", "reason"), REFUSED.items())
def test_a_refusal_names_its_line(body, reason, tmp_path):
    with pytest.raises(Untranslatable, match=re.escape(f"rules.py, line {FIRST_LINE}: {reason}")):
        plain.translated(plain.function_of(tmp_path, body))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("def inner(): pass\ndef inner(): pass", "must be defined once"),
        ("@functools.cache\ndef inner(): pass", "without decorators"),
        ("while True:\n    yield 1", "a generator that may never end"),
        ("n = 0\ndef inner():\n    nonlocal n\ninner()", "`nonlocal` is not supported"),
    ],
)
def test_functions_that_are_refused(body, reason, tmp_path):
    with pytest.raises(Untranslatable, match=reason):
        plain.translated(plain.function_of(tmp_path, body))


def entry_of(kind):
    return policy_entry(kind, Parameters((), {}), False, plain.scope_for(kind))


@pytest.mark.parametrize("text", CLASSES, ids=["inheritance", "property", "dataclass"])
def test_each_simulation_gets_a_new_object_that_acts_as_the_users(text, tmp_path):
    kind = plain.written(tmp_path, text)
    decide = entry_of(kind)
    box = (SimpleNamespace(memory=np.zeros(0)),)
    for times in LISTS:
        states = [SimpleNamespace(now=now, first_new=i) for i, now in enumerate(times)]
        assert [decide(state, box) for state in states] == list(map(kind(), states))


@pytest.mark.parametrize(("body", "reason"), REFUSED_IN_A_CLASS.items())
def test_classes_that_are_refused(body, reason, tmp_path):
    kind = plain.written(tmp_path, f"class rule:\n    def __call__(self, state): {body}")
    with pytest.raises(Untranslatable, match=f"line {FIRST_LINE}: {reason}"):
        entry_of(kind)


def test_an_object_is_written_to_the_cells_and_serves_one_simulation(tmp_path):
    text = """
    class rule:
        def __call__(self, state):
            self.a, self.b, self.c = 7, [8, 9], (state.first_new, 5)
            return 0
    """
    decide = entry_of(plain.written(tmp_path, text))
    cells = np.ones(8)
    decide(SimpleNamespace(first_new=0), (SimpleNamespace(memory=cells),))
    assert cells.tolist() == [7, 2, 8, 9, 0, 5, 0, 0]  # a list starts with its length
    with pytest.raises(RuntimeError, match="at the same time"):
        decide(SimpleNamespace(first_new=1), (SimpleNamespace(memory=np.ones(8)),))


def test_a_fraction_is_not_cut_down_to_fit_a_list_of_integers(tmp_path):
    rule = plain.translated(plain.function_of(tmp_path, "xs[0] = 0.5"))
    with pytest.raises(Exception, match="Cannot put a fraction"):
        rule([1])


def test_a_refusal_does_not_name_an_earlier_line(tmp_path):
    with pytest.raises(Untranslatable, match=f"line {FIRST_LINE + 1}: "):
        plain.translated(plain.function_of(tmp_path, "pair = (xs, 2)\nreturn scaled(*pair)"))
