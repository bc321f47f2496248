"""`adversary family`, as the driver sees it.

It goes through three stages. Rounds of looks go on until a family grows. One task then aims at the
ratio to beat. A last round certifies members of rising length, until one of them beats it.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from adversary.certificates.certificate import Certificate
from adversary.certificates.shape import EXACT
from adversary.methods.instance_search import InstanceSearch
from adversary.methods.lookout import COMPILED_LONGEST, Sighting, look_task
from adversary.methods.method import Place, Task, Workers, job
from adversary.methods.settings import COUNT, Settings
from adversary.problem.definition import Problem
from simulator.model.fields import OrNull

DEFAULT_TASKS = 8
DEFAULT_BEAT = 100
WALKS = 2  # in a task
SECONDS_FOR_A_LOOK = 8
# Before this round, a family that does not grow may not end the run by beating the target.
FIRST_ROUND_FOR_CONSTANTS = 3

_LOOKING = "adversary.methods.blow_up.looking"


class Member(NamedTuple):
    """A row of a family's table."""

    m: int
    updates: int
    ratio: Fraction  # from an exact replay


class FamilySearch(InstanceSearch):
    kind = "family"
    default_beat = DEFAULT_BEAT
    memory_shape: ClassVar[dict[str, Any]] = InstanceSearch.memory_shape | {
        "members": [(COUNT, EXACT)],
        "aim": OrNull({"beat": EXACT, "rungs": [COUNT]}),
    }

    def __init__(self, settings: Settings, problem: Problem | None) -> None:
        super().__init__(settings, problem)
        self.ratios: dict[int, Fraction] = {}  # of the growing family, by m
        self.aimed_at: Fraction | None = None
        self.rungs: list[int] = []  # the members to certify for that target
        self._beat = Fraction(DEFAULT_BEAT)  # as the round was planned

    @property
    def minds_the_clock(self) -> bool:
        """One run on a long member can outlast the budget, so the driver must give it up."""
        return False

    @property
    def members(self) -> list[Member]:
        if self.lookout.growing is None:
            return []
        growing = self.lookout.growing
        ratios = {growing.m: growing.witness.ratio} | self.ratios
        return [Member(m, growing.template.length(m), ratios[m]) for m in sorted(ratios)]

    def plan(self, place: Place) -> Iterator[Task]:
        """The memory says which stage is due, and which members are still to be certified."""
        self._beat = place.beat or self._beat
        growing = self.lookout.growing
        if growing is None:
            yield from self._looks(place)
        elif self.aimed_at != self._beat:
            arguments = (self.runnable, growing.template, self._beat, COMPILED_LONGEST)
            yield Task(job(f"{_LOOKING}:aim", *arguments), 1)
        else:
            for m in sorted(set(self.rungs) - self.ratios.keys()):
                yield Task(job(f"{_LOOKING}:certify_member", self.runnable, growing.template, m), 1)

    def _looks(self, place: Place) -> Iterator[Task]:
        most = float(self._beat) if place.round < FIRST_ROUND_FOR_CONSTANTS else math.inf
        wanted = (float(place.records[-1].value), most)
        for number in range(place.position, self.settings.tasks):
            seed = (self.settings.seed, place.round, number)
            yield look_task(
                self.runnable, seed, WALKS, self.runs_compiled, SECONDS_FOR_A_LOOK, wanted=wanted
            )

    def absorb(self, finding: Any) -> None:
        super().absorb(finding)
        if not isinstance(finding, Sighting):
            return
        if finding.rungs:
            self.aimed_at = self._beat
            self.rungs = list(finding.rungs)
        if finding.member is not None and finding.certificate is not None:
            self.ratios[finding.member] = finding.certificate.ratio
        self._end_if_out_of_reach()

    def _end_if_out_of_reach(self) -> None:
        """Even the longest member that may be certified does not beat the target."""
        if self.aimed_at is None or not self.ratios.keys() >= set(self.rungs):
            return
        if max(self.ratios.values()) <= self.aimed_at or not self.is_exact:
            self.ending = "longest"

    @property
    def is_exact(self) -> bool:
        """If not, no member counts as beating the target."""
        return self.lookout.growing is None or self.lookout.growing.witness.exact

    def ends_the_round(self, finding: Any) -> bool:
        return finding.growing is not None

    def conclude(self, workers: Workers, best: Certificate, is_timed: bool) -> dict[str, Any]:
        """A member is short in its numbers already."""
        return {}

    def memory(self) -> dict[str, Any]:
        aim = None
        if self.aimed_at is not None:
            aim = {"beat": str(self.aimed_at), "rungs": self.rungs}
        members = [[m, str(ratio)] for m, ratio in self.ratios.items()]
        return super().memory() | {"members": members, "aim": aim}

    @classmethod
    def recalled(cls, description: Mapping[str, Any], state: Mapping[str, Any] | None) -> Self:
        method = super().recalled(description, state)
        if state is not None:
            method.ratios = {m: Fraction(ratio) for m, ratio in state["members"]}
            if aim := state["aim"]:
                method.aimed_at = Fraction(aim["beat"])
                method.rungs = aim["rungs"]
            method._end_if_out_of_reach()
        return method
