"""What `compare` returns, and the index that it leaves beside the run folders."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from adversary import display
from adversary.searching.api import load_run
from adversary.searching.results import SearchResult
from simulator import InputError
from simulator.io.files import PathLike, parse_json, read_text
from simulator.model.fields import Each, Kind, require_shape

INDEX_FILE = "compare.json"
PICTURE_FILE = "compare.png"

_FOLDER = Kind(
    "the name of a folder beside it",
    lambda name: isinstance(name, str) and name == Path(name).name and name not in ("", ".."),
)


class Trial(NamedTuple):
    """How a policy does on the worst case that one of the searches found."""

    value: Fraction | None
    obstacle: str = ""  # why it has no value there


@dataclass(frozen=True, repr=False)
class ComparisonResult:
    """The worst case found for each policy. Each is a lower bound, so the order is no proof."""

    results: dict[str, SearchResult]  # by name, each with what the other searches gave it
    folder: Path | None
    _trials: dict[str, dict[str, Trial]]  # by the policy, and then by whose worst case it is

    @property
    def ratios(self) -> dict[str, Fraction]:
        return {name: result.ratio for name, result in self.results.items()}

    def _found_by(self, name: str) -> str:
        """The row whose search found this row's worst case. Its own search wins a tie."""
        trials = self._trials[name]
        value = self.results[name].value
        return next((other for other in (name, *trials) if trials[other].value == value), name)

    def rows(self) -> list[dict[str, Any]]:
        """A plain record for each policy, as `pandas.DataFrame` takes them.

        Each parameter has a column, named `parameters.NAME` if another column has its name.
        """
        rows = []
        for name, result in self.results.items():
            row = {
                "policy": name,
                "ratio": float(result.ratio),
                "exact_ratio": str(result.ratio),
                "value": float("inf" if result.infinite is not None else result.value),
                "exact": result.best.exact,
                "updates": len(result.instance),
                "growth": result.growth,
                "found_by": self._found_by(name),
                "own_search": float(self._trials[name][name].value or 0),
                "longest_searched": result.longest_searched,
                "evaluations": result.evaluations,
                "folder": result.folder and str(result.folder),
            }
            for key, value in result.best.parameters.items():
                row[f"parameters.{key}" if key in row else key] = _plain(value)
            rows.append(row)
        return rows

    def _entry(self, name: str) -> dict[str, Any]:
        result = self.results[name]
        trials = self._trials[name]
        return {
            "ratio": str(result.ratio),
            "value": str(result.value),
            "infinite": result.infinite is not None,
            "exact": result.best.exact,
            "policy": result.best.policy,
            "parameters": result.best.parameters,
            "updates": len(result.instance),
            "growth": result.growth,
            "long_run": result.long_run and str(result.long_run.ratio),
            "found_by": self._found_by(name),
            "on_worst_case_of": {
                other: None if trial.value is None else str(trial.value)
                for other, trial in trials.items()
            },
            "longest_searched": result.longest_searched,
            "evaluations": result.evaluations,
            "folder": result.folder and result.folder.name,
            "certificate": result.folder and str(result.folder / "best.json"),
        }

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`, and keeps in compare.json."""
        first = next(iter(self.results.values()))
        return {
            "policies": {name: self._entry(name) for name in self.results},
            "objective": first.best.objective,
            "seed": first.seed,
            "out": self.folder and str(self.folder),
            "picture": self.folder and str(self.folder / PICTURE_FILE),
        }

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _plain(parameter: Any) -> Any:
    """A parameter as a certificate stores it, with a float in place of a number's text."""
    try:
        return float(Fraction(parameter)) if isinstance(parameter, str) else parameter
    except (ValueError, ZeroDivisionError, OverflowError):
        return parameter


def index_of(source: object) -> Path | None:
    """The index of the comparison that is kept in this folder, if one is."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(Path(source, INDEX_FILE)):
        return Path(source, INDEX_FILE)
    return None


def runs_of(source: object) -> dict[str, SearchResult] | None:
    """The searches of a comparison, given as its result or its folder. None for all else."""
    if isinstance(source, ComparisonResult):
        return source.results
    index = index_of(source)
    return _stored_runs(index) if index else None


def _stored_runs(index: PathLike) -> dict[str, SearchResult]:
    """Only names are taken from the index. Each number comes from a run, which is checked."""
    document = parse_json(read_text(index), index)
    require_shape(document, {"policies": Each({"folder": _FOLDER})}, index)
    runs = {}
    for name, entry in document["policies"].items():
        run = load_run(Path(index).parent / entry["folder"])
        if not isinstance(run, SearchResult):
            raise InputError(f"{run.folder} does not hold a search")
        runs[name] = run
    if not runs:
        raise InputError(f"{index} lists no policy")
    return runs
