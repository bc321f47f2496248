"""What a search for a floor returns."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary import display
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.run_data.floor.folder import FloorFolder
from adversary.run_data.floor.progress import FloorProgress
from adversary.run_data.floor.settings import FloorSettings
from adversary.searching.progress import SECONDS_PLACES, Improvement, Stopped
from adversary.methods.settings import Budget


@dataclass(frozen=True, repr=False)
class FloorResult:
    """The best tree found. Its floor is certified, but a higher one may exist."""

    best: FloorCertificate
    by_length: dict[int, FloorCertificate]  # by most updates on a branch; each beats all shorter
    history: tuple[Improvement, ...]
    evaluations: int
    seconds: float
    stopped: Stopped
    folder: Path | None
    _settings: FloorSettings
    _budget: Budget

    @property
    def floor(self) -> Fraction:
        """The ratio that the best tree forces on every deterministic online policy."""
        return self.best.floor

    @property
    def value(self) -> Fraction:
        """What was maximised, which is the floor."""
        return self.floor

    @property
    def seed(self) -> int:
        return self._settings.seed

    def to_dict(self) -> dict[str, Any]:
        """What `adversary floor --json` prints: the certificate's keys, and the run's."""
        beaten = None
        if self._budget.beat is not None:
            beaten = self.stopped == "beaten"
        return self.best.to_dict() | {
            **self.best.claim_keys(),
            "most_updates": self.best.updates,
            "leaves": self.best.leaves,
            "by_length": {str(n): str(c.floor) for n, c in self.by_length.items()},
            "beat": self._budget.to_dict()["beat"],
            "beaten": beaten,
            "stopped": self.stopped,
            "seed": self.seed,
            "evaluations": self.evaluations,
            "seconds": round(self.seconds, SECONDS_PLACES),
            "out": self.folder and str(self.folder),
        }

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def result_of(
    progress: FloorProgress, settings: FloorSettings, budget: Budget, folder: Path | None
) -> FloorResult:
    return FloorResult(
        best=progress.best,
        by_length={record.updates: record for record in progress.rising_records},
        history=tuple(progress.history),
        evaluations=progress.evaluations,
        seconds=progress.seconds,
        stopped=progress.why_stop(budget) or "interrupted",
        folder=folder,
        _settings=settings,
        _budget=budget,
    )


def stored_result(folder: FloorFolder) -> FloorResult:
    settings = folder.settings()
    budget, progress = folder.read_result()
    with folder.reading():
        result = result_of(progress, settings, budget, folder.path)
    for record in result.by_length.values():
        if record is not result.best:  # which reading has checked
            folder.check(record)
    return result
