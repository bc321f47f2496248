"""Translate a text, and run the result as plain Python, which takes no time to compile.

This shows what the rules write. What numba makes of it is for `test_translation.py`.
"""

import ast
from textwrap import dedent, indent

import numba
from numba import types

from simulator.translation import operations, scope
from simulator.translation.attributes import Attribute, Inference
from simulator.translation.calls import apply
from simulator.translation.rewriter import Rewriter
from simulator.user_code.holdings import own_functions
from simulator.user_code.source import source_of

HEADER = """\
import bisect, functools, heapq, math, operator, statistics
import numpy as np
from collections import defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction
TABLE = {1: 10, 2: Fraction(1, 2)}
STEPS = [1, 1.5, 2]
def scaled(x, by=2, *, plus=0): return by * x + plus
HALVED = functools.partial(scaled, by=0.5)
@functools.cache
def squared(x): return x * x
"""


def _type_of(value):
    try:
        return numba.typeof(value)
    except (ValueError, numba.TypingError):  # such as an empty list
        return types.pyobject


def _run_operation(operation, *arguments, **keywords):
    return operation.choose(*map(_type_of, arguments))(*arguments, **keywords)


def _present(value):
    if value is None:
        raise TypeError("None")
    return value


def without_compiling(monkeypatch):
    """Give a plain form to all that has only a compiled one."""
    values = {}
    monkeypatch.setattr(operations.Operation, "__call__", _run_operation)
    monkeypatch.setattr(operations, "present", _present)
    monkeypatch.setattr(scope, "word", str)
    monkeypatch.setattr(Attribute, "_load", lambda self: lambda: values[self])
    monkeypatch.setattr(Attribute, "_store", lambda self: lambda new: values.update({self: new}))
    monkeypatch.setattr(Attribute, "_unset", lambda self: lambda: values.pop(self, None))
    monkeypatch.setattr(Attribute, "_exists", lambda self: lambda: self in values)
    monkeypatch.setattr(Attribute, "noting", lambda self, role: lambda value: value)
    monkeypatch.setattr(Attribute, "empty", lambda self, container: container)


def written(folder, text):
    """What the text, after the HEADER of a file, calls `rule`."""
    file = folder / "rules.py"
    file.write_text(HEADER + dedent(text))
    namespace = {"__name__": "rules", "__file__": str(file)}
    exec(compile(file.read_text(), file, "exec"), namespace)
    return namespace["rule"]


def function_of(folder, body):
    """A function of a list `xs`, with this body."""
    return written(folder, "def rule(xs):\n" + indent(body, "    "))


def scope_for(rule):
    sources = {own: source_of(own) for own in own_functions(rule)}
    definitions = {own: source.definition for own, source in sources.items() if source}
    return Rewriter(scope.Translation(definitions, Inference()), "rules.py", {})


def translated(rule):
    top = scope_for(rule)
    body = [ast.Return(apply(top, rule, [scope.load("xs")], {}))]
    return top.translation.define("entry", ["xs"], body, top.file, 1)[0]
