"""A comparison in words: one table, the lowest worst case first, and what it does not show."""

from pathlib import Path

from adversary.comparing.result import PICTURE_FILE, ComparisonResult
from adversary.report import html, screen
from adversary.report.comparing.words import ranked, title, value_text
from adversary.report.html import Html
from adversary.report.screen import Passage, command, prose
from adversary.report.tables import Table, counted
from adversary.report.view import BLANK, View
from simulator.model.errors import escaped
from simulator.model.numbers import floored


class ComparisonView(View[ComparisonResult]):
    def _table(self) -> Table:
        rows = []
        for name, result in ranked(self.result.results).items():
            finder = self.result._found_by(name)
            found_by = "its own search" if finder == name else escaped(finder)
            length = str(len(result.instance))
            rows.append([escaped(name), value_text(result), length, result.growth, found_by])
        return Table(["policy", "best found", "updates", "growth", "worst case from"], rows)

    def _trials(self) -> Table:
        """Each policy's value on the worst case that each search found."""
        names = list(ranked(self.result.results))
        rows = []
        for number, name in enumerate(names, 1):
            values = [self.result._trials[name][other].value for other in names]
            cells = ["none" if value is None else floored(value) for value in values]
            rows.append([f"{number}. {escaped(name)}", *cells])
        return Table(["on the worst case of", *map(str, range(1, len(names) + 1))], rows)

    def _remarks(self) -> list[str]:
        results = self.result.results
        remarks = [
            "Each search's worst case was replayed on every policy. A value is a lower bound on "
            "the worst case, so the order is no proof. Growth with length is evidence only."
        ]
        if growing := [name for name, result in results.items() if result.growth == "grows"]:
            remarks.append(f"Longer inputs may be far worse for {', '.join(growing)}.")
        if recent := [name for name, result in results.items() if result.best.view == "recent"]:
            who = "every policy" if len(recent) == len(results) else ", ".join(recent)
            remarks.append(f"Only recent updates were shown to {who}.")
        longest = max(result.longest_searched for result in results.values())
        for name, result in results.items():
            if result.best.refutes_bound:
                remarks.append(f"COUNTEREXAMPLE: {name} is above its proved bound. See its run.")
            if name in recent and result.same_view is False:
                remarks.append(f"{name} decides otherwise with the full history.")
            if result.best.tosses_coins:
                remarks.append(f"The value of {name} is an expectation over coins.")
            if result.longest_searched < longest:
                reached = counted(result.longest_searched, "update")
                remarks.append(f"The search of {name} reached only {reached}.")
            remarks += [
                f"{name} has no value on the worst case of {other}: {trial.obstacle}."
                for other, trial in self.result._trials[name].items()
                if trial.obstacle
            ]
        return list(map(escaped, remarks))

    def _effort(self) -> str:
        first = next(iter(self.result.results.values()))
        budget = first._budget
        share = f"{budget.seconds:g} s" if budget.seconds else f"{budget.evaluations:,} evaluations"
        return f"Each search had a budget of {share}, with seed {first.seed}."

    def _saved(self) -> list[Passage]:
        folder = self.result.folder
        if folder is None:
            return []
        name, worst = ranked(self.result.results).popitem()
        return [
            prose(escaped(f"The picture and a run folder for each policy are saved. For {name}:")),
            command("adversary", "report", worst.folder),
            Passage([escaped(f"The picture: {folder / PICTURE_FILE}")]),
        ]

    def _text(self, *tables: Table) -> str:
        passages = [prose(title(self.result.results)), BLANK]
        for table in tables:
            passages += [Passage(table.lines()), BLANK]
        passages += [*map(prose, self._remarks()), BLANK, prose(self._effort()), *self._saved()]
        return screen.text_of(passages)

    def text(self) -> str:
        return self._text(self._table())

    def full_text(self) -> str:
        """What `--verbose` prints."""
        return self._text(self._table(), self._trials())

    def card(self) -> list[Html]:
        return [
            html.bold(title(self.result.results)),
            html.table(self._table()),
            *map(html.paragraph, [*self._remarks(), self._effort()]),
            html.folded("Each policy on each worst case", html.table(self._trials())),
        ]

    def save_picture(self, path: Path) -> None:
        from adversary.report.comparing.picture import comparison_picture
        from adversary.report.figures import save

        save(comparison_picture(self.result.results), path)
