"""Plan the looks for a growing family, and remember what they have seen.

Both `family` and every `search` have a `Lookout`. `blow_up/looking.py` has the tasks themselves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.families import templates
from adversary.families.templates import Template
from adversary.methods.method import Task, job
from adversary.methods.settings import COUNT, OBJECT
from adversary.problem import support
from adversary.problem.definition import Problem
from simulator.model.fields import FINITE, FLAG, TEXT, OrNull
from simulator.model.numbers import floored

SHOWN_DIGITS = 4
FAMILIES_IN_A_WALK = 170
STREAMS_IN_A_SCAN = 30  # at most; only the count of evaluations uses this
# The m at which templates are compared, and the most updates in a member that is followed up.
COMPILED_M, COMPILED_LONGEST = 256, 2**18
UNCOMPILED_M, UNCOMPILED_LONGEST = 64, 2**15
# Before "levels off" may be said. A fault that needs two stretches shows in one walk of twelve.
ENOUGH_FAMILIES = 60 * FAMILIES_IN_A_WALK


class Look(NamedTuple):
    """The plan of one task."""

    seed: tuple[int, int, int]  # the run's seed, the round, the task's number
    scans: bool  # whether it begins with the plain streams
    walks: int
    m: int
    reach_in_updates: int
    reach_in_seconds: float
    # If nothing grows, a quotient between these two is worth certifying. None in a `search`.
    wanted: tuple[float, float] | None

    @property
    def evaluations(self) -> int:
        return self.scans * STREAMS_IN_A_SCAN + self.walks * FAMILIES_IN_A_WALK


class Growing(NamedTuple):
    """A family whose ratio has kept rising, as far as it was followed."""

    template: Template
    witness: Certificate  # of a short member
    exponent: float  # the power of m with which the ratio rose at last, measured in floats
    is_lasting: bool | None  # whether it is as bad after a calm start; None if that was not tried

    @property
    def m(self) -> int:
        """That of the witness."""
        once = self.template.length(0)
        return (len(self.witness.instance) - once) // (self.template.length(1) - once)

    @property
    def formula(self) -> list[str]:
        return self.template.formula(names_sources=self.witness.has_sources)

    @property
    def starves(self) -> bool:
        """Whether the policy delivers nothing at all on the witness."""
        return not self.witness.online.deliveries

    @property
    def in_words(self) -> str:
        """The family without its horizon, and what its witness shows."""
        how = "the policy delivers nothing, and " if self.starves else ""
        return (
            f"{', then '.join(self.formula[:-1])}. With {len(self.witness.instance):,} updates "
            f"{how}the ratio is {floored(self.witness.ratio, SHOWN_DIGITS)}."
        )


@dataclass(frozen=True)
class Sighting:
    """What a task sends back."""

    found_by: str
    evaluations: int
    certificate: Certificate | None = None
    growing: Growing | None = None
    families: int = 0  # how many it has tried
    longest: int = 0  # the most updates in any of their members
    obstacle: str | None = None  # what kept it from looking to the end
    was_hurried: bool = False  # whether the clock has decided how far it got
    member: int | None = None  # the m of the certificate, if that is of the growing family
    rungs: tuple[int, ...] = ()  # the members that are worth certifying
    cut_short: bool = False
    seconds: float = 0.0


def for_families(problem: Problem) -> Problem | None:
    """The finite problem in which to look for families; None if they cannot be looked for."""
    finite = replace(problem, periodic=False)
    if all(support.combine("family", feature) for feature in finite.features):
        return finite
    return None


@dataclass
class Lookout:
    growing: Growing | None = None  # the first that was found, in the order of the plans
    families: int = 0
    longest: int = 0
    obstacle: str | None = None

    SHAPE = {  # noqa: RUF012
        "growing": OrNull(
            {
                "template": templates.SHAPE,
                "witness": OBJECT,
                "exponent": FINITE,
                "is_lasting": OrNull(FLAG),
            }
        ),
        "families": COUNT,
        "longest": COUNT,
        "obstacle": OrNull(TEXT),
    }

    @property
    def has_looked_enough(self) -> bool:
        return self.families >= ENOUGH_FAMILIES

    def absorb(self, sighting: Sighting) -> None:
        self.growing = self.growing or sighting.growing
        self.families += sighting.families
        self.longest = max(self.longest, sighting.longest)
        self.obstacle = self.obstacle or sighting.obstacle

    def to_dict(self) -> dict[str, Any]:
        stored = dict(vars(self))
        if self.growing is not None:
            template, witness, exponent, is_lasting = self.growing
            stored["growing"] = {
                "template": template.to_json(),
                "witness": witness.to_dict(),
                "exponent": exponent,
                "is_lasting": is_lasting,
            }
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Lookout":
        """The inverse of `to_dict`, for data that has the `SHAPE`."""
        lookout = cls(None, stored["families"], stored["longest"], stored["obstacle"])
        if found := stored["growing"]:
            witness = Certificate.parsed(found["witness"], "the family in state.json")
            template = Template.from_json(found["template"])
            lookout.growing = Growing(
                template, witness, float(found["exponent"]), found["is_lasting"]
            )
        return lookout


def look_task(
    problem: Problem,
    seed: tuple[int, int, int],
    walks: int,
    is_compiled: bool,
    seconds: float,
    deadline: float | None = None,
    wanted: tuple[float, float] | None = None,
) -> Task:
    """A task of so many walks. The very first of a run scans the plain streams before them."""
    _, round_, number = seed
    m, longest = (
        (COMPILED_M, COMPILED_LONGEST) if is_compiled else (UNCOMPILED_M, UNCOMPILED_LONGEST)
    )
    plan = Look(seed, round_ == number == 0, walks, m, longest, seconds, wanted)
    return Task(
        job("adversary.methods.blow_up.looking:look", problem, plan, deadline), plan.evaluations
    )
