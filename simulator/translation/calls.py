"""Translate a call, by what is called.

Each function of the user's becomes a global one, which takes the outer variables that it uses as
arguments. Arguments that compiled code cannot hold, such as other functions, are built into a copy
of it. A library's function is replaced, written out as a loop, or left to numba.
"""

import ast
import bisect
import builtins
import heapq
import inspect
import math
import operator
import statistics
from collections import deque
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from functools import partial
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from simulator.translation import containers, loops, operations
from simulator.translation.objects import Method, Parent, PolicyObject, noted
from simulator.translation.scope import (
    Closure,
    Known,
    Scope,
    assigned_in,
    call,
    code,
    deepcopy_unknown,
    load,
)
from simulator.user_code.holdings import defaults_of, outer_variables
from simulator.user_code.source import Definition, own_nodes, written_defaults

_REPLACED: dict[Any, Any] = {
    reversed: operations.backwards,
    bool: operations.truth,
    Fraction: operations.quotient,
    math.sqrt: operations.square_root,
    math.log: operations.logarithm,
    math.isclose: operations.is_close,
    statistics.mean: operations.mean,
    statistics.fmean: operations.mean,
    statistics.median: operations.median,
    bisect.bisect_left: operations.count_below,
    bisect.bisect_right: operations.count_up_to,
}
_FOLDED = (Fraction, float, int, len, operator.itemgetter, operator.attrgetter)
_COLLECTED: dict[Any, type] = {list: list, tuple: list, deque: list, iter: list}
_COLLECTED |= {set: set, frozenset: set, dict: dict}
_EXTREMES: dict[Any, Any] = {min: ("<", operations.smaller), max: (">", operations.larger)}
_TAKE_LISTS = (np.array, np.asarray)


def file_of(function: FunctionType) -> str:
    return Path(function.__globals__.get("__file__") or function.__code__.co_filename).name


def _positional(definition: Definition) -> list[str]:
    return [a.arg for a in definition.args.posonlyargs + definition.args.args]


def _parameters(definition: Definition) -> list[str]:
    return _positional(definition) + [a.arg for a in definition.args.kwonlyargs]


def inner_closure(scope: Scope, definition: Definition) -> Closure:
    """A lambda or a nested function."""
    defaults = written_defaults(definition.args)
    return Closure(definition, scope, {k: scope.visit(v) for k, v in defaults.items()})


def outer_closure(scope: Scope, function: FunctionType) -> Closure:
    """A function that exists before the policy runs."""
    translation = scope.translation
    if function not in translation.closures:
        outer = vars(builtins) | function.__globals__
        own = function.__code__.co_varnames
        outer.update({k: v for k, v in outer_variables(function).items() if k not in own})
        defaults: Any = {name: Known(value) for name, value in defaults_of(function).items()}
        home = type(scope)(translation, file_of(function), outer)
        translation.closures[function] = Closure(translation.definitions[function], home, defaults)
    return translation.closures[function]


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
    translated = scope.translation.translated
    key = (definition, closure.scope, *passed, *((k, id(v.value)) for k, v in known.items()))
    if key not in translated:
        translated[key] = None
        inner = closure.scope.child(passed + assigned)
        inner.line = definition.lineno
        inner.names.update(known)
        if arguments and isinstance(getattr(arguments[0], "value", None), PolicyObject):
            inner.receiver = vars(arguments[0])["value"]
        parameters = [str(inner.names[name]) for name in passed]
        body = _body(inner, statements)
        name = getattr(definition, "name", "lambda")
        defined = scope.translation.define(name, parameters, body, inner.file, definition.lineno)
        translated[key] = (*defined, known)  # the known values must keep their ids
    if translated[key] is None:
        raise scope.refusal("a function that calls itself is not supported")
    function, outer, _ = translated[key]
    return call(function, *(bound[name] for name in passed), *map(load, outer))


def apply(
    scope: Scope, function: Any, arguments: list[ast.expr], keywords: dict[str, ast.expr]
) -> ast.expr:
    """A call of a known function with translated arguments."""
    if isinstance(function, Method):
        if function.function is object.__init__:
            return Known(None)
        return apply(scope, function.function, [Known(function.receiver), *arguments], keywords)
    if isinstance(function, partial):
        given: Any = {name: Known(value) for name, value in function.keywords.items()}
        return apply(
            scope, function.func, [*map(Known, function.args), *arguments], given | keywords
        )
    if hasattr(function, "cache_parameters"):
        return apply(scope, function.__wrapped__, arguments, keywords)
    if isinstance(function, FunctionType) and function in scope.translation.definitions:
        function = outer_closure(scope, function)
    if isinstance(function, Closure):
        return call_closure(scope, function, arguments, keywords)
    return _library_call(scope, function, arguments, keywords)


def _with_text(argument: ast.expr) -> ast.expr:
    """Code that is not translated needs a string as a string."""
    if isinstance(argument, Known) and type(argument.value) is str:
        return ast.Constant(argument.value)
    return argument


def _library_call(
    scope: Scope, function: Any, arguments: list[Any], keywords: dict[str, Any]
) -> ast.expr:
    if function is print:
        return Known(None)
    if function in _FOLDED and all(isinstance(argument, Known) for argument in arguments):
        with suppress(ArithmeticError, TypeError, ValueError):
            return Known(function(*(argument.value for argument in arguments)))
    if function is hasattr and isinstance(getattr(arguments[0], "value", None), PolicyObject):
        attribute = arguments[0].value.attributes.get(getattr(arguments[1], "value", None))
        if attribute is not None:
            return call(attribute.exists)
    if isinstance(function, operator.itemgetter) and len(function.__reduce__()[1]) == 1:
        return ast.Subscript(arguments[0], Known(function.__reduce__()[1][0]), ast.Load())
    if function is enumerate and "start" in keywords:
        arguments.append(keywords.pop("start"))
    if function is zip and not getattr(keywords.get("strict"), "value", True):
        del keywords["strict"]
    if function is heapq.heappush:
        arguments[1] = noted(arguments[0], "item", arguments[1])
    if function in (range, float, int, abs, len):
        arguments = [containers.not_none(argument) for argument in arguments]
    from_numpy = (getattr(function, "__module__", None) or "").startswith("numpy")
    if from_numpy and arguments and function not in _TAKE_LISTS:
        arguments[0] = call(operations.as_array, arguments[0])
    if from_numpy and "dtype" in keywords:
        numpy_types = {float: np.float64, int: np.int64, bool: np.bool_}
        with suppress(KeyError, AttributeError):
            keywords["dtype"] = Known(numpy_types[keywords["dtype"].value])
    if not isinstance(function, type) and function not in _REPLACED:
        arguments = list(map(_with_text, arguments))
        keywords = {name: _with_text(value) for name, value in keywords.items()}
    named = [ast.keyword(name, value) for name, value in keywords.items()]
    return ast.Call(Known(_REPLACED.get(function, function)), arguments, named)


def _extreme(scope: Scope, function: Any, arguments: list[Any], keywords: Any) -> ast.expr:
    better, of_two = _EXTREMES[function]
    if len(arguments) == 1:
        return loops.extreme(better, scope, arguments[0], **keywords)
    if keywords:
        return loops.extreme(better, scope, ast.List(arguments, ast.Load()), **keywords)
    best = scope.visit(arguments[0])
    for argument in arguments[1:]:
        best = call(of_two, best, scope.visit(argument))
    return best


def _as_loop(scope: Scope, function: Any, arguments: list[Any], keywords: Any) -> ast.expr | None:
    """The call written out as a loop, if it is of that kind."""
    if function in _EXTREMES:
        return _extreme(scope, function, arguments, keywords)
    if function in loops.CONSUMERS:
        return loops.CONSUMERS[function](scope, *arguments, **keywords)
    if function not in _COLLECTED or keywords or len(arguments) > 1:
        return None
    if not arguments:
        return containers.empty(_COLLECTED[function])
    if function is dict and not isinstance(arguments[0], ast.Call | ast.GeneratorExp):
        return None
    return loops.collect(_COLLECTED[function], scope, arguments[0])


def translate_call(scope: Scope, node: ast.Call) -> ast.expr:
    keywords = {keyword.arg: keyword.value for keyword in node.keywords if keyword.arg}
    if len(keywords) < len(node.keywords):
        raise scope.refusal("a call with **keywords is not supported")
    callee = scope.visit(node.func)
    if isinstance(callee, ast.Attribute):
        return containers.call_method(scope, callee, node.args, keywords)
    if not isinstance(callee, Known):
        raise scope.refusal("a function that is chosen while the policy runs is not supported")
    function = callee.value
    if function is super and scope.receiver is not None:
        return Known(Parent(scope.receiver, scope.visit(load("__class__")).value))
    if inspect.isbuiltin(function) and isinstance(function.__self__, dict):
        return containers.call_on_table(scope, function, node.args)
    is_own = isinstance(function, Closure | Method)
    if not is_own and (loop := _as_loop(scope, function, node.args, keywords)):
        return loop
    arguments = [scope.visit(argument) for argument in node.args]
    return apply(scope, function, arguments, {k: scope.visit(v) for k, v in keywords.items()})
