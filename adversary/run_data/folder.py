"""The run folder, as every kind of run keeps it.

Replacing state.json is the one step that commits. It carries the round's new certificates and log
entries, so whatever a crash keeps from reaching the other files is written again on opening.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from adversary.certificates.errors import WrongCertificate
from adversary.run_data.progress import Improvement, Progress
from adversary.run_data.settings import Budget
from adversary.shell import command_line
from simulator import InputError
from simulator.io.files import PathLike, parse_json, read_text
from simulator.io.writing import append, as_json, write_whole

_OURS = ("run.json", "state.json", "log.jsonl", "best.json", "simple.json", "worst", "lengths")
_DAMAGE = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, RecursionError)

Kept = TypeVar("Kept", bound=Progress[Any])


def description_in(path: Path) -> dict[str, Any]:
    """The contents of a run folder's run.json."""
    if (path / "tune.json").is_file():
        advice = "repeat its `adversary tune` command, or name one of its final-N folders"
        raise InputError(f"{path} holds a tuning, not a search: {advice}")
    if not (path / "run.json").is_file():
        raise InputError(f"{path} is not a run folder: it has no run.json")
    return _document(path / "run.json")


class RunFolder(ABC, Generic[Kept]):
    """Reads and writes the files of one run. docs/formats.md describes them."""

    format: ClassVar[int]
    record_type: ClassVar[Any]  # the class of its certificates

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._log_tail: list[dict[str, Any]] = []

    @abstractmethod
    def _new_progress(self) -> Kept:
        """The progress of a run that has saved nothing yet."""

    @abstractmethod
    def _to_state(self, progress: Kept) -> dict[str, Any]:
        """The keys of state.json that are particular to this kind of run."""

    @abstractmethod
    def _from_state(self, state: Mapping[str, Any]) -> Kept:
        """The progress that those keys describe."""

    @abstractmethod
    def _logged_value(self, entry: Mapping[str, Any]) -> str:
        """The value in a line of the log."""

    @abstractmethod
    def _verify(self, record: Any) -> None:
        """Raise `WrongCertificate` unless the record's claim holds."""

    def _read_state(self, file: Path) -> dict[str, Any]:
        return _document(file)

    def refuse_if_used(self) -> None:
        if (self.path / "tune.json").exists():
            raise InputError(f"{self.path} already holds a tuning: choose another --out")
        if any((self.path / name).exists() for name in _OURS):
            resume = command_line("adversary", "resume", self.path)
            advice = f"go on with `{resume}`, or choose another --out"
            raise InputError(f"{self.path} already holds a run: {advice}")

    def create(self, description: Mapping[str, Any]) -> None:
        self.refuse_if_used()
        write_whole(self.path / "run.json", as_json({"format": self.format, **description}))

    def commit(self, progress: Kept, budget: Budget) -> None:
        self._log_tail = progress.unlogged or self._log_tail[-1:]
        unfiled = {str(n): progress.records[n].to_dict() for n in sorted(progress.unfiled)}
        state = {
            "format": self.format,
            "budget": budget.to_dict(),
            "round": progress.round,
            "position": progress.position,
            "evaluations": progress.evaluations,
            "seconds": progress.rounded_seconds,
            **self._to_state(progress),
        }
        news = {"unfiled": unfiled, "log_tail": self._log_tail}
        write_whole(self.path / "state.json", as_json(state | news))
        if progress.unlogged:
            progress.best.save(self.path / "best.json")
            append(self.path / "log.jsonl", _lines(progress.unlogged))
        self._write_records(progress)

    def _write_records(self, progress: Kept) -> None:
        for length in progress.unfiled:
            progress.records[length].save(self.path / "lengths" / f"{length}.json")
        progress.unfiled = set()
        progress.unlogged = []

    def repair(self, progress: Kept) -> None:
        """Finish the last commit. Only the process that holds the lock may."""
        if progress.records:
            progress.best.save(self.path / "best.json")
            write_whole(self.path / "log.jsonl", _lines(self._log()))
            self._write_records(progress)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report whatever goes wrong in the block as damage to the folder."""
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the run folder {self.path} is damaged ({cause})") from None

    def description(self) -> dict[str, Any]:
        return description_in(self.path)

    def _log(self) -> list[dict[str, Any]]:
        """The committed entries. A torn line at the end is one that state.json still has."""
        if not self._log_tail:
            return []
        file = self.path / "log.jsonl"
        entries = []
        if file.exists():
            for line in file.read_bytes().splitlines():
                with suppress(ValueError):
                    entries.append(json.loads(line))
        first_in_tail = self._log_tail[0]["number"]
        return [entry for entry in entries if entry["number"] < first_in_tail] + self._log_tail

    def read(self) -> tuple[Budget, Kept]:
        with self.reading():
            description = self.description()
            if not (self.path / "state.json").exists():
                if (self.path / "best.json").exists():
                    raise InputError(f"the run folder {self.path} has lost its state.json")
                return Budget.of(**description["budget"]), self._new_progress()
            state = self._read_state(self.path / "state.json")
            progress = self._from_state(state)
            progress.round = int(state["round"])
            progress.position = int(state["position"])
            progress.evaluations = int(state["evaluations"])
            progress.seconds = float(state["seconds"])
            for file in self.path.glob("lengths/[0-9]*.json"):
                progress.records[int(file.stem)] = self.record_type.load(file)
            for length, document in state["unfiled"].items():
                progress.records[int(length)] = self.record_type.parsed(document, "state.json")
                progress.unfiled.add(int(length))
            self._log_tail = [e | {"seconds": float(e["seconds"])} for e in state["log_tail"]]
            log = self._log()
            for entry in log:
                value = Fraction(self._logged_value(entry))
                progress.history.append(Improvement(entry["seconds"], entry["evaluations"], value))
            if not progress.records or progress.best.value < progress.history[-1].value:
                raise InputError(f"the run folder {self.path} has lost files from lengths/")
            self.check(progress.best)
            return Budget.of(**state["budget"]), progress

    def read_result(self) -> tuple[Budget, Kept]:
        """Like `read`, for a reader who needs a record."""
        budget, progress = self.read()
        if not progress.records:
            raise InputError(f"the run in {self.path} has no result yet; resume it")
        return budget, progress

    def check(self, record: Any) -> None:
        """What is read back may have been edited, and is about to be called certified."""
        try:
            self._verify(record)
        except WrongCertificate as error:
            raise WrongCertificate(f"in the run folder {self.path}, {error}") from None


def _document(file: Path) -> dict[str, Any]:
    return parse_json(read_text(file), file)


def _lines(entries: Sequence[Mapping[str, Any]]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in entries)
