#!/usr/bin/env python3
"""Check an upper bound on slotted inputs in exact arithmetic, with only the standard library.

    python bound_checker.py bound.json [--policy file.py:function]

The moves of the policy and of the offline side are built again, and the file's potential is tested
on every edge that an input can reach. docs/proofs/slotted.md says why that proves the bound.
A policy that is not built in must be named on the command line: nothing in the file is ever run.
Exit status: 0 the certificate holds, 1 it is wrong, 2 it cannot be checked.
"""

import ast
import hashlib
import json
import re
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache, partial
from importlib.machinery import FileFinder, SourceFileLoader
from math import inf
from numbers import Integral
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

IDLE = -1
NO_ARRIVAL = 0  # in place of a size
MAX_SLOTS = 100
KEYS = {"format", "policy", "view", "slots", "gap_range", "cap", "slotted_bound", "constant"}
KEYS |= {"policy_states", "offline_states", "potential"}
OPTIONAL_KEYS = {"parameters", "policy_sha256", "policy_helpers"}
HIDDEN_INPUTS = {"random", "_random", "secrets", "time", "datetime", "os", "posix", "uuid"}

Document = Mapping[str, Any]
Rule = Callable[[Any], Any]  # from a view to the update to send
State = tuple[Any, ...]  # of one side. An update in it is `old`: so many slots have passed since g
POLICY_START: State = (0, IDLE, 0, 0, ())  # age, serving, must_ask, last_size, updates
OFFLINE_START: State = (0, 0, 0, ())  # since, age, started, queue


class Wrong(Exception):
    """The certificate does not prove what it claims."""


class Unusable(Exception):
    """The certificate cannot be checked as it is."""


def require(condition: object, message: str, error: type[Exception] = Unusable) -> None:
    if not condition:
        raise error(message)


# The built-in policies, on a view. Its clock starts at λ, so an update's g is also its gain.


def largest(view: Any, merit: Callable[[Fraction, Fraction], Fraction]) -> int:
    """The undelivered update with the largest merit(gain, remaining); the newest on a tie."""
    useful = [i for i, left in enumerate(view.remaining) if left]
    return max(useful, key=lambda i: (merit(view.generated[i], view.remaining[i]), i), default=IDLE)


def greedy(view: Any) -> int:
    return largest(view, lambda gain, left: gain / left)


def latest(view: Any) -> int:
    return largest(view, lambda gain, left: gain)


def lcfs(view: Any) -> int:
    return latest(view) if view.serving == IDLE else view.serving


def preempt_if_no_longer(when_free: Rule, view: Any) -> int:
    """With an update in service the policy is asked only at an arrival, which is the last."""
    if view.serving == IDLE:
        return when_free(view)
    return view.first_new if view.remaining[-1] <= view.remaining[view.serving] else view.serving


def hysteresis(view: Any) -> int:
    age = view.now
    if view.serving == IDLE:
        return largest(view, lambda gain, left: gain * (5 * age - 2 * gain) / (10 * left + gain))
    gain, left = view.generated[view.serving], view.remaining[view.serving]
    beta = Fraction(26, 25) + (1 - gain / age) * (2 * left / (left + age) - Fraction(1, 2))
    size = view.remaining[-1]
    return view.first_new if size <= left or age * left >= beta * gain * size else view.serving


POLICIES: dict[str, Rule] = {
    "srpt-plus": partial(preempt_if_no_longer, greedy),
    "srpt-latest": partial(preempt_if_no_longer, latest),
    "greedy": greedy,
    "greedy-square": lambda view: largest(view, lambda gain, left: gain**2 / left),
    "hysteresis": hysteresis,
    "lcfs": lcfs,
    "max-age": lcfs,  # with one source
    "lcfs-preemptive": latest,
}


# One slot of each side


def no_timer_or_coin(*arguments: Any) -> None:
    raise Unusable("a policy with a timer or coins cannot be followed")


def ask(rule: Rule, age: int, serving: int, last_size: int, updates: list[Any], new: bool) -> int:
    """Show the policy the recent view. `serving` and the result count within `updates`."""
    rows = [(age, last_size, 0)] if last_size else []  # the freshest delivered update
    shift = len(rows)
    rows += updates
    waiting = range(shift, len(rows))
    view = SimpleNamespace(
        now=Fraction(age),
        generated=[Fraction(age - old) for old, _, _ in rows],
        size=[Fraction(size) for _, size, _ in rows],
        remaining=[Fraction(left) for _, _, left in rows],
        delivered=[left == 0 for _, _, left in rows],
        serving=IDLE if serving == IDLE else serving + shift,
        first_new=len(rows) - new,
        shortest=min(waiting, key=lambda i: rows[i][2], default=IDLE),
        freshest=Fraction(0),
        freshest_of=[Fraction(0)],
        weight=[Fraction(1)],
        source=[0] * len(rows),
        wake_at=no_timer_or_coin,
        coin=no_timer_or_coin,
    )
    answer = rule(view)
    is_whole = isinstance(answer, Integral) and not isinstance(answer, bool)
    require(is_whole and (answer == IDLE or answer in waiting), f"the policy answers {answer!r}")
    return IDLE if answer == IDLE else int(answer) - shift


def policy_move(rule: Rule, sees_sizes: bool, state: State, size: int) -> State:
    """The policy's state one slot later. A built-in policy reads only what remains of a size."""
    age, serving, must_ask, last_size, listed = state
    updates = [*listed, (0, size, size)] if size else list(listed)
    if size or must_ask:
        serving = ask(rule, age, serving, last_size, updates, new=size != NO_ARRIVAL)
    updates = [(old + 1, s, left - (i == serving)) for i, (old, s, left) in enumerate(updates)]
    if not sees_sizes:
        updates = [(old, left, left) for old, _, left in updates]
    if serving != IDLE and updates[serving][2] == 0:
        old, delivered_size, _ = updates[serving]
        return old, IDLE, 1, delivered_size, tuple(updates[serving + 1 :])
    return age + 1, serving, 0, last_size, tuple(updates)


def may_take(state: State, size: int, cap: int) -> bool:
    """The pruning rule: whether an optimum may need both this arrival and the last one queued."""
    _, age, started, queue = state
    if len(queue) <= started:  # none is waiting
        return True
    old, waiting_size = queue[-1]
    if len(queue) == 1 and age == cap:  # λ is hidden
        return size > waiting_size
    before = queue[-2][0] if len(queue) > 1 else age  # now - λ
    return (before - old) * size > before * waiting_size


def offline_moves(state: State, slots: int, gaps: list[int], cap: int) -> Iterator[Any]:
    """Each size that may arrive now, with each state that the offline side may be in next.

    `since` counts the slots since the last arrival. Before the first it is minus the time.
    """
    since, age, _, queue = state

    def served(since: int, queue: State) -> State:
        queue = tuple((old + 1, left - (i == 0)) for i, (old, left) in enumerate(queue))
        if queue and queue[0][1] == 0:
            return since, min(queue[0][0], cap), 0, queue[1:]
        return since, min(age + 1, cap), int(bool(queue)), queue

    if abs(since) < gaps[1]:
        yield NO_ARRIVAL, served(since + 1 if since > 0 else since - 1, queue)
    if since < 0 or since >= gaps[0]:
        for size in range(1, slots + 1):
            yield size, served(1, queue)
            if may_take(state, size, cap):
                yield size, served(1, (*queue, (0, size)))


# The whole certificate


def fraction(text: Any) -> Fraction:
    fits = isinstance(text, str) and re.fullmatch(r"\d{1,99}(/[1-9]\d{0,99})?", text)
    require(fits, 'the bound and the constant must be fractions in strings, such as "13/9"')
    return Fraction(text)


def require_fields(document: Document) -> None:
    """Everything but the three long lists must have its type and range."""
    require(document.get("format") == 3, "this checker reads format 3")
    for key in sorted(KEYS ^ (document.keys() - OPTIONAL_KEYS)):
        raise Unusable(f"the key {key!a} is {'missing' if key in KEYS else 'not known'}")
    require(document["view"] == "recent", 'the "view" must be "recent"')
    require(isinstance(document["policy"], str), 'the "policy" must be a name')
    gaps = document["gap_range"]
    require(isinstance(gaps, list) and len(gaps) == 2, '"gap_range" must be [low, high]')
    whole = all(type(n) is int and n >= 1 for n in (document["slots"], document["cap"], *gaps))
    require(whole, '"slots", "cap" and "gap_range" must be whole numbers from 1 up')
    require(gaps[0] <= gaps[1], '"gap_range" is empty')
    require(document["slots"] <= MAX_SLOTS, f'"slots" is past the limit of {MAX_SLOTS}')
    fraction(document["slotted_bound"])
    fraction(document["constant"])


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def proved(document: Document, rule: Rule) -> tuple[Fraction, Fraction]:
    """The least bound, and the constant, that the potential proves at the stated bound's scale q.

    That is the least p/q with h(u) >= q (2A + 1) - p (2B + 1) + h(v) on every edge from u to v.
    The walk begins at the start, so the file's states are only looked up and never trusted.
    """
    q = fraction(document["slotted_bound"]).denominator
    online, offline = frozen(document["policy_states"]), frozen(document["offline_states"])
    online_number = {state: i for i, state in enumerate(online)}
    offline_number = {state: j for j, state in enumerate(offline)}
    potential = [dict(zip(*row, strict=True)) for row in document["potential"]]
    natural = all(type(h) is int and h >= 0 for row in potential for h in row.values())
    require(natural, "a potential is negative or not a whole number", Wrong)

    @cache
    def online_after(i: int, size: int) -> int:
        return online_number[policy_move(rule, "policy_sha256" in document, online[i], size)]

    @cache
    def offline_after(j: int) -> list[tuple[int, int]]:
        moves = offline_moves(offline[j], document["slots"], document["gap_range"], document["cap"])
        return [(size, offline_number[state]) for size, state in moves]

    needed: dict[int, int] = {}  # by 2B + 1, the most that p (2B + 1) has to make up for
    try:
        i, j = online_number[POLICY_START], offline_number[OFFLINE_START]
        constant = Fraction(potential[i][j], 2 * q)
        unseen = [set(row) for row in potential]
        unseen[i].remove(j)
        stack = [(i, j)]
        while stack:
            i, j = stack.pop()
            highest = 0
            for size, next_j in offline_after(j):
                next_i = online_after(i, size)
                highest = max(highest, potential[next_i][next_j])
                if next_j in unseen[next_i]:
                    unseen[next_i].remove(next_j)
                    stack.append((next_i, next_j))
            lack = q * (2 * online[i][0] + 1) + highest - potential[i][j]
            offline_cost = 2 * offline[j][1] + 1
            needed[offline_cost] = max(needed.get(offline_cost, 0), lack)
    except KeyError:
        raise Wrong("an input leads to a pair of states that has no potential") from None
    return max(Fraction(lack, cost * q) for cost, lack in needed.items()), constant


def check(document: Document, users_rule: Rule | None = None) -> Fraction:
    """The stated bound, if all holds. A user's rule comes with its parameters already set."""
    try:
        require_fields(document)
        if "policy_sha256" in document:
            rule = users_rule
            require(rule, f"{document['policy']} is not built in: name its file with --policy")
        else:
            rule = POLICIES.get(document["policy"])
            require(rule, f"{document['policy']} is no built-in policy that can be followed")
            require(not document.get("parameters"), "this policy has no parameters")
        assert rule is not None
        bound, constant = proved(document, rule)
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise Unusable(f"not a whole certificate: {type(error).__name__}: {error}") from error
    stated = fraction(document["slotted_bound"])
    require(bound <= stated, f"the potential fails on an edge: it does not prove {stated}", Wrong)
    require(constant <= fraction(document["constant"]), f"the constant is {constant}", Wrong)
    return stated


def claim(document: Document) -> str:
    """What a pass proves. It names the class of inputs, because it holds for no others."""
    name, (low, high) = document["policy"], document["gap_range"]
    if parameters := document.get("parameters"):
        name += " with " + ", ".join(f"{key}={value}" for key, value in parameters.items())
    if "policy_sha256" in document:
        name += ", shown only recent updates,"
    bound = fraction(document["slotted_bound"])
    return printable(
        f"Certified: on slotted inputs (whole times, sizes 1 to {document['slots']}, gaps {low} to "
        f"{high}), {name} has a competitive ratio of at most {bound}. At every whole horizon its "
        f"area is at most {bound} times the optimum's, plus {fraction(document['constant'])}. This "
        "is no bound for other inputs. The argument behind the check is not peer reviewed."
    )


def printable(text: object) -> str:
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in str(text))


# Running a user's file


def exact(value: Any) -> Any:
    """Every result in a user's code passes here. Of the floats, only 0 and infinity go on."""
    if isinstance(value, float):
        require(value in (0, inf, -inf), "the policy computes with floats")
        return value or Fraction(0)
    require(getattr(getattr(value, "dtype", 0), "kind", 0) != "f", "the policy uses a float array")
    return int(value) if isinstance(value, Integral) and not isinstance(value, int) else value


def rational(value: Any) -> Any:
    return Fraction(int(value)) if isinstance(value, Integral) else value


def power(base: Any, exponent: Any) -> Any:
    return (rational(base) if isinstance(exponent, int) and exponent < 0 else base) ** exponent


class Exactly(ast.NodeTransformer):
    """Reads 0.7 as 7/10, lets `/` and `**` give fractions, and passes results through `exact`."""

    def visit(self, node: Any) -> Any:
        def call(helper: str, *arguments: Any) -> ast.Call:
            return ast.Call(ast.Name(f"aoi_{helper}", ast.Load()), list(arguments), [])

        if isinstance(node, ast.pattern):
            return node
        self.generic_visit(node)
        match node:
            case ast.Constant(value=float(value)) if value != inf:
                return call("Fraction", ast.Constant(repr(value)))
            case ast.BinOp(op=ast.Pow()):
                node = call("power", node.left, node.right)
            case ast.BinOp(op=ast.Div()):
                node.right = call("rational", node.right)
            case ast.AugAssign(op=ast.Div()):
                node.value = call("rational", node.value)
        return call("exact", node) if isinstance(node, ast.BinOp | ast.Call) else node


class ExactLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module).update({f"aoi_{f.__name__}": f for f in (exact, rational, power, Fraction)})
        tree = Exactly().visit(ast.parse(Path(self.path).read_bytes()))
        exec(compile(ast.fix_missing_locations(tree), self.path, "exec"), vars(module))


def names_in(code: CodeType) -> list[str]:
    inner = [names_in(part) for part in code.co_consts if isinstance(part, CodeType)]
    return [*code.co_names, *(name for names in inner for name in names)]


def memory(value: Any, seen: dict[int, Any]) -> Any:
    """A picture of all that a function can reach, which no call of it may change."""
    origin = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    hidden = HIDDEN_INPUTS & set(str(origin).split(".")) or isinstance(value, Iterator)
    require(not hidden, f"the policy has a hidden input: {value!r}")
    if id(value) in seen or isinstance(value, int | str | Fraction):
        return repr(value)
    seen[id(value)] = value
    parts = list(value) if isinstance(value, list | tuple) else []
    if isinstance(value, dict):
        parts = list(value.values())
    elif isinstance(value, FunctionType):
        if "aoi_exact" in value.__globals__:
            names = names_in(value.__code__)
            require("random" not in names, "the policy draws random numbers")
            parts = [value.__globals__.get(name) for name in names if not name.startswith("aoi_")]
            parts += [value.__defaults__, value.__kwdefaults__, vars(value)]
            parts += [cell.cell_contents for cell in value.__closure__ or ()]
    elif not isinstance(value, ModuleType) or hasattr(value, "aoi_exact"):
        attributes = getattr(value, "__dict__", {})
        parts += [part for name, part in attributes.items() if not name.startswith(("__", "aoi_"))]
    return repr(value), [memory(part, seen) for part in parts]


class Column(tuple[Any, ...]):
    """In place of a NumPy array. It refuses what a tuple would do otherwise than an array."""

    def refuse(self, other: object) -> Any:
        raise TypeError("arithmetic on a whole array needs a file that imports numpy")

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Column(found) if isinstance(index, slice) else found

    __add__ = __radd__ = __mul__ = __rmul__ = __eq__ = __ne__ = refuse


def parameter(value: Any) -> Any:
    """A number that is not whole is stored as text."""
    is_number = isinstance(value, str) and re.fullmatch(r"-?[\d.]+(/\d+|e[+-]?\d{1,3})?", value)
    return Fraction(value) if is_number else value


def load_rule(spec: str, document: Document) -> Rule:
    """The function "file.py:name", if it is the one that the certificate is about."""

    def require_hash(file: Any, digest: str) -> None:
        found = hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        require(found == digest, f"{file} has changed: its hash differs")

    file, _, name = spec.rpartition(":")
    is_it = "policy_sha256" in document and name == document["policy"].rpartition(":")[2]
    require(is_it, f"it is about {document['policy']}, not {spec}", Wrong)
    require_hash(file, document["policy_sha256"])
    folder = str(Path(file).resolve().parent)
    sys.path.insert(0, folder)
    sys.path_importer_cache[folder] = FileFinder(folder, (ExactLoader, [".py"]))
    module = sys.modules["users_file"] = ModuleType("users_file")
    module.__file__ = file
    ExactLoader("users_file", file).exec_module(module)
    function = vars(module)[name]
    require(isinstance(function, FunctionType), "only a plain function can be followed")
    parameters = {key: parameter(value) for key, value in document.get("parameters", {}).items()}
    for helper, digest in document.get("policy_helpers", {}).items():
        require_hash(__import__(helper, fromlist=["_"]).__file__, digest)
    before = memory([function, parameters], {})
    numpy = sys.modules.get("numpy")

    def rule(view: Any) -> Any:
        for key, value in vars(view).items():
            if isinstance(value, list):
                setattr(view, key, numpy.array(value) if numpy else Column(value))
        try:
            answer = function(view, **parameters)
        except Exception as error:
            raise Unusable(f"your code raised {error!r}") from error
        require(memory([function, parameters], {}) == before, "the policy has a memory")
        return answer

    return rule


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key appears twice")
    return dict(pairs)


def main(path: str = "", *others: str) -> int:
    """Check the certificate in a file, print the verdict, and return the exit status."""
    specs = [word for word in others if word != "--policy"]
    if path in ("", "-h", "--help") or len(specs) > 1:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        text = Path(path).read_bytes()
        document = json.loads(text, parse_float=str, object_pairs_hook=without_repeats)
        require_fields(document)
        check(document, load_rule(specs[0], document) if specs else None)
        print("Holds.", claim(document), flush=True)
    except Wrong as error:
        print("WRONG:", printable(error), file=sys.stderr)
        return 1
    except (Exception, SystemExit) as error:
        print("Cannot check:", printable(error), file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # or a closed pipe would exit with 1, as if it were wrong
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(*sys.argv[1:]))
