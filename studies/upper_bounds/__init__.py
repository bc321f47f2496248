"""The proofs of the upper bounds, checked by machine.

Each step is checked exactly on real schedules, and then the search tries to make it false. z3
decides the algebra for all real values. Last comes the finite check for greedy.
"""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from joblib import cpu_count

from adversary.problem.bounds import BOUNDS
from adversary.searching.interruptible_pool import InterruptiblePool
from adversary.searching.local import LocalPool
from studies.findings import Finding, Setup
from studies.upper_bounds import (
    bids_steps,
    checking,
    families,
    greedy_steps,
    srpt_latest_steps,
    srpt_plus_steps,
)
from studies.upper_bounds.checking import Tally
from studies.upper_bounds.claims import Proof
from studies.upper_bounds.finite_check.run import check
from studies.upper_bounds.finite_check.table import TABLE
from studies.upper_bounds.presentation import Evidence, as_finding

log = logging.getLogger("aoi_adversary")

UPPER = {bound.policy: bound.upper for bound in BOUNDS}
BATCHES = 8
INSTANCES_PER_BATCH = 200  # of each random kind
EVALUATIONS = 1000  # of the search against one inequality


def proofs() -> list[Proof]:
    """The proofs, each with the constant that the product shows."""
    return [
        srpt_plus_steps.proof(UPPER["srpt-plus"]),
        greedy_steps.proof(UPPER["greedy"]),
        srpt_latest_steps.proof(UPPER["srpt-latest"]),
        bids_steps.proof(UPPER["bids"]),
    ]


def run(setup: Setup) -> Finding:
    from studies.upper_bounds import algebra  # late, since nothing else needs z3

    log.info("Deciding the algebra")
    lemmas = {
        "srpt-plus": algebra.srpt_plus_lemmas(UPPER["srpt-plus"]),
        "greedy": algebra.greedy_lemmas(),
        "srpt-latest": algebra.srpt_latest_lemmas(UPPER["srpt-latest"]),
        "bids": algebra.bids_lemmas(UPPER["bids"]),
    }
    verdicts = [
        (policy, lemma.statement, algebra.decide(lemma))
        for policy in lemmas
        for lemma in lemmas[policy]
    ]
    tallies = [examine(proof, setup.effort) for proof in proofs()]
    log.info("Running the finite check for greedy")
    constant = UPPER["greedy"]
    outcome = check(constant, states=_states(setup.effort))
    return as_finding(Evidence(tallies, list(families.facts()), verdicts, constant, outcome))


def examine(proof: Proof, effort: float, workers: int = -1) -> Tally:
    """Check the records and random instances, and then search from each tightest case.

    The result does not depend on the number of workers, which by default is that of the cores.
    """
    log.info(f"Checking the steps for {proof.policy}")
    tally = checking.on_records(proof)
    count = math.ceil(INSTANCES_PER_BATCH * effort)
    evaluations = math.ceil(EVALUATIONS * effort)
    sample = partial(checking.on_random_instances, proof, count)
    for part in _run_all([partial(sample, seed) for seed in range(BATCHES)], workers):
        tally.absorb(part)
    search = partial(checking.search_against, proof)
    starts = enumerate(tally.inequalities())
    searches = [partial(search, start, evaluations, seed) for seed, start in starts]
    for part in _run_all(searches, workers):
        tally.absorb(part)
    return tally


def _run_all(jobs: Sequence[Callable[[], Tally]], workers: int) -> list[Tally]:
    """Run the jobs in the project's own workers, which end with the study however it ends."""
    if workers == 1:
        return [job() for job in jobs]
    if workers < 1:
        workers = cpu_count()
    with closing(LocalPool(workers)) as pool:
        tallies = InterruptiblePool(pool).run_all(jobs)
    assert tallies is not None  # nothing sets the pool's flag: Ctrl-C raises
    return tallies


def _states(effort: float) -> range:
    """The states of the finite check: all of them, or at an effort below 1 that share of them."""
    count = len(TABLE.states)
    return range(min(count, math.ceil(count * effort)))
