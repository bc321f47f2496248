"""Have Coq compile the proofs, check them again, and say what the theorems assume.

All of it happens in a scratch folder, so that no stale compiled file can stand in for a proof.
"""

import re
import shutil
import subprocess
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from pathlib import Path

from adversary.problem.bounds import Bound
from simulator import InputError

SOURCES = Path(__file__).parent
LIBRARY = "Aoi"
PROGRAMS = ("coqc", "coqdep", "coqchk")
AT_A_TIME = 2
NO_ASSUMPTIONS = "Closed under the global context"


class Rejected(Exception):
    """A proof, or the comparison with the simulator, has failed."""


def require_coq() -> None:
    for program in PROGRAMS:
        if shutil.which(program) is None:
            raise InputError(
                f"the proofs need Coq, and {program} was not found. They are written for Coq 8.16. "
                "On Debian or Ubuntu: sudo apt-get install coq"
            )


def coq_name(policy: str) -> str:
    """What Statement.v calls a built-in policy."""
    return policy.replace("-", "_")


def _call(folder: Path, program: str, *arguments: str) -> str:
    """What one of Coq's programs prints."""
    line = [program, "-Q", ".", LIBRARY, *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise Rejected(f"{' '.join(line)}\n{done.stderr.strip()}")
    return done.stdout


def ask(folder: Path, commands: str) -> str:
    """Coq's answers to commands, which may load the files compiled in the folder."""
    (folder / "Question.v").write_text(commands)
    return _call(folder, "coqc", "Question.v")


def _needs(folder: Path, files: list[str]) -> dict[str, list[str]]:
    """For each file, those that it loads."""
    rules = re.findall(r"^(\w+)\.vo .*:(.*)", _call(folder, "coqdep", *files), re.MULTILINE)
    return {f"{name}.v": re.findall(r"(\w+\.v)o\b", loaded) for name, loaded in rules}


def compile_all(files: list[Path], folder: Path) -> Iterator[str]:
    """Compile copies of the files, each after those that it loads. Yield each name when done."""
    for file in files:
        shutil.copy(file, folder)
    order = TopologicalSorter(_needs(folder, [file.name for file in files]))
    order.prepare()
    running: dict[Future[str], str] = {}
    with ThreadPoolExecutor(AT_A_TIME) as threads:
        while order.is_active():
            for name in order.get_ready():
                running[threads.submit(_call, folder, "coqc", name)] = name
            finished, _ = wait(running, return_when=FIRST_COMPLETED)
            for job in finished:
                job.result()
                name = running.pop(job)
                order.done(name)
                yield name


def check_again(files: list[Path], folder: Path) -> None:
    """Run Coq's standalone checker on the compiled files. It trusts the standard library."""
    modules = [word for file in files for word in ("-norec", f"{LIBRARY}.{file.stem}")]
    _call(folder, "coqchk", "-silent", *modules)


def confirm_theorem(bound: Bound, folder: Path) -> str:
    """Require a theorem that states the product's own constant, and that assumes nothing."""
    policy = coq_name(bound.policy)
    theorem = f"{policy}_ratio"
    claim = f"ratio_is {policy} ({bound.upper.numerator} # {bound.upper.denominator})"
    return confirm(theorem, claim, "Statement", folder)


def confirm(theorem: str, claim: str, statement: str, folder: Path) -> str:
    """Require a theorem that proves a claim, in the terms of a statement file, from no axiom."""
    assumptions = ask(
        folder,
        f"From {LIBRARY} Require Import Theorems {statement}.\n"
        f"Definition as_claimed : {claim} := {theorem}.\n"
        "Print Assumptions as_claimed.\n",
    ).strip()
    if assumptions != NO_ASSUMPTIONS:
        raise Rejected(f"{theorem} rests on something that is not proved.\n{assumptions}")
    return f"{theorem} : {claim}\n  Assumptions: none ({assumptions})"
