"""A search's progress as plain JSON, and back. docs/formats.md describes the keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from adversary.optimizer.archive import Archive
from adversary.optimizer.candidates.candidate import (
    Candidate,
    Elite,
)
from adversary.optimizer.task_result import GrowingBacklog
from adversary.run_data.search_progress import SearchProgress
from simulator import InputError
from simulator.io.files import instance_from
from simulator.model import limits

_LONGEST_TIME = 1e160  # beyond this, or below its inverse, no area is a float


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


def _fault_of(candidate: Candidate, sources: int) -> str | None:
    """What would upset the kernels. They check neither their indices nor their numbers."""
    generated, size, count, horizon, lead, source, _ = candidate
    if len(generated) != count or len(source) != count * (candidate.sources > 1):
        return "has lists of different lengths"
    if not lead < count <= limits.SEARCH_UPDATES:
        return "has too few or too many updates"
    if candidate.sources != sources or (source >= sources).any():
        return "has other sources than the run"
    if not 1 / _LONGEST_TIME < horizon < _LONGEST_TIME:
        return "has a horizon out of range"
    if (np.diff(generated) < 0).any() or generated[-1] > horizon or generated[lead] == horizon:
        return "has times out of order"
    if size.min() <= 0 or size.max() > _LONGEST_TIME:
        return "has a size out of range"
    return None


def _elite_from(stored: Mapping[str, Any], sources: int, file: Path) -> Elite:
    candidate = Candidate(
        generated=np.array([float(g) for g in stored["generated"]]),
        size=np.array([float(s) for s in stored["size"]]),
        count=len(stored["size"]),
        horizon=float(stored["horizon"]),
        lead=stored["lead"],
        source=np.array(stored.get("source", []), np.int64),
        sources=stored.get("sources", 1),
    )
    if fault := _fault_of(candidate, sources):
        raise InputError(f"{file} is damaged: an instance in its archive {fault}")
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


def from_state(state: Mapping[str, Any], sources: int, file: Path) -> SearchProgress:
    """`state` has the shape `SEARCH_STATE`, and the run has so many sources."""
    return SearchProgress(
        archive=Archive(_elite_from(elite, sources, file) for elite in state["archive"]),
        pending=[_elite_from(elite, sources, file) for elite in state["pending"]],
        mutations={key: dict(counts) for key, counts in state["mutations"].items()},
        backlog=_backlog_from(state["backlog"]),
        infinite=instance_from(state["infinite"]) if state.get("infinite") else None,
        compiled=state.get("compiled"),
        repeatable=state.get("repeatable", True),
        miscompiled=list(state.get("miscompiled", [])),
    )
