"""What a search shows beyond its record: the long run, the trend, and the command to try next."""

import os
from pathlib import Path

from adversary import checker
from adversary.certificates.certificate import Certificate, features_of
from adversary.certificates.same_view import Difference
from adversary.methods.annealing.method import LOOKING_SHARE
from adversary.optimizer.conclusion import LONG_RUN_FILE
from adversary.problem import support
from adversary.problem.definition import ROLES, flags_of
from adversary.problem.knowledge import UNBOUNDED, finding_for
from adversary.report import claims
from adversary.report.brackets import written
from adversary.report.family.words import how_far, in_the_long_run
from adversary.report.tables import counted, shown
from adversary.searching.growth import Growth
from adversary.searching.results import SearchResult
from adversary.shell import command_line
from simulator.model import limits
from simulator.model.errors import escaped
from simulator.model.numbers import floored

_NEXT_SECONDS = 60
_LEAST_NEXT_UPDATES = 16
_PERIODIC_UPDATES = 8
_NEARLY = 0.25  # an exponent this close to 0 is called logarithmic, and to 1 linear
_MOST_LISTED = 6  # updates of an input on which the views differ
_RECENT_ADVICE = ": --view recent can certify that"


def has_recent_view(certificate: Certificate) -> bool:
    """Whether it is about a user's policy that is shown only recent updates."""
    return certificate.is_own("policy") and certificate.to_dict().get("view") == "recent"


def would_gain_by_recent_view(result: SearchResult) -> bool:
    """Whether the policy saw the full history, and in the test did not need it."""
    return bool(result.same_view) and not has_recent_view(result.best)


def _input(difference: Difference) -> str:
    instance = difference.instance
    if len(instance) > _MOST_LISTED:
        return f"an input of {counted(len(instance), 'update')} (view_difference in the JSON)"
    pairs = ", ".join(f"({shown(g)}, {shown(s)})" for g, s in instance.updates)
    return f"the updates (generated, size) {pairs}"


def views_differ(result: SearchResult) -> str:
    """The alarm that a result under the recent view is not about the policy as it was written."""
    difference = result._view_difference
    if difference is None or not has_recent_view(result.best):
        return ""
    how = f"the schedules part at time {shown(difference.time)}"
    if difference.failure:
        how = f"it fails {escaped(difference.failure).rstrip('.')}"
    return (
        f"The policy decides otherwise with the full history: on {_input(difference)}, {how}. "
        "What follows says nothing of the policy with the full history."
    )


def _as_a_cycle(result: SearchResult) -> str:
    """The bound from the record made periodic, unless the record proves as much by itself."""
    best, cycle = result.best, result.long_run
    if cycle is None:
        if has_recent_view(best) and best.exact and not best.periodic and not best.against:
            return "The record gave no certified cycle."
        return ""
    if cycle is best or checker.block_repeats(best.to_dict()):
        return ""
    whose = "with the recent view " if has_recent_view(cycle) else ""
    where = LONG_RUN_FILE if result.folder else "the result's `long_run`"
    return (
        f"Certified as a cycle ({where}): {whose}the competitive ratio is at least "
        f"{floored(cycle.ratio)}."
    )


def _same_view(result: SearchResult) -> str:
    if not has_recent_view(result.best) or result.same_view is False:
        return ""
    if result.same_view is None:
        return "Whether it decides the same with the full history was not tested."
    return "The policy decided the same with the full history: a test and not a proof."


def _known_unbounded(result: SearchResult) -> str:
    """What is known to settle "Bounded or not", unless the search has its own family to show."""
    finding = finding_for(result.best.to_dict())
    if finding is None or finding.verdict != UNBOUNDED or result._lookout.growing:
        return ""
    return finding.statement


def proved(result: SearchResult) -> list[str]:
    """What the record proves and what the long run adds. Advice that is outdone is replaced."""
    statement = result.best.claim.statement
    if result.long_run is not None:
        statement = statement.replace(checker.PERIODIC_ADVICE, "")
    elif would_gain_by_recent_view(result):
        statement = statement.replace(checker.PERIODIC_ADVICE, _RECENT_ADVICE)
    return list(filter(None, [statement, _as_a_cycle(result)]))


def remarks(result: SearchResult) -> list[str]:
    """What is known of the problem, and the caveats, except what `evidence` says."""
    _, *known = claims.meaning(result.best)
    said_later = _known_unbounded(result)
    return [line for line in [_same_view(result), *known] if line and line != said_later]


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


def _family(result: SearchResult) -> str:
    """The growing family, what its witness shows, and where that is."""
    growing = result._lookout.growing
    assert growing is not None
    sentences = [f"for i from 1 to m, {growing.in_words}"]
    if not growing.witness.exact:
        sentences.append("That ratio is not exact.")
    if result.folder:
        sentences.append("That instance is family.json in the run's folder.")
    sentences += [in_the_long_run(growing), "This is evidence on a finite horizon, not proof."]
    return " ".join(filter(None, sentences))


def starvation(result: SearchResult) -> str:
    """The main finding of a periodic search, if the policy delivers nothing on a family."""
    growing = result._lookout.growing
    if growing is None or not growing.starves or not result.best.periodic:
        return ""
    return (
        f"The policy starves on a family: {_family(result)} "
        "What follows is the worst cycle on which its state recurs."
    )


def _looked(result: SearchResult) -> str:
    """How far the search looked for a family in vain, after a space. Empty if it did not."""
    lookout = result._lookout
    if not lookout.families and not lookout.obstacle:
        return ""
    if lookout.obstacle:
        return f" {how_far(lookout)}"
    return f" {how_far(lookout)} That gets {LOOKING_SHARE:.0%} of the work, or more at first."


def evidence(result: SearchResult) -> str:
    if starvation(result):
        return "Bounded or not: the ratio grows on the family above."
    if result._lookout.growing:
        return f"Bounded or not: the ratio grows on a family: {_family(result)}"
    if known := _known_unbounded(result):
        return f"Bounded or not: {known[0].lower()}{known[1:]}"
    bound = result.best.bound
    if bound and not result.best.refutes_bound and result._growth.verdict == "unclear":
        return f"Bounded or not: bounded by {written(bound.upper)} ({bound.proof})."
    if result._growth.verdict == "unclear":
        reason = result._growth.reason
        unclear = f"Bounded or not: unclear from the best value by length, because {reason}."
        return unclear + (_looked(result) if result._lookout.obstacle else "")
    finding = _finding(result._growth, result.best)
    looked = _looked(result) if result.growth == "levels off" else ""
    caveat = "This is evidence, not proof."
    if result._growth.exponent is not None:
        caveat = f"This is evidence from at most {max(result.by_length)} updates, not proof."
    if result.best.has_sources and result.growth == "levels off":
        caveat = "This is weak evidence: with several sources, growth can need long instances."
    return f"Bounded or not: the best value by length {finding}.{looked} {caveat}"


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
    """The long run if the value levels off and that can be asked; otherwise more updates.

    A user's policy gets a proof about its long run only with the recent view.
    """
    best = result.best
    view: list[object] = ["--view", "recent"] if would_gain_by_recent_view(result) else []
    has_long_run = all(support.combine("periodic", feature) for feature in features_of(best))
    if result.growth == "levels off" and has_long_run and not best.periodic:
        if view and not best.ranges:  # a range may forbid the update that closes a cycle
            return [*view, "--updates", result._settings.updates]
        return [*view, "--periodic", "--updates", _PERIODIC_UPDATES]
    updates = max(2 * result._settings.updates, _LEAST_NEXT_UPDATES)
    seconds = max(_NEXT_SECONDS, round(2 * result.seconds))
    most_updates = limits.SEARCH_UPDATES
    if best.has_sources:
        most_updates = limits.SEARCH_UPDATES_WITH_SOURCES
    flags = [*view, "--updates", min(updates, most_updates), "--seconds", seconds]
    if best.periodic:
        return ["--periodic", *flags]
    return flags


def next_command(result: SearchResult) -> list[object] | None:
    """The words of the search to try next; None if only Python can name the problem."""
    problem = _problem_words(result)
    if problem is None:
        return None
    if result._lookout.growing:
        return ["adversary", "family", *problem]
    return ["adversary", "search", *problem, *_next_flags(result)]


def advice(result: SearchResult) -> str:
    """What to try next, as one sentence."""
    if words := next_command(result):
        return f"Try next: {command_line(*words)}"
    if result._lookout.growing:
        return "Try next: adversary.family with the same policy."
    return f"Try next: the same search with {command_line(*_next_flags(result))}."
