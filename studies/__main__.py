"""The command `python -m studies`: list the studies, or run one and save what it finds."""

import sys
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from adversary.cli import INTERRUPTED, treat_sigterm_as_ctrl_c
from adversary.cli.options import argument, flag
from adversary.cli.terminal import Command, run, working

QUESTIONS = {
    "worked-example": "Do the paper's six updates give the paper's numbers?",
    "srpt-blowup": "How does SRPT's ratio grow without bound, and does the search see it?",
    "constants": "How far are the worst ratios from the paper's 4 and 29?",
    "lemmas": "Which steps of the paper's proofs are tight, loose or false?",
    "upper-bounds": "Do the steps in the proofs for greedy and bids pass their tests?",
    "policies": "Which policy has the best worst case, and is greedy competitive?",
    "sources": "Which policy is best when several sources share the link?",
    "floor": "What ratio can an adversary force on every deterministic policy?",
    "slotted": "What are the exact competitive ratios on slotted inputs?",
    "strength": "How surely does the search reach the known worst cases?",
    "speed": "How fast is the search, beside general optimizers and solvers?",
    "kills": "Does a search lose anything when it is killed at random moments?",
}
MAX_EFFORT = Fraction(10**9)
DEFAULT_OUT = Path("results")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command(cls=Command)
def study(
    name: Annotated[str | None, argument("NAME", "Without one, the studies are listed.")] = None,
    out: Annotated[Path, flag("DIR", "For tables and figure; results/ by default.")] = DEFAULT_OUT,
    effort: Annotated[str, flag("X", "Multiply every budget by this.")] = "1",
    epsilon: Annotated[str, flag("E", "The ε of srpt-blowup; 0.001 by default.")] = "0.001",
    proof: Annotated[str | None, flag("POLICY", "Test only this proof in upper-bounds.")] = None,
) -> None:
    """Run a study, and write its tables (CSV and LaTeX) and its figure (PNG and PDF)."""
    if name is None:
        for key, question in QUESTIONS.items():
            print(f"{key:15} {question}")
        return
    # Imported late, so that the list and --help appear at once.
    from adversary.searching.interruptions import interruptions, whole_or_nothing
    from simulator.io.writing import locked
    from simulator.model.errors import InputError, unknown
    from simulator.model.instance import positive
    from studies.findings import Setup

    name = name.lower().replace("_", "-")
    if name not in QUESTIONS:
        raise unknown("study", name, QUESTIONS)
    if proof is not None and name != "upper-bounds":
        raise InputError(f"--proof is for the study upper-bounds, not {name}")
    setup = Setup(
        effort=float(min(positive(effort, "--effort"), MAX_EFFORT)),
        epsilon=positive(epsilon, "--epsilon"),
        proof=proof,
    )
    with locked(out):  # a folder that cannot be written is better found out now
        print(f"{QUESTIONS[name]}\n", flush=True)
    try:
        with working(), whole_or_nothing():
            module = import_module(f"studies.{name.replace('-', '_')}")
            finding = module.run(setup)
    except KeyboardInterrupt:
        print("Interrupted. The study has saved nothing.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    print(finding)
    with whole_or_nothing(), interruptions():  # Ctrl-C waits, so that the files belong together
        finding.save(out, name)
    print(f"\nWrote the tables and the figure to {out / name}*", file=sys.stderr)
    if not finding.holds:
        raise typer.Exit(1)


if __name__ == "__main__":
    treat_sigterm_as_ctrl_c()
    run(app)
