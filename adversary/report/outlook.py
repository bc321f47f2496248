"""Whether the worst case seems bounded, in words, and the command to try next."""

import os
from pathlib import Path

from adversary.certificates.certificate import Certificate, features_of
from adversary.problem import support
from adversary.problem.definition import ROLES, flags_of
from adversary.report.brackets import written
from adversary.searching.growth import Growth
from adversary.searching.results import SearchResult
from adversary.shell import command_line
from simulator.model import limits
from simulator.model.errors import escaped

_NEXT_SECONDS = 60
_LEAST_NEXT_UPDATES = 16
_PERIODIC_UPDATES = 8
_NEARLY = 0.25  # an exponent this close to 0 is called logarithmic, and to 1 linear


def _pace(exponent: float) -> str:
    if exponent < _NEARLY:
        return "about like the logarithm of the number of updates"
    if abs(exponent - 1) <= _NEARLY:
        return "about linearly with the number of updates"
    return f"about like the number of updates to the power {exponent:.1f}"


def _finding(growth: Growth, best: Certificate) -> str:
    if growth.limit is not None:
        if best.bound and growth.limit == float(best.bound.upper):
            return f"levels off, near the proved bound {written(best.bound.upper)}"
        return f"levels off, near {growth.limit:.3g}"
    if growth.exponent is not None:
        return f"grows {_pace(growth.exponent)}"
    return f"grows: {growth.reason}"


def evidence(result: SearchResult) -> str:
    if result._growth.verdict == "unclear":
        reason = result._growth.reason
        return f"Bounded or not: unclear from the best value by length, because {reason}."
    finding = _finding(result._growth, result.best)
    caveat = "This is evidence, not proof."
    if result.best.has_sources and result.growth == "levels off":
        caveat = "This is weak evidence: with several sources, growth can need long instances."
    return f"Bounded or not: the best value by length {finding}. {caveat}"


def _problem_words(result: SearchResult) -> list[object] | None:
    """The policy and the flags that pose the same problem; None if a function has no file."""
    document = result.best.to_dict()
    own_files = result._own_files
    words: list[object] = []
    for role in ROLES:
        is_default = role == "objective" and result.best.objective == "ratio"
        if role not in document or is_default:
            continue
        name = own_files.get(role, document[role])
        if role != "policy":
            words.append(f"--{role}")
        if not result.best.is_own(role):
            words.append(escaped(name))
        elif role in own_files or os.path.isfile(name.rpartition(":")[0]):
            words.append(Path(escaped(name)))
        else:
            return None
    return words + flags_of(document)


def _next_flags(result: SearchResult) -> list[object]:
    """The long run if the value levels off and that can be asked; otherwise more updates."""
    best = result.best
    has_long_run = all(support.combine("periodic", feature) for feature in features_of(best))
    if result.growth == "levels off" and has_long_run and not best.periodic:
        return ["--periodic", "--updates", _PERIODIC_UPDATES]
    updates = max(2 * result._settings.updates, _LEAST_NEXT_UPDATES)
    seconds = max(_NEXT_SECONDS, round(2 * result.seconds))
    most_updates = limits.SEARCH_UPDATES
    if best.has_sources:
        most_updates = limits.SEARCH_UPDATES_WITH_SOURCES
    flags = ["--updates", min(updates, most_updates), "--seconds", seconds]
    if best.periodic:
        return ["--periodic", *flags]
    return flags


def next_command(result: SearchResult) -> list[object] | None:
    """The words of the search to try next; None if only Python can name the problem."""
    problem = _problem_words(result)
    if problem is None:
        return None
    return ["adversary", "search", *problem, *_next_flags(result)]


def advice(result: SearchResult) -> str:
    """What to try next, as one sentence."""
    if words := next_command(result):
        return f"Try next: {command_line(*words)}"
    return f"Try next: the same search with {command_line(*_next_flags(result))}."
