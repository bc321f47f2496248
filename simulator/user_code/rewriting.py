"""Rewrite a user's code so that it computes exactly, or is seen not to.

A literal such as 0.7 becomes the fraction 7/10. Arithmetic on whole numbers neither rounds nor
overflows. And every value that the code reads or computes passes one guard, so a float is seen
where it appears, even if `int`, `round` or a comparison then hides it. The checker states the
rules of arithmetic again.
"""

import ast
import copy
import math
import operator
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np

from simulator.user_code.float_detection import Watched, without_numpy

LARGEST_WHOLE_FLOAT = 2**53  # up to here floats hold every whole number
_OPERATORS: dict[type[ast.operator], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
}
_SUSPECT = (float, np.floating, complex, Decimal, np.ndarray)  # what may have been rounded
_NUMPY = (np.integer, np.ndarray)
# Between integers and fractions these give an integer or a fraction, so they need no guard.
_NEVER_ROUNDING = {
    name: getattr(operator, name) for name in ("add", "sub", "mul", "iadd", "isub", "imul")
}
_HARMLESS = frozenset({int, bool, list, range, FunctionType, BuiltinFunctionType})


def _call(name: str, arguments: list[Any], place: ast.AST) -> ast.expr:
    """A call of one of `helpers_for`. An argument that is not syntax is a constant."""
    nodes = [part if isinstance(part, ast.expr) else ast.Constant(part) for part in arguments]
    call = ast.Call(ast.Name(f"aoi_{name}", ast.Load()), nodes, [])
    return ast.fix_missing_locations(ast.copy_location(call, place))


def _can_be_read_twice(target: ast.expr) -> bool:
    acting = ast.Call | ast.NamedExpr | ast.Lambda | ast.comprehension
    return not any(isinstance(node, acting) for node in ast.walk(target))


def _takes_no_fractions(call: ast.Call) -> bool:
    return ast.unparse(call.func).endswith("sleep")


class ExactArithmetic(ast.NodeTransformer):
    """The rewrite. To read one of the `rounded_names` counts as bringing in a float."""

    def __init__(self, rounded_names: Collection[str] = ()) -> None:
        self.rounded_names = rounded_names

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, float) or not math.isfinite(node.value):
            return node
        return _call("decimal", list(Fraction(repr(node.value)).as_integer_ratio()), node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if name := _OPERATORS.get(type(node.op)):
            return _call("operate", [name, node.left, node.right], node)
        return _call("read", [node], node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        name = _OPERATORS.get(type(node.op))
        if name is None or not _can_be_read_twice(node.target):
            return self.generic_visit(node)
        before = copy.deepcopy(node.target)
        before.ctx = ast.Load()
        after = _call("operate", [f"i{name}", self.visit(before), self.visit(node.value)], node)
        return ast.copy_location(ast.Assign([self.visit(node.target)], after), node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if _takes_no_fractions(node):
            return node
        return _call("returned", [self.generic_visit(node)], node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        node.value = self._discarded(node.value)
        return node

    def _discarded(self, node: ast.expr) -> Any:
        """A value that is thrown away reaches no result, though the arguments of a call may."""
        if isinstance(node, ast.Name | ast.Constant):
            return node
        if isinstance(node, ast.BinOp):
            node.left = self._discarded(node.left)
            node.right = self._discarded(node.right)
            return node
        if isinstance(node, ast.Call) and not _takes_no_fractions(node):
            return self.generic_visit(node)
        return self.visit(node)

    def _visit_variable(self, node: ast.Name | ast.Attribute | ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        if getattr(node, "id", getattr(node, "attr", None)) in self.rounded_names:
            return _call("rounded", [node], node)
        return _call("read", [node], node)

    visit_Name = visit_Attribute = visit_Subscript = _visit_variable

    def visit_match_case(self, node: ast.match_case) -> ast.AST:
        """A pattern cannot hold a call, so it stays as it is."""
        node.guard = node.guard and self.visit(node.guard)
        node.body = [self.visit(statement) for statement in node.body]
        return node


def decimal(watch: type[Watched], numerator: int, denominator: int = 1) -> Watched:
    """A number that is exact only because the code is read in this way."""
    watch.met_a_decimal = True
    return watch(numerator, denominator)


def _rounded(watch: type[Watched], value: Any) -> Any:
    watch.sight()
    return value


def _read(watch: type[Watched], value: Any) -> Any:
    """The guard. Infinity passes, and so do whole floats, such as counts kept in `np.zeros(n)`."""
    if not isinstance(value, _SUSPECT):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype.kind != "f" or watch.sighting:
            return value
        finite = value[np.isfinite(value)]
        if (finite % 1).any() or (abs(finite) >= LARGEST_WHOLE_FLOAT).any():
            watch.sight()
    elif isinstance(value, float | np.floating):
        if math.isfinite(value) and (value % 1 or math.fabs(value) >= LARGEST_WHOLE_FLOAT):
            watch.sight()
    else:
        watch.sight()
    return value


def _returned(watch: type[Watched], value: Any) -> Any:
    """The guard for the result of a call, which may be whole by rounding, as math.tanh(40) is."""
    if isinstance(value, float | np.floating) and math.isfinite(value):
        watch.sight()
    return _read(watch, value)


def _is_whole_in_numpy(a: Any, b: Any) -> bool:
    """Whether NumPy would combine the two as integers of a fixed width."""
    if not (isinstance(a, _NUMPY) or isinstance(b, _NUMPY)):
        return False
    return all(
        isinstance(x, int) or (isinstance(x, _NUMPY) and x.dtype.kind in "iu") for x in (a, b)
    )


def _unbounded(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.astype(object)
    return without_numpy(value)


def _without_overflow(watch: type[Watched], operation: Callable[..., Any], a: Any, b: Any) -> Any:
    """NumPy's result if it is right, and otherwise that of Python's integers."""
    true = operation(_unbounded(a), _unbounded(b))
    with suppress(OverflowError), np.errstate(over="ignore"):
        result = operation(a, b)
        if np.array_equal(result, true):
            return result
    watch.met_a_decimal = True
    return true


def _operate(watch: type[Watched], name: str, a: Any, b: Any) -> Any:
    """`a` and `b` under the function `name` of the module `operator`."""
    operation = getattr(operator, name)
    if name.endswith(("truediv", "pow")) and isinstance(a, Integral) and isinstance(b, Integral):
        if name.endswith("truediv"):
            return decimal(watch, int(a), int(b))
        if int(b) < 0:
            return decimal(watch, 1, int(a) ** -int(b))
    if _is_whole_in_numpy(a, b) and not name.endswith("truediv"):
        return _without_overflow(watch, operation, a, b)
    if isinstance(a, Fraction) or isinstance(b, Fraction):
        return _read(watch, operation(without_numpy(a), without_numpy(b)))
    return _read(watch, operation(a, b))


def helpers_for(watch: type[Watched]) -> dict[str, Any]:
    """The globals that rewritten code needs.

    The three that run most often first let pass what cannot hold a rounded number.
    """

    def read(value: Any) -> Any:
        kind = type(value)
        if kind is watch or kind in _HARMLESS or isinstance(value, tuple):  # such as the state
            return value
        if kind is np.ndarray and value.dtype.kind != "f":
            return value
        return _read(watch, value)

    def returned(value: Any) -> Any:
        if type(value) is watch or type(value) is int:
            return value
        return _returned(watch, value)

    def operate(name: str, a: Any, b: Any) -> Any:
        exact = (type(a) is watch or type(a) is int) and (type(b) is watch or type(b) is int)
        if exact and name in _NEVER_ROUNDING:
            return _NEVER_ROUNDING[name](a, b)
        if exact and name == "truediv" and (type(a) is watch or type(b) is watch):
            return a / b
        if name == "pow" and type(a) is watch and type(b) is int:
            return a**b
        return _operate(watch, name, a, b)

    def bound(helper: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: helper(watch, *arguments)  # a function holds no data of the user

    return {
        "aoi_decimal": bound(decimal),
        "aoi_operate": operate,
        "aoi_read": read,
        "aoi_returned": returned,
        "aoi_rounded": bound(_rounded),
    }
