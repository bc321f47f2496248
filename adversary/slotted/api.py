"""`prove`: build both sides' tables, solve their graph, and raise the cap until the sides agree."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.same_view import first_difference
from adversary.problem import support
from adversary.problem.definition import Problem
from adversary.problem.ranges import RangeLike
from adversary.slotted.evidence import bound_certificate, cycle_certificate
from adversary.slotted.inputs import DEFAULT_SLOTS, SlottedInputs, TooLarge
from adversary.slotted.offline_side import OfflineTable, offline_table
from adversary.slotted.policy_side import PolicyTable, Reach, policy_table
from adversary.slotted.result import FILES, ProofResult, save
from adversary.slotted.solving import Solution, solve
from simulator import InputError, Policy, load_policy
from simulator.io.files import PathLike
from simulator.io.writing import locked
from simulator.policies.policy import PolicyLike
from simulator.runtime import workers
from simulator.runtime.worker_process import report_progress


class Stage(NamedTuple):
    """A report of progress. The size of the work is not known, so the share only names the step."""

    share: float
    remark: str


POLICY_STATES, GRAPH, VIEWS, WRITING = 0.1, 0.4, 0.8, 0.9  # the shares


class _Solved(NamedTuple):
    offline: OfflineTable
    solution: Solution
    best: Certificate


def _problem_of(policy: PolicyLike, parameters: Mapping[str, Any] | None) -> Problem:
    """The long-run problem. A built-in policy needs no view to be certified."""
    loaded = load_policy(policy, parameters)
    support.require({"prove"}, support.policy_features(loaded))
    if loaded.sends_all:
        raise InputError(f"prove cannot follow {loaded.name}, because it sends stale updates")
    return Problem.of(loaded, periodic=True, view="recent" if loaded.user else "full")


def _policy_side(
    policy: Policy, inputs: SlottedInputs, report: Callable[[Stage], None]
) -> tuple[PolicyTable | None, Reach]:
    """A user's policy is asked in a worker, under the watchdog."""

    def progress(states: float) -> None:
        report(Stage(POLICY_STATES, f"{states:,.0f} states of the policy"))

    progress(1)
    if policy.user is None:
        return policy_table(policy, inputs, progress)
    return workers.call(policy_table, policy, inputs, report_progress, progress=progress)


def _raising_the_cap(
    problem: Problem, inputs: SlottedInputs, table: PolicyTable, report: Callable[[Stage], None]
) -> tuple[_Solved | None, str | None]:
    """The last graph that was solved, and the limit that kept its sides apart, if one did.

    Each cap gives a true bound. It is reached once the cap takes nothing off the worst cycle.
    """
    cap = inputs.slots + max(inputs.slots, inputs.high)
    solved = None

    def say(remark: str) -> None:
        report(Stage(GRAPH, f"cap {cap}: {remark}"))

    while True:
        try:
            offline = offline_table(inputs, cap)
            solution = solve(table, offline, say)
        except TooLarge as error:
            return solved, str(error)
        solved = _Solved(offline, solution, cycle_certificate(problem, solution))
        if solved.best.ratio == solution.ratio:
            return solved, None
        cap += 1 + cap // 4


@contextmanager
def _writing_to(folder: Path | None) -> Iterator[None]:
    """Be the only writer of a folder that holds no results, if there is a folder."""
    if folder is None:
        yield
        return
    with locked(folder):
        if any((folder / name).exists() for name in (*FILES, "run.json", "tune.json")):
            raise InputError(f"{folder} already holds a run: choose another --out")
        yield


def prove(
    policy: PolicyLike,
    slots: int = DEFAULT_SLOTS,
    *,
    gap_range: RangeLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    progress: Callable[[Stage], None] | bool | None = None,
) -> ProofResult:
    """The competitive ratio of a policy on slotted inputs of any length, with both certificates.

    Those inputs have whole times, whole sizes from 1 to `slots`, and gaps in `gap_range`, by
    default from 1 to `slots`. A user's policy is shown only recent updates. `out` is a folder for
    best.json and bound.json. `progress` is True, False, or a function that gets a share and a
    remark as a pair.
    """
    inputs = SlottedInputs.of(slots, gap_range)
    problem = _problem_of(policy, parameters)
    folder = None if out is None else Path(out)
    with _writing_to(folder), display.reporting(progress, lambda stage: stage) as report:
        table, reach = _policy_side(problem.policy, inputs, report)
        solved, limit = None, reach.limit
        if table is not None:
            solved, limit = _raising_the_cap(problem, inputs, table, report)

        report(Stage(VIEWS, "comparing the recent view with the full history"))
        worst = reach.instance if solved is None else solved.best.instance
        gaps = inputs.low, inputs.high
        difference = first_difference(problem.policy, [worst], slots=inputs.slots, gap_range=gaps)

        report(Stage(WRITING, "writing the result"))
        spec = policy if isinstance(policy, str) else None
        result = ProofResult(None, None, 0, limit, difference, folder, problem, inputs, reach, spec)
        if table is not None and solved is not None:
            bound = bound_certificate(problem, inputs, table, solved.offline, solved.solution)
            pairs = len(solved.solution.potential)
            result = replace(result, best=solved.best, bound=bound, pairs=pairs)
        if folder is not None:
            save(result, folder)
    return result
