"""A search's progress as plain JSON, and back. docs/formats.md describes the keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adversary.optimizer.archive import Archive
from adversary.optimizer.candidates.candidate import Candidate
from adversary.optimizer.local_search.elite import Elite
from adversary.optimizer.task_result import GrowingBacklog
from adversary.run_data.search_progress import SearchProgress
from simulator.io.files import instance_from


def _elite_to(elite: Elite) -> dict[str, Any]:
    candidate = elite.candidate
    return {
        "generated": candidate.generated.tolist(),
        "size": candidate.size.tolist(),
        "horizon": candidate.horizon,
        "lead": candidate.lead,
        "source": candidate.source.tolist(),
        "sources": candidate.sources,
        "score": elite.score,
        "pattern": elite.pattern,
        "niche": elite.niche,
    }


def _elite_from(stored: Mapping[str, Any]) -> Elite:
    generated = np.array([float(g) for g in stored["generated"]])
    size = np.array([float(s) for s in stored["size"]])
    lead = int(stored["lead"])
    sources = int(stored.get("sources", 1))
    source = np.array([int(k) for k in stored.get("source", [])], np.int64)
    # Kernels do not check their indices.
    fits = 0 <= lead < len(size) == len(generated) and len(source) == len(size) * (sources > 1)
    if not (fits and np.isfinite([*generated, *size]).all() and set(source) <= set(range(sources))):
        raise ValueError("an instance in the archive is damaged")
    candidate = Candidate(
        generated, size, len(size), float(stored["horizon"]), lead, source, sources
    )
    return Elite(
        candidate, float(stored["score"]), int(stored["pattern"]), int(stored.get("niche", 0))
    )


def backlog_to(backlog: GrowingBacklog | None) -> dict[str, Any] | None:
    if backlog is None:
        return None
    return backlog.instance.to_dict() | {"reason": backlog.reason}


def _backlog_from(stored: Mapping[str, Any] | None) -> GrowingBacklog | None:
    if not stored:
        return None
    return GrowingBacklog(instance_from(stored), stored["reason"])


def to_state(progress: SearchProgress) -> dict[str, Any]:
    """What a search for instances keeps beyond what every run does."""
    return {
        "mutations": progress.mutations,
        "backlog": backlog_to(progress.backlog),
        "infinite": progress.infinite and progress.infinite.to_dict(),
        "compiled": progress.compiled,
        "repeatable": progress.repeatable,
        "miscompiled": progress.miscompiled,
        "archive": [_elite_to(elite) for elite in progress.archive],
        "pending": [_elite_to(elite) for elite in progress.pending],
    }


def from_state(state: Mapping[str, Any]) -> SearchProgress:
    return SearchProgress(
        archive=Archive(map(_elite_from, state["archive"])),
        pending=[_elite_from(elite) for elite in state["pending"]],
        mutations={key: dict(counts) for key, counts in state["mutations"].items()},
        backlog=_backlog_from(state["backlog"]),
        infinite=instance_from(state["infinite"]) if state.get("infinite") else None,
        compiled=state.get("compiled"),
        repeatable=bool(state.get("repeatable", True)),
        miscompiled=list(state.get("miscompiled", [])),
    )
