"""The Optuna study behind a tuning: its parameter ranges, and its folder."""

import logging
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.storages.journal import JournalStorage
from optuna.trial import TrialState

from adversary.run_data.guards import require_inside
from adversary.tuning.journal import STUDY_NAME, open_journal
from adversary.tuning.sampler import Space, UntriedSampler
from simulator import InputError, Policy
from simulator.io.files import parse_json, read_text
from simulator.io.writing import WriteError, as_json, locked, write_whole
from simulator.model.errors import unknown
from simulator.model.instance import FORMAT
from simulator.model.numbers import Number, exact, format_exact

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
