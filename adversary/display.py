"""Show a result as text or HTML, and show how far some work has come.

The views of results are in `adversary.report`, which imports the results. So they are loaded here
by name. This is the only place where a lower layer calls a higher one.

Progress goes to a notebook's cell, a bar, or a line now and then. Nothing here knows what the
work is. A caller gives the share that is done, and a remark.
"""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from typing import Any, TypeAlias, TypeVar

# By the name of a result's class: the module in `adversary.report`, and the view that shows it.
VIEWS = {
    "Certificate": ("summary", "CertificateView"),
    "ComparisonResult": ("comparing.summary", "ComparisonView"),
    "Evaluation": ("comparison", "EvaluationView"),
    "FamilyResult": ("family.summary", "FamilyView"),
    "FloorCertificate": ("summary", "TreeView"),
    "FloorResult": ("summary", "FloorView"),
    "PeriodicEvaluation": ("comparison", "PeriodicView"),
    "ProofResult": ("slotted.summary", "ProofView"),
    "SearchResult": ("summary", "SearchView"),
    "TreeEvaluation": ("tree_outline", "GamesView"),
    "TuningResult": ("summary", "TuningView"),
}

Show: TypeAlias = Callable[[float, str], None]  # takes the share done and a remark
Report = TypeVar("Report")

SECONDS_BETWEEN_LINES = 5  # where there is no terminal for a bar
SECONDS_BETWEEN_REDRAWS = 0.2  # in a notebook
_PAUSE_SHARE = 1 / 20  # of the time so far, so that a long run prints few lines


def view_of(result: object) -> Any:
    """The `report.view.View` of a result, which may be of a user's subclass."""
    kinds = (kind.__name__ for kind in type(result).__mro__)
    module, view = next(VIEWS[kind] for kind in kinds if kind in VIEWS)
    return getattr(import_module(f"adversary.report.{module}"), view)(result)


def as_text(result: object) -> str:
    return view_of(result).text()


def as_full_text(result: object) -> str:
    """What `--verbose` prints."""
    return view_of(result).full_text()


def as_html(result: object) -> str:
    return "\n".join(view_of(result).card())


def in_notebook() -> bool:
    """Whether this process is a Jupyter kernel. If it is, IPython is imported already."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _in_cell() -> Iterator[Show]:
    """Plain HTML that is replaced in place, so that no widget library is needed."""
    display = import_module("IPython.display")
    cell = display.display(display.HTML("<progress></progress> starting"), display_id=True)
    due = time.monotonic()

    def redraw(share: float, remark: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + SECONDS_BETWEEN_REDRAWS
            bar = f'<progress value="{share:.3f}"></progress>'
            cell.update(display.HTML(f"{bar} {html.escape(remark)}"))

    try:
        yield redraw
    finally:
        cell.update(display.HTML(""))


@contextmanager
def _as_bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    terminal = Console(stderr=True).file  # fixed now, because the bar replaces `sys.stderr`
    with Progress(*columns, console=Console(file=terminal), transient=True) as bar:
        task = bar.add_task("starting", total=1.0001)  # at 1 of 1, Rich stops the clock
        yield lambda share, remark: bar.update(task, completed=share, description=remark)


@contextmanager
def _as_lines(first_after: float) -> Iterator[Show]:
    began = time.monotonic()
    due = began + first_after

    def line(share: float, remark: str) -> None:
        nonlocal due
        now = time.monotonic()
        if now >= due:
            due = now + max(SECONDS_BETWEEN_LINES, (now - began) * _PAUSE_SHARE)
            print(f"{share:4.0%} {remark}", file=sys.stderr)

    yield line


def progress_bar(first_line_after: float = SECONDS_BETWEEN_LINES) -> AbstractContextManager[Show]:
    """A function that shows the share done and a remark, in the way that suits the output."""
    if in_notebook():
        return _in_cell()
    if sys.stderr.isatty():
        return _as_bar()
    return _as_lines(first_line_after)


@contextmanager
def reporting(
    progress: Callable[[Report], None] | bool | None,
    describe: Callable[[Report], tuple[float, str]],
) -> Iterator[Callable[[Report], None]]:
    """The callback that a `progress` argument stands for.

    A function stands for itself. True shows the progress, False does not, and None shows it only
    in a notebook. `describe` turns a report into the share done and a remark.
    """
    if progress is None:
        progress = in_notebook()
    if callable(progress):
        yield progress
    elif progress:
        with progress_bar(first_line_after=0) as show:
            yield lambda report: show(*describe(report))
    else:
        yield lambda report: None
