"""What it takes to show a result, and the summary and the report that all kinds of run share.

A new kind of run subclasses `RunView`, gives its own sentences, tables and picture, and adds a
row to `display.VIEWS`. A method that draws imports matplotlib itself, so that text stays quick.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from adversary.report import html, screen
from adversary.report.html import Html
from adversary.report.screen import Passage, command, joined, prose
from adversary.report.tables import Table, counted
from simulator.model.errors import escaped
from simulator.model.numbers import format_exact

Result = TypeVar("Result", bound=Any)

# What is left out of a summary that does not fit the screen, from the last to go to the first.
NEXT_SEARCH, VERIFY, EXPORT, EFFORT, MECHANISM, REPORT, LENGTHS, FRACTION, SPACING = range(1, 10)
BLANK = Passage([""], SPACING)


class View(Generic[Result]):
    """How one result is shown. A subclass gives the forms that its kind of result has."""

    def __init__(self, result: Result) -> None:
        self.result = result

    def text(self) -> str:
        """What `repr` gives."""
        raise NotImplementedError

    def card(self) -> list[Html]:
        """What a notebook shows."""
        raise NotImplementedError


class RunView(View[Result], ABC):
    """The summary of a run, on one screen or in full, and its report.

    Both give the claim, then the details, then the effort. The result must have `value`,
    `by_length`, `history`, `evaluations`, `seconds`, `seed`, `stopped`, `folder`, `_settings`
    and `_budget`.
    """

    default_tasks: ClassVar[int]  # the flags that repeat a run leave this number out

    @abstractmethod
    def title(self) -> str:
        """The heading of the report."""

    @abstractmethod
    def quantity(self) -> str:
        """What was maximised, for the axes of the charts."""

    @abstractmethod
    def claim(self) -> list[Passage]:
        """What was found, and what that does and does not prove."""

    @abstractmethod
    def details(self, room: int) -> list[Passage]:
        """What stands between the claim and the effort, in `room` lines if that can be done."""

    @abstractmethod
    def in_full(self) -> list[Passage]:
        """The claim and the details, with nothing cut."""

    @abstractmethod
    def lengths(self) -> Table:
        """The best result for each number of updates."""

    def sections(self) -> list[Html]:
        """What the report has between its title and its charts."""
        return self.card()

    def upper_bound(self) -> Fraction | None:
        """What the value is proved not to exceed."""
        return None

    def uses(self, best: Path) -> list[Passage]:
        """The commands that take the saved certificate."""
        return [command("adversary", "verify", best, spare=VERIFY)]

    def own_flags(self) -> list[object]:
        """The flags that hand the user's own functions to such a command."""
        flags: list[object] = []
        for role, spec in self.result._own_files.items():
            flags += [f"--{role}", Path(escaped(spec))]
        return flags

    def target(self) -> list[str]:
        """Whether the value given with --beat was beaten."""
        beat = self.result._budget.beat
        if beat is None:
            return []
        if self.result.stopped in ("beaten", "infinite"):
            return [f"{format_exact(beat)} was beaten."]
        return [f"{format_exact(beat)} was not beaten."]

    def repeats(self) -> bool:
        """Whether the seed and the number of evaluations repeat the run."""
        return True

    def _effort(self) -> list[str]:
        result = self.result
        work = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
        if result.stopped == "interrupted":
            work = f"Interrupted after {work}"
        if not self.repeats():
            clock = "The clock cut tasks short, or `compare` added to it, so it will not repeat."
            return [f"{work}, with seed {result.seed}.", clock]
        flags = f"--seed {result.seed} --evaluations {result.evaluations}"
        if result._settings.tasks != self.default_tasks:
            flags += f" --tasks {result._settings.tasks}"
        return [f"{work}.", f"To repeat this run: {flags}"]

    def _ending(self) -> list[Passage]:
        passages = [BLANK, joined(*map(prose, self._effort()), spare=EFFORT)]
        if folder := self.result.folder:
            passages += [
                prose("The run is saved. To use it:", SPACING),
                *self.uses(folder / "best.json"),
                command("adversary", "report", folder, spare=REPORT),
            ]
        return passages

    def text(self, opening: Sequence[Passage] = (), closing: Sequence[Passage] = ()) -> str:
        """One screen, on which the details get the lines that all the rest leaves."""
        before = [*opening, *self.claim(), BLANK]
        after = [*self._ending(), *closing]
        room = screen.ROWS - screen.height(before + after)
        return screen.fitted([*before, *self.details(room), *after])

    def full_text(self) -> str:
        """What `--verbose` prints."""
        return screen.text_of([*self.in_full(), *self._ending()])

    def report(self) -> list[Html]:
        """The body of the page that `adversary report` writes."""
        from adversary.report import figures

        result = self.result
        sections = self.sections()  # first, because they check the certificates
        values = {length: best.value for length, best in result.by_length.items()}
        by_length = figures.by_length(values, self.quantity(), self.upper_bound())
        steps = [(step.seconds, step.value) for step in result.history]
        over_time = figures.over_time([*steps, (result.seconds, result.value)], self.quantity())
        return [
            *sections,
            html.heading("By length"),
            html.image(by_length, "The best value found for each number of updates"),
            html.folded("As a table", html.table(self.lengths())),
            html.heading("Progress over time"),
            html.image(over_time, "The best value so far against the seconds spent"),
            html.paragraph(" ".join(self._effort())),
        ]
