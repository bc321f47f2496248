"""The members of an archive as plain JSON, and back. docs/formats.md describes the keys."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from adversary.methods.settings import COUNT, INTEGER
from adversary.optimizer.candidates.candidate import Candidate, Elite
from simulator import InputError
from simulator.model import limits
from simulator.model.fields import AMOUNT, FINITE, Kind, whole

_LONGEST_TIME = 1e160  # beyond this, or below its inverse, no area is a float
_SCORE = Kind("a score", lambda value: FINITE.test(value) or value == -math.inf)
ELITE = {
    "generated": [AMOUNT],
    "size": [AMOUNT],
    "horizon": AMOUNT,
    "lead": COUNT,
    "source?": [whole(0, limits.SEARCH_SOURCES - 1)],
    "sources?": whole(1, limits.SEARCH_SOURCES),
    "score": _SCORE,
    "pattern": INTEGER,
    "niche?": INTEGER,
}


def elite_to(elite: Elite) -> dict[str, Any]:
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


def elite_from(stored: Mapping[str, Any], sources: int) -> Elite:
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
        raise InputError(f"state.json is damaged: an instance in its archive {fault}")
    return Elite(
        candidate, float(stored["score"]), int(stored["pattern"]), int(stored.get("niche", 0))
    )
