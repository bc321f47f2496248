"""The run folder.

Replacing state.json is the one step that commits. It carries the round's new certificates and log
entries, so whatever a crash keeps from reaching the other files is written again on opening.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.verification import WrongCertificate, check
from adversary.optimizer.conclusion import Conclusion
from adversary.run_data.progress import Improvement, Progress
from adversary.run_data.run_state import backlog_to, from_state, to_state
from adversary.run_data.settings import Budget, Settings
from adversary.shell import command_line
from simulator import InputError
from simulator.io.files import PathLike, parse_json, read_text
from simulator.io.writing import append, as_json, write_whole
from simulator.model.instance import FORMAT

_OURS = ("run.json", "state.json", "log.jsonl", "best.json", "simple.json", "worst", "lengths")


class RunFolder:
    """Reads and writes the files of one run. docs/formats.md describes them."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._log_tail: list[dict[str, Any]] = []

    def refuse_if_used(self) -> None:
        if (self.path / "tune.json").exists():
            raise InputError(f"{self.path} already holds a tuning: choose another --out")
        if any((self.path / name).exists() for name in _OURS):
            resume = command_line("adversary", "resume", self.path)
            advice = f"go on with `{resume}`, or choose another --out"
            raise InputError(f"{self.path} already holds a run: {advice}")

    def create(self, description: Mapping[str, Any]) -> None:
        self.refuse_if_used()
        write_whole(self.path / "run.json", as_json({"format": FORMAT, **description}))

    def commit(self, progress: Progress, budget: Budget) -> None:
        self._log_tail = progress.unlogged or self._log_tail[-1:]
        unfiled = {str(n): progress.records[n].to_dict() for n in sorted(progress.unfiled)}
        state = {"format": FORMAT, "budget": budget.to_dict(), **to_state(progress)}
        news = {"unfiled": unfiled, "log_tail": self._log_tail}
        write_whole(self.path / "state.json", as_json(state | news))
        if progress.unlogged:
            progress.best.save(self.path / "best.json")
            append(self.path / "log.jsonl", _lines(progress.unlogged))
        self._write_records(progress)

    def _write_records(self, progress: Progress) -> None:
        for length in progress.unfiled:
            progress.records[length].save(self.path / "lengths" / f"{length}.json")
        backlog = backlog_to(progress.backlog)
        if backlog and not (self.path / "backlog.json").exists():
            write_whole(self.path / "backlog.json", as_json(backlog))
        if progress.infinite and not (self.path / "infinite.json").exists():
            write_whole(self.path / "infinite.json", as_json(progress.infinite.to_dict()))
        progress.unfiled = set()
        progress.unlogged = []

    def conclude(self, conclusion: Conclusion) -> None:
        conclusion.simplified.save(self.path / "simple.json")
        for rank, certificate in enumerate(conclusion.worst, 1):
            certificate.save(self.path / "worst" / f"{rank}.json")

    def repair(self, progress: Progress) -> None:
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
        except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the run folder {self.path} is damaged ({cause})") from None

    def _document(self, name: str) -> dict[str, Any]:
        return parse_json(read_text(self.path / name), self.path / name)

    def description(self) -> dict[str, Any]:
        if (self.path / "tune.json").is_file():
            advice = "repeat its `adversary tune` command, or name one of its final-N folders"
            raise InputError(f"{self.path} holds a tuning, not a search: {advice}")
        if not (self.path / "run.json").is_file():
            raise InputError(f"{self.path} is not a run folder: it has no run.json")
        return self._document("run.json")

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

    def read(self) -> tuple[Settings, Budget, Progress]:
        with self.reading():
            description = self.description()
            settings = Settings.from_dict(description["settings"])
            if not (self.path / "state.json").exists():
                if (self.path / "best.json").exists():
                    raise InputError(f"the run folder {self.path} has lost its state.json")
                return settings, Budget.of(**description["budget"]), Progress()
            state = self._document("state.json")
            progress = from_state(state)
            for file in self.path.glob("lengths/[0-9]*.json"):
                progress.records[int(file.stem)] = Certificate.load(file)
            for length, document in state["unfiled"].items():
                progress.records[int(length)] = Certificate.parsed(document, "state.json")
                progress.unfiled.add(int(length))
            self._log_tail = [e | {"seconds": float(e["seconds"])} for e in state["log_tail"]]
            log = self._log()
            for entry in log:
                value = Fraction(entry.get("value", entry["ratio"]))
                progress.history.append(Improvement(entry["seconds"], entry["evaluations"], value))
            if not progress.records or progress.best.value < progress.history[-1].value:
                raise InputError(f"the run folder {self.path} has lost files from lengths/")
            self._check(progress.best)
            return settings, Budget.of(**state["budget"]), progress

    def _check(self, certificate: Certificate) -> Certificate:
        """What is read back may have been edited, and is about to be called certified."""
        try:
            check(certificate, None)
        except WrongCertificate as error:
            raise WrongCertificate(f"in the run folder {self.path}, {error}") from None
        return certificate

    def conclusion(self) -> Conclusion | None:
        """What `conclude` last wrote, if anything."""
        simple = self.path / "simple.json"
        if not simple.exists():
            return None
        worst = [Certificate.load(file) for file in sorted(self.path.glob("worst/[0-9]*.json"))]
        return Conclusion(self._check(Certificate.load(simple)), worst)


def _lines(entries: Sequence[Mapping[str, Any]]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in entries)
