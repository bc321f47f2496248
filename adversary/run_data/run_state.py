"""A search's progress as plain JSON, and back. docs/formats.md describes the keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adversary.optimizer.archive import Archive, Elite
from adversary.optimizer.candidates.candidate import Candidate
from adversary.run_data.progress import GrowingBacklog, Progress
from simulator.io.files import instance_from


def _elite_to(elite: Elite) -> dict[str, Any]:
    generated, size, _, horizon, lead = elite.candidate
    numbers = {"generated": generated.tolist(), "size": size.tolist(), "horizon": horizon}
    return numbers | {"lead": lead, "score": elite.score, "pattern": elite.pattern}


def _elite_from(stored: Mapping[str, Any]) -> Elite:
    generated, size = (np.array([float(x) for x in stored[k]]) for k in ("generated", "size"))
    horizon, lead = float(stored["horizon"]), int(stored["lead"])
    # Kernels do not check their indices.
    if not (0 <= lead < len(size) == len(generated) and np.isfinite([*generated, *size]).all()):
        raise ValueError("an instance in the archive is damaged")
    candidate = Candidate(generated, size, len(size), horizon, lead)
    return Elite(candidate, float(stored["score"]), int(stored["pattern"]))


def backlog_to(backlog: GrowingBacklog) -> dict[str, Any]:
    return backlog.instance.to_dict() | {"reason": backlog.reason}


def to_state(progress: Progress) -> dict[str, Any]:
    """All but the certificates and the history, which have files of their own."""
    return {
        "round": progress.round,
        "position": progress.position,
        "evaluations": progress.evaluations,
        "seconds": round(progress.seconds, 4),
        "mutations": progress.mutations,
        "backlog": backlog_to(progress.backlog) if progress.backlog else None,
        "archive": [_elite_to(elite) for elite in progress.archive],
        "pending": [_elite_to(elite) for elite in progress.pending],
    }


def from_state(state: Mapping[str, Any]) -> Progress:
    backlog = state["backlog"]
    return Progress(
        round=int(state["round"]),
        position=int(state["position"]),
        evaluations=int(state["evaluations"]),
        seconds=float(state["seconds"]),
        archive=Archive(map(_elite_from, state["archive"])),
        pending=[_elite_from(elite) for elite in state["pending"]],
        mutations={key: dict(counts) for key, counts in state["mutations"].items()},
        backlog=GrowingBacklog(instance_from(backlog), backlog["reason"]) if backlog else None,
    )
