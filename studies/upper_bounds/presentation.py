"""The tables, notes and figure of the study."""

from fractions import Fraction
from typing import NamedTuple

from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table, counted
from simulator.model.numbers import floored
from studies.findings import Finding
from studies.upper_bounds.checking import Tally
from studies.upper_bounds.claims import Fact, Inequality
from studies.upper_bounds.finite_check.run import Outcome

VERDICT = {True: "not contradicted", False: "FALSE"}
REPLAYED = {True: "yes", False: "NO"}


class Evidence(NamedTuple):
    tallies: list[Tally]
    families: list[Fact]
    algebra: list[tuple[str, str, str]]  # each is a policy, a lemma and z3's verdict
    constant: Fraction  # of the finite check
    finite_check: Outcome

    @property
    def holds(self) -> bool:
        return (
            not any(tally.failures for tally in self.tallies)
            and all(fact.holds for fact in self.families)
            and all(verdict == "proved" for _, _, verdict in self.algebra)
            and self.finite_check.holds
        )


def as_finding(evidence: Evidence) -> Finding:
    tables = {}
    for tally in evidence.tallies:
        title = f"The steps for {tally.proof.policy}, on {counted(tally.instances, 'instance')}"
        tables[title] = _steps(tally)
    families = [[fact.statement, REPLAYED[fact.holds]] for fact in evidence.families]
    tables["The tight families"] = Table(["claim", "holds"], families)
    tables["The algebra, for all real values"] = Table(["policy", "step", "z3"], evidence.algebra)
    return Finding(tables, _notes(evidence), _figure(evidence.tallies), evidence.holds)


def _in_order(tally: Tally) -> list[str]:
    return sorted(tally.tightest, key=lambda statement: (tally.tightest[statement].step, statement))


def _steps(tally: Tally) -> Table:
    rows = []
    for statement in _in_order(tally):
        claim = tally.tightest[statement].claim
        tightness = ""
        if isinstance(claim, Inequality):
            tightness = floored(claim.tightness, 6)
        rows.append([statement, str(tally.checks[statement]), tightness, VERDICT[claim.holds]])
    return Table(["step", "checks", "tightness", "verdict"], rows)


def _notes(evidence: Evidence) -> list[str]:
    notes = [
        "Tightness is the largest quotient found of an inequality's smaller side over its larger, "
        "rounded down. At 1 the two were equal. Checks on instances are evidence and no proof. "
        "The proofs are not peer reviewed.",
        _finite_check_note(evidence.constant, evidence.finite_check),
    ]
    for tally in evidence.tallies:
        for statement, instance in tally.failures.items():
            notes.append(f"FALSE for {tally.proof.policy}: {statement}, on {instance.to_dict()}")
    if not evidence.holds:
        notes.append("A check has FAILED.")
    return notes


def _finite_check_note(constant: Fraction, outcome: Outcome) -> str:
    name = f"The finite check for greedy with the constant {constant}"
    if not outcome.holds:
        return f"{name} FAILED, at {outcome.failure}."
    if not outcome.complete:
        return (
            f"{name} settled {outcome.boxes:,} boxes in only some of its states, which is no "
            "proof. An effort of 1 checks them all."
        )
    return f"{name} settled all {outcome.boxes:,} boxes, in {outcome.seconds:.0f} seconds."


def _figure(tallies: list[Tally]) -> Picture:
    labels = []
    values = []
    for tally in tallies:
        for statement in _in_order(tally):
            if isinstance(tally.tightest[statement].claim, Inequality):
                labels.append(f"{tally.proof.policy}: {statement}")
                values.append(float(tally.tightness[statement]))
    figure = Picture(8, 1 + len(labels) / 6)
    axes = figure.subplots()
    axes.barh(labels, values, height=0.6, color=DARK)
    axes.axvline(1, color="black", linestyle="--", linewidth=0.8)
    axes.margins(y=0.01)
    axes.invert_yaxis()
    dress(axes, "tightness; a step is false beyond 1")
    return figure
