"""Find what the numbers that a user's file computed on import were meant to be.

By the time a policy is loaded, its `1/3` is a float: in a default, a global, a class attribute or a
closure. The file is not run again. Instead each piece of plain arithmetic outside its functions is
evaluated twice, as Python did and exactly, and so the fraction behind such a float is known.
"""

import ast
import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from simulator.user_code.float_detection import new_watch
from simulator.user_code.rewriting import ExactArithmetic, helpers_for

_PURE_BUILT_INS = (abs, float, int, len, max, min, pow, round, sum)
_PURE_NUMPY = {
    name: value for name, value in vars(np).items() if isinstance(value, np.ufunc | float)
}


class Constants(NamedTuple):
    """What is known of the numbers of one file."""

    meant: dict[float, set[Fraction]]  # for a float, the exact values of all that gave it
    by_name: dict[tuple[str, float], set[Fraction]]  # the same, for a float under one name
    rounded_names: set[str]  # these hold no float but depend on one, as `int(math.sqrt(10))` does


def _parts(node: ast.AST, name: str, arguments: dict[str, list[str]]) -> list[tuple[str, ast.AST]]:
    """The parts of `node` that run on import, each with the name that its value ends up under.

    `arguments` has the names of the positional arguments of the file's functions.
    """
    match node:
        case ast.FunctionDef(args=signature) | ast.Lambda(args=signature):
            positional = reversed(signature.posonlyargs + signature.args)
            defaults = [
                *zip(positional, reversed(signature.defaults), strict=False),
                *zip(signature.kwonlyargs, signature.kw_defaults, strict=True),
            ]
            return [(argument.arg, default) for argument, default in defaults if default]
        case ast.Assign([ast.Name(target)], value) | ast.AnnAssign(ast.Name(target), _, value):
            return [(target, value)] if value else []
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            return list(zip(map(ast.unparse, targets), values, strict=False))
        case ast.Call(ast.Name(function), given, keywords) if function in arguments:
            by_position = zip(arguments[function], given, strict=False)
            return [*by_position, *((keyword.arg or name, keyword.value) for keyword in keywords)]
        case ast.If(ast.Compare(ast.Name("__name__"))):  # a script's own work
            return []
    return [(name, child) for child in ast.iter_child_nodes(node)]


def _expressions(
    node: ast.AST, name: str, arguments: dict[str, list[str]]
) -> Iterator[tuple[str, ast.expr]]:
    """All that is evaluated on import, inner parts first, with the names of `_parts`."""
    for holder, part in _parts(node, name, arguments):
        yield from _expressions(part, holder, arguments)
    if isinstance(node, ast.expr):
        yield name, node


def _pure_names(namespace: dict[str, Any]) -> dict[str, Any]:
    """The mathematics that the file can reach. None of it has an effect or runs the user's code."""
    pure: dict[str, Any] = {"__builtins__": {f.__name__: f for f in _PURE_BUILT_INS}}
    for name, value in namespace.items():
        is_from_math = name in vars(math) and value is vars(math)[name]
        if value is np:
            pure[name] = SimpleNamespace(**_PURE_NUMPY)
        elif value is math or value is Fraction or is_from_math or isinstance(value, np.ufunc):
            pure[name] = value
    return pure


def _value(expression: ast.expr, names: dict[str, Any]) -> Any:
    return eval(compile(ast.Expression(expression), "", "eval"), names)


def constants_of(tree: ast.Module, namespace: dict[str, Any]) -> Constants:
    """The constants of the file with this syntax tree and these globals."""
    found = Constants({}, {}, set())
    watch = new_watch()
    in_floats = _pure_names(namespace)
    exactly = in_floats | helpers_for(watch)
    rewrite = ExactArithmetic(found.rounded_names)
    functions = (node for node in tree.body if isinstance(node, ast.FunctionDef))
    arguments = {node.name: [argument.arg for argument in node.args.args] for node in functions}
    for statement in tree.body:
        bound = {id(part) for _, part in _parts(statement, "", arguments)}
        if not isinstance(statement, ast.Assign | ast.AnnAssign):
            bound.clear()
        for name, expression in _expressions(statement, "", arguments):
            with suppress(Exception), np.errstate(all="ignore"):  # it is not plain arithmetic
                held = _value(expression, in_floats)
                watch.sighting = None
                try:
                    meant = _value(rewrite.visit(copy.deepcopy(expression)), exactly)
                except TypeError:  # NumPy takes no fractions
                    meant = held
                    watch.sight()
                _note(found, name, held, None if watch.sighting else meant)
                if id(expression) in bound:
                    in_floats[name] = held
                    exactly[name] = meant
    return found


def _note(found: Constants, name: str, held: Any, meant: Any) -> None:
    """Record an expression that gave `held`, and exactly gives `meant`, or None if it cannot."""
    if isinstance(held, float) and isinstance(meant, int | Fraction):
        exact = Fraction(int(meant.numerator), int(meant.denominator))
        found.meant.setdefault(held, set()).add(exact)
        if name:
            found.by_name.setdefault((name, held), set()).add(exact)
    elif name and isinstance(held, int | Fraction | np.integer) and held != meant:
        found.rounded_names.add(name)
