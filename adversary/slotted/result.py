"""What `prove` returns, and the files that it writes."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary import display
from adversary.certificates.bound_certificate import BoundCertificate
from adversary.certificates.certificate import Certificate
from adversary.certificates.opening import Run
from adversary.certificates.same_view import Difference
from adversary.evaluation.rows import Row, figure
from adversary.problem.bounds import bound_for
from adversary.problem.definition import Problem
from adversary.slotted.inputs import SlottedInputs
from adversary.slotted.policy_side import Reach
from simulator.io.writing import as_json, write_whole

BEST = "best.json"
BOUND = "bound.json"
GREATEST_AGE = "greatest-age.json"
DIFFERENCE = "difference.json"
FILES = (BEST, BOUND, GREATEST_AGE, DIFFERENCE)


@dataclass(frozen=True, repr=False)
class ProofResult(Run):
    """Both sides of a policy's competitive ratio on one class of slotted inputs.

    For a user's policy they speak of it as shown only recent updates. If a limit was passed
    before a graph was solved, both are None, and nothing is proved.
    """

    best: Certificate | None  # the worst input, a periodic one
    bound: BoundCertificate | None
    pairs: int  # the nodes of the graph that was solved
    limit: str | None  # the limit that stopped the work, in words
    difference: Difference | None  # an input on which the full history changes the schedule
    folder: Path | None
    _problem: Problem
    _inputs: SlottedInputs
    _reach: Reach
    _spec: str | None  # the policy as it was named, if by a text

    @property
    def ratio(self) -> Fraction | None:
        """The long-run ratio that the worst input reaches."""
        return None if self.best is None else self.best.ratio

    @property
    def slotted_bound(self) -> Fraction | None:
        """What no input of the class passes in the long run. It is no bound for other inputs."""
        return None if self.bound is None else self.bound.bound

    @property
    def tight(self) -> bool:
        """Whether both sides are certified and agree, so that the ratio on the class is known."""
        is_certified = self.best is not None and self.best.claim.certified
        return is_certified and self.ratio == self.slotted_bound

    @property
    def slots(self) -> int:
        """The largest size in the class."""
        return self._inputs.slots

    @property
    def gap_range(self) -> tuple[int, int]:
        """The least and the greatest gap in the class."""
        return self._inputs.low, self._inputs.high

    @property
    def states(self) -> int:
        """How many states of the policy were reached."""
        return self._reach.states

    def rows(self) -> list[Row]:
        """One plain record, so that the rows of several proofs add up to a table."""
        least_gap, greatest_gap = self.gap_range
        row = {
            "policy": self._problem.identity()["policy"],
            "slots": self.slots,
            "least_gap": least_gap,
            "greatest_gap": greatest_gap,
            **figure("ratio", self.ratio),
            **figure("slotted_bound", self.slotted_bound),
            "tight": self.tight,
        }
        return [row]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        identity = self._problem.identity()
        for_all_inputs = bound_for(identity)
        return {
            "policy": identity["policy"],
            "parameters": identity.get("parameters", {}),
            "view": "recent",
            "slots": self.slots,
            "gap_range": list(self.gap_range),
            "ratio": self.best and str(self.ratio),
            "slotted_bound": self.bound and str(self.slotted_bound),
            "constant": self.bound and str(self.bound.constant),
            "tight": self.tight,
            "claim": display.view_of(self).claim(),
            "upper_bound": for_all_inputs and str(for_all_inputs.upper),
            "difference": self.difference and self.difference.to_dict(),
            "states": self.states,
            "pairs": self.pairs,
            "limit": self.limit,
            "greatest_age": self._reach.greatest_age,
            "greatest_age_instance": self._reach.instance.to_dict(),
            "out": self.folder and str(self.folder),
        }

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def save(result: ProofResult, folder: Path) -> None:
    if result.difference is not None:
        write_whole(folder / DIFFERENCE, as_json(result.difference.to_dict()))
    if result.best is None or result.bound is None:
        write_whole(folder / GREATEST_AGE, as_json(result._reach.instance.to_dict()))
    else:
        result.best.save(folder / BEST)
        result.bound.save(folder / BOUND)
