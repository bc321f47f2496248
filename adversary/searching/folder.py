"""The run folder, as every kind of run keeps it.

Replacing state.json is the one step that commits. It carries the round's new certificates and log
entries, so whatever a crash keeps from reaching the other files is written again on opening.

A folder may come from someone else. Each file is held against its shape before a field is used.

A record of another policy, objective or class of instances than run.json names is refused, and so
is a pipe or a device. A link is read, but `resume` refuses it, since it would write through it.
Control characters in names and messages are printed as escapes.

The keys of state.json are `unfiled` and `log_tail` for those certificates and entries, the current
`budget`, the `round` and the `position` in it, `evaluations` and `seconds`. A floor run adds its
`population` of trees in floats, and the `pending` additions to it. A search for instances adds:

- the counts of `mutations`, the `backlog`, `infinite`, `compiled` and `repeatable`;
- `miscompiled`, the roles that run as plain Python because their compiled form proved wrong;
- the `archive` and its `pending` additions. They list instances in floats, as `generated`, `size`,
  `horizon`, `lead`, `score`, `pattern`, `niche`, the number of `sources` and, with several, each
  update's `source`;
- `lookout`, with the number of `families` tried, the `longest` member run, any `obstacle`, and the
  `growing` family or null. That has a `template`, a `witness` certificate, an `exponent` and
  `is_lasting`.

A family run also has `members`, which lists `[m, ratio]` for those certified so far, and `aim`.
That is null, or the target `beat` and the `rungs`, the values of m to certify for it.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary.certificates.base import WrongCertificate
from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import checked_leaves
from adversary.certificates.verification import check
from adversary.methods.method import Method, Record
from adversary.methods.settings import BUDGET, COUNT, MOST_SECONDS, OBJECT, Budget, written_as
from adversary.methods.table import method_in
from adversary.searching import environment, guards, recorded_problem
from adversary.searching.progress import Improvement, Progress
from adversary.shell import command_line
from simulator import InputError, PolicyError
from simulator.io.files import PathLike, check_format, parse_json, read_text
from simulator.io.writing import WriteError, append, as_json, locked, saving_failures, write_whole
from simulator.model import limits
from simulator.model.errors import escaped
from simulator.model.fields import AMOUNT, TEXT, Each, Kind, OrNull, require_shape, whole
from simulator.model.instance import EXTENDED_FORMAT, FORMAT

_OURS = (
    "run.json",
    "state.json",
    "log.jsonl",
    "best.json",
    "simple.json",
    "long-run.json",
    "worst",
    "lengths",
)
_DAMAGE = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, RecursionError)
_LOWEST_VALUE = -1e307  # that a chart can show
_CONCLUSION = ("simple.json", "long-run.json", "worst/[0-9]*.json")  # what a method concludes with

# The fields that every run has. docs/formats.md says what they mean.
_LONGEST_RUN = 2 * float(MOST_SECONDS)  # the last task may overrun the budget
_SECONDS = Kind(
    f"a number from 0 to {_LONGEST_RUN:g}",
    lambda value: AMOUNT.test(value) and float(value) <= _LONGEST_RUN,
)
_LENGTH = written_as("a number of updates", r"[0-9]{1,6}")
_FRACTION = written_as("a fraction", r"-?[0-9]+(/0*[1-9][0-9]*)?")
_RUN = {"budget": BUDGET, "workers": OrNull(whole(1, limits.WORKERS)), "versions": Each(TEXT)}
_LOG_ENTRY = {"number": COUNT, "seconds": _SECONDS, "evaluations": COUNT, "value?": _FRACTION}
_STATE = {
    "budget": BUDGET,
    "round": COUNT,
    "position": COUNT,
    "evaluations": COUNT,
    "seconds": _SECONDS,
    "unfiled": Each(OBJECT),
}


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


def _format_of(method: Method) -> int:
    """The first release knew only searches for instances."""
    return FORMAT if method.kind == "search" else EXTENDED_FORMAT


class RunFolder:
    """Reads and writes the files of one run, whatever its method."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._log_tail: list[dict[str, Any]] = []
        self._tenancy = guards.Tenancy(self.path)

    def refuse_if_used(self) -> None:
        try:
            holds_tuning = (self.path / "tune.json").exists()
            holds_run = any((self.path / name).exists() for name in _OURS)
        except OSError as error:
            raise WriteError(f"cannot write to {self.path}: {error.strerror}") from None
        if (self.path / "compare.json").exists():
            raise InputError(f"{self.path} already holds a comparison: choose another --out")
        if holds_tuning:
            raise InputError(f"{self.path} already holds a tuning: choose another --out")
        if holds_run:
            resume = command_line("adversary", "resume", self.path)
            advice = f"go on with `{resume}`, or choose another --out"
            raise InputError(f"{self.path} already holds a run: {advice}")

    @contextmanager
    def created(self, progress: Progress, workers: int | None) -> Iterator[None]:
        """Make the folder of a new run, and be its only writer."""
        method = progress.method
        description: dict[str, Any] = {"format": _format_of(method)}
        if method.kind != "search":
            description["kind"] = method.kind
        if method.problem is not None:
            description |= recorded_problem.describe(method.problem, self.path)
            description["format"] = max(description["format"], _format_of(method))
        description |= {
            "settings": method.settings.to_dict(),
            "budget": progress.budget.to_dict(),
            "workers": workers,
            "versions": environment.versions(),
        }
        with locked(self.path):
            self.refuse_if_used()
            write_whole(self.path / "run.json", as_json(description))
            with self._writing():
                yield

    @contextmanager
    def reopened(self) -> Iterator[None]:
        """Be the only writer of a folder that holds a run."""
        self.description()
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

    def commit(self, progress: Progress) -> None:
        self._log_tail = progress.unlogged or self._log_tail[-1:]
        unfiled = {str(n): progress.records[n].to_dict() for n in sorted(progress.unfiled)}
        state = {
            "format": _format_of(progress.method),
            "budget": progress.budget.to_dict(),
            "round": progress.round,
            "position": progress.position,
            "evaluations": progress.evaluations,
            "seconds": progress.rounded_seconds,
            **progress.method.memory(),
        }
        news = {"unfiled": unfiled, "log_tail": self._log_tail}
        write_whole(self._own("state.json"), as_json(state | news))
        if progress.unlogged:
            progress.best.save(self._own("best.json"))
            append(self._own("log.jsonl"), _lines(progress.unlogged))
        self._write_records(progress)

    def _write_records(self, progress: Progress) -> None:
        """Each file of lengths/ beats all shorter ones. It goes only once its better is there."""
        outdone = progress.drop_outdone()
        for length in progress.unfiled:
            progress.records[length].save(self._own(f"lengths/{length}.json"))
        for length in outdone:
            self._own(f"lengths/{length}.json").unlink(missing_ok=True)
        progress.unfiled = set()
        progress.unlogged = []
        for name, document in progress.method.notes().items():
            if not (self.path / name).exists():
                write_whole(self._own(name), as_json(document))

    def _concluding_files(self) -> list[str]:
        files = (file for pattern in _CONCLUSION for file in sorted(self.path.glob(pattern)))
        return [file.relative_to(self.path).as_posix() for file in files]

    def conclude(self, conclusion: Mapping[str, Record]) -> None:
        """Write what the method has concluded, in place of what it did at an earlier stop."""
        for name in self._concluding_files():
            if name not in conclusion:
                self._own(name).unlink()
        for name, certificate in conclusion.items():
            certificate.save(self._own(name))

    def repair(self, progress: Progress) -> None:
        """Finish the last commit. Only the process that holds the lock may."""
        if progress.records:
            progress.best.save(self._own("best.json"))
            write_whole(self._own("log.jsonl"), _lines(self._log(progress.method)))
            self._write_records(progress)

    def reading(self) -> AbstractContextManager[None]:
        """Report whatever goes wrong in the block as damage to the folder."""
        return _reading(self.path)

    def description(self) -> dict[str, Any]:
        """The contents of run.json."""
        file = self.path / "run.json"
        with self.reading():
            if (self.path / "tune.json").is_file():
                advice = "repeat its `adversary tune` command, or name one of its final-N folders"
                raise InputError(f"{self.path} holds a tuning, not a search: {advice}")
            if (self.path / "compare.json").is_file():
                advice = "name the folder of one policy in it"
                raise InputError(f"{self.path} holds a comparison, not one run: {advice}")
            if not file.is_file():
                raise InputError(f"{self.path} is not a run folder: it has no run.json")
            description = parse_json(read_text(file), file)
            method = method_in(description, self.path)
            require_shape(description, _RUN | {"settings": method.settings_shape}, file)
            if method.record_type is Certificate:
                require_shape(description, recorded_problem.SHAPE, file)
            return description

    def _log(self, method: Method) -> list[dict[str, Any]]:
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
                require_shape(entry, _entry_shape(method), f"line {number} of {file}")
                entries.append(entry)
        first_in_tail = self._log_tail[0]["number"]
        return [entry for entry in entries if entry["number"] < first_in_tail] + self._log_tail

    def _state(self, method: type[Method]) -> dict[str, Any] | None:
        """The contents of state.json, if the run has saved any.

        It is read as plain JSON, because its decimals are floats and its trees nest deeply.
        """
        file = self.path / "state.json"
        if not file.exists():
            if (self.path / "best.json").exists():
                raise InputError(f"the run folder {self.path} has lost its state.json")
            return None
        state = json.loads(read_text(file))
        require_shape(state, {}, file)
        check_format(state, file)
        log_tail = {"log_tail": [_entry_shape(method)]}
        require_shape(state, _STATE | method.memory_shape | log_tail, file)
        return state

    def read(self) -> Progress:
        """The run as it was last committed. Its method has no problem yet."""
        description = self.description()
        with self.reading():
            guards.require_plain_files(self.path)
            kind = method_in(description, self.path)
            state = self._state(kind)
            budget = (state or description)["budget"]
            progress = Progress(
                kind.recalled(description, state),
                Budget.of(budget["seconds"], budget["evaluations"], budget["beat"]),
            )
            if state is not None:
                progress.round = state["round"]
                progress.position = state["position"]
                progress.evaluations = state["evaluations"]
                progress.seconds = float(state["seconds"])
                self._read_records(progress, state["unfiled"])
                self._read_history(progress, state["log_tail"])
                self.check(progress.best)
                self._require_belonging(progress.records.values())
                for record in progress.method.quoted():
                    self.check(record)
            return progress

    def conclusion(self, best: Record) -> dict[str, Record]:
        """What `conclude` last wrote, unless the run has found a new `best` since."""
        with self.reading():
            found = {name: Certificate.load(self.path / name) for name in self._concluding_files()}
            for name, record in found.items():
                if name in ("simple.json", "long-run.json"):
                    self.check(record)
                self._require_belonging([record], made_periodic=name == "long-run.json")
        return found if found.get("worst/1.json") == best else {}

    def _filed_records(self, method: Method) -> dict[int, Record]:
        """What lengths/ holds. A live run may replace a file by a shorter one in the meantime."""
        while True:
            files = [file for file in self.path.glob("lengths/*.json") if _LENGTH.test(file.stem)]
            try:
                return {int(file.stem): method.record_type.load(file) for file in files}
            except InputError:
                if all(map(os.path.lexists, files)):
                    raise

    def _read_records(self, progress: Progress, unfiled: Mapping[str, Any]) -> None:
        progress.records = self._filed_records(progress.method)
        name = f"'unfiled' in {self.path / 'state.json'}"
        for length, document in unfiled.items():
            require_shape(length, _LENGTH, f"a key of {name}")
            progress.records[int(length)] = progress.method.record_type.parsed(document, name)
            progress.unfiled.add(int(length))

    def _read_history(self, progress: Progress, tail: list[dict[str, Any]]) -> None:
        if not tail:
            raise InputError(f"{self.path / 'state.json'} is damaged: its 'log_tail' is empty")
        self._log_tail = [entry | {"seconds": float(entry["seconds"])} for entry in tail]
        for entry in self._log(progress.method):
            value = Fraction(entry.get("value", entry[progress.method.value_key]))
            step = Improvement(float(entry["seconds"]), entry["evaluations"], value)
            progress.history.append(step)
        values = [step.value for step in progress.history]
        if min(values) < _LOWEST_VALUE:
            raise InputError(f"the log of {self.path} is damaged: a value is out of range")
        if not progress.records or progress.best.value < max(values):
            raise InputError(f"the run folder {self.path} has lost files from lengths/")

    def _require_belonging(self, records: Iterable[Record], made_periodic: bool = False) -> None:
        """Refuse a record that answers another question than run.json asks. Trees all ask one."""
        description = self.description()
        if made_periodic:
            description = description | {"periodic": True}
        for record in records:
            if not isinstance(record, Certificate):
                continue
            if key := recorded_problem.difference(description, record):
                raise InputError(
                    f"the run folder {self.path} holds a record of another search: "
                    f"it differs from run.json in {key!r}"
                )

    def check(self, record: Any) -> None:
        """What is read back may have been edited, and is about to be called certified."""
        try:
            if isinstance(record, Certificate):
                check(record, None)
            else:
                checked_leaves(record)
        except WrongCertificate as error:
            raise WrongCertificate(escaped(f"in the run folder {self.path}, {error}")) from None


def _entry_shape(method: Method | type[Method]) -> dict[str, Any]:
    return _LOG_ENTRY | {method.value_key: _FRACTION}


def _lines(entries: Sequence[Mapping[str, Any]]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in entries)
