"""An export in plain text."""

import textwrap

from adversary.certificates.certificate import Certificate
from adversary.families.proof import Proof
from adversary.report.export.wording import Table, tables

WIDTH = 80


def wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([table.title, wrapped(table.remark), *lines])


def page(proof: Proof, example: Certificate, claim: list[str], name: str) -> str:
    parts = ["\n".join(map(wrapped, claim)), *map(_table, tables(proof, example, name))]
    return "\n\n".join(parts) + "\n"
