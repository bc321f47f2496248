"""List the outside things that a user's code mentions, such as `np.random.rand`.

The code is read from its syntax tree, which is alike in every version of Python.
"""

import ast
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from simulator.runtime.introspection import names_in
from simulator.user_code.holdings import defaults_of, is_users_own, late_modules, outer_variables
from simulator.user_code.source import (
    COMPREHENSIONS,
    FUNCTIONS,
    Definition,
    Import,
    imports_among,
    own_nodes,
    source_of,
    syntax_tree,
)

_LONGEST_GUESS = 4  # names in a chain, as in `np.random.mtrand.rand`


class Mention(NamedTuple):
    """A name with the attributes that follow it."""

    names: list[str]
    values: list[Any]  # what each name stands for, as far as that can be known
    line: int
    called_bare: bool = False  # it is called at once, with no arguments but None
    is_edited: bool = False  # an item or attribute of it is assigned or deleted
    is_rebound: bool = False  # it is a global or closure variable, and is assigned or deleted


class _Scope(NamedTuple):
    """What the names mean at some place in the code."""

    known: dict[str, Any]  # the values of the names that come from outside, or from an import
    own: frozenset[str]  # the variables that last for one call
    package: str | None  # where relative imports start


def _binding(imported: Import) -> tuple[str, Any]:
    """The name that an import binds, with its value if the module is loaded."""
    module, member, alias = imported
    if member:
        return alias or member, getattr(sys.modules.get(module), member, None)
    if alias:
        return alias, sys.modules.get(module)
    top = module.partition(".")[0]
    return top, sys.modules.get(top)


def _bound_name(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name):
            return name
        case ast.FunctionDef() | ast.ClassDef() | ast.ExceptHandler() | ast.MatchAs():
            return node.name
    return None


def _inner_scope(node: ast.AST, outer: _Scope) -> _Scope:
    """The scope inside a function or a comprehension."""
    parts = list(own_nodes(ast.iter_child_nodes(node)))
    global_names = {name for p in parts if isinstance(p, ast.Global) for name in p.names}
    nonlocal_names = {name for p in parts if isinstance(p, ast.Nonlocal) for name in p.names}
    local = set(filter(None, map(_bound_name, parts))) - global_names - nonlocal_names
    known = {name: value for name, value in outer.known.items() if name not in local}
    known.update(map(_binding, imports_among(parts, outer.package)))
    for part in parts:  # an alias, such as `clock = time`
        match part:
            case ast.Assign([ast.Name(name)], value):
                alias = _chain(value, known)
                if alias and isinstance(alias.values[-1], ModuleType | type):
                    known[name] = alias.values[-1]
    return _Scope(known, (outer.own | local) - global_names, outer.package)


def _followed(mention: Mention, attribute: str) -> Mention:
    values = list(mention.values)
    if len(values) == len(mention.names):
        with suppress(Exception):
            values.append(getattr(values[-1], attribute))
    return mention._replace(names=[*mention.names, attribute], values=values)


def _chain(node: ast.AST, known: dict[str, Any]) -> Mention | None:
    """The mention that an expression is, if it is a known name with any attributes."""
    match node:
        case ast.Name(name) if known.get(name) is not None:
            return Mention([name], [known[name]], node.lineno)
        case ast.Attribute(owner, str(attribute)) | ast.Call(
            ast.Name("getattr"), [owner, ast.Constant(str(attribute)), *_]
        ):
            mention = _chain(owner, known)
            return mention and _followed(mention, attribute)
        case ast.Call(
            ast.Name("__import__" | "import_module") | ast.Attribute(_, "import_module"),
            [ast.Constant(str(module))],
        ) if module in sys.modules:
            return Mention([module], [sys.modules[module]], node.lineno)
    return None


def _is_bare(call: ast.Call) -> bool:
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
    return all(isinstance(part, ast.Constant) and part.value is None for part in arguments)


def _running_parts(node: ast.AST) -> Iterator[ast.AST]:
    """The children of a node, without its type annotations."""
    annotations = (getattr(node, "annotation", None), getattr(node, "returns", None))
    return (child for child in ast.iter_child_nodes(node) if child not in annotations)


def _mentions(node: ast.AST, scope: _Scope) -> Iterator[Mention]:
    if isinstance(node, FUNCTIONS):
        for default in filter(None, [*node.args.defaults, *node.args.kw_defaults]):
            yield from _mentions(default, scope)
    if isinstance(node, COMPREHENSIONS):
        yield from _mentions(node.generators[0].iter, scope)
    if isinstance(node, FUNCTIONS + COMPREHENSIONS):
        scope = _inner_scope(node, scope)
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) if name not in scope.own:
            yield Mention([name], [scope.known.get(name)], node.lineno, is_rebound=True)
        case (
            ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Subscript(ctx=ast.Store() | ast.Del())
        ):
            owner = node.value
            while isinstance(owner, ast.Attribute | ast.Subscript):
                owner = owner.value
            if edited := _chain(owner, scope.known):
                yield edited._replace(is_edited=True)
        case ast.Call(callee) if _is_bare(node) and (called := _chain(callee, scope.known)):
            yield called._replace(called_bare=True)
            return
    if mention := _chain(node, scope.known):
        yield mention
        return
    for child in _running_parts(node):
        yield from _mentions(child, scope)


def _in_definition(function: FunctionType, definition: Definition) -> Iterator[Mention]:
    outer = outer_variables(function)
    package = function.__globals__.get("__package__")
    scope = _inner_scope(definition, _Scope(outer, frozenset(), package))
    scope.known.update(defaults_of(function))
    for part in definition.body if isinstance(definition.body, list) else [definition.body]:
        yield from _mentions(part, scope)


def _guesses(mention: Mention, names: list[str]) -> Iterator[Mention]:
    """The mention, and each longer one that these names can form."""
    yield mention
    owner = mention.values[-1]
    if len(mention.names) == _LONGEST_GUESS:
        return
    if not isinstance(owner, ModuleType | type) and not is_users_own(type(owner)):
        return
    attributes = [name for name in names if hasattr(owner, name)]
    # The name `time` is needed for `time.sleep`, and so is no sign of `time.time` there.
    for name in [name for name in attributes if name not in mention.names] or attributes:
        yield from _guesses(_followed(mention, name), names)


def _without_source(function: FunctionType) -> Iterator[Mention]:
    """What a function may mention, judging by the names that it uses."""
    names = list(dict.fromkeys(names_in(function.__code__)))
    for name, value in (late_modules(function) | outer_variables(function)).items():
        yield from _guesses(Mention([name], [value], function.__code__.co_firstlineno), names)


def in_function(function: FunctionType) -> Iterator[Mention]:
    """The mentions in the body of a function, and in the functions inside it."""
    source = source_of(function)
    if source is None:
        return _without_source(function)
    return _in_definition(function, source.definition)


def _file_scope(tree: ast.Module, namespace: dict[str, Any]) -> _Scope:
    scope = _inner_scope(tree, _Scope({}, frozenset(), namespace.get("__package__")))
    return scope._replace(known=namespace | scope.known)


def in_file(namespace: dict[str, Any]) -> Iterator[Mention]:
    """The mentions anywhere in a file, whose globals after it has run are `namespace`."""
    tree = syntax_tree(namespace)
    return _mentions(tree, _file_scope(tree, namespace))


def _assignments(node: ast.AST, tests: list[ast.expr]) -> Iterator[tuple[ast.AST, list[ast.expr]]]:
    """The assignments to a file's globals when it is imported, with the tests that guard each."""
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        yield node, tests
    elif not isinstance(node, (*FUNCTIONS, ast.ClassDef)):
        if isinstance(node, ast.If):
            if ast.unparse(node.test) == "__name__ == '__main__'":
                return
            tests = [*tests, node.test]
        for child in ast.iter_child_nodes(node):
            yield from _assignments(child, tests)


def behind_globals(
    namespace: dict[str, Any], is_wanted: Callable[[Mention], bool]
) -> dict[str, Mention]:
    """The globals that a file computes from a wanted mention, directly or not, each with that."""
    tree = syntax_tree(namespace)
    scope = _file_scope(tree, namespace)
    behind: dict[str, Mention] = {}
    for assignment, tests in _assignments(tree, []):
        parts = [assignment, *tests]
        names = [node for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)]
        found = [m for part in parts for m in _mentions(part, scope) if not m.is_edited]
        causes = [*filter(is_wanted, found), *(behind[n.id] for n in names if n.id in behind)]
        if causes:
            for name in filter(None, map(_bound_name, own_nodes([assignment]))):
                behind[name] = causes[0]
    return behind
