"""The versions on which a search depends to repeat bit for bit."""

import hashlib
import platform
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from adversary.version import __version__
from simulator.runtime.introspection import PACKAGES

HASH_LENGTH = 12


def _source_hash() -> str:
    digest = hashlib.sha256()
    for package in PACKAGES:
        (folder,) = import_module(package).__path__
        files = sorted(Path(folder).rglob("*.py"))
        if not files:
            raise FileNotFoundError(f"the source of {package} is not in {folder}")
        for file in files:
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:HASH_LENGTH]


@cache
def versions() -> dict[str, str]:
    return {
        "aoi-adversary": __version__,
        "aoi-adversary source": _source_hash(),
        "python": ".".join(platform.python_version_tuple()[:2]),
        **{name: version(name) for name in ("numba", "numpy", "scipy", "joblib", "optuna")},
    }


def differences(theirs: dict[str, str]) -> str:
    """How `theirs` differ from the versions here; empty if they do not."""
    changed = (name for name, ours in versions().items() if theirs.get(name) != ours)
    return ", ".join(f"{name} {theirs.get(name)} (here {versions()[name]})" for name in changed)
