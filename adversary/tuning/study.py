"""The Optuna study behind a tuning: its parameter ranges, and its folder."""

import json
import logging
import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from adversary.searching.guards import require_inside
from adversary.tuning.sampler import Space, UntriedSampler
from simulator import InputError, Policy
from simulator.io.files import instance_from, parse_json, read_text
from simulator.io.writing import WriteError, append, as_json, locked, write_whole
from simulator.model.errors import unknown
from simulator.model.instance import FORMAT
from simulator.model.numbers import Number, exact, format_exact

# Open the Optuna journal of a tuning: mend what a kill leaves, and refuse any other damage.
#
# Optuna trusts its journal. So all that the trials and the sampler will read from it is checked
# here, before anything is added.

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


log = logging.getLogger("aoi_adversary")

LARGEST_END = 1e15
STEP_DIGITS = 3  # steps of about a thousandth of the range keep the winner short enough to print
_FILES = ("tune.json", "study.log", "best.json", ".lock")
Ranges = Mapping[str, tuple[Number, Number]]


def _distribution(name: str, ends: tuple[Number, Number], default: Any) -> BaseDistribution:
    low, high = (exact(end, f"the range of {name}") for end in ends)
    if not -LARGEST_END < low < high < LARGEST_END:
        raise InputError(f"the range of {name} must be LOW:HIGH with LOW below HIGH, within ±1e15")
    if isinstance(default, bool | str):
        raise InputError(f"only numbers can be tuned, and {name} is {default!r} by default")
    if isinstance(default, int) and all(str(end).strip(" +-").isdigit() for end in ends):
        advice = f"{name}={low}.0:{high}.0 tries the values between"
        log.info(f"{name} takes whole numbers, because its default is one; {advice}.")
        return IntDistribution(int(low), int(high))
    places = STEP_DIGITS - math.floor(math.log10(high - low))
    return FloatDistribution(float(low), float(high), step=float(Fraction(10) ** -places))


def space_of(policy: Policy, ranges: Ranges) -> dict[str, BaseDistribution]:
    if policy.user is None and not policy.parameters:
        raise InputError(f"{policy.name} has no parameters to tune; name a file.py:name")
    if not ranges:
        raise InputError("give at least one --range NAME=LOW:HIGH")
    defaults = policy.defaults
    for name in ranges.keys() - defaults.keys():
        raise unknown(f"parameter of {policy.name}:", name, defaults)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Optuna's, when the step does not divide the range
        return {name: _distribution(name, ends, defaults[name]) for name, ends in ranges.items()}


def values_of(chosen: Mapping[str, float]) -> dict[str, Fraction]:
    """Optuna's floats as the short decimals that they stand for."""
    return {name: exact(f"{value:.15g}", name) for name, value in chosen.items()}


def _require_own_files(folder: Path) -> None:
    """The folder may come from someone else, with a pipe or a link in place of a file."""
    for file in (folder / name for name in _FILES):
        require_inside(folder, file)
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is not a plain file")


def _claim(folder: Path, description: Mapping[str, Any]) -> None:
    """Begin a tuning in `folder`, or make sure that the one there asks the same question."""
    file = folder / "tune.json"
    text = as_json({"format": FORMAT, **description})
    if file.exists():
        old = parse_json(read_text(file), file)
        new = parse_json(text, file)
        if changed := sorted(key for key in old | new if old.get(key) != new.get(key)):
            raise InputError(
                f"{folder} holds a tuning that differs in its {changed[0]}; change --out"
            )
    elif any((folder / name).exists() for name in ("run.json", "best.json", "study.log")):
        raise InputError(f"{folder} already holds other results; choose another --out")
    write_whole(file, text)


def _study(storage: JournalStorage | None, space: Space, seed: int) -> optuna.Study:
    study = optuna.create_study(storage=storage, study_name=STUDY_NAME, load_if_exists=True)
    for trial in study.get_trials(states=[TrialState.RUNNING]):
        study.tell(trial.number, state=TrialState.FAIL)
    # With the same seed, a study that goes on would try its first points again.
    study.sampler = UntriedSampler(space, seed=(seed + len(study.trials)) % 2**32)
    return study


@contextmanager
def open_study(
    folder: Path | None, description: Mapping[str, Any], ranges: Ranges, space: Space, seed: int
) -> Iterator[optuna.Study]:
    ends = {name: [format_exact(exact(end, name)) for end in pair] for name, pair in ranges.items()}
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        if folder is None:
            yield _study(None, space, seed)
            return
        _require_own_files(folder)
        with locked(folder):
            _claim(folder, {**description, "range": ends})
            yield _study(open_journal(folder / "study.log", space), space, seed)
    except OSError as error:
        raise WriteError(f"cannot use the tuning in {folder}: {error.strerror}") from None
    finally:
        optuna.logging.set_verbosity(verbosity)
