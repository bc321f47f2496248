"""The blocks that make up a notebook's card and the report, and the report's page around them.

Text may come from someone else's file. So every block passes its text through `_safe`, and the
type `Html` tells what has been escaped from what has not.
"""

from collections.abc import Iterable
from html import escape
from string import Template
from typing import TYPE_CHECKING, NewType

from adversary import display
from adversary.report.tables import Table
from simulator.model.errors import escaped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Html = NewType("Html", str)

_PAGE = Template("""\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>$title</title>
<style>
  body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white;
         max-width: 54em; margin: 2em auto; padding: 0 1em; }
  h1 { font-size: 1.5em; overflow-wrap: anywhere; }
  h2 { font-size: 1.15em; margin-top: 2em; }
  table { border-collapse: collapse; font-size: 0.88em; font-variant-numeric: tabular-nums; }
  th, td { padding: 0.2em 1em 0.2em 0.3em; border-bottom: 1px solid #ddd; vertical-align: top; }
  .marked { background: #f3d3b5; font-weight: bold; }
</style>
</head>
<body>
<h1>$title</h1>
$body
</body>
</html>
""")
# A notebook has no style sheet of ours, so a block carries the style that it cannot do without.
_LEFT = ' style="text-align: left"'
_BREAKABLE = ' style="overflow-wrap: anywhere"'
_MARKED = ' class="marked"'


def _safe(text: str) -> str:
    """Text in which neither markup nor a control character has any effect."""
    return escape(escaped(text))


def _element(tag: str, text: str, attributes: str = "") -> Html:
    return Html(f"<{tag}{attributes}>{_safe(text)}</{tag}>")


def _scrolling(markup: str) -> Html:
    return Html(f'<div style="overflow-x: auto">{markup}</div>')


def heading(text: str) -> Html:
    return _element("h2", text)


def paragraph(text: str) -> Html:
    return _element("p", text)


def bold(text: str) -> Html:
    return Html(f"<p>{_element('b', text)}</p>")


def alarm(text: str) -> Html:
    return _element("p", text, _MARKED)


def bullets(texts: Iterable[str]) -> Html:
    """A list of the texts that are not empty."""
    items = "".join(_element("li", text, _BREAKABLE) for text in texts if text)
    return Html(f"<ul>{items}</ul>")


def table(data: Table, costliest: int | None = None) -> Html:
    """`costliest` is the number of a row to mark."""

    def row(tag: str, cells: Iterable[str], attributes: str = "") -> str:
        return f"<tr{attributes}>{''.join(_element(tag, cell, _LEFT) for cell in cells)}</tr>"

    rows = [row("td", cells) for cells in data.rows]
    if costliest is not None:
        *cells, last = data.rows[costliest]
        rows[costliest] = row("td", [*cells, f"{last} ◀ costliest"], _MARKED)
    return _scrolling("\n".join(["<table>", row("th", data.header), *rows, "</table>"]))


def folded(label: str, block: Html) -> Html:
    """A block that is hidden until its label is clicked."""
    return Html(f"<details>{_element('summary', label)}{block}</details>")


def image(figure: "Figure", description: str, *, full_size: bool = False) -> Html:
    """A figure inside the page. It shrinks to the page's width, or with `full_size` scrolls."""
    from adversary.report.figures import embedded  # loads matplotlib, which text never needs

    tag = f'<img src="{embedded(figure)}" alt="{_safe(description)}"'
    if full_size:
        return _scrolling(f"{tag}>")
    return Html(f'{tag} style="width: 100%; max-width: 46em">')


def report_html(result: object) -> str:
    """One self-contained page on a run. Every certificate that it quotes has been checked."""
    view = display.view_of(result)
    blocks = view.report()  # first, because it checks them
    return page(view.title(), blocks)


def page(title: str, blocks: list[Html]) -> str:
    return _PAGE.substitute(title=_safe(title), body="\n".join(blocks))
