#!/usr/bin/env python3
"""Check an aoi-adversary certificate in exact arithmetic, with only the standard library.

    python checker.py CERTIFICATE [file.py:function ...]

The policy is replayed and the offline schedule is checked to be feasible, which proves the ratio
as a lower bound without trusting any solver. A policy or objective that is not built in must be
named on the command line: nothing in a certificate is ever run.
Exit status: 0 the certificate holds, 1 it is wrong, 2 it cannot be checked.
"""

import hashlib
import inspect
import json
import re
import runpy
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, wraps
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

Updates = list[tuple[Fraction, Fraction]]  # (g, s), sorted by g
Pieces = list[tuple[int, Fraction, Fraction]]  # (update, start, end), in order of time
Named = Mapping[tuple[str, str], Callable[..., Any]]  # users' functions, by name and SHA-256
ZERO = Fraction(0)


class Wrong(Exception):
    """The certificate claims something that is false."""


class Unusable(Exception):
    """The certificate cannot be checked as it is."""


def require(condition: object, message: str, error: type[Exception] = Wrong) -> None:
    if not condition:
        raise error(message)


def number(value: object) -> Fraction:
    text = str(value)
    require(len(text) < 9000 and not re.search(r"[eE][+-]?[\d_]{4}", text), "huge number", Unusable)
    return Fraction(text)


def read_updates(rows: list[Any]) -> Updates:
    updates = sorted(((number(g), number(s)) for g, s in rows), key=lambda update: update[0])
    require(all(g >= 0 and s >= 0 for g, s in updates), "a time or size is negative", Unusable)
    return updates


def read_pieces(side: Mapping[str, Any]) -> Pieces:
    return [(int(str(i)), number(start), number(end)) for i, start, end in side["schedule"]]


def built_in(name: str, state: Any) -> int:
    """The seven policies. An answer is the update to send, or -1 to idle."""
    g, left, busy = state.generated, state.remaining, state.serving
    waiting = [i for i in range(len(g)) if not state.delivered[i]]
    if name in ("srpt-plus", "srpt-latest") and busy >= 0:
        return min([busy, *range(state.first_new, len(g))], key=lambda i: (left[i], -i))
    if name in ("srpt-plus", "greedy"):  # least remaining per unit of age removed; newest on ties
        useful = [i for i in waiting if g[i] > state.freshest]
        return min(useful, key=lambda i: (left[i] / (g[i] - state.freshest), -i), default=-1)
    if name == "srpt":
        return min(waiting, key=lambda i: left[i], default=-1)
    if name == "fcfs":
        return min(waiting, default=-1)
    if name == "lcfs" and busy >= 0:
        return busy
    return -1 if state.delivered[-1] else len(g) - 1


POLICIES = ("srpt-plus", "srpt-latest", "srpt", "greedy", "lcfs", "lcfs-preemptive", "fcfs")


def replay(policy: Callable[[Any], int], updates: Updates, horizon: Fraction) -> Pieces:
    """At one instant: the delivery, then every arrival, then the policy is asked once."""
    g, s = tuple(g for g, _ in updates), tuple(s for _, s in updates)
    left, done = list(s), [False] * len(s)
    now, freshest, seen, serving = ZERO, ZERO, 0, -1
    pieces: Pieces = []
    while True:
        then = min([horizon, *g[seen : seen + 1]])
        if serving >= 0:
            then = min(then, now + left[serving])
            left[serving] -= then - now
            goes_on = pieces and pieces[-1][0] == serving and pieces[-1][2] == now
            pieces.append((serving, pieces.pop()[1] if goes_on else now, then))
            if left[serving] == 0:
                done[serving], freshest, serving = True, max(freshest, g[serving]), -1
        if then == horizon:
            return pieces
        now, first_new = then, seen
        while seen < len(g) and g[seen] == now:
            seen += 1
        state = SimpleNamespace(now=now, serving=serving, first_new=first_new, freshest=freshest)
        state.generated, state.size = g[:seen], s[:seen]
        state.remaining, state.delivered = tuple(left[:seen]), tuple(done[:seen])
        state.shortest = built_in("srpt", state)
        serving = policy(state)
        require(serving == -1 or (0 <= serving < seen and not done[serving]), "an illegal answer")


def deliveries(pieces: Pieces, updates: Updates, horizon: Fraction) -> dict[int, Fraction]:
    """Check that a schedule is feasible, and return when each update is delivered."""
    left, free, times = [s for _, s in updates], ZERO, {}
    for i, start, end in pieces:
        require(0 <= i < len(updates), f"a schedule sends update {i}, which does not exist")
        require(start >= updates[i][0], f"update {i} starts at {start}, before it is generated")
        require(start >= free, f"update {i} starts at {start} and overlaps the piece before")
        require(start <= end <= horizon, f"a piece of update {i} ends out of bounds, at {end}")
        left[i], free = left[i] - (end - start), end
        require(left[i] >= 0 and i not in times, f"update {i} is sent for longer than its size")
        if left[i] == 0:
            times[i] = end
    return times


def area(pieces: Pieces, updates: Updates, horizon: Fraction) -> Fraction:
    """The area under the age curve on [0, horizon], one trapezium at a time."""
    total = now = freshest = ZERO
    events = [(time, updates[i][0]) for i, time in deliveries(pieces, updates, horizon).items()]
    for time, g in [*events, (horizon, ZERO)]:
        total += (time - now) * ((now + time) / 2 - freshest)
        now, freshest = time, max(freshest, g)
    return total


def state_at(t: Fraction, pieces: Pieces, updates: Updates, sends_stale: bool) -> object:
    """All that a policy's later choices can depend on, just before the arrivals at time t."""
    past = [(i, start, min(end, t)) for i, start, end in pieces if start < t]
    done, left = deliveries(past, updates, t), [s for _, s in updates]
    for i, start, end in past:
        left[i] -= end - start
    newest, serving = max(done, default=-1), past[-1][0] if past and past[-1][2] == t else -1
    waiting = [(i, g, s) for i, (g, s) in enumerate(updates) if g < t and i not in done]
    fresh = [(t - g, s, left[i], i == serving) for i, g, s in waiting if i > newest]
    stale = [(left[i], i == serving) for i, _, _ in waiting if i < newest and sends_stale]
    return t - (updates[newest][0] if done else 0), fresh, stale


def optimal_schedules(updates: Updates, horizon: Fraction) -> list[Pieces]:
    """Every optimum. Each sends a subset in order, as early as possible and without a break."""
    partials: list[tuple[Fraction, Fraction, Fraction, Pieces]] = [(ZERO, ZERO, ZERO, [])]
    for i, (g, s) in enumerate(updates):
        ways = []
        for freshest, free, settled, pieces in partials:
            end = max(free, g) + s
            cost = settled + (g - freshest) * (end - (g + freshest) / 2)
            ways += [(g, end, cost, [*pieces, (i, end - s, end)])] if end < horizon else []
        least = horizon**2
        for way in sorted(ways, key=lambda way: way[1:3]):  # drop those later and dearer
            partials += [way] if way[2] <= least else []
            least = min(least, way[2])
    totals = [settled + (horizon - g) ** 2 / 2 for g, _, settled, _ in partials]
    least = min(totals)
    return [way[3] for way, total in zip(partials, totals, strict=True) if total == least]


def timing(pieces: Pieces, updates: Updates, horizon: Fraction) -> Any:
    """The paper's quantities. An instant that does not come by the horizon counts as it."""
    g, done = [g for g, _ in updates], deliveries(pieces, updates, horizon)
    b = [min([horizon] + [start for j, start, _ in pieces if g[j] >= time]) for time in g]
    r = [min([horizon] + [end for j, end in done.items() if g[j] >= time]) for time in g]
    pairs = {"w": (b, g), "d": (r, b), "nu": (r, g), "delta": (g, [ZERO, *g])}
    gaps = {key: [x - y for x, y in zip(*pair, strict=False)] for key, pair in pairs.items()}
    return SimpleNamespace(area=area(pieces, updates, horizon), b=b, r=r, **gaps)


def objective(name: str, instance: Any, on: Any, off: Any) -> Fraction:
    def weighted(values: list[Any]) -> Any:
        return sum(delta * value for delta, value in zip(on.delta, values, strict=True))

    g, s, horizon = instance.generated, instance.size, instance.horizon
    if name == "wait":
        return max(w / nu for w, nu in zip(on.w, off.nu, strict=True))
    if name in ("wait-sum", "service-sum"):
        return weighted(on.w if name == "wait-sum" else on.d) / weighted(off.nu)
    if name == "late-service":
        return weighted([d if w > 0 else 0 for w, d in zip(on.w, on.d, strict=True)]) / off.area
    soonest = [min([horizon] + [g[j] + s[j] for j in range(i, len(g))]) for i in range(len(g))]
    bound = weighted(
        [r - time + gap / 2 for r, time, gap in zip(soonest, g, on.delta, strict=True)]
    )
    return on.area / (bound + (horizon - g[-1]) ** 2 / 2 if name == "lower-bound" else off.area)


OBJECTIVES = ("ratio", "wait", "wait-sum", "service-sum", "late-service", "lower-bound")


def function_for(document: Mapping[str, Any], key: str, named: Named | None) -> Any:
    """The policy or objective under `key`. None if it is a user's and `named` is None."""
    name = document[key]
    if f"{key}_sha256" not in document:
        require(name in (OBJECTIVES if key == "objective" else POLICIES), f"unknown {key} {name!r}")
        return partial(objective if key == "objective" else built_in, name)
    if named is None:
        return None
    short, flag = name.rpartition(":")[2], f"--{key} file.py:function"
    require(short in dict(list(named)), f"{name} is not built in; name it ({flag})", Unusable)
    function: Any = named.get((short, document[f"{key}_sha256"]))
    require(function, f"{name} has changed: its hash differs", Unusable)
    values = dict(document.get("parameters", {}) if key == "policy" else {})
    values.update(document.get(f"{key}_parameters", {}))
    for parameter, value in values.items():
        default = inspect.signature(function).parameters[parameter].default
        if isinstance(value, str) and not isinstance(default, str):
            whole = number(value).denominator == 1 and not isinstance(default, float | Fraction)
            values[parameter] = int(number(value)) if whole else number(value)
    return partial(function, **values)


def replayed(side: Mapping[str, Any], policy: Any, updates: Updates, horizon: Fraction) -> Pieces:
    pieces = read_pieces(side)
    same = policy is None or replay(policy, updates, horizon) == pieces
    require(same, "the policy, replayed, does not produce the schedule in the certificate")
    return pieces


def long_run(document: Mapping[str, Any], side: str, key: str, named: Named | None) -> Fraction:
    """The long-run average age of a policy whose state recurs, or of a repeating schedule."""
    lead, cycle = read_updates(document["updates"]), read_updates(document["cycle"])
    period, claim = number(document["period"]), document[side]
    start, periods = cycle[0][0], int(str(claim["periods"]))
    in_order = all(g < start for g, _ in lead) and cycle[-1][0] < start + period
    require(in_order, "the lead-in and the copies of the cycle overlap", Unusable)
    first = int(str(claim["from_period"])) if key in document else 2 * periods
    require(first >= 0 and 0 < periods <= 10**6 / len(cycle) - first, "bad periods", Unusable)
    copies = first + 17 * periods
    further = lead + [(g + k * period, s) for k in range(copies) for g, s in cycle]
    updates = further[: len(lead) + (first + periods) * len(cycle)]
    t0, span = start + first * period, periods * period
    if key in document:
        policy, last = function_for(document, key, named), t0 + 17 * span
        pieces = replayed(claim, policy, updates, t0 + span)
        done = deliveries(pieces, updates, t0 + span)
        stale = document[key] in ("srpt", "fcfs") or any(
            end <= begin and i < j for i, begin, _ in pieces for j, end in done.items()
        )
        before, after = (state_at(t, pieces, updates, stale) for t in (t0, t0 + span))
        require(before == after, "the policy's state does not recur where the certificate says")
        early = [(i, begin, min(end, t0)) for i, begin, end in pieces if begin < t0]
        lead_in = area(early, updates, t0)
        once_round = area(pieces, updates, t0 + span) - lead_in
        if policy and f"{key}_sha256" in document:  # it might read the clock, or stale history
            steady = area(replay(policy, further, last), further, last) == lead_in + 17 * once_round
            require(steady, "the policy's state recurs but its choices do not")
        return once_round / span
    once, step = read_pieces(claim), periods * len(cycle)
    require(once and all(i >= len(lead) for i, _, _ in once), "only the cycle's updates can repeat")
    twice = once + [(i + step, begin + span, end + span) for i, begin, end in once]
    require(all(a[0] < b[0] for a, b in pairwise(twice)), "the repeating schedule is out of order")
    require(len(deliveries(twice, updates, twice[-1][2])) == len(twice), "an update is left unsent")
    return (area(twice, updates, twice[-1][2]) - area(once, updates, once[-1][2])) / span


def check_finite(document: Mapping[str, Any], named: Named | None) -> list[Fraction]:
    horizon = number(document["horizon"])
    require(horizon > 0, "the horizon must be positive", Unusable)
    updates = [(g, s) for g, s in read_updates(document["updates"]) if g <= horizon]
    rival = function_for(document, "against", named) if "against" in document else None
    online = replayed(document["online"], function_for(document, "policy", named), updates, horizon)
    offline = replayed(document["offline"], rival, updates, horizon)
    areas = [area(pieces, updates, horizon) for pieces in (online, offline)]
    measure = function_for(document, "objective", named) if "objective" in document else None
    if measure is not None:
        g, s = [g for g, _ in updates], [s for _, s in updates]
        rivals = [offline]
        if "against" not in document:
            generic = min(s) > 0 and all(a < b for a, b in pairwise([ZERO, *g, horizon]))
            require(generic, "an objective needs distinct positive times and sizes", Unusable)
            rivals = optimal_schedules(updates, horizon)
            require(
                area(rivals[0], updates, horizon) == areas[1], "the offline area is not optimal"
            )
        instance = SimpleNamespace(generated=g, size=s, horizon=horizon)
        on = timing(online, updates, horizon)
        value = min(measure(instance, on, timing(off, updates, horizon)) for off in rivals)
        require(value == number(document["value"]), f"the value is {value}, not as stated")
    return areas


def checksum(document: Mapping[str, Any]) -> str:
    """Shows an edit that happens to leave the claim true, such as to an update nobody sends."""
    keys = ("policy", "against", "objective", "parameters", "against_parameters", "caveat")
    facts = [json.dumps(document.get(key), sort_keys=True) for key in keys]
    facts += [
        str(x) for k in ("updates", "cycle") for u in read_updates(document.get(k, [])) for x in u
    ]
    return hashlib.sha256(" ".join(facts).encode()).hexdigest()[:16]


def check(document: Mapping[str, Any], named: Named | None) -> Fraction:
    """The ratio, if all holds. With `named` None, users' functions are taken as recorded."""
    try:
        require(str(document.get("format", 1)) == "1", "this checker reads format 1", Unusable)
        require("objective" in document or "value" not in document, "a value without an objective")
        if periodic := "cycle" in document:
            require("objective" not in document, "a periodic certificate has no objective")
            sides = ("online", "policy"), ("offline", "against")
            costs = [long_run(document, side, key, named) for side, key in sides]
        else:
            costs = check_finite(document, named)
        for side, cost in zip(("online", "offline"), costs, strict=True):
            key = "average" if periodic else "area"
            require(
                cost == number(document[side][key]), f"the {side} {key} is {cost}, not as stated"
            )
        ratio = costs[0] / costs[1]
        require(ratio == number(document["ratio"]), f"the ratio is {ratio}, not as stated")
        intact = document.get("checksum") in (None, checksum(document))
        require(intact, "the instance or policy was edited after the certificate was written")
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise Unusable(f"not a whole certificate: {type(error).__name__}: {error}") from error
    return ratio


def call_user(function: Callable[..., Any], *arguments: Any, **parameters: Any) -> Any:
    """If the user's own file has imported NumPy, its function gets arrays, as in a search."""
    numpy = sys.modules.get("numpy")
    for fields in (argument.__dict__ for argument in arguments if numpy):
        for key in [key for key in fields if isinstance(fields[key], list | tuple)]:
            fields[key] = numpy and numpy.array(fields[key], bool if key == "delivered" else object)
    try:
        return function(*arguments, **parameters)
    except Exception as error:
        advice = "it runs on fractions, and gets arrays only if its file imports numpy"
        raise Unusable(f"{function.__name__} raised {error!r}; {advice}") from error


def main(path: str = "", *functions: str) -> int:
    try:
        require(path not in ("", "-h", "--help"), __doc__, Unusable)
        document, named = json.loads(Path(path).read_bytes(), parse_float=str), {}
        for file, _, name in (spec.rpartition(":") for spec in functions):
            sys.path.insert(0, str(Path(file).parent))
            digest = hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()
            function = runpy.run_path(file)[name]
            named[name, digest] = wraps(function)(partial(call_user, function))
        ratio = check(document, named)
    except Exception as error:
        print("WRONG:" if isinstance(error, Wrong) else "Cannot check:", error, file=sys.stderr)
        return 1 if isinstance(error, Wrong) else 2
    print(f"Holds: {document['policy']} has ratio at least {ratio}, about {float(ratio):.9g}")
    if "cycle" in document and named:
        print("This assumes that no choice depends on absolute time or on stale history.")
    for key in ("against", "objective", "value", "caveat"):
        if key in document:
            print(f"{key}: {document[key]}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
