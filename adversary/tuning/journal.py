"""Open the Optuna journal of a tuning: mend what a kill leaves, and refuse any other damage.

Optuna trusts its journal. So all that the trials and the sampler will read from it is checked
here, before anything is added.
"""

import json
import math
import os
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from adversary.tuning.sampler import Space
from simulator import InputError
from simulator.io.files import instance_from
from simulator.io.writing import append

STUDY_NAME = "tune"
_FRACTION = re.compile(r"-?\d+(/\d+)?")


class _Lines(BaseJournalBackend):
    """The journal's file, a JSON object a line. The folder's lock covers it.

    Optuna's own backend has a lock that outlives a killed process, and cannot pass a torn line.
    """

    def __init__(self, path: Path, entries: list[dict[str, Any]]) -> None:
        self._path = path
        self._entries = entries

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        return iter(self._entries[log_number_from:])

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        lines = [json.dumps(entry, separators=(",", ":")) + "\n" for entry in logs]
        append(self._path, "".join(lines))
        self._entries.extend(map(json.loads, lines))


def open_journal(path: Path, space: Space) -> JournalStorage:
    content = path.read_bytes() if path.is_file() else b""
    whole_lines = content[: content.rfind(b"\n") + 1]
    try:
        entries = [json.loads(line) for line in whole_lines.splitlines()]
        storage = JournalStorage(_Lines(path, entries))
        _check_study(storage, space)
    except Exception as error:  # Optuna's replay of a wrong entry can fail in any way
        cause = str(error)
        if not isinstance(error, InputError):
            cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"the journal {path} is damaged ({cause:.200}); choose another --out"
        ) from None
    if whole_lines != content:
        os.truncate(path, len(whole_lines))
    return storage


def _check_study(storage: JournalStorage, space: Space) -> None:
    for study in storage.get_all_studies():
        if (study.study_name, study.directions) != (STUDY_NAME, [StudyDirection.MINIMIZE]):
            raise InputError("it holds another study")
        trials = storage.get_all_trials(storage.get_study_id_from_name(STUDY_NAME), deepcopy=False)
        states = {trial.state for trial in trials}
        if TrialState.PRUNED in states and TrialState.COMPLETE not in states:
            raise InputError("trials are pruned, but none is complete")
        for trial in trials:
            if trial.state not in (TrialState.RUNNING, TrialState.FAIL):
                _check_parameters(trial, space)
                _check_score(trial)
                if "worst" in trial.user_attrs:
                    instance_from(trial.user_attrs["worst"])


def _check_parameters(trial: FrozenTrial, space: Space) -> None:
    if trial.distributions != space:
        raise InputError(f"trial {trial.number} has other parameters or ranges")
    grid: Any
    for name, grid in space.items():
        if not grid.low <= trial.params[name] <= grid.high:
            raise InputError(f"trial {trial.number} has {name} outside its range")


def _check_score(trial: FrozenTrial) -> None:
    """A finished trial states its score exactly, and as the floats that the sampler reads."""
    stated = str(trial.user_attrs.get("ratio"))
    if stated == "inf":
        score = math.inf
    elif _FRACTION.fullmatch(stated):
        score = float(Fraction(stated))
    else:
        raise InputError(f"trial {trial.number} has no ratio")
    if trial.state == TrialState.WAITING or trial.intermediate_values != {0: score}:
        raise InputError(f"the scores of trial {trial.number} disagree")
    if trial.state == TrialState.COMPLETE and trial.values != [score]:
        raise InputError(f"the scores of trial {trial.number} disagree")
