"""Translate a call of one of the user's own functions.

Every function becomes a global one, which takes the outer variables that it uses as arguments.
Arguments that compiled code cannot hold, such as other functions, are built into a copy of it.
"""

import ast
import builtins
import inspect
from copy import deepcopy
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any

from simulator.translation.objects import Instance
from simulator.translation.program import Known, call, code, load
from simulator.translation.scope import Closure, Scope, assigned_in, own_nodes
from simulator.user_code.holdings import outer_variables
from simulator.user_code.source import Definition


def file_of(function: FunctionType) -> str:
    return Path(function.__globals__.get("__file__") or function.__code__.co_filename).name


def _positional(definition: Definition) -> list[str]:
    return [a.arg for a in definition.args.posonlyargs + definition.args.args]


def _parameters(definition: Definition) -> list[str]:
    return _positional(definition) + [a.arg for a in definition.args.kwonlyargs]


def inner_closure(scope: Scope, definition: Definition) -> Closure:
    """A lambda or a nested function."""
    signature = definition.args
    defaults: dict[str, Any] = dict(
        zip(reversed(_positional(definition)), reversed(signature.defaults), strict=False)
    )
    defaults.update(zip((a.arg for a in signature.kwonlyargs), signature.kw_defaults, strict=True))
    return Closure(definition, scope, {k: scope.visit(v) for k, v in defaults.items() if v})


def outer_closure(scope: Scope, function: FunctionType) -> Closure:
    """A function that exists before the policy runs."""
    program = scope.program
    if function not in program.translated:
        outer = vars(builtins) | function.__globals__
        own = function.__code__.co_varnames
        outer.update({k: v for k, v in outer_variables(function).items() if k not in own})
        parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
        defaults: Any = {p.name: Known(p.default) for p in parameters if p.default is not p.empty}
        home = type(scope)(program, file_of(function), outer)
        program.translated[function] = Closure(program.definitions[function], home, defaults)
    return program.translated[function]


def _bind(
    scope: Scope, closure: Closure, arguments: list[ast.expr], keywords: dict[str, ast.expr]
) -> dict[str, ast.expr]:
    """The argument of each parameter."""
    positional = _positional(closure.definition)
    if len(arguments) > len(positional) or any(isinstance(a, ast.Starred) for a in arguments):
        raise scope.refusal("a call with *arguments is not supported")
    given = dict(zip(positional, arguments, strict=False)) | keywords
    bound = given | {k: deepcopy_unknown(v) for k, v in closure.defaults.items() if k not in given}
    if set(bound) != set(_parameters(closure.definition)):
        raise scope.refusal("the arguments do not match the function's named parameters")
    return bound


def deepcopy_unknown(node: ast.expr) -> ast.expr:
    """A copy of a translated expression that shares its known values."""
    known = {id(part): part for part in ast.walk(node) if isinstance(part, Known)}
    shared = {id(v): v for part in ast.walk(node) for v in vars(part).values() if _is_object(v)}
    return deepcopy(node, known | shared)


def _is_object(value: Any) -> bool:
    return not isinstance(value, ast.AST | list)


def _statements(definition: Definition) -> list[ast.stmt]:
    if isinstance(definition, ast.Lambda):
        return [ast.copy_location(ast.Return(deepcopy(definition.body)), definition)]
    return deepcopy(definition.body)


def _body(scope: Scope, statements: list[ast.stmt]) -> list[ast.stmt]:
    """The translated statements. A generator returns the list of all its items."""
    nodes = list(own_nodes(statements))
    if not any(isinstance(node, ast.Yield | ast.YieldFrom) for node in nodes):
        return scope.block(statements)
    if any(isinstance(n, ast.While) and isinstance(n.test, ast.Constant) for n in nodes):
        raise scope.refusal("a generator that may never end is not supported")
    scope.yielded = "yielded"
    return code("yielded = []\nBODY\nreturn yielded", BODY=scope.block(statements))


def call_closure(
    scope: Scope, closure: Closure, arguments: list[ast.expr], keywords: dict[str, ast.expr]
) -> ast.expr:
    definition = closure.definition
    statements = _statements(definition)
    assigned = assigned_in(statements)
    bound = _bind(scope, closure, arguments, keywords)
    known = {
        name: value
        for name, value in bound.items()
        if isinstance(value, Known) and not isinstance(value.value, Number) and name not in assigned
    }
    passed = [name for name in bound if name not in known]
    translated = scope.program.translated
    key = (definition, closure.scope, *passed, *((k, id(v.value)) for k, v in known.items()))
    if key not in translated:
        translated[key] = None
        inner = closure.scope.child(passed + assigned)
        inner.line = definition.lineno
        inner.names.update(known)
        if arguments and isinstance(getattr(arguments[0], "value", None), Instance):
            inner.receiver = vars(arguments[0])["value"]
        parameters = [str(inner.names[name]) for name in passed]
        body = _body(inner, statements)
        name = getattr(definition, "name", "lambda")
        defined = scope.program.define(name, parameters, body, inner.file, definition.lineno)
        translated[key] = (*defined, known)  # the known values must keep their ids
    if translated[key] is None:
        raise scope.refusal("a function that calls itself is not supported")
    function, outer, _ = translated[key]
    return call(function, *(bound[name] for name in passed), *map(load, outer))
