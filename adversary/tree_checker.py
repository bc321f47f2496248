#!/usr/bin/env python3
"""Check an aoi-adversary floor certificate in integers, with only the standard library.

    python tree_checker.py CERTIFICATE

The certificate is an adversary that adapts, written as a tree. At each leaf the checker bounds the
area of every schedule that gives the answers on the way there, and divides by the optimum's area.
The least quotient is the floor. docs/proofs/floor.md has the argument.
Exit status: 0 the certificate holds, 1 it is wrong, 2 it cannot be checked.
"""

import json
import re
import signal
import sys
from collections.abc import Iterator, Mapping
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = 2
MAX_NODES = 250_000
MAX_DEPTH = 200  # nodes on a branch
MAX_UPDATES = 64  # on a branch
MAX_DIGITS = 40
MAX_FILE_BYTES = 32 * 2**20
# A step handles one chain at one update. The allowance grows with each node that is reached, so
# a tree with too many chains is refused as soon as they appear.
STEPS_AT_FIRST = 2_000_000
STEPS_PER_NODE = 10_000
MAX_STEPS = 300_000_000
PRINTED_DIGITS = 8
NODE_LENGTHS = {"send": 4, "ask": 5, "stop": 2}
STATED_FLOOR = r"\d{1,200}(/0*[1-9]\d{0,200}|\.\d{1,200})?"

Tree = list[Any]  # ["send", t, s, tree], ["ask", t, w, yes, no] or ["stop", t]
# A chain is a subset of the updates, which a schedule delivers in order. It is kept as
# (last, end, cost): the g of its last member, a time before which it cannot be finished, and the
# sum over its members of (g - previous g) * (a time before which that member is not delivered).
Chain = tuple[int, int, int]


class Wrong(Exception):
    """The certificate claims something that is false."""


class Unusable(Exception):
    """The certificate cannot be checked as it is."""


def require(condition: object, message: str, error: type[Exception] = Wrong) -> None:
    if not condition:
        raise error(message)


class Update(NamedTuple):
    """An update, with what the answers about it say."""

    g: int
    s: int
    pushes: tuple[tuple[int, int], ...] = ()  # (w, t - w) for each yes, the largest w first
    earliest_end: int = 0  # the largest t + s - w of a no


class Shape(NamedTuple):
    leaves: int
    updates: int  # the most on a branch


class Leaf(NamedTuple):
    """Both areas are doubled, which makes them integers."""

    online: int  # no schedule that gives the answers has less
    offline: int  # the optimum's

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.online, self.offline)

    @property
    def online_area(self) -> Fraction:
        return Fraction(self.online, 2)

    @property
    def offline_area(self) -> Fraction:
        return Fraction(self.offline, 2)


def require_node(node: Any) -> None:
    named = isinstance(node, list | tuple) and node and isinstance(node[0], str)
    forms = 'a node must be ["send", t, s, tree], ["ask", t, w, yes, no] or ["stop", t]'
    require(named and len(node) == NODE_LENGTHS.get(node[0]), forms, Unusable)
    for number in node[1:3]:
        if type(number) is not int or abs(number) >= 10**MAX_DIGITS:
            raise Unusable(f"a tree holds only integers, up to the limit of {MAX_DIGITS} digits")


def shape_of(tree: Any) -> Shape:
    """Check that a tree keeps to the rules of the game and the limits of size, and measure it."""
    nodes = leaves = most_updates = 0
    # Each node comes with its parent's time, the last send, the sends above it and its depth.
    waiting = [(tree, 0, Update(0, 0), 0, 1)]
    while waiting:
        node, before, newest, updates, depth = waiting.pop()
        nodes += 1
        require(nodes <= MAX_NODES, f"the tree is past the limit of {MAX_NODES:,} nodes", Unusable)
        require(depth <= MAX_DEPTH, f"the tree is deeper than the limit of {MAX_DEPTH}", Unusable)
        require_node(node)
        kind, t = node[:2]
        where = f"the {kind} at time {t}"
        require(t > 0, f"{where} is not at a positive time")
        require(t >= before, f"{where} is earlier than the node above it")
        require(t > newest.g, f"{where} is not later than the last send")
        if kind == "send":
            require(node[2] > 0, f"{where} has a size that is not positive")
            newest = Update(t, node[2])
            updates += 1
            too_many = f"a branch is past the limit of {MAX_UPDATES} updates"
            require(updates <= MAX_UPDATES, too_many, Unusable)
        elif kind == "ask":
            require(updates, f"{where} has no send above it")
            most = min(newest.s, t - newest.g)
            require(0 <= node[2] < most, f"{where} needs 0 <= w < {most}, but w is {node[2]}")
        else:
            leaves += 1
            most_updates = max(most_updates, updates)
        waiting += [(child, t, newest, updates, depth + 1) for child in node[3:]]
    return Shape(leaves, most_updates)


def count_leaves(node: Tree) -> int:
    """Of any part of a legal tree."""
    if node[0] == "stop":
        return 1
    return sum(map(count_leaves, node[3:]))


def pushed(end: int, updates: list[Update]) -> int:
    """Delay work that cannot end before `end` by the service that later updates get."""
    for g, _, pushes, _ in updates:
        if end <= g:
            break
        for w, threshold in pushes:
            if end >= threshold:
                end += w
                break
    return end


class Level(NamedTuple):
    """The chains among the updates up to one of them."""

    without: list[Chain]  # those that leave it out, with their ends not yet pushed by it
    joined: list[Chain]  # those that end with it, less any that another beats in end and cost
    latest_delivery: int  # of that update, in any of the joined chains


class Walk:
    """A walk through a tree. A node keeps the levels of its parent that it does not change."""

    def __init__(self) -> None:
        self.steps = 0
        self.allowed = STEPS_AT_FIRST

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.allowed:
            raise Unusable(f"the tree is past the limit of work: {self.allowed:,} steps so far")

    def level(self, chains: list[Chain], update: Update, later: list[Update]) -> Level:
        """Let each chain join the update."""
        g, s, _, earliest_end = update
        deliveries: dict[int, int] = {}  # by end
        costs: dict[int, int] = {}  # the least, by end
        for last, end, cost in chains:
            end = max(end + s, g + s, earliest_end)
            if end not in deliveries:
                deliveries[end] = pushed(end, later)
            cost += (g - last) * deliveries[end]
            if end not in costs or cost < costs[end]:
                costs[end] = cost
        self.spend(len(chains) + len(deliveries) * sum(len(u.pushes) for u in later))
        joined: list[Chain] = []
        for end, cost in sorted(costs.items()):
            if not joined or cost < joined[-1][2]:
                joined.append((g, end, cost))
        return Level(chains, joined, deliveries[joined[-1][1]])

    def completed(self, kept: list[Level], updates: list[Update]) -> list[Level]:
        """A level for each update. The first ones are given."""
        levels = list(kept)
        for i in range(len(kept), len(updates)):
            chains = [(0, 0, 0)]
            if i > 0:
                chains = levels[-1].without
                passed = updates[i - 1 : i]
                if passed[0].pushes:
                    self.spend(len(chains) * len(passed[0].pushes))
                    chains = [(last, pushed(end, passed), cost) for last, end, cost in chains]
                chains = chains + levels[-1].joined
            levels.append(self.level(chains, updates[i], updates[i + 1 :]))
        return levels

    def leaves(
        self, node: Tree, updates: list[Update], online: list[Level], offline: list[Level]
    ) -> Iterator[Leaf]:
        """`online` holds the levels that are still valid; the rest are made when needed."""
        self.allowed = min(self.allowed + STEPS_PER_NODE, MAX_STEPS)
        kind, t = node[:2]
        if kind == "send":
            updates = [*updates, Update(t, node[2])]
            offline = self.completed(offline, [Update(u.g, u.s) for u in updates])
            yield from self.leaves(node[3], updates, online, offline)
            return
        online = self.completed(online, updates)
        if kind == "stop":
            yield Leaf(doubled_area(online, t), doubled_area(offline, t))
            return
        _, _, w, yes, no = node
        *older, newest = updates
        served = newest._replace(pushes=tuple(sorted([*newest.pushes, (w, t - w)], reverse=True)))
        delayed = (i for i, level in enumerate(online[:-1]) if level.latest_delivery >= t - w)
        yield from self.leaves(yes, [*older, served], online[: next(delayed, None)], offline)
        unserved = newest._replace(earliest_end=max(newest.earliest_end, t + newest.s - w))
        yield from self.leaves(no, [*older, unserved], online[:-1], offline)


def doubled_area(levels: list[Level], horizon: int) -> int:
    """Twice the least area of any chain. Among chains with one last member, the cheapest wins."""
    cheapest = (level.joined[-1] for level in levels)
    saved = max([0, *(last * horizon - cost for last, _, cost in cheapest)])
    return horizon**2 - 2 * saved


def leaves_of(tree: Any) -> list[Leaf]:
    """The areas at each leaf, in the order in which the tree is written: yes before no."""
    shape_of(tree)
    return list(Walk().leaves(tree, [], [], []))


def floor_of(tree: Any) -> Fraction:
    """The least ratio at any leaf. Raises `Wrong` or `Unusable` if the tree is not a legal one."""
    return min(leaf.ratio for leaf in leaves_of(tree))


def stated_floor(document: Mapping[str, Any]) -> Fraction:
    text = str(document.get("floor"))
    require(re.fullmatch(STATED_FLOOR, text), 'it has no usable "floor", such as "16/15"', Unusable)
    return Fraction(text)


def checked_leaves(document: Any) -> list[Leaf]:
    """The leaves of a certificate, if the floor that it states is its tree's."""
    require(isinstance(document, Mapping) and "tree" in document, 'it has no "tree"', Unusable)
    readable = str(document.get("format")) == str(FORMAT)
    require(readable, f"this checker reads format {FORMAT}", Unusable)
    stated = stated_floor(document)
    leaves = leaves_of(document["tree"])
    floor = min(leaf.ratio for leaf in leaves)
    require(floor == stated, f"the floor is {floor}, not as stated")
    return leaves


def check(document: Any) -> Fraction:
    """The floor, if all holds."""
    checked_leaves(document)
    return stated_floor(document)


def rounded_down(value: Fraction) -> str:
    """A few digits of a lower bound, which are a lower bound themselves."""
    context = Context(prec=PRINTED_DIGITS, rounding=ROUND_FLOOR)
    return f"{context.divide(value.numerator, value.denominator).normalize():f}"


def statement(floor: Fraction) -> str:
    """What a tree with this floor shows. Every other output takes its words from here."""
    return (
        f"every deterministic online policy has a ratio of at least {rounded_down(floor)} on some "
        "instance with a horizon, and on some endless one in the long run. This does not cover "
        "randomised policies. The argument behind the check is not peer reviewed."
    )


def claim(floor: Fraction) -> str:
    return f"Certified: {statement(floor)}"


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key appears twice", Unusable)
    return dict(pairs)


def main(path: str = "", *others: str) -> int:
    """Check the certificate in a file, print the verdict, and return the exit status."""
    try:
        require(path not in ("", "-h", "--help") and not others, __doc__, Unusable)
        too_large = f"the file is past the limit of {MAX_FILE_BYTES:,} bytes"
        require(Path(path).stat().st_size <= MAX_FILE_BYTES, too_large, Unusable)
        text = Path(path).read_bytes()
        floor = check(json.loads(text, parse_float=str, object_pairs_hook=without_repeats))
        print(f"Holds: the tree has the floor {floor}.", claim(floor), sep="\n", flush=True)
    except Wrong as error:
        print("WRONG:", error, file=sys.stderr)
        return 1
    except Exception as error:
        print("Cannot check:", error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # or a closed pipe would exit with 1, as if it were wrong
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(*sys.argv[1:]))
