"""Test the proofs of the upper bounds that Coq has not checked: 1.56 for greedy, and bids.

Each step is tested exactly on real schedules, and then the search tries to make it false. z3
decides the algebra for all real values. Last comes the finite check for greedy.
"""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from joblib import cpu_count

from adversary.display import progress_bar
from adversary.problem.bounds import BOUNDS
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table, counted
from adversary.searching.local import LocalPool
from adversary.searching.pool import POLL_SECONDS
from simulator.model.errors import InputError, unknown
from simulator.model.numbers import floored
from studies.findings import Finding, Setup
from studies.upper_bounds import bids_steps, checking, greedy_steps
from studies.upper_bounds.checking import Tally
from studies.upper_bounds.claims import Inequality, Proof
from studies.upper_bounds.finite_check import Outcome, check
from studies.upper_bounds.finite_check.table import TABLE

log = logging.getLogger("aoi_adversary")

UPPER = {bound.policy: bound.upper for bound in BOUNDS}
STEPS = {"greedy": greedy_steps.proof, "bids": bids_steps.proof}
BATCHES = 8
INSTANCES_PER_BATCH = 200  # of each random kind
EVALUATIONS = 1000  # of the search against one inequality
VERDICT = {True: "not contradicted", False: "FALSE"}


class Evidence(NamedTuple):
    """All that the study has tested."""

    tallies: list[Tally]
    algebra: list[tuple[str, str, str]]  # each is a policy, a lemma and z3's verdict
    finite_check: Outcome | None  # None unless greedy was chosen

    @property
    def holds(self) -> bool:
        return (
            not any(tally.failures for tally in self.tallies)
            and all(verdict == "proved" for _, _, verdict in self.algebra)
            and (self.finite_check is None or self.finite_check.holds)
        )


def proofs(chosen: str | None = None) -> list[Proof]:
    """The chosen policy's proof, or all of them, each with the constant that the product shows."""
    if chosen is None:
        return [proof(UPPER[policy]) for policy, proof in STEPS.items()]
    if any(bound.policy == chosen and bound.checked_by_coq for bound in BOUNDS):
        raise InputError(f"Coq checks the proof for {chosen}: run make proofs")
    if chosen not in STEPS:
        raise unknown("proof", chosen, STEPS)
    return [STEPS[chosen](UPPER[chosen])]


def run(setup: Setup) -> Finding:
    chosen = proofs(setup.proof)
    policies = [proof.policy for proof in chosen]
    from studies.upper_bounds import algebra  # late, since nothing else needs z3

    log.info("Deciding the algebra")
    lemmas = {"greedy": algebra.greedy_lemmas(), "bids": algebra.bids_lemmas(UPPER["bids"])}
    verdicts = [
        (policy, lemma.statement, algebra.decide(lemma))
        for policy in policies
        for lemma in lemmas[policy]
    ]
    tallies = [examine(proof, setup.effort) for proof in chosen]
    outcome = None
    if "greedy" in policies:
        log.info("Running the finite check for greedy")
        outcome = check(UPPER["greedy"], states=_states(setup.effort))
    return as_finding(Evidence(tallies, verdicts, outcome))


def examine(proof: Proof, effort: float, workers: int = -1) -> Tally:
    """Test the records and random instances, and then search from each tightest case.

    The result does not depend on the number of workers, which by default is that of the cores.
    """
    log.info(f"Testing the steps for {proof.policy}")
    tally = checking.on_records(proof)
    count = math.ceil(INSTANCES_PER_BATCH * effort)
    evaluations = math.ceil(EVALUATIONS * effort)
    sample = partial(checking.on_random_instances, proof, count)
    for part in _run_all(
        [partial(sample, seed) for seed in range(BATCHES)], "random batch", workers
    ):
        tally.absorb(part)
    search = partial(checking.search_against, proof)
    starts = enumerate(tally.inequalities())
    searches = [partial(search, start, evaluations, seed) for seed, start in starts]
    for part in _run_all(searches, "search", workers):
        tally.absorb(part)
    return tally


def _run_all(jobs: Sequence[Callable[[], Tally]], kind: str, workers: int) -> list[Tally]:
    """Run the jobs in the project's own workers, which end with the study however it ends."""
    if workers == 1:
        return [job() for job in jobs]
    if workers < 1:
        workers = cpu_count()
    with closing(LocalPool(workers)) as pool, progress_bar() as show:
        submitted: list[Any] = [pool.submit(job) for job in jobs]
        for done, job in enumerate(submitted):
            while not pool.wait(job, POLL_SECONDS):
                show(done / len(jobs), f"{kind} {done + 1} of {len(jobs)}")
        return [job.result() for job in submitted]


def _states(effort: float) -> range:
    """The states of the finite check: all of them, or at an effort below 1 that share of them."""
    count = len(TABLE.states)
    return range(min(count, math.ceil(count * effort)))


def as_finding(evidence: Evidence) -> Finding:
    """The tables, notes and figure of the study."""
    tables = {}
    for tally in evidence.tallies:
        title = f"The steps for {tally.proof.policy}, on {counted(tally.instances, 'instance')}"
        tables[title] = _steps(tally)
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
    return Table(["step", "tests", "tightness", "verdict"], rows)


def _notes(evidence: Evidence) -> list[str]:
    notes = [
        "Tightness is the largest quotient found of an inequality's smaller side over its larger, "
        "rounded down. At 1 the two were equal. Tests on instances are evidence and no proof.",
        *(f"The proof for {bound.policy} is {bound.scrutiny}." for bound in BOUNDS),
    ]
    if evidence.finite_check is not None:
        notes.append(_finite_check_note(UPPER["greedy"], evidence.finite_check))
    for tally in evidence.tallies:
        for statement, instance in tally.failures.items():
            notes.append(f"FALSE for {tally.proof.policy}: {statement}, on {instance.to_dict()}")
    if not evidence.holds:
        notes.append("A test has FAILED.")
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
