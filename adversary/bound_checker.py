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
import sys
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache, partial
from importlib.machinery import FileFinder, SourceFileLoader
from inspect import signature
from math import inf
from numbers import Integral
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

IDLE = -1
KEYS = {"format", "policy", "view", "slots", "gap_range", "cap", "slotted_bound", "constant"}
KEYS |= {"policy_states", "offline_states", "potential"}
OPTIONAL_KEYS = {"parameters", "policy_sha256", "policy_helpers"}
PLAIN_MODULES = {"builtins", "fractions", "functools", "numpy", "typing", "abc"}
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


def largest(merit: Callable[[Fraction, Fraction], Fraction], view: Any) -> int:
    """The update with the largest merit(gain, remaining), the newest on a tie. The gain is g."""
    merits = [(merit(view.generated[i], left), i) for i, left in enumerate(view.remaining)]
    return max(merits, default=(0, IDLE))[1]


greedy = partial(largest, lambda gain, left: gain / left)
latest = partial(largest, lambda gain, left: gain)


def preempt_if_no_longer(when_free: Rule, view: Any) -> int:
    """With an update in service the policy is asked only at an arrival, which is the last."""
    if view.serving == IDLE:
        return when_free(view)
    return view.first_new if view.remaining[-1] <= view.remaining[view.serving] else view.serving


def hysteresis(view: Any) -> int:
    age = view.now
    if view.serving == IDLE:
        return largest(lambda gain, left: gain * (5 * age - 2 * gain) / (10 * left + gain), view)
    gain, left = view.generated[view.serving], view.remaining[view.serving]
    beta = Fraction(26, 25) + (1 - gain / age) * (2 * left / (left + age) - Fraction(1, 2))
    size = view.remaining[-1]
    return view.first_new if size <= left or age * left >= beta * gain * size else view.serving


POLICIES: dict[str, Rule] = {
    "srpt-plus": partial(preempt_if_no_longer, greedy),
    "srpt-latest": partial(preempt_if_no_longer, latest),
    "greedy": greedy,
    "greedy-square": partial(largest, lambda gain, left: gain**2 / left),
    "hysteresis": hysteresis,
    "lcfs": lambda view: latest(view) if view.serving == IDLE else view.serving,
    "lcfs-preemptive": latest,
}
POLICIES["max-age"] = POLICIES["lcfs"]  # with one source


def ask(rule: Rule, age: int, serving: int, last_size: int, updates: list[Any], new: bool) -> int:
    """Show the policy the recent view. `serving` and the result count within `updates`."""
    shift = int(last_size > 0)  # the freshest delivered update comes first
    rows = [(age, last_size, 0)] * shift + updates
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
        wake_at=lambda time: require(False, "a policy with a timer cannot be followed"),
        coin=lambda p: require(False, "a policy with coins cannot be followed"),
    )
    answer = rule(view)
    require(isinstance(answer, Integral) and answer in (IDLE, *waiting), "an illegal answer")
    return IDLE if answer == IDLE else int(answer) - shift


def policy_move(rule: Rule, sees_sizes: bool, state: State, size: int) -> State:
    """The policy's state one slot later. A built-in policy reads only what remains of a size."""
    age, serving, must_ask, last_size, listed = state
    updates = [*listed, (0, size, size)] if size else list(listed)
    if size or must_ask:
        serving = ask(rule, age, serving, last_size, updates, new=size > 0)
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
    """Each size that may arrive (0 for none) and next state. `since` is -t until one has come."""
    since, age, _, queue = state

    def served(since: int, queue: State) -> State:
        queue = tuple((old + 1, left - (i == 0)) for i, (old, left) in enumerate(queue))
        if queue and queue[0][1] == 0:
            return since, min(queue[0][0], cap), 0, queue[1:]
        return since, min(age + 1, cap), int(bool(queue)), queue

    if abs(since) < gaps[1]:
        yield 0, served(since + 1 if since > 0 else since - 1, queue)
    if since < 0 or since >= gaps[0]:
        for size in range(1, slots + 1):
            yield size, served(1, queue)
            if may_take(state, size, cap):
                yield size, served(1, (*queue, (0, size)))


def require_fields(document: Document) -> None:
    """Everything but the three long lists must have its type and range."""
    require(document.get("format") == 3, "this checker reads format 3")
    for key in sorted(KEYS ^ (document.keys() - OPTIONAL_KEYS)):
        raise Unusable(f"the key {key!a} is {'missing' if key in KEYS else 'not known'}")
    require(document["view"] == "recent", 'the "view" must be "recent"')
    for key, kind in (("policy", str), ("parameters", dict), ("policy_helpers", dict)):
        require(isinstance(document.get(key, kind()), kind), f'"{key}" has the wrong type')
    gaps = document["gap_range"]
    require(isinstance(gaps, list) and len(gaps) == 2, '"gap_range" must be [low, high]')
    whole = all(type(n) is int and n >= 1 for n in (document["slots"], document["cap"], *gaps))
    require(whole and gaps[0] <= gaps[1], '"slots", "cap" or "gap_range" is out of its range')
    for key in ("slotted_bound", "constant"):
        fits = re.fullmatch(r"'\d{1,99}(/[1-9]\d{0,99})?'", repr(document[key]))
        require(fits, f'"{key}" must be a fraction in a string, such as "13/9"')


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def proved(document: Document, rule: Rule) -> tuple[Fraction, Fraction]:
    """The least bound, and the constant, that the potential proves at the stated bound's scale q.

    That is the least p/q with h(u) >= q (2A + 1) - p (2B + 1) + h(v) on every edge from u to v.
    The walk begins at the start, so the file's states are only looked up and never trusted.
    """
    q = Fraction(document["slotted_bound"]).denominator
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

    needed: dict[int, int] = {}  # by offline state, the most that p (2B + 1) has to make up for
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
            needed[j] = max(needed.get(j, 0), lack)
    except KeyError:
        raise Wrong("an input leads to a pair of states that has no potential") from None
    return max(Fraction(needed[j], q * (2 * offline[j][1] + 1)) for j in needed), constant


def check(document: Document, users_rule: Rule | None = None) -> Fraction:
    """The stated bound, if all holds. A user's rule comes with its parameters already set."""
    require_fields(document)
    name = document["policy"]
    rule = users_rule if "policy_sha256" in document else POLICIES.get(name)
    if rule is None or ("policy_sha256" not in document and document.get("parameters")):
        raise Unusable(f"{name} is not a built-in policy of this checker; give yours with --policy")
    try:
        bound, constant = proved(document, rule)
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        raise Unusable(f"not a whole certificate: {type(error).__name__}: {error}") from error
    stated = Fraction(document["slotted_bound"])
    require(bound <= stated, f"the potential fails on an edge: it does not prove {stated}", Wrong)
    require(constant <= Fraction(document["constant"]), f"the constant is {constant}", Wrong)
    return stated


def claim(document: Document) -> str:
    """What a pass proves. It names the class of inputs, because it holds for no others."""
    name, (low, high) = document["policy"], document["gap_range"]
    name += "".join(f" {key}={value}" for key, value in document.get("parameters", {}).items())
    name += ", shown only recent updates," if "policy_sha256" in document else ""
    bound, constant = document["slotted_bound"], document["constant"]
    return printable(
        f"Certified: on slotted inputs (whole times, sizes 1 to {document['slots']}, gaps {low} to "
        f"{high} after the first update), {name} has a competitive ratio of at most {bound}. At "
        f"every whole horizon its area is at most {bound} times the optimum's, plus {constant}. "
        "This is no bound for other inputs. The argument behind the check is not peer reviewed."
    )


def printable(text: object) -> str:
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in str(text))


def exact(value: Any) -> Any:
    """Every result in a user's code passes here. Of the floats, only 0 and infinity go on."""
    if isinstance(value, float):
        require(value in (0, inf, -inf), "the policy computes with floats")
        return value or Fraction(0)
    require(getattr(getattr(value, "dtype", 0), "kind", 0) != "f", "the policy uses a float array")
    return int(value) if isinstance(value, Integral) and not isinstance(value, int) else value


class Exactly(ast.NodeTransformer):
    """Reads 0.7 as 7/10, lets `/` give fractions, and passes results through `exact`."""

    def visit(self, node: Any) -> Any:
        def call(helper: str, argument: Any) -> ast.Call:
            return ast.Call(ast.Name(f"aoi_{helper}", ast.Load()), [argument], [])

        if isinstance(node, ast.Constant) and isinstance(node.value, float) and node.value != inf:
            return call("Fraction", ast.Constant(repr(node.value)))
        self.generic_visit(node)
        if isinstance(getattr(node, "op", None), ast.Div):
            side = "right" if isinstance(node, ast.BinOp) else "value"
            setattr(node, side, call("divisor", getattr(node, side)))
        return call("exact", node) if isinstance(node, ast.BinOp | ast.Call) else node


class ExactLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(aoi_exact=exact, aoi_Fraction=Fraction)
        vars(module)["aoi_divisor"] = lambda b: Fraction(int(b)) if isinstance(b, Integral) else b
        tree = Exactly().visit(ast.parse(Path(self.path).read_bytes()))
        exec(compile(ast.fix_missing_locations(tree), self.path, "exec"), vars(module))


def names_in(code: Any) -> list[str]:
    return sum(map(names_in, code.co_consts), [*code.co_names]) if type(code) is CodeType else []


def memory(value: Any, seen: dict[int, Any]) -> Any:
    """A picture of all that a function can reach, which no call of it may change."""
    origin = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    hidden = HIDDEN_INPUTS & set(str(origin).split(".")) or isinstance(value, Iterator)
    require(not hidden, f"the policy has a hidden input: {value!r}")
    if id(value) in seen or isinstance(value, int | str | Fraction) or value is Fraction:
        return repr(value)
    seen[id(value)] = value
    parts = [*value] if isinstance(value, list | tuple) else []
    parts += value.values() if isinstance(value, dict) else []
    if isinstance(value, FunctionType) and "aoi_exact" in value.__globals__:
        names = names_in(value.__code__)
        require(HIDDEN_INPUTS.isdisjoint(names), "the policy uses chance, the clock or the system")
        parts += [*map(value.__globals__.get, names), value.__defaults__, value.__kwdefaults__]
        parts += [cell.cell_contents for cell in value.__closure__ or ()]
    require(type(value).__module__.split(".")[0] in PLAIN_MODULES, f"{value!r} may hold a memory")
    if not isinstance(value, ModuleType) or hasattr(value, "aoi_exact"):
        parts += [part for key, part in getattr(value, "__dict__", {}).items() if key[:2] != "__"]
    return repr(value), [memory(part, seen) for part in parts]


class Column(tuple[Any, ...]):
    """In place of a NumPy array. Arithmetic on it fails, because a tuple's would mislead."""

    __add__ = __radd__ = __mul__ = __rmul__ = __eq__ = __ne__ = None  # type: ignore[assignment]

    def __getitem__(self, index: Any) -> Any:
        return Column([*self][index]) if isinstance(index, slice) else [*self][index]


def file_hash(file: Any) -> str:
    return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def load_rule(spec: str, document: Document) -> Rule:
    """The function "file.py:name", if it is the one that the certificate is about."""
    file, _, name = spec.rpartition(":")
    is_it = "policy_sha256" in document and name == document["policy"].rpartition(":")[2]
    require(is_it, f"it is about {document['policy']}, not {spec}", Wrong)
    require(file_hash(file) == document["policy_sha256"], f"{file} has changed: its hash differs")
    folder = str(Path(file).resolve().parent)
    sys.path.insert(0, folder)
    sys.path_importer_cache[folder] = FileFinder(folder, (ExactLoader, [".py"]))
    module = sys.modules["users_file"] = ModuleType("users_file")
    module.__file__ = file
    ExactLoader("users_file", file).exec_module(module)
    function = vars(module)[name]
    require(isinstance(function, FunctionType), "only a plain function can be followed")
    parameters = dict(document.get("parameters", {}))
    for key, value in parameters.items():  # a number is stored as text
        if isinstance(value, str) and type(signature(function).parameters[key].default) is not str:
            parameters[key] = int(value) if value.lstrip("-").isdecimal() else Fraction(value)
    for helper, digest in document.get("policy_helpers", {}).items():
        loaded = getattr(sys.modules.get(helper), "__file__", None)
        require(loaded and file_hash(loaded) == digest, f"{helper} has changed or is not imported")
    before = memory([function, parameters], {})
    as_array = getattr(sys.modules.get("numpy"), "array", Column)

    def rule(view: Any) -> Any:
        lists = {key: value for key, value in vars(view).items() if isinstance(value, list)}
        vars(view).update({key: as_array(value) for key, value in lists.items()})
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
    try:
        require(path not in ("", "-h", "--help") and len(specs) <= 1, "usage: FILE [--policy CODE]")
        text = Path(path).read_bytes()
        document = json.loads(text, parse_float=str, object_pairs_hook=without_repeats)
        require_fields(document)
        check(document, load_rule(specs[0], document) if specs else None)
        print("Holds.", claim(document), flush=True)
    except (Exception, SystemExit) as error:
        word, status = ("WRONG:", 1) if isinstance(error, Wrong) else ("Cannot check:", 2)
        print(word, printable(error), file=sys.stderr)
        return status
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
