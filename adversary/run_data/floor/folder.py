"""The folder of a search for a floor."""

import json
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.methods.game_tree.population import Population
from adversary.run_data import shapes
from adversary.run_data.floor.progress import FloorProgress
from adversary.run_data.floor.settings import FloorSettings
from adversary.searching.folder import RunFolder
from simulator.io.files import check_format, read_text
from simulator.model.fields import require_shape
from simulator.model.instance import EXTENDED_FORMAT

KIND = "floor"  # in run.json


class FloorFolder(RunFolder[FloorProgress]):
    format = EXTENDED_FORMAT
    record_type = FloorCertificate
    run_shape = shapes.FLOOR_RUN
    state_shape = shapes.FLOOR_STATE
    log_entry_shape = shapes.FLOOR_LOG_ENTRY

    def settings(self) -> FloorSettings:
        with self.reading():
            return FloorSettings.from_dict(self.description()["settings"])

    def _new_progress(self) -> FloorProgress:
        return FloorProgress()

    def _read_state(self, file: Path) -> dict[str, Any]:
        """Its trees nest deeper than a user's file may, and its decimals are floats."""
        state = json.loads(read_text(file))
        require_shape(state, {}, file)
        check_format(state, file)
        return state

    def _to_state(self, progress: FloorProgress) -> dict[str, Any]:
        return {"population": progress.population.to_json(), "pending": progress.pending}

    def _from_state(self, state: Mapping[str, Any]) -> FloorProgress:
        progress = FloorProgress(population=Population.from_json(state["population"]))
        progress.pending = list(state["pending"])
        # A damaged find must be met here, not at the round's end.
        merged = deepcopy(progress)
        merged.merge_pending()
        Population.from_json(merged.population.to_json())
        return progress

    def _logged_value(self, entry: Mapping[str, Any]) -> str:
        return entry["floor"]

    def _verify(self, record: FloorCertificate) -> None:
        checked_leaves(record)

    def _require_belonging(self, records: Iterable[FloorCertificate]) -> None:
        """Every tree answers the same question."""
