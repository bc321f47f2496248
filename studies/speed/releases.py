"""Time the search of this checkout against that of earlier commits, side by side.

Run it in a clone as `python -m studies.speed.releases COMMIT...`. Each version gets a process of
its own, and they take turns at each seed, so that a change in the machine's speed hits all alike.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from adversary.report.tables import Table
from studies.strength import KNOWN_VALUES

CHECKOUT = Path(__file__).parents[2]
SEEDS = range(1, 6)
SECONDS = 8  # a search that fails counts as this long
CASES = [
    *((policy, n, KNOWN_VALUES[policy][n]) for policy in ("srpt-plus", "greedy") for n in (12, 24)),
    ("srpt-latest", 12, 2.8099),
    ("srpt-latest", 24, 2.9431),
]
# It answers each line of arguments with the seconds of that search. Every release can run it.
SERVER = """
import json, sys, adversary
for line in sys.stdin:
    print(adversary.search(**json.loads(line)).seconds, flush=True)
"""


def _unpacked(commit: str, folder: str) -> Path:
    archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return Path(folder)


def _server(tree: Path) -> subprocess.Popen[str]:
    path = os.pathsep.join([str(tree), os.environ.get("PYTHONPATH", "")])
    return subprocess.Popen(
        [sys.executable, "-c", SERVER],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _seconds(server: subprocess.Popen[str], **arguments: object) -> float:
    assert server.stdin is not None
    assert server.stdout is not None
    print(json.dumps(arguments), file=server.stdin, flush=True)
    return float(server.stdout.readline())


def compared(commits: list[str]) -> Table:
    """The median seconds that each version needs to pass each known value."""
    rows = []
    with ExitStack() as stack:
        trees = [_unpacked(c, stack.enter_context(tempfile.TemporaryDirectory())) for c in commits]
        servers = [stack.enter_context(_server(tree)) for tree in (CHECKOUT, *trees)]
        for policy, updates, value in CASES:
            search = {"policy": policy, "updates": updates, "beat": value, "seconds": SECONDS}
            turns = [[_seconds(s, **search, seed=seed) for s in servers] for seed in SEEDS]
            medians = [f"{median(times):.2f}" for times in zip(*turns, strict=True)]
            rows.append([policy, str(updates), str(value), *medians])
            print(*rows[-1], file=sys.stderr)
    return Table(["policy", "updates", "to pass", "this checkout", *commits], rows)


if __name__ == "__main__":
    print("\n".join(compared(sys.argv[1:]).lines()))
