"""An export as a whole LaTeX document, in ASCII."""

import re
from fractions import Fraction

from adversary.certificates.certificate import Certificate
from adversary.families.proof import Proof
from adversary.report.claims import rival_name
from adversary.report.export import tikz
from adversary.report.export.wording import Table, tables
from simulator.model.numbers import format_exact

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array}
\usepackage{longtable}
\usepackage{tikz}
\setlength{\parindent}{0pt}
\begin{document}
\raggedright"""
CHARACTER_WIDTH = 0.22  # centimetres
WIDEST_COLUMN = 7

_SIGNS = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "--": "-{}-",  # TeX would join the hyphens of a flag into a dash
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "ε": r"$\varepsilon$",
    "≥": r"$\geq$",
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


def _row(cells: tuple[str, ...]) -> str:
    return " & ".join(map(typeset, cells)) + r" \\"


def _columns(table: Table) -> str:
    """Fixed widths, without which the header lines up only after a second run of pdflatex."""
    longest = (max(map(len, column)) for column in zip(table.header, *table.rows, strict=True))
    widths = (min(characters * CHARACTER_WIDTH, WIDEST_COLUMN) for characters in longest)
    return "".join(rf">{{\raggedright\arraybackslash}}p{{{width:.1f}cm}}" for width in widths)


def _table(table: Table) -> list[str]:
    return [
        rf"\subsection*{{{typeset(table.title)}}}",
        typeset(table.remark),
        rf"\begin{{longtable}}{{{_columns(table)}}}",
        _row(table.header) + r" \hline \endhead",
        *map(_row, table.rows),
        r"\end{longtable}",
    ]


def page(proof: Proof, example: Certificate, claim: list[str], epsilon: Fraction, name: str) -> str:
    names = [typeset(name), typeset(rival_name(example))]
    caption = (
        f"The age of both schedules at ε = {format_exact(epsilon)}. Below, the bars show what is "
        "sent, pale where a piece ends without a delivery. Marks on the time axis are arrivals."
    )
    if example.has_sources:
        caption += " A bar gives the update's number, with its source as a subscript."
    if example.periodic:
        caption += " Dotted lines begin the periods."
    lines = [
        PREAMBLE,
        r"\subsection*{Claim}",
        *map(typeset, claim),
        r"\begin{center}",
        *tikz.picture(example, names),
        r"\end{center}",
        typeset(caption),
    ]
    for table in tables(proof, example, name):
        lines += _table(table)
    return "\n".join([*lines, r"\end{document}", ""])
