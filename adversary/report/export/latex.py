"""An export as a whole LaTeX document, in ASCII, with the ages and the schedules drawn in TikZ."""

import re
from collections.abc import Sequence
from fractions import Fraction

from matplotlib.ticker import MaxNLocator

from adversary.certificates.certificate import Certificate
from adversary.report.ages import Panel, Track, Window, corners, panels_of
from adversary.report.claims import rival_name
from adversary.report.tables import Table
from simulator import PeriodicInstance, Schedule

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array}
\usepackage{longtable}
\usepackage{tikz}
\setlength{\parindent}{0pt}
% Begin a new page unless this much room is left.
\newcommand{\needroom}[1]{\par\penalty0
  \ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\newpage\fi}
\begin{document}
\raggedright"""

# Lengths are in centimetres, so that TeX never meets a number too large for it.
CHARACTER_WIDTH = 0.22
WIDEST_COLUMN = 7
LINE_HEIGHT = 0.45
CHARACTERS_PER_LINE = 90  # of a remark, at the least
HEADING_LINES = 6  # a table's title and header, with the space around them
ROWS_KEPT_TOGETHER = 12  # a table begins on a page that has room for so many
WIDTH = 14  # of the figure
HEIGHT = 4.5
SOURCE_HEIGHT = 1.8  # of each panel, if each source has its own
PANEL_GAP = 1.1
BARS_AT = (-1.5, -2.5)  # the lower edge of each side's row
BAR_HEIGHT = 0.4
NARROWEST_LABELLED_BAR = 0.35
COLOURS = ("red!75!black", "blue!70!black")
STROKES = ("solid", "dashed")
MOST_TICKS = 8
MOST_SOURCE_TICKS = 3
TICK_STEPS = (1, 2, 5, 10)

_SIGNS = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "--": "-{}-",  # TeX would join the hyphens of a flag into a dash
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "ε": r"$\varepsilon$",
    "δ": r"$\delta$",
    "ν": r"$\nu$",
    "Σ": r"$\Sigma$",
    "*": "$^*$",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "²": "$^2$",
    "∞": r"$\infty$",
}
_TOKEN = re.compile(r"ε\^(?P<power>\d+)|(?P<minus> - )|(?P<digits>\d{20})|--|.", re.DOTALL)


def _token(match: re.Match[str]) -> str:
    if match["power"]:
        return rf"$\varepsilon^{{{match['power']}}}$"
    if match["minus"]:
        return " $-$ "
    if match["digits"]:
        return match["digits"] + r"\allowbreak{}"
    sign = match[0]
    if sign in _SIGNS:
        return _SIGNS[sign]
    if not sign.isascii() or not sign.isprintable():  # pdflatex may have no glyph for it
        return f"(U+{ord(sign):04X})"
    return sign


def typeset(words: str) -> str:
    """Plain text, which may hold polynomials in ε, as LaTeX."""
    return _TOKEN.sub(_token, words)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(typeset, cells)) + r" \\"


def _columns(table: Table) -> str:
    """Fixed widths, without which the header lines up only after a second run of pdflatex."""
    widths = (min(characters * CHARACTER_WIDTH, WIDEST_COLUMN) for characters in table.widths)
    return "".join(rf">{{\raggedright\arraybackslash}}p{{{width:.1f}cm}}" for width in widths)


def _table(table: Table) -> list[str]:
    """A longtable may begin a page of its own accord, so room is asked for before its title."""
    rows = min(len(table.rows), ROWS_KEPT_TOGETHER)
    lines = HEADING_LINES + len(table.remark) // CHARACTERS_PER_LINE + 1 + rows
    return [
        rf"\needroom{{{lines * LINE_HEIGHT:.1f}cm}}",
        rf"\subsection*{{{typeset(table.title)}}}",
        typeset(table.remark),
        rf"\begin{{longtable}}{{{_columns(table)}}}",
        _row(table.header) + r" \hline \endhead",
        *map(_row, table.rows),
        r"\end{longtable}",
    ]


def _ticks(end: Fraction, most: int = MOST_TICKS) -> list[float]:
    ticks = MaxNLocator(most, steps=TICK_STEPS).tick_values(0, float(end))
    return [tick for tick in ticks if tick <= end]


def _scaled(value: Fraction | float, end: Fraction, length: float) -> str:
    return f"{float(value / end) * length:.3f}"


def _curve(panel: Panel, schedule: Schedule) -> list[tuple[Fraction, Fraction]]:
    """The corners (time, age). One source's are exact, so that no near-tie is lost."""
    if panel.source is not None:
        return schedule.age_curve(panel.source)
    everything = Window(0.0, float(schedule.instance.horizon))
    times, (ages,) = corners([Track.of("", schedule).total], everything)
    return [(Fraction(time), Fraction(age)) for time, age in zip(times, ages, strict=True)]


def _style(side: int) -> str:
    return f"thick, {STROKES[side]}, {COLOURS[side]}"


def _panel(panel: Panel, schedules: list[Schedule], height: float, age_ticks: int) -> list[str]:
    instance = schedules[0].instance
    horizon = instance.horizon
    curves = [_curve(panel, schedule) for schedule in schedules]
    oldest = max(age for curve in curves for _, age in curve)
    label = panel.label
    if panel.caption:
        label += f" of {panel.caption}".replace("≈", r"$\approx$")
    lines = [
        rf"\draw[->] (0,0) -- ({WIDTH},0) -- ++(0.3,0) node[right] {{time}};",
        rf"\draw[->] (0,0) -- (0,{height}) -- ++(0,0.3) node[right] {{{label}}};",
    ]
    for time in _ticks(horizon):
        x = _scaled(time, horizon, WIDTH)
        lines.append(rf"\draw ({x},0) -- ++(0,-0.1) node[below] {{{time:g}}};")
    for age in _ticks(oldest, age_ticks):
        y = _scaled(age, oldest, height)
        lines.append(rf"\draw (0,{y}) -- ++(-0.1,0) node[left] {{{age:g}}};")
    for update, (arrival, _) in enumerate(instance.updates[: instance.in_play]):
        if panel.source in (None, instance.sources[update]):
            lines.append(rf"\fill ({_scaled(arrival, horizon, WIDTH)},0) circle (1.3pt);")
    for side, curve in enumerate(curves):
        points = [
            f"({_scaled(time, horizon, WIDTH)},{_scaled(age, oldest, height)})"
            for time, age in curve
        ]
        lines.append(rf"\draw[{_style(side)}] " + "\n  -- ".join(points) + ";")
    return lines


def _ages(schedules: list[Schedule]) -> list[str]:
    """The panels one above the other, the last of them at the origin."""
    panels = panels_of(schedules[0].instance)
    if len(panels) == 1:
        return _panel(panels[0], schedules, HEIGHT, MOST_TICKS)
    lines = []
    for level, panel in enumerate(reversed(panels)):
        lines.append(rf"\begin{{scope}}[yshift={level * (SOURCE_HEIGHT + PANEL_GAP):.1f}cm]")
        lines += _panel(panel, schedules, SOURCE_HEIGHT, MOST_SOURCE_TICKS)
        lines.append(r"\end{scope}")
    return lines


def _bars(side: int, name: str, schedule: Schedule) -> list[str]:
    horizon = schedule.instance.horizon
    colour = COLOURS[side]
    low = BARS_AT[side]
    high = low + BAR_HEIGHT
    lines = [
        rf"\draw[{_style(side)}] (0,{high:.2f}) ++(0,0.25) -- ++(0.6,0) "
        rf"node[anchor=mid west] {{{name}}};",
    ]
    for update, start, end, delivers in schedule.pieces:
        shade = 8
        if delivers:
            shade = 35
        label = ""
        if (end - start) / horizon * WIDTH >= NARROWEST_LABELLED_BAR:
            label = str(update)
            if len(schedule.instance.weights) > 1:
                label = f"${update}_{{{schedule.instance.sources[update]}}}$"
        lines.append(
            rf"\draw[draw={colour}, fill={colour}!{shade}] ({_scaled(start, horizon, WIDTH)},{low})"
            rf" rectangle node {{{label}}} ({_scaled(end, horizon, WIDTH)},{high:.2f});"
        )
    return lines


def picture(certificate: Certificate, name: str) -> list[str]:
    """The lines of a tikzpicture, in which the policy is called `name`."""
    names = [name, rival_name(certificate)]
    schedules = [certificate.online, certificate.offline]
    drawn = certificate.online.instance
    lines = [r"\begin{tikzpicture}[font=\footnotesize]", *_ages(schedules)]
    instance = certificate.instance
    if isinstance(instance, PeriodicInstance):
        for first in drawn.updates[len(instance.updates) :: len(instance.cycle)]:
            x = _scaled(first.g, drawn.horizon, WIDTH)
            lines.append(rf"\draw[dotted] ({x},0) -- ++(0,{HEIGHT});")
    for side, schedule in enumerate(schedules):
        lines += _bars(side, typeset(names[side]), schedule)
    return [*lines, r"\end{tikzpicture}"]


def document(claim: list[str], figure: list[str], caption: list[str], tables: list[Table]) -> str:
    """The frame of every export. `figure` is in TikZ, and all the rest is plain text."""
    lines = [
        PREAMBLE,
        r"\subsection*{Claim}",
        *map(typeset, claim),
        r"\begin{center}",
        *figure,
        r"\end{center}",
        *map(typeset, caption),
    ]
    for table in tables:
        lines += _table(table)
    return "\n".join([*lines, r"\end{document}", ""])


def caption(example: Certificate, member: str) -> str:
    """How to read `picture`. `member` says which one it shows, as "at m = 8" does."""
    text = (
        f"The age of both schedules {member}. Below, the bars show what is "
        "sent, pale where a piece ends without a delivery. Marks on the time axis are arrivals."
    )
    if example.has_sources:
        text += " A bar gives the update's number, with its source as a subscript."
    if example.periodic:
        text += " Dotted lines begin the periods."
    return text
