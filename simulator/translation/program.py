"""The translated functions of one policy or objective, and the values that they refer to."""

import ast
from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from types import FunctionType
from typing import Any

from simulator.translation.attributes import Inference
from simulator.translation.operations import word
from simulator.user_code.source import Definition


class Untranslatable(Exception):
    """A construct that has no compiled form. The message starts with its file and line."""


class Known(ast.expr):
    """An expression whose value is known before the policy runs."""

    _fields = ()

    def __init__(self, value: Any = None) -> None:
        super().__init__()
        self.value = value


def load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def store(name: str) -> ast.Name:
    return ast.Name(name, ast.Store())


def call(function: Any, *arguments: ast.expr) -> ast.Call:
    return ast.Call(Known(function), list(arguments), [])


def code(text: str, **parts: Any) -> list[Any]:
    """The statements of `text`, in which each name of `parts` stands for its node or statements."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> Any:
            return parts.get(node.id, node)

        def visit_Expr(self, node: ast.Expr) -> Any:
            value = self.visit(node.value)
            if isinstance(value, list):
                return value
            return ast.Expr(value)

    tree = ast.parse(text)
    for node in ast.walk(tree):
        vars(node).pop("lineno", None)  # it takes the line of the user's code around it
    return Filler().visit(tree).body


def compiled_value(value: Any) -> Any:
    """A constant in the form that compiled code holds."""
    if isinstance(value, Fraction):
        return float(value)
    if type(value) is str:
        return word(value)
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(compiled_value, value))
    if isinstance(value, tuple):
        return tuple(map(compiled_value, value))
    if isinstance(value, list | set | frozenset | dict | range):
        items = tuple(map(compiled_value, value))
        if set(map(type, items)) == {int, float}:  # numba indexes only tuples of one type
            return tuple(map(float, items))
        return items
    return value


def _set_lines(node: Any, line: int) -> None:
    line = getattr(node, "lineno", line)
    node.lineno = node.end_lineno = line
    node.col_offset = node.end_col_offset = 0
    for child in ast.iter_child_nodes(node):
        _set_lines(child, line)


class Program(ast.NodeTransformer):
    """All functions share one namespace, in which every name is unique."""

    def __init__(
        self, definitions: Mapping[FunctionType, Definition], inference: Inference
    ) -> None:
        self.definitions = definitions
        self.inference = inference
        self.namespace: dict[str, Any] = {"__name__": "aoi_translation"}
        self.variables: set[str] = set()
        self.empty_dicts: set[str] = set()  # the variables that start as {}
        self.translated: dict[Any, Any] = {}  # each function, for each set of known arguments
        self._numbers = count()

    def unique(self, name: str) -> str:
        return f"{name}_{next(self._numbers)}"

    def variable(self, name: str) -> str:
        unique = self.unique(name)
        self.variables.add(unique)
        return unique

    def visit_Known(self, node: Known) -> ast.expr:
        value = compiled_value(node.value)
        if value is None or type(value) in (bool, int, float):
            return ast.Constant(value)
        name = self.unique(getattr(value, "__name__", "constant"))
        self.namespace[name] = value
        return load(name)

    def define(
        self, name: str, parameters: list[str], body: list[ast.stmt], file: str, line: int
    ) -> tuple[FunctionType, list[str]]:
        """A new function, and the outer variables that it takes after its parameters."""
        names = [n for part in body for n in ast.walk(part) if isinstance(n, ast.Name)]
        assigned = {n.id for n in names if isinstance(n.ctx, ast.Store)}
        outer = sorted({n.id for n in names} & self.variables - assigned - set(parameters))
        name = self.unique(name)
        (definition,) = code(f"def {name}({', '.join(parameters + outer)}): BODY", BODY=body)
        module = ast.Module([self.visit(definition)], [])
        _set_lines(module, line)
        exec(compile(module, file, "exec"), self.namespace)
        return self.namespace[name], outer
