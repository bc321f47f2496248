"""What every study is given and what it returns, and how that is printed and saved."""

import csv
import io
import textwrap
from collections.abc import Sequence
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

NOTE_WIDTH = 100  # in characters
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
    | {"≈": r"$\approx$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$", "Σ": r"$\Sigma$"}
    | {"β": r"$\beta$", "δ": r"$\delta$", "ε": r"$\varepsilon$", "ν": r"$\nu$", "µ": r"$\mu$"}
    | {"σ": r"$\sigma$", "λ": r"$\lambda$"}
)


@dataclass(frozen=True)
class Setup:
    """What the command line gives a study."""

    effort: float = 1.0  # multiplies every budget
    epsilon: Fraction = Fraction(1, 1000)  # of the paper's family on which SRPT is unbounded
    proof: str | None = None  # the one policy whose upper bound is tested; None for all

    def scaled(self, amount: float, least: int = 1) -> int:
        """A budget, such as a number of seeds or evaluations, times the effort."""
        return max(least, round(amount * self.effort))

    def shrunk(self, amount: float, least: int = 1) -> int:
        """As `scaled`, for a size that is part of the question: more effort does not raise it."""
        return max(least, round(amount * min(1, self.effort)))

    def search(
        self, policy: PolicyLike, updates: int, millions: float, **options: Any
    ) -> adversary.SearchResult:
        """A search from random starts. Its budget is `millions` of evaluations, so it repeats."""
        budget = self.scaled(millions * 1e6)
        return adversary.search(policy, updates, evaluations=budget, seed=1, **options)

    def worst_ratio(
        self, policy: PolicyLike, updates: int, millions: float, **options: Any
    ) -> Fraction:
        """The best ratio that `search` finds, with none of it given up for a simpler instance."""
        return self.search(policy, updates, millions, tolerance=0, **options).ratio


@dataclass(frozen=True)
class Finding:
    """What a study has found."""

    tables: dict[str, Table]  # by title
    notes: list[str]
    figure: Figure
    holds: bool = True  # False if a check has failed

    def __str__(self) -> str:
        tables = [f"{title}\n{table}" for title, table in self.tables.items()]
        notes = [textwrap.fill(note, NOTE_WIDTH) for note in self.notes]
        return "\n\n".join(tables + notes)

    def save(self, folder: Path, name: str) -> None:
        """Write each table as CSV and LaTeX, and the figure as PNG and PDF."""
        for number, table in enumerate(self.tables.values(), 1):
            stem = name if number == 1 else f"{name}-{number}"
            write_whole(folder / f"{stem}.csv", _as_csv(table))
            write_whole(folder / f"{stem}.tex", _as_latex(table))
        for kind in ("png", "pdf"):
            save(self.figure, folder / f"{name}.{kind}")


def _as_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.header)
    for row in table.rows:
        writer.writerow([cell.removeprefix("≈") for cell in row])
    return text.getvalue()


def _as_latex(table: Table) -> str:
    columns = "l" * len(table.header)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        _latex_row(table.header),
        r"\hline",
        *(_latex_row(row) for row in table.rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"
