"""What all methods share that search for the instance on which one policy does worst.

They keep an archive of good candidates, watch that compiled code decides as its Python does, and
end by writing the record in short numbers and as a cycle. A subclass has only to `plan` its tasks,
each of which returns a `TaskResult`. `Baseline` is the shortest example.
"""

import itertools
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import Any, ClassVar, Self

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.certificates.same_view import LONGEST, Difference
from adversary.certificates.shape import EXACT
from adversary.methods.archive_memory import ELITE, elite_from, elite_to
from adversary.methods.lookout import Lookout, Sighting
from adversary.methods.method import Finding, Interrupted, Method, Place, Task, Workers, job
from adversary.methods.settings import COUNT, OBJECT, SEARCH_SETTINGS, Settings
from adversary.optimizer.archive import Archive, bucket_of
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.candidates.mutations import NAMES
from adversary.optimizer.conclusion import LONG_RUN_FILE, as_files, is_worth_a_cycle, seeks_long_run
from adversary.optimizer.refinement.replay import first_result
from adversary.optimizer.refinement.roles import in_plain_python
from adversary.optimizer.scoring.loops import MutationCounts
from adversary.optimizer.task_result import GrowingBacklog, Speed, TaskResult
from adversary.problem.definition import Problem, weights_of
from adversary.problem.objectives import InfiniteValue
from simulator import PolicyError
from simulator.io.files import instance_from
from simulator.model import limits
from simulator.model.fields import FLAG, TEXT, Each, OrNull
from simulator.model.instance import AnyInstance, well_formed
from simulator.user_code.function import OnFractions, Uncompiled

log = logging.getLogger("aoi_adversary")

HURRIED_SECONDS = 0.45  # how long to wait for the short form after Ctrl-C
SLOW_CALL_SECONDS = 1e-3  # a user's function that takes longer is called slow
# The longest random input on which the two views are compared, where not the usual one.
ADVISING_UPDATES = 128  # only a suggestion rests on the test
SLOW_POLICY_UPDATES = 16


def passed_over_notice(problem: Problem) -> str:
    """The limits that can keep a candidate of this problem from being scored."""
    solves_sources = problem.has_sources and problem.against is None
    causes = []
    if problem.policy.user or not solves_sources:
        causes.append(
            f"a policy has more than {limits.SEARCH_BRANCHES:,} branches, or wakes more than "
            f"{limits.SEARCH_WAKE_UPS_PER_UPDATE} times for each update"
        )
    if solves_sources:
        causes.append(f"the optimum needs more than {limits.SEARCH_NODES:,} nodes")
    return f"The search passes over instances on which {', or '.join(causes)}."


class InstanceSearch(Method):
    kind = "search"
    record_type = Certificate
    value_key = "ratio"
    settings_shape = SEARCH_SETTINGS
    # A key that an earlier release did not write is optional.
    memory_shape: ClassVar[dict[str, Any]] = {
        "mutations": Each(Each(COUNT)),
        "backlog": OrNull({"reason": TEXT}),
        "infinite?": OrNull(OBJECT),
        "compiled?": OrNull(FLAG),
        "repeatable?": FLAG,
        "miscompiled?": [TEXT],
        "longest_searched?": COUNT,
        "same_view?": OrNull(FLAG),
        "view_difference?": OrNull({"time": EXACT, "failure": TEXT}),
        "lookout?": Lookout.SHAPE,
        "archive": [ELITE],
        "pending": [ELITE],
    }

    def __init__(self, settings: Settings, problem: Problem | None) -> None:
        self.settings: Settings = settings
        self.problem = problem
        self.archive = Archive()  # as the round began, to plan it again
        self.pending: list[Elite] = []  # these join it when the round ends
        self.mutations: dict[str, dict[str, int]] = {}
        self.backlog: GrowingBacklog | None = None
        self.infinite: AnyInstance | None = None  # an instance on which the objective is infinite
        self.compiled: bool | None = None  # whether the policy ran compiled; None until it is tried
        self.all_compiled = True  # whether every function did when the workers started
        self.repeatable = True  # until a task that was cut short is counted
        # The roles ("policy", "against", "objective") whose compiled code was found to be wrong.
        self.miscompiled: list[str] = []
        self.lookout = Lookout()  # for families that grow
        self.longest_searched = 0  # the most updates that a finished task was free to use
        self.same_view: bool | None = None  # whether both views decided alike; None if not tested
        self.view_difference: Difference | None = None
        self._said: set[str] = set()

    @property
    def runnable(self) -> Problem:
        """The problem as workers must run it, with its miscompiled functions in plain Python."""
        assert self.problem is not None
        return in_plain_python(self.problem, self.miscompiled)

    @property
    def runs_compiled(self) -> bool:
        return self.all_compiled and not self.miscompiled

    @property
    def minds_the_clock(self) -> bool:
        return bool(self.runnable.users)

    @property
    def elites(self) -> list[Elite]:
        """The archive with this round's additions, best first."""
        return sorted(Archive([*self.archive, *self.pending]), key=lambda elite: -elite.score)

    def first_findings(self) -> Iterator[TaskResult]:
        yield first_result(self.runnable, self.settings.updates, self.settings.seed)
        for given in filter(well_formed, self.settings.start_from):
            try:
                found = certify(self.runnable, given)
            except InfiniteValue:
                yield TaskResult("given", 0, infinite=given)
                continue
            if isinstance(found, Certificate):
                yield TaskResult("given", 0, certificate=found)

    def warm_up(self, workers: Workers, place: Place) -> Iterable[Finding]:
        if self.same_view:  # the test must pass again, on the record that is to come
            self.same_view = None
        problem = self.runnable
        warm_up = job("adversary.optimizer.warm_up:warm_up", problem, updates=self.settings.updates)
        speeds: list[Speed] = workers.run_on_each(warm_up)
        speed = min(speeds, key=attrgetter("call_seconds"))
        self.is_slow = speed.call_seconds > SLOW_CALL_SECONDS
        self.compiled = problem.policy.name not in speed.compile_errors
        self.all_compiled = not speed.compile_errors
        self._tell_speed(speed)
        self._distrust([role for each in speeds for role in each.miscompiled])
        if place.is_start and not self.archive.buckets:
            return self._adopted(workers, [])
        return ()

    def prepare_round(self, workers: Workers, place: Place) -> Iterable[Finding]:
        """If wrong scores have emptied the archive, begin it anew from the exact records."""
        for holder in self.runnable.roles.values():
            if isinstance(holder.user, Uncompiled):
                reason = holder.user.REASON
                notice = f"{holder.name} runs as plain Python, which is slower: {reason}."
                self._say_once(logging.WARNING, notice, topic=holder.name)
        if self.miscompiled and not self.elites and not place.is_start:
            return self._adopted(workers, [record.instance for record in place.records])
        return ()

    def _adopted(self, workers: Workers, instances: Sequence[AnyInstance]) -> list[TaskResult]:
        """The user's instances and these, as members of an archive that is begun anew."""
        starts = [*self.settings.start_from, *instances]
        adopt = "adversary.optimizer.task:adopt"
        while True:
            adopted = workers.run_all(job(adopt, self.runnable, start) for start in starts)
            if not self._distrust([role for result in adopted for role in result.miscompiled]):
                return adopted

    def _distrust(self, roles: Sequence[str]) -> bool:
        """Run these roles in plain Python, and drop all that rests on their scores. Are there any?

        The records are exact, so they stay. Findings are counted in the order of the plan, so the
        switch comes at the same task on any number of workers.
        """
        if roles:
            self.miscompiled = sorted({*self.miscompiled, *roles})
            self.compiled = self.compiled and "policy" not in roles
            self.archive = Archive()
            self.pending = []
        return bool(roles)

    def _say_once(self, level: int, notice: str, topic: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            log.log(level, notice)

    def _tell_speed(self, speed: Speed) -> None:
        slowdown = (
            f"about {float(f'{speed.slowdown:.2g}'):,.0f} times slower than a built-in policy"
        )
        for name, reason in speed.compile_errors.items():
            if reason not in (Uncompiled.REASON, OnFractions.REASON):
                log.info(f"{name} runs as plain Python, {slowdown}: {reason}")
        if self.is_slow:
            log.warning(
                f"{self.runnable.users} is slow: it takes about {1000 * speed.call_seconds:.3g} ms "
                "for each decision. So the search tries few instances, and may miss far worse ones."
            )

    def is_spoilt_by(self, finding: TaskResult | Sighting) -> bool:
        return isinstance(finding, TaskResult) and self._distrust(finding.miscompiled)

    def absorb(self, finding: TaskResult | Sighting) -> None:
        if isinstance(finding, Sighting):
            self._absorb_sighting(finding)
            return
        if finding.passed_over:
            self._say_once(logging.INFO, passed_over_notice(self.runnable), topic="passed over")
        if finding.cut_short:
            self.repeatable = False
        if finding.infinite is not None and self.infinite is None:
            self.infinite = finding.infinite
            self.ending = "infinite"
        self.backlog = self.backlog or finding.backlog
        self.longest_searched = max(self.longest_searched, finding.capacity)
        if finding.elite is not None:
            self.pending.append(finding.elite)
        self.pending += finding.side_finds
        if finding.mutation_counts is not None:
            self._count_mutations(finding.mutation_counts)

    def _absorb_sighting(self, sighting: Sighting) -> None:
        if sighting.growing is not None and self.lookout.growing is None:
            log.info(f"A family seems to grow: {sighting.growing.in_words}")
        if sighting.was_hurried:
            self.repeatable = False
        self.lookout.absorb(sighting)

    def _count_mutations(self, mutation_counts: MutationCounts) -> None:
        for key, counts in mutation_counts._asdict().items():
            totals = self.mutations.setdefault(key, dict.fromkeys(NAMES, 0))
            for name, count in zip(NAMES, counts.tolist(), strict=True):
                totals[name] = totals.get(name, 0) + count

    def end_round(self) -> None:
        for elite in self.pending:
            self.archive.add(elite)
        self.pending = []

    def conclude(
        self, workers: Workers, best: Certificate, is_timed: bool
    ) -> dict[str, Certificate]:
        """Let a worker find the short form and the long run of the best, if there is time."""
        conclusion = as_files(best, [best])
        if not (self.is_slow and is_timed):
            with suppress(Interrupted):
                if self.elites:
                    arguments = (self.runnable, best, self.elites, self.settings.tolerance)
                    concluding = job("adversary.optimizer.conclusion:conclude", *arguments)
                    (conclusion,) = workers.run_all([concluding], HURRIED_SECONDS)
                if cycle := self._made_periodic(workers, best):
                    conclusion[LONG_RUN_FILE] = cycle
                self._compare_views(workers, [best, conclusion.get(LONG_RUN_FILE, best)])
        for warning in best.warnings:
            log.warning(f"Warning: {warning}.")
        return conclusion

    def _made_periodic(self, workers: Workers, best: Certificate) -> Certificate | None:
        """The record as a cycle. A policy that fails on the cycle still has its finite result."""
        if not is_worth_a_cycle(self.runnable, best):
            return None
        closing = job("adversary.optimizer.conclusion:made_periodic", self.runnable, best.instance)
        try:
            (cycle,) = workers.run_all([closing])
        except PolicyError as error:
            log.warning(f"The record could not be repeated as a cycle: {error}")
            return None
        return cycle

    def _compare_views(self, workers: Workers, records: Sequence[Certificate]) -> None:
        """Test a user's policy with both views, if it has the recent one or would gain by it."""
        problem = self.runnable
        policy = problem.policy
        is_recent = policy.view == "recent"
        would_gain = seeks_long_run(problem) and records[0].exact
        if policy.user is None or self.view_difference or not (is_recent or would_gain):
            return
        longest = LONGEST if is_recent else ADVISING_UPDATES
        comparing = job(
            "adversary.certificates.same_view:first_difference",
            policy,
            list(dict.fromkeys(record.instance for record in records)),
            longest=SLOW_POLICY_UPDATES if self.is_slow else longest,
        )
        with suppress(PolicyError):  # such as a hang, which leaves it untested
            (self.view_difference,) = workers.run_all([comparing])
            self.same_view = self.view_difference is None

    def length_of(self, record: Certificate) -> int:
        return bucket_of(len(record.instance))

    def quoted(self) -> list[Certificate]:
        return [self.lookout.growing.witness] if self.lookout.growing else []

    def notes(self) -> dict[str, dict[str, Any]]:
        noted: dict[str, Any] = {"backlog.json": self.backlog, "infinite.json": self.infinite}
        if self.lookout.growing is not None:
            noted["family.json"] = self.lookout.growing.witness
        return {name: thing.to_dict() for name, thing in noted.items() if thing is not None}

    def memory(self) -> dict[str, Any]:
        return {
            "mutations": self.mutations,
            "backlog": self.backlog and self.backlog.to_dict(),
            "infinite": self.infinite and self.infinite.to_dict(),
            "compiled": self.compiled,
            "repeatable": self.repeatable,
            "miscompiled": self.miscompiled,
            "longest_searched": self.longest_searched,
            "same_view": self.same_view,
            "view_difference": self.view_difference and self.view_difference.to_dict(),
            "lookout": self.lookout.to_dict(),
            "archive": [elite_to(elite) for elite in self.archive],
            "pending": [elite_to(elite) for elite in self.pending],
        }

    @classmethod
    def recalled(cls, description: Mapping[str, Any], state: Mapping[str, Any] | None) -> Self:
        method = cls(Settings.from_dict(description["settings"]), None)
        if state is None:
            return method
        sources = len(weights_of(None, description.get("weights")))
        method.archive = Archive(elite_from(elite, sources) for elite in state["archive"])
        method.pending = [elite_from(elite, sources) for elite in state["pending"]]
        method.mutations = state["mutations"]
        if backlog := state["backlog"]:
            method.backlog = GrowingBacklog(instance_from(backlog), backlog["reason"])
        if state.get("infinite"):
            method.infinite = instance_from(state["infinite"])
            method.ending = "infinite"
        method.compiled = state.get("compiled")
        method.repeatable = state.get("repeatable", True)
        method.miscompiled = state.get("miscompiled", [])
        method.longest_searched = state.get("longest_searched", method.settings.updates)
        method.same_view = state.get("same_view")
        if state.get("view_difference"):
            method.view_difference = Difference.from_dict(state["view_difference"])
        if "lookout" in state:
            method.lookout = Lookout.from_dict(state["lookout"])
        return method


class Baseline(InstanceSearch):
    """A general optimizer, for comparison. `baselines.py` runs it in the worker."""

    parallel = False

    def plan(self, place: Place) -> Iterator[Task]:
        """Batch after batch, until one of them ends the round."""
        settings = self.settings
        self.longest_searched = settings.updates
        round_ = (self.runnable, settings.optimizer, settings.updates, settings.seed, place.round)
        run_batch = "adversary.methods.baselines:run_batch"
        for position in itertools.count(place.position):
            yield Task(job(run_batch, (*round_, place.deadline), position), evaluations=0)
