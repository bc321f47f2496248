"""Read a user's code: the syntax tree of a file or a function, and what it imports.

Each text is parsed once, and all readers share the tree. So copy a node before you change it.
"""

import __future__

import ast
import linecache
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple, TypeAlias

from simulator.user_code.holdings import code_objects

Definition: TypeAlias = ast.FunctionDef | ast.Lambda
Namespace: TypeAlias = dict[str, Any]  # the globals of a module
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
CACHED_TEXTS = 32


class Source(NamedTuple):
    """Where a function's code comes from."""

    unit: ast.Module  # its whole file or, in a notebook, the statement that defines it
    position: int  # of its code among the `code_objects` of the compiled unit
    definition: Definition


def compile_like(unit: ast.Module, code: CodeType) -> list[CodeType]:
    """All the code objects of `unit`, compiled with the options that `code` had."""
    flags = code.co_flags & __future__.annotations.compiler_flag
    return list(code_objects(compile(unit, code.co_filename, "exec", flags, dont_inherit=True)))


@lru_cache(maxsize=CACHED_TEXTS)
def _parsed(text: str) -> ast.Module:
    return ast.parse(text)


def file_of(namespace: Namespace) -> Path | None:
    file = namespace.get("__file__")
    if file and file.endswith(".py") and Path(file).is_file():
        return Path(file)
    return None


def tree_in(file: Path | None) -> ast.Module:
    """The file as it is now; empty if there is none or it does not parse."""
    if file is not None:
        with suppress(SyntaxError, ValueError, OSError):
            return _parsed(decode_source(file.read_bytes()))
    return ast.Module([], [])


def syntax_tree(namespace: Namespace) -> ast.Module:
    return tree_in(file_of(namespace))


class Import(NamedTuple):
    """`import module as alias`, or `from module import member as alias`."""

    module: str  # its full name
    member: str | None
    alias: str | None


def imports_among(nodes: Iterable[ast.AST], package: str | None = None) -> Iterator[Import]:
    """What the nodes import. A relative import starts at `package`, and is left out without one."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (Import(name.name, None, name.asname) for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (Import(module, name.name, name.asname) for name in node.names)


def own_nodes(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes and all below them, without the insides of functions and comprehensions."""
    for node in nodes:
        yield node
        if not isinstance(node, FUNCTIONS + COMPREHENSIONS):
            yield from own_nodes(ast.iter_child_nodes(node))


def written_defaults(signature: ast.arguments) -> dict[str, ast.expr]:
    """The expression of each default, by the name of its parameter."""
    positional = reversed(signature.posonlyargs + signature.args)
    defaults = [
        *zip(positional, reversed(signature.defaults), strict=False),
        *zip(signature.kwonlyargs, signature.kw_defaults, strict=True),
    ]
    return {parameter.arg: default for parameter, default in defaults if default}


def _first_line(node: ast.stmt | ast.expr) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])


def _contains(node: ast.expr, code: CodeType) -> bool:
    """Whether all instructions of `code` that have a place lie within the node."""
    start = (node.lineno, node.col_offset)
    end = (node.end_lineno or 0, node.end_col_offset or 0)
    return all(
        start <= (line, column) <= end
        for line, _, column, end_column in code.co_positions()
        if line and column is not None and end_column
    )


def _definition(unit: ast.Module, code: CodeType) -> Definition | None:
    found: Definition | None = None
    for node in ast.walk(unit):  # outer nodes come first, and the innermost match is wanted
        if isinstance(node, ast.FunctionDef):
            if (node.name, _first_line(node)) == (code.co_name, code.co_firstlineno):
                found = node
        elif isinstance(node, ast.Lambda) and code.co_name == "<lambda>" and _contains(node, code):
            found = node
    return found


def source_of(function: FunctionType) -> Source | None:
    """The function's source, if there is a text that compiles to exactly its code."""
    code = function.__code__
    if Path(code.co_filename).is_file():
        linecache.updatecache(code.co_filename, function.__globals__)
    with suppress(SyntaxError, ValueError):
        tree = _parsed("".join(linecache.getlines(code.co_filename, function.__globals__)))
        earlier = [node for node in tree.body if _first_line(node) <= code.co_firstlineno]
        for unit in (tree, ast.Module(earlier[-1:], [])):
            compiled = compile_like(unit, code)
            definition = _definition(unit, code)
            if code in compiled and definition is not None:
                return Source(unit, compiled.index(code), definition)
    return None
