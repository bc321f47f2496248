"""An instance from whatever a user has: a JSON file, a table's file, or data in memory."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simulator.io.files import instance_from, parse_json, read_text
from simulator.io.traces.frames import columns_in
from simulator.io.traces.layout import columns_of
from simulator.io.traces.options import Options, Reading
from simulator.io.traces.rows import find_separator
from simulator.io.traces.table import build
from simulator.model.errors import InputError
from simulator.model.instance import AnyInstance, Instance, PeriodicInstance
from simulator.model.numbers import exact
from simulator.policies.user_code import function_name


def is_json(text: str, name: object) -> bool:
    return str(name).lower().endswith(".json") or bool(re.match(r'\s*(\{|\[\s*[\[{"])', text))


def _adjusted(instance: AnyInstance, options: Options) -> tuple[AnyInstance, Reading]:
    """An instance with the flags that make sense for one."""
    if options.time_column is not None or options.size_column is not None or options.gaps:
        raise InputError("--time-column, --size-column and --gaps are for tables, not instances")
    if options.start is None and options.rate is None and options.horizon is None:
        return instance, Reading()
    if isinstance(instance, PeriodicInstance):
        raise InputError("a periodic instance takes no --horizon, --start or --rate")
    start = exact(options.start or 0, "--start")
    horizon = options.horizon
    if horizon is None:
        horizon = instance.horizon - start
    if not len(instance):
        return Instance([], horizon), Reading()
    options = options._replace(start=start, horizon=horizon)
    adjusted, reading = build(*columns_in(instance.updates, options), None, options)
    return adjusted, replace(reading, time_column=None, size_column=None)


def from_document(document: Mapping[str, Any], options: Options) -> tuple[AnyInstance, Reading]:
    if options.horizon is not None and not {"horizon", "cycle"} & document.keys():
        document = {**document, "horizon": options.horizon}
    instance, reading = _adjusted(instance_from(document), options)
    function = function_name(str(document.get("policy")))
    parameters = document.get("parameters")
    if isinstance(parameters, dict):
        reading = replace(reading, recorded={function: parameters})
    return instance, reading


def from_text(text: str, name: object, options: Options) -> tuple[AnyInstance, Reading]:
    if not text or text.isspace():
        raise InputError(f"{name} is empty")
    if is_json(text, name):
        return from_document(parse_json(text, name), options)
    separator = find_separator(text, options)
    return build(*columns_of(text, separator, options), separator, options)


def name_of(path: Any) -> str:
    if path == "-":
        return "standard input"
    return str(path)


def read(source: Any, options: Options) -> tuple[AnyInstance, Reading]:
    if isinstance(source, Instance | PeriodicInstance):
        return _adjusted(source, options)
    if isinstance(source, str | os.PathLike):
        return from_text(read_text(source, options.encoding), name_of(source), options)
    if isinstance(source, Mapping) and {"updates", "cycle"} & source.keys():
        return from_document(source, options)
    return build(*columns_in(source, options), None, options)
