"""An instance from whatever a user has: a JSON file, a table's file, or data in memory."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simulator.io.files import (
    PathLike,
    as_text,
    check_format,
    errors_escaped,
    holds_tree,
    instance_from,
    json_value,
    read_bytes,
)
from simulator.io.packing import kind_of
from simulator.io.tables import binary
from simulator.io.tables.frames import columns_in, is_instance, table_in
from simulator.io.tables.layout import columns_of, is_workload, workload_columns
from simulator.io.tables.options import Columns, Options, Reading
from simulator.io.tables.rows import find_separator
from simulator.io.tables.sources import weights_for, with_triples_understood
from simulator.io.tables.table import build
from simulator.io.tables.units import units_in_json, warn_of_units
from simulator.model.errors import InputError
from simulator.model.instance import (
    EXTENDED_FORMAT,
    NO_PERIODIC_SOURCES,
    AnyInstance,
    Instance,
    PeriodicInstance,
)
from simulator.model.numbers import exact
from simulator.user_code.function import function_name

log = logging.getLogger("aoi_adversary")
_JSON_NAME = re.compile(r"\.(json|jsonl|ndjson)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)
_JSON_START = re.compile(r'\s*(\{|\[\s*[\[{"]|\[[-\d., eE]+\]\s*\[)')


_MARK = "# aoi-adversary instance:"
_FIRST_LINE = re.compile(
    rf"{_MARK} (?:horizon=(?P<horizon>[^\s,]+)|period=(?P<period>\S+) lead-in=(?P<lead>\d{{1,9}}))"
    r"(?: weights=(?P<weights>\S+))?"
)
_HEADER = "generated,size"
_HEADER_WITH_SOURCES = "generated,size,source"


def as_table(instance: AnyInstance, remark: str) -> str:
    """An instance as CSV.

    A first line of comment holds what the rows cannot: the horizon or period, and any weights.
    """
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


def _adjusted(instance: AnyInstance, options: Options) -> tuple[AnyInstance, Reading]:
    """An instance with the flags that make sense for one."""
    if options.any_gaps or options.any_column:
        flags = "--time-column, --size-column, --source-column, --gaps and --gaps-to-next"
        raise InputError(f"{flags} are for tables, not instances")
    if options.weights is not None:
        if isinstance(instance, PeriodicInstance):
            raise InputError(f"{NO_PERIODIC_SOURCES}; drop --weights")
        weights = weights_for(len(instance.weights), options.weights)
        instance = Instance._of(instance.ticks, instance.sources, weights)
    if options.start is None and options.rate is None and options.horizon is None:
        return instance, Reading()
    if isinstance(instance, PeriodicInstance):
        raise InputError("a periodic instance takes no --horizon, --start or --rate")
    start = exact(options.start or 0, "--start")
    horizon = options.horizon
    if horizon is None:
        horizon = instance.horizon - start
    if not len(instance):
        return Instance([], horizon, instance.weights), Reading()
    options = options._replace(start=start, horizon=horizon, date_order="none", weights=None)
    adjusted, reading = build(columns_in(instance.updates, options), options)
    sources = instance.sources[reading.rows_before_start :]
    adjusted = Instance._of(adjusted.ticks, sources, instance.weights)
    return adjusted, replace(reading, time_column=None, size_column=None, warnings=())


def from_document(document: Mapping[str, Any], options: Options) -> tuple[AnyInstance, Reading]:
    if options.horizon is not None and not {"horizon", "cycle"} & document.keys():
        document = {**document, "horizon": options.horizon}
    instance, reading = _adjusted(instance_from(document), options)
    function = function_name(str(document.get("policy")))
    parameters = document.get("parameters")
    if isinstance(parameters, dict):
        reading = replace(reading, recorded={function: parameters})
    return instance, reading


def _json_content(text: str, name: str, options: Options) -> dict[str, Any] | Columns:
    document = json_value(text, name)
    if holds_tree(document):
        check_format(document, name)
        return document
    horizon = None
    if isinstance(document, dict):
        horizon = document.get("horizon")
        if is_instance(document) or horizon is not None:
            check_format(document, name)
    if is_instance(document):
        return document
    columns = columns_in(table_in(document, name), options)
    warn_of_units(columns, units_in_json(document, columns), '"units"', options)
    return columns._replace(horizon=horizon)


@errors_escaped()
def content_of(path: PathLike, options: Options) -> dict[str, Any] | Columns:
    """What a file holds: a document in the project's JSON format, or the columns of a table."""
    name = name_of(path)
    data = read_bytes(path)
    kind = kind_of(data)
    if kind in binary.KINDS:
        return binary.binary_columns(data, name, kind, options)
    text = as_text(data, path, options.encoding)
    del data  # a long trace need not be held twice
    if not text or text.isspace():
        raise InputError(f"{name} is empty")
    if _JSON_NAME.search(name) or _JSON_START.match(text):
        return _json_content(text, name, options)
    if document := table_document(text):
        return document
    if is_workload(text, name):
        return workload_columns(text, options)
    return columns_of(text, find_separator(text, options), options)


@errors_escaped()
def from_content(
    content: Mapping[str, Any] | Columns, options: Options
) -> tuple[AnyInstance, Reading]:
    """The instance, and how it was read. Each doubt is also logged as a warning."""
    if not isinstance(content, Columns):
        return from_document(content, options)
    instance, reading = build(content, options)
    for warning in reading.warnings:
        log.warning("Warning: %s.", warning)
    return instance, reading


def name_of(path: Any) -> str:
    if path == "-":
        return "standard input"
    return str(path)


@errors_escaped()
def read(source: Any, options: Options) -> tuple[AnyInstance, Reading]:
    if isinstance(source, Instance | PeriodicInstance):
        return _adjusted(source, options)
    if isinstance(source, str | os.PathLike):
        return from_content(content_of(source, options), options)
    if isinstance(source, Mapping) and {"updates", "cycle"} & source.keys():
        return from_document(source, options)
    options = with_triples_understood(source, options)
    return from_content(columns_in(source, options), options)
