"""What a search for a floor was asked to do, checked."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.methods.settings import checked_int, checked_seed, checked_tasks
from simulator import InputError
from simulator.io.files import PathLike, holds_tree
from simulator.io.reading import content_of, name_of
from simulator.io.tables.options import Options
from simulator.model import limits

DEFAULT_UPDATES = 4
LEAST_UPDATES = 2  # of the example from which every search starts

FloorStart: TypeAlias = FloorCertificate | PathLike


def _tree_in(path: PathLike) -> FloorCertificate:
    content = content_of(path, Options())
    if not isinstance(content, Mapping) or not holds_tree(content):
        advice = "only `adversary search --from` starts from an instance"
        raise InputError(f"{name_of(path)} holds no tree: {advice}")
    return FloorCertificate.parsed(content, name_of(path))


def trees_of(start_from: FloorStart | Iterable[FloorStart]) -> Iterator[FloorCertificate]:
    """The certificates that a user has given, each verified."""
    if isinstance(start_from, str) or not isinstance(start_from, Iterable):
        start_from = [start_from]
    for start in start_from:
        if isinstance(start, str | os.PathLike):
            start = _tree_in(start)
        if not isinstance(start, FloorCertificate):
            raise InputError("a search for a floor can start only from floor certificates")
        checked_leaves(start)
        yield start


@dataclass(frozen=True)
class FloorSettings:
    """All that decides which trees a search visits."""

    updates: int  # the most on a branch
    seed: int
    tasks: int
    start_from: tuple[FloorCertificate, ...]

    @classmethod
    def of(
        cls, updates: int | None, seed: int, tasks: int, start_from: Iterable[FloorCertificate]
    ) -> "FloorSettings":
        starts = tuple(start_from)
        longest = max((start.updates for start in starts), default=0)
        if any(start.updates == 0 for start in starts):
            raise InputError("a tree to start from must send an update")
        if updates is None:
            updates = max(DEFAULT_UPDATES, longest)
        updates = checked_int(updates, "the number of updates", LEAST_UPDATES, limits.FLOOR_UPDATES)
        if longest > updates:
            raise InputError(f"the starting tree has {longest} updates; raise --updates")
        return cls(updates, checked_seed(seed), checked_tasks(tasks), starts)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "FloorSettings":
        documents = map(json.loads, stored["start_from"])
        starts = [FloorCertificate.parsed(document, "run.json") for document in documents]
        return cls.of(stored["updates"], stored["seed"], stored["tasks"], starts)

    def to_dict(self) -> dict[str, Any]:
        """Each certificate is kept as JSON text, because a tree nests deeper than run.json may."""
        texts = [json.dumps(start.to_dict()) for start in self.start_from]
        return vars(self) | {"start_from": texts}
