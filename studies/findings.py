"""What every study is given and what it returns, and how that is printed and saved."""

import csv
import io
import textwrap
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import adversary
from adversary.report.figures import save
from adversary.report.tables import Table
from simulator.io.writing import write_whole
from simulator.policies.policy import PolicyLike

_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
    | {"≈": r"$\approx$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$", "Σ": r"$\Sigma$"}
    | {"β": r"$\beta$", "δ": r"$\delta$", "ε": r"$\varepsilon$", "ν": r"$\nu$", "µ": r"$\mu$"}
)


@dataclass(frozen=True)
class Setup:
    effort: float = 1.0  # multiplies every budget
    epsilon: Fraction = Fraction(1, 1000)

    def search(
        self, policy: PolicyLike, updates: int, millions: float, **options: Any
    ) -> adversary.SearchResult:
        """A search from random starts, on a budget of evaluations so that the study repeats."""
        budget = max(1, round(millions * 1e6 * self.effort))
        return adversary.search(policy, updates, evaluations=budget, seed=1, **options)


@dataclass(frozen=True)
class Finding:
    tables: dict[str, Table]  # by title
    notes: list[str]
    figure: Figure

    def __str__(self) -> str:
        tables = [f"{title}\n{table}" for title, table in self.tables.items()]
        return "\n\n".join(tables + [textwrap.fill(note, 100) for note in self.notes])

    def save(self, folder: Path, name: str) -> None:
        for number, table in enumerate(self.tables.values(), 1):
            stem = name if number == 1 else f"{name}-{number}"
            write_whole(folder / f"{stem}.csv", _as_csv(table))
            write_whole(folder / f"{stem}.tex", _as_latex(table))
        for kind in ("png", "pdf"):
            save(self.figure, folder / f"{name}.{kind}")


def _as_csv(table: Table) -> str:
    text = io.StringIO()
    rows = ([cell.removeprefix("≈") for cell in row] for row in table.rows)
    csv.writer(text, lineterminator="\n").writerows([table.header, *rows])
    return text.getvalue()


def _as_latex(table: Table) -> str:
    rows = (
        " & ".join(cell.translate(_LATEX) for cell in row) for row in [table.header, *table.rows]
    )
    head, *body = (rf"{row} \\" for row in rows)
    begin = rf"\begin{{tabular}}{{{'l' * len(table.header)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def at_most(result: adversary.SearchResult, updates: int) -> Fraction:
    """The best value that a search found with at most so many updates."""
    return max((c.value for n, c in result.by_length.items() if n <= updates), default=Fraction(1))
