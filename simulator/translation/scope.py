"""What every rule of the translation works with: known values, scopes, and the result so far.

A value that exists before the policy runs, such as a global or a function, stands in the syntax
tree as a `Known` node. Rules compute with such values at once, so numba sees only what is left.
"""

import ast
from collections import ChainMap
from collections.abc import Iterable, Mapping
from copy import deepcopy
from fractions import Fraction
from itertools import count
from types import FunctionType
from typing import Any, NamedTuple, Self

from simulator.translation.attributes import Inference
from simulator.translation.operations import word
from simulator.user_code.source import Definition, own_nodes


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


def callee_of(node: ast.expr) -> Any:
    """The function that a translated call is known to call. None for any other expression."""
    if isinstance(node, ast.Call) and isinstance(node.func, Known):
        return node.func.value
    return None


def deepcopy_unknown(node: ast.expr) -> ast.expr:
    """A copy of a translated expression that shares its known values."""
    known = {id(part): part for part in ast.walk(node) if isinstance(part, Known)}
    shared = {id(v): v for part in ast.walk(node) for v in vars(part).values() if _is_object(v)}
    return deepcopy(node, known | shared)


def _is_object(value: Any) -> bool:
    return not isinstance(value, ast.AST | list)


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


class Translation(ast.NodeTransformer):
    """The translated functions of one policy or objective, and the values that they refer to.

    They share one namespace, in which every name is unique. So an inner function can become a
    global one with no clash of names.
    """

    def __init__(
        self, definitions: Mapping[FunctionType, Definition], inference: Inference
    ) -> None:
        self.definitions = definitions
        self.inference = inference
        self.namespace: dict[str, Any] = {"__name__": "aoi_translation"}
        self.variables: set[str] = set()
        self.empty_dicts: set[str] = set()  # the variables that start as {}
        self.started: set[str] = set()  # the generators whose first item `next` has taken
        self.closures: dict[FunctionType, Closure] = {}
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


def assigned_in(nodes: Iterable[ast.AST]) -> list[str]:
    """The name of each assignment to a variable."""
    names = (node for node in own_nodes(nodes) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


class Scope(ast.NodeTransformer):
    """`visit` translates a node of this scope. The rules are in `rewriter.py`."""

    def __init__(self, translation: Translation, file: str, outer: dict[str, Any]) -> None:
        self.translation = translation
        self.file = file
        self.line = 0
        # A name stands for a variable, given by its unique name, or else for a known value.
        self.names: ChainMap[str, str | Known] = ChainMap({k: Known(v) for k, v in outer.items()})
        self.receiver: Any = None  # in a method, its object
        self.yielded: str | None = None  # in a generator, the list that collects its items
        self.assigned: list[str] = []
        self.loops = 0  # how many loops lie around the statement

    def child(self, assigned: list[str]) -> Self:
        """A scope inside this one, with variables of its own."""
        inner = type(self)(self.translation, self.file, {})
        inner.line = self.line
        inner.receiver = self.receiver
        inner.assigned = assigned
        inner.names = self.names.new_child(
            {name: self.translation.variable(name) for name in assigned}
        )
        return inner

    def refusal(self, reason: str) -> Untranslatable:
        return Untranslatable(f"{self.file}, line {self.line}: {reason}")

    def block(self, statements: list[Any]) -> list[ast.stmt]:
        translated: list[ast.stmt] = []
        for statement in statements:
            result = self.visit(statement)
            translated += result if isinstance(result, list) else [result]
            if translated and isinstance(translated[-1], ast.Return):
                break
        return translated or [ast.Pass()]

    def lifted(self, name: str, body: list[ast.stmt], **arguments: ast.expr) -> ast.expr:
        """An expression that runs translated statements, as a call of a new function."""
        function, outer = self.translation.define(name, list(arguments), body, self.file, self.line)
        return call(function, *arguments.values(), *map(load, outer))


class Closure(NamedTuple):
    """A function of the user's, with the scope around its definition."""

    definition: Definition
    scope: Scope
    defaults: dict[str, ast.expr]  # translated
