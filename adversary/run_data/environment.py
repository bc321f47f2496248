"""The versions on which a search depends to repeat bit for bit."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from adversary.version import __version__
from simulator.runtime.introspection import PACKAGES


@cache
def versions() -> dict[str, str]:
    root, source = Path(__file__).parents[2], hashlib.sha256()
    for package in PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            source.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "aoi-adversary": __version__,
        "aoi-adversary source": source.hexdigest()[:12],
        "python": ".".join(platform.python_version_tuple()[:2]),
        **{name: version(name) for name in ("numba", "numpy", "scipy", "joblib", "optuna")},
    }


def differences(theirs: dict[str, str]) -> str:
    """How `theirs` differ from the versions here; empty if they do not."""
    changed = (name for name, ours in versions().items() if theirs.get(name) != ours)
    return ", ".join(f"{name} {theirs.get(name)} (here {versions()[name]})" for name in changed)
