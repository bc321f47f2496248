"""An instance as CSV.

A first line of comment holds what the rows cannot: the horizon or period, and any weights.
"""

import re
from typing import Any

from simulator.model.errors import InputError
from simulator.model.instance import EXTENDED_FORMAT, AnyInstance

_MARK = "# aoi-adversary instance:"
_FIRST_LINE = re.compile(
    rf"{_MARK} (?:horizon=(?P<horizon>[^\s,]+)|period=(?P<period>\S+) lead-in=(?P<lead>\d{{1,9}}))"
    r"(?: weights=(?P<weights>\S+))?"
)
_HEADER = "generated,size"
_HEADER_WITH_SOURCES = "generated,size,source"


def as_table(instance: AnyInstance, remark: str) -> str:
    document = instance.to_dict()
    if "cycle" in document:
        shape = f"period={document['period']} lead-in={len(document['updates'])}"
    else:
        shape = f"horizon={document['horizon']}"
    header = _HEADER
    if "weights" in document:
        shape += f" weights={','.join(document['weights'])}"
        header = _HEADER_WITH_SOURCES
    rows = [",".join(map(str, row)) for row in document["updates"] + document.get("cycle", [])]
    return "\n".join([f"{_MARK} {shape}", f"# {remark}", header, *rows, ""])


def table_document(text: str) -> dict[str, Any] | None:
    """What `as_table` wrote, in the JSON format of an instance. None for any other text."""
    if not text.startswith(_MARK):
        return None
    shape = _FIRST_LINE.match(text)
    lines = [line.strip() for line in text.splitlines() if line.strip() and line[0] != "#"]
    header = _HEADER
    if shape and shape["weights"]:
        header = _HEADER_WITH_SOURCES
    if shape is None or lines[:1] != [header]:
        raise InputError(
            f"after {_MARK!r}, a table needs its horizon or period, and the header {header}"
        )
    rows = [line.split(",") for line in lines[1:]]
    for number, row in enumerate(rows):
        if len(row) != len(header.split(",")):
            raise InputError(f"update {number} of the table does not match the header {header}")
    document: dict[str, Any] = {"updates": rows, "horizon": shape["horizon"]}
    if not shape["horizon"]:
        lead = int(shape["lead"])
        document = {"updates": rows[:lead], "cycle": rows[lead:], "period": shape["period"]}
    if shape["weights"]:
        document |= {"format": EXTENDED_FORMAT, "weights": shape["weights"].rstrip(",").split(",")}
    return document
