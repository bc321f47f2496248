"""The folder of a search for instances: the archive, the short form, and instances of note."""

from collections.abc import Iterable, Mapping
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.verification import check
from adversary.optimizer.conclusion import WORST_FEW, Conclusion
from adversary.problem.definition import weights_of
from adversary.searching import recorded_problem
from adversary.run_data import shapes
from adversary.searching.folder import RunFolder
from adversary.methods.archive_memory import backlog_to, from_state, to_state
from adversary.run_data.search_progress import SearchProgress
from adversary.methods.settings import Settings
from simulator import InputError
from simulator.io.writing import as_json, write_whole
from simulator.model.instance import FORMAT


class SearchFolder(RunFolder[SearchProgress]):
    format = FORMAT
    record_type = Certificate
    run_shape = shapes.SEARCH_RUN
    state_shape = shapes.SEARCH_STATE
    log_entry_shape = shapes.SEARCH_LOG_ENTRY

    def settings(self) -> Settings:
        with self.reading():
            return Settings.from_dict(self.description()["settings"])

    def _new_progress(self) -> SearchProgress:
        return SearchProgress()

    def _to_state(self, progress: SearchProgress) -> dict[str, Any]:
        return to_state(progress)

    def _from_state(self, state: Mapping[str, Any]) -> SearchProgress:
        weights = weights_of(None, self.description().get("weights"))
        return from_state(state, len(weights), self.path / "state.json")

    def _logged_value(self, entry: Mapping[str, Any]) -> str:
        return entry.get("value", entry["ratio"])

    def _verify(self, record: Certificate) -> None:
        check(record, None)

    def _require_belonging(self, records: Iterable[Certificate]) -> None:
        description = self.description()
        for record in records:
            if key := recorded_problem.difference(description, record):
                raise InputError(
                    f"the run folder {self.path} holds a record of another search: "
                    f"it differs from run.json in {key!r}"
                )

    def _write_records(self, progress: SearchProgress) -> None:
        super()._write_records(progress)
        backlog = backlog_to(progress.backlog)
        if backlog and not (self.path / "backlog.json").exists():
            write_whole(self._own("backlog.json"), as_json(backlog))
        if progress.infinite and not (self.path / "infinite.json").exists():
            write_whole(self._own("infinite.json"), as_json(progress.infinite.to_dict()))

    def conclude(self, conclusion: Conclusion) -> None:
        """Write the short form and the worst few, in place of those of an earlier stop."""
        for rank in range(len(conclusion.worst) + 1, WORST_FEW + 1):
            self._own(f"worst/{rank}.json").unlink(missing_ok=True)
        conclusion.simplified.save(self._own("simple.json"))
        for rank, certificate in enumerate(conclusion.worst, 1):
            certificate.save(self._own(f"worst/{rank}.json"))

    def conclusion(self) -> Conclusion | None:
        """What `conclude` last wrote, if anything."""
        simple = self.path / "simple.json"
        if not simple.exists():
            return None
        worst = [Certificate.load(file) for file in sorted(self.path.glob("worst/[0-9]*.json"))]
        simplified = Certificate.load(simple)
        self.check(simplified)
        self._require_belonging([simplified, *worst])
        return Conclusion(simplified, worst)
