"""An instance as CSV. A first line of comment holds what the rows cannot: the horizon or period."""

import re
from typing import Any

from simulator.model.errors import InputError
from simulator.model.instance import AnyInstance

_MARK = "# aoi-adversary instance:"
_FIRST_LINE = re.compile(
    rf"{_MARK} (?:horizon=(?P<horizon>[^\s,]+)|period=(?P<period>\S+) lead-in=(?P<lead>\d{{1,9}}))"
)
_HEADER = "generated,size"


def as_table(instance: AnyInstance, remark: str) -> str:
    document = instance.to_dict()
    if "cycle" in document:
        shape = f"period={document['period']} lead-in={len(document['updates'])}"
    else:
        shape = f"horizon={document['horizon']}"
    rows = [",".join(update) for update in document["updates"] + document.get("cycle", [])]
    return "\n".join([f"{_MARK} {shape}", f"# {remark}", _HEADER, *rows, ""])


def table_document(text: str) -> dict[str, Any] | None:
    """What `as_table` wrote, in the JSON format of an instance. None for any other text."""
    if not text.startswith(_MARK):
        return None
    shape = _FIRST_LINE.match(text)
    lines = [line.strip() for line in text.splitlines() if line.strip() and line[0] != "#"]
    if shape is None or lines[:1] != [_HEADER]:
        raise InputError(
            f"after {_MARK!r}, a table needs its horizon or period, and the header {_HEADER}"
        )
    rows = [line.split(",") for line in lines[1:]]
    if shape["horizon"]:
        return {"updates": rows, "horizon": shape["horizon"]}
    lead = int(shape["lead"])
    return {"updates": rows[:lead], "cycle": rows[lead:], "period": shape["period"]}
