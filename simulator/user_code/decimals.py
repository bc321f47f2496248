"""Make the decimals in a user's code mean what they say, for the exact replay.

The code is compiled a second time with two changes, and no other: a literal such as 0.7 becomes
the fraction 7/10, and `/` between whole numbers gives a fraction. Constants that the code holds
are converted too. The checker states these rules again.
"""

import ast
import copy
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from numbers import Integral
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simulator.runtime import introspection
from simulator.user_code.float_detection import Watched, new_watch
from simulator.user_code.holdings import holdings, is_users_own
from simulator.user_code.provenance import plain_assignments, syntax_tree
from simulator.user_code.source import Source, compile_like

# The names under which rewritten code finds its two functions.
DECIMAL = "aoi_decimal"
DIVIDE = "aoi_divide"
# A float with more digits was probably computed, as math.sqrt(2) is, and stays a float.
MOST_DIGITS = 12


class ExactForm(NamedTuple):
    """What replaces the parts of one function in an exact replay."""

    code: CodeType | None  # None if its source is not known
    constants: dict[str, Any]  # the globals that its file defines by plain arithmetic


def _call(name: str, arguments: list[ast.expr], place: ast.AST) -> ast.expr:
    call = ast.Call(ast.Name(name, ast.Load()), arguments, [])
    return ast.fix_missing_locations(ast.copy_location(call, place))


class _ExactArithmetic(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, float) or not math.isfinite(node.value):
            return node
        ratio = Fraction(repr(node.value)).as_integer_ratio()
        return _call(DECIMAL, [ast.Constant(part) for part in ratio], node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return _call(DIVIDE, [node.left, node.right], node)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func).endswith("sleep"):  # it takes no fractions
            return node
        return self.generic_visit(node)

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node  # a pattern cannot hold a call


def _decimal(watch: type[Watched], numerator: int, denominator: int) -> Watched:
    watch.met_a_decimal = True
    return watch(numerator, denominator)


def _divide(watch: type[Watched], a: Any, b: Any) -> Any:
    if isinstance(a, Integral) and isinstance(b, Integral):
        return _decimal(watch, int(a), int(b))
    return a / b


def _functions_for(watch: type[Watched]) -> dict[str, Any]:
    return {DECIMAL: partial(_decimal, watch), DIVIDE: partial(_divide, watch)}


def _written_constants(function: FunctionType) -> dict[str, Fraction]:
    """The exact values of globals such as `KEEP = 1 - 0.7`, where the floats in memory agree."""
    exact = _functions_for(new_watch())
    for name, expression in plain_assignments(syntax_tree(function.__globals__)):
        rewritten = ast.Expression(_ExactArithmetic().visit(expression))
        with suppress(Exception):  # it refers to something that is not plain
            exact[name] = eval(compile(rewritten, "", "eval"), {"__builtins__": {}}, exact)
    constants = {}
    for name in exact.keys() & set(introspection.names_in(function.__code__)):
        held = function.__globals__.get(name)
        if not isinstance(held, float) or not isinstance(exact[name], Fraction):
            continue
        if math.isclose(held, exact[name], rel_tol=10**-MOST_DIGITS):
            constants[name] = Fraction(exact[name])
    return constants


def exact_form(function: FunctionType, source: Source | None) -> ExactForm:
    code = None
    if source is not None:
        unit = _ExactArithmetic().visit(copy.deepcopy(source.unit))
        rewritten = compile_like(unit, function.__code__)[source.position : source.position + 1]
        if rewritten and rewritten[0].co_firstlineno == function.__code__.co_firstlineno:
            code = rewritten[0]
    return ExactForm(code, _written_constants(function))


def _as_written(value: Any, watch: type[Watched]) -> Any:
    """`value` with each short float inside it as a fraction."""
    if isinstance(value, float):
        if math.isfinite(value) and float(f"{value:.{MOST_DIGITS}g}") == value:
            return _decimal(watch, *Fraction(repr(float(value))).as_integer_ratio())
    elif isinstance(value, CodeType):
        return value.replace(co_consts=_as_written(value.co_consts, watch))
    elif isinstance(value, np.ndarray) and value.dtype == float:
        return np.array(_as_written(value.tolist(), watch), object)
    elif type(value) is dict:
        return {key: _as_written(part, watch) for key, part in value.items()}
    elif type(value) in (list, tuple):
        return type(value)(_as_written(part, watch) for part in value)
    elif isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(_as_written(part, watch) for part in value)
    return value


def _convert_function(function: FunctionType, form: ExactForm, watch: type[Watched]) -> None:
    convert: Callable[[Any], Any] = partial(_as_written, watch=watch)
    namespace = function.__globals__
    for name in set(introspection.names_in(function.__code__)) & namespace.keys():
        if name in form.constants:
            namespace[name] = _decimal(watch, *form.constants[name].as_integer_ratio())
        else:
            namespace[name] = convert(namespace[name])
    namespace.update(_functions_for(watch))
    function.__code__ = form.code or convert(function.__code__)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the cell is empty
            cell.cell_contents = convert(cell.cell_contents)


def _convert_attributes(owner: Any, watch: type[Watched]) -> None:
    for name, value in list(vars(owner).items()):
        if isinstance(value, float | tuple | list | dict | np.ndarray) and name[:2] != "__":
            converted = _as_written(value, watch)
            if isinstance(owner, type):
                setattr(owner, name, converted)
            else:
                vars(owner)[name] = converted


def make_exact(root: Any, forms: dict[FunctionType, ExactForm], watch: type[Watched]) -> None:
    """Change a private copy of a user's function or class so that its decimals are exact."""
    for _, value in holdings(root):
        is_own_object = is_users_own(type(value)) and hasattr(value, "__dict__")
        if is_own_object or (isinstance(value, type | ModuleType) and is_users_own(value)):
            _convert_attributes(value, watch)
    constructor = getattr(root, "__init__", None)
    for function, form in forms.items():
        _convert_function(function, form, watch)
        if function not in (root, constructor):  # their defaults are parameters
            function.__defaults__ = _as_written(function.__defaults__, watch)
            function.__kwdefaults__ = _as_written(function.__kwdefaults__, watch)
