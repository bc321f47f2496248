"""The search for a tree that forces a high ratio on every policy, as the driver sees it."""

import json
import threading
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from adversary.certificates.floor_certificate import FloorCertificate
from adversary.methods.game_tree import planning
from adversary.methods.game_tree.population import ADOPTED, Find, Population
from adversary.methods.game_tree.trees import MOST_UPDATES, NODE
from adversary.methods.method import Finding, Job, Method, Place, Task, Workers, job
from adversary.methods.settings import (
    COUNT,
    LARGEST_COUNT,
    SETTINGS,
    checked_int,
    checked_seed,
    checked_tasks,
)
from simulator import InputError
from simulator.model import limits
from simulator.model.fields import FINITE, FLAG, TEXT, whole

DEFAULT_UPDATES = 4
LEAST_UPDATES = 2  # of the example from which every search starts

# A find holds either patches, or a tree and the other fields.
_TREE = [(FINITE,) * len(NODE.names or ())]
_FIND: dict[str, Any] = {
    "patches?": [(COUNT, _TREE)],
    "tree?": _TREE,
    "value?": FINITE,
    "merit?": FINITE,
    "round?": whole(ADOPTED, LARGEST_COUNT),
    "limit?": whole(1, MOST_UPDATES),
    "stalls?": COUNT,
    "is_record?": FLAG,
}
_TURN = threading.Lock()  # the kernels share scratch space, so a Dask worker's threads take turns


@dataclass(frozen=True)
class FloorSettings:
    """All that decides which trees a search visits."""

    updates: int  # the most on a branch
    seed: int
    tasks: int
    start_from: tuple[FloorCertificate, ...]

    @classmethod
    def of(
        cls,
        updates: int | None,
        seed: int | None,
        tasks: int,
        start_from: Iterable[FloorCertificate],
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


class TreeFinding(NamedTuple):
    found_by: str
    evaluations: int
    find: Find | None = None  # for the population
    certificate: FloorCertificate | None = None
    cut_short: bool = False  # never, because these tasks do not mind the clock


def _in_turn(work: Job, *arguments: Any) -> Any:
    with _TURN:
        return work(*arguments)


def _tree_job(function: str, *arguments: Any) -> Job:
    """A job that calls a function of `tasks.py`."""
    work = job(f"adversary.methods.game_tree.tasks:{function}", *arguments)
    return job(f"{__name__}:_in_turn", work)


def _run_task(planned: planning.Task) -> TreeFinding:
    """Run a task, and certify its tree in the worker, because checking a large one is slow."""
    outcome = _tree_job("run_task", planned)()
    certificate = None
    if outcome.tree is not None:
        certificate = FloorCertificate.of(outcome.tree)
    return TreeFinding(planned.kind, planned.evaluations, outcome.find, certificate)


class TreeSearch(Method):
    kind = "floor"
    record_type = FloorCertificate
    value_key = "floor"
    settings_shape = SETTINGS | {"start_from": [TEXT]}
    memory_shape: ClassVar[dict[str, Any]] = {
        "population": {"finds": [_FIND], "best": [(COUNT, FINITE)]},
        "pending": [_FIND],
    }

    def __init__(self, settings: FloorSettings) -> None:
        self.settings: FloorSettings = settings
        self.population = Population()  # as the round began
        self.pending: list[Find] = []  # these join it when the round ends

    def first_findings(self) -> Iterator[TreeFinding]:
        yield TreeFinding("example", 0, certificate=FloorCertificate.of(planning.HAND_EXAMPLE))
        for given in self.settings.start_from:
            # Made anew, to drop the keys that describe the run in which it was found.
            yield TreeFinding("given", 0, certificate=FloorCertificate.of(given.tree))

    def warm_up(self, workers: Workers, place: Place) -> Iterable[Finding]:
        workers.run_on_each(_tree_job("warm_up"))
        if self.population or not place.is_start:
            return ()
        adopting = (_tree_job("adopt", start.tree) for start in self.settings.start_from)
        return [TreeFinding("given", 0, find) for find in workers.run_all(adopting)]

    def plan(self, place: Place) -> Iterator[Task]:
        seed, updates, tasks = self.settings.seed, self.settings.updates, self.settings.tasks
        planned = planning.plan(seed, place.round, updates, tasks, self.population)
        for task in planned[place.position :]:
            yield Task(job(f"{__name__}:_run_task", task), task.evaluations)

    def absorb(self, finding: TreeFinding) -> None:
        if finding.find is not None:
            self.pending.append(finding.find)

    def end_round(self) -> None:
        for find in self.pending:
            self.population.add(find)
        self.pending = []

    def length_of(self, record: FloorCertificate) -> int:
        return record.updates

    def memory(self) -> dict[str, Any]:
        return {"population": self.population.to_json(), "pending": self.pending}

    @classmethod
    def recalled(cls, description: Mapping[str, Any], state: Mapping[str, Any] | None) -> Self:
        method = cls(FloorSettings.from_dict(description["settings"]))
        if state is None:
            return method
        method.population = Population.from_json(state["population"])
        method.pending = state["pending"]
        # A damaged find must be met here, not at the round's end.
        merged = deepcopy(method)
        merged.end_round()
        Population.from_json(merged.population.to_json())
        return method
