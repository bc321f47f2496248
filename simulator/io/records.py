"""Find the table in JSON that is not an instance: records, rows or columns, however nested."""

from typing import Any

from simulator.io.tables.frames import NamedColumns
from simulator.io.tables.names import candidates
from simulator.io.tables.options import Options
from simulator.model.errors import InputError

_TIME_AND_SIZE = 2  # the columns that a table needs


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _columns(document: dict[str, Any]) -> dict[str, list[Any]]:
    """The members that are lists of plain values, or pandas' objects from row number to value."""
    columns = {}
    order: dict[str, Any] = {}  # the first such object, whose order of rows the others follow
    for key, value in document.items():
        if isinstance(value, dict) and all(map(str.isdecimal, value)):
            order = order or value
            if value.keys() == order.keys():
                value = [value[row] for row in order]
            elif len(value) == len(order):
                raise InputError(f"column {key} has other row numbers than the columns before it")
            else:
                value = list(value.values())
        if isinstance(value, list) and value and all(map(_is_plain, value)):
            columns[key] = value
    return columns


def _tables(value: Any, path: str) -> dict[str, Any]:
    """Each table within a value, by the keys that lead to it."""
    if isinstance(value, list) and value and not any(map(_is_plain, value)):
        return {path: value}
    if not isinstance(value, dict):
        return {}
    columns = _columns(value)
    rows = value.get("data")
    if "columns" in columns and isinstance(rows, list):
        header = list(map(str, columns["columns"]))
        if all(isinstance(row, list) and len(row) == len(header) for row in rows):
            return {path: NamedColumns(zip(header, zip(*rows, strict=True), strict=False))}
    found: dict[str, Any] = {}
    for key, member in value.items():
        if key != "schema":  # pandas describes the columns here
            found |= _tables(member, f"{path}/{key}")
    if found and all(candidates(list(columns), kind, Options()) for kind in ("time", "size")):
        return {path or "/": columns} | found
    if found:
        return found
    if len(columns) >= _TIME_AND_SIZE:
        return {path: columns}
    if value and all(key.isdecimal() and isinstance(value[key], dict) for key in value):
        return {path: list(value.values())}
    return {}


def is_instance(document: Any) -> bool:
    """Whether this is in the project's own format, in which an update is a pair."""
    if not isinstance(document, dict):
        return False
    updates = document.get("updates")
    if isinstance(updates, list) and updates and all(isinstance(u, dict) for u in updates):
        return "cycle" in document or "period" in document
    return bool({"updates", "cycle", "period"} & document.keys())


def table_in(document: Any, name: object) -> Any:
    """The one table in a JSON value, as `columns_in` takes it."""
    tables = _tables(document, "")
    if not tables and isinstance(document, list) and not all(map(_is_plain, document)):
        number = next(k for k, row in enumerate(document, 1) if _is_plain(row))
        raise InputError(f"row {number} of {name} is neither a record nor a list")
    if not tables:
        raise InputError(f'{name} has no "updates", and no list of records with a time and a size')
    if len(tables) > 1:
        raise InputError(f"{name} holds several tables ({', '.join(tables)}); keep one of them")
    return tables.popitem()[1]
