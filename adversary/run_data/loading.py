"""Open a run folder of either kind."""

from pathlib import Path

from adversary.searching import results as floor_result
from adversary.run_data.floor.folder import KIND, FloorFolder
from adversary.searching.results import FloorResult
from adversary.searching.folder import description_in
from adversary.searching.results import SearchResult, stored_result
from adversary.run_data.search_folder import SearchFolder
from simulator.io.files import PathLike
from simulator.model.errors import InputError


def open_folder(path: PathLike) -> SearchFolder | FloorFolder:
    kind = description_in(Path(path)).get("kind")
    if kind is None:
        return SearchFolder(path)
    if kind == KIND:
        return FloorFolder(path)
    raise InputError(f"{path} holds a run of an unknown kind, {kind!r:.40}")


def load_run(path: PathLike) -> SearchResult | FloorResult:
    """The result in a run folder, finished or not. This runs no code and writes nothing."""
    folder = open_folder(path)
    if isinstance(folder, FloorFolder):
        return floor_result.stored_result(folder)
    return stored_result(folder)
