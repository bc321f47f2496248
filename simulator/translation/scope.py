"""What the names mean at one place in a user's code."""

import ast
from collections import ChainMap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

from simulator.translation.program import Known, Program, Untranslatable, call, load
from simulator.user_code.source import Definition

COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def own_nodes(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes and all below them, without entering an inner scope."""
    for node in nodes:
        yield node
        if not isinstance(node, (ast.FunctionDef, ast.Lambda, *COMPREHENSIONS)):
            yield from own_nodes(ast.iter_child_nodes(node))


def assigned_in(nodes: Iterable[ast.AST]) -> list[str]:
    """The name of each assignment to a variable."""
    names = (node for node in own_nodes(nodes) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


class Scope(ast.NodeTransformer):
    """`visit` translates a node of this scope. The rules are in `rewriter.py`."""

    def __init__(self, program: Program, file: str, outer: dict[str, Any]) -> None:
        self.program = program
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
        inner = type(self)(self.program, self.file, {})
        inner.line = self.line
        inner.receiver = self.receiver
        inner.assigned = assigned
        inner.names = self.names.new_child({name: self.program.variable(name) for name in assigned})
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
        function, outer = self.program.define(name, list(arguments), body, self.file, self.line)
        return call(function, *arguments.values(), *map(load, outer))


class Closure(NamedTuple):
    """A function of the user's, with the scope around its definition."""

    definition: Definition
    scope: Scope
    defaults: dict[str, ast.expr]  # translated
