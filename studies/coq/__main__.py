"""The command `python -m studies.coq`, which `make proofs` runs."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from adversary.cli import treat_sigterm_as_ctrl_c
from adversary.cli.terminal import Command, run
from adversary.problem.bounds import BOUNDS
from studies.coq import checking, comparison

INSTANCES = 1000

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command(cls=Command)
def proofs() -> None:
    """Check the proofs in Coq, and compare their policies with the simulator's."""
    checking.require_coq()
    with TemporaryDirectory(prefix="aoi-coq-") as folder:
        try:
            _check(Path(folder))
        except checking.Rejected as reason:
            print(f"FAILED: {reason}", file=sys.stderr)
            raise typer.Exit(1) from None


def _check(folder: Path) -> None:
    files = sorted(checking.SOURCES.glob("*.v"))
    for name in checking.compile_all(files, folder):
        print(f"Compiled {name}", flush=True)
    checking.check_again(files, folder)
    print(f"coqchk accepts all {len(files)} files.", flush=True)

    bounds = [bound for bound in BOUNDS if bound.checked_by_coq]
    for bound in bounds:
        print(checking.confirm_theorem(bound, folder), flush=True)
    print(checking.confirm("greedy_competitive", "greedy_claim", "GreedyStatement", folder))

    cases = comparison.random_cases(INSTANCES)
    comparison.compare(cases, [*(bound.policy for bound in bounds), "greedy"], folder)
    tied = sum(comparison.has_equal_times(case.instance) for case in cases)
    print(f"Coq and the simulator agree on {len(cases):,} instances, {tied} with equal times.")


if __name__ == "__main__":
    treat_sigterm_as_ctrl_c()
    run(app)
