"""The run folder, as every kind of run keeps it.

Replacing state.json is the one step that commits. It carries the round's new certificates and log
entries, so whatever a crash keeps from reaching the other files is written again on opening.

A folder may come from someone else. Each file is held against its shape before a field is used.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from adversary.certificates.errors import WrongCertificate
from adversary.searching import guards
from adversary.run_data import shapes
from adversary.searching.progress import Improvement, Progress
from adversary.methods.settings import Budget
from adversary.shell import command_line
from simulator import InputError, PolicyError
from simulator.io.files import PathLike, parse_json, read_text
from simulator.io.writing import WriteError, append, as_json, locked, saving_failures, write_whole
from simulator.model.errors import escaped
from simulator.model.fields import Shape, require_shape

_OURS = ("run.json", "state.json", "log.jsonl", "best.json", "simple.json", "worst", "lengths")
_DAMAGE = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, RecursionError)
_LOWEST_VALUE = -1e307  # that a chart can show

Kept = TypeVar("Kept", bound=Progress[Any])


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Report whatever goes wrong in the block in one line, which may quote the folder's files."""
    try:
        yield
    except InputError as error:
        error.args = (escaped(str(error)),)
        raise
    except OSError as error:
        raise InputError(escaped(f"cannot read {error.filename}: {error.strerror}")) from None
    except _DAMAGE as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(escaped(f"the run folder {path} is damaged ({cause})")) from None


def description_in(path: Path) -> dict[str, Any]:
    """The contents of a run folder's run.json, with its fields not yet checked."""
    with _reading(path):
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
    run_shape: ClassVar[Shape]
    state_shape: ClassVar[Shape]
    log_entry_shape: ClassVar[Shape]

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._log_tail: list[dict[str, Any]] = []
        self._tenancy = guards.Tenancy(self.path)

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

    @abstractmethod
    def _require_belonging(self, records: Iterable[Any]) -> None:
        """Raise an `InputError` if a record answers another question than run.json asks."""

    def _read_state(self, file: Path) -> dict[str, Any]:
        return _document(file)

    def refuse_if_used(self) -> None:
        try:
            holds_tuning = (self.path / "tune.json").exists()
            holds_run = any((self.path / name).exists() for name in _OURS)
        except OSError as error:
            raise WriteError(f"cannot write to {self.path}: {error.strerror}") from None
        if holds_tuning:
            raise InputError(f"{self.path} already holds a tuning: choose another --out")
        if holds_run:
            resume = command_line("adversary", "resume", self.path)
            advice = f"go on with `{resume}`, or choose another --out"
            raise InputError(f"{self.path} already holds a run: {advice}")

    @contextmanager
    def created(self, description: Mapping[str, Any]) -> Iterator[None]:
        """Make the folder of a new run, and be its only writer."""
        with locked(self.path):
            self.refuse_if_used()
            write_whole(self.path / "run.json", as_json({"format": self.format, **description}))
            with self._writing():
                yield

    @contextmanager
    def reopened(self) -> Iterator[None]:
        """Be the only writer of a folder that holds a run."""
        with self.reading():
            guards.require_no_links(self.path)
            guards.require_plain_files(self.path)
        with locked(self.path), self._writing():
            yield

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._tenancy.held(), saving_failures(self.path):
            try:
                yield
            except PolicyError:
                self._tenancy.require()  # before the failure is saved
                raise

    def _own(self, name: str) -> Path:
        """Where to write a file, unless the folder is no longer this run's."""
        self._tenancy.require()
        return self.path / name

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
        write_whole(self._own("state.json"), as_json(state | news))
        if progress.unlogged:
            progress.best.save(self._own("best.json"))
            append(self._own("log.jsonl"), _lines(progress.unlogged))
        self._write_records(progress)

    def _write_records(self, progress: Kept) -> None:
        for length in progress.unfiled:
            progress.records[length].save(self._own(f"lengths/{length}.json"))
        progress.unfiled = set()
        progress.unlogged = []

    def repair(self, progress: Kept) -> None:
        """Finish the last commit. Only the process that holds the lock may."""
        if progress.records:
            progress.best.save(self._own("best.json"))
            write_whole(self._own("log.jsonl"), _lines(self._log()))
            self._write_records(progress)

    def reading(self) -> AbstractContextManager[None]:
        """Report whatever goes wrong in the block as damage to the folder."""
        return _reading(self.path)

    def description(self) -> dict[str, Any]:
        description = description_in(self.path)
        require_shape(description, self.run_shape, self.path / "run.json")
        return description

    def _log(self) -> list[dict[str, Any]]:
        """The committed entries. A torn line at the end is one that state.json still has."""
        if not self._log_tail:
            return []
        file = self.path / "log.jsonl"
        entries = []
        if file.exists():
            for number, line in enumerate(file.read_bytes().splitlines(), 1):
                try:
                    entry = json.loads(line)
                except ValueError:
                    continue
                require_shape(entry, self.log_entry_shape, f"line {number} of {file}")
                entries.append(entry)
        first_in_tail = self._log_tail[0]["number"]
        return [entry for entry in entries if entry["number"] < first_in_tail] + self._log_tail

    def read(self) -> tuple[Budget, Kept]:
        with self.reading():
            description = self.description()
            guards.require_plain_files(self.path)
            file = self.path / "state.json"
            if not file.exists():
                if (self.path / "best.json").exists():
                    raise InputError(f"the run folder {self.path} has lost its state.json")
                return _budget_from(description["budget"]), self._new_progress()
            state = self._read_state(file)
            require_shape(state, self.state_shape, file)
            progress = self._from_state(state)
            progress.round = state["round"]
            progress.position = state["position"]
            progress.evaluations = state["evaluations"]
            progress.seconds = float(state["seconds"])
            self._read_records(progress, state["unfiled"])
            self._read_history(progress, state["log_tail"])
            self.check(progress.best)
            self._require_belonging(progress.records.values())
            return _budget_from(state["budget"]), progress

    def _read_records(self, progress: Kept, unfiled: Mapping[str, Any]) -> None:
        for file in self.path.glob("lengths/*.json"):
            if shapes.LENGTH.test(file.stem):
                progress.records[int(file.stem)] = self.record_type.load(file)
        name = f"'unfiled' in {self.path / 'state.json'}"
        for length, document in unfiled.items():
            require_shape(length, shapes.LENGTH, f"a key of {name}")
            progress.records[int(length)] = self.record_type.parsed(document, name)
            progress.unfiled.add(int(length))

    def _read_history(self, progress: Kept, tail: list[dict[str, Any]]) -> None:
        if not tail:
            raise InputError(f"{self.path / 'state.json'} is damaged: its 'log_tail' is empty")
        self._log_tail = [entry | {"seconds": float(entry["seconds"])} for entry in tail]
        for entry in self._log():
            value = Fraction(self._logged_value(entry))
            step = Improvement(float(entry["seconds"]), entry["evaluations"], value)
            progress.history.append(step)
        values = [step.value for step in progress.history]
        if min(values) < _LOWEST_VALUE:
            raise InputError(f"the log of {self.path} is damaged: a value is out of range")
        if not progress.records or progress.best.value < max(values):
            raise InputError(f"the run folder {self.path} has lost files from lengths/")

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
            raise WrongCertificate(escaped(f"in the run folder {self.path}, {error}")) from None


def _budget_from(stored: Mapping[str, Any]) -> Budget:
    return Budget.of(stored["seconds"], stored["evaluations"], stored["beat"])


def _document(file: Path) -> dict[str, Any]:
    return parse_json(read_text(file), file)


def _lines(entries: Sequence[Mapping[str, Any]]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in entries)
