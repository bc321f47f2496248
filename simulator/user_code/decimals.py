"""Make the decimals in a user's code mean what they say, for the exact replay.

The code is replaced by its rewritten form (see `rewriting`), and the floats that it holds by the
fractions that were meant (see `constants`). A float that stays is seen when the code reads it.
"""

import copy
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simulator.runtime import introspection
from simulator.user_code.constants import Constants, constants_of
from simulator.user_code.float_detection import Watched
from simulator.user_code.holdings import holdings, is_users_own
from simulator.user_code.provenance import syntax_tree
from simulator.user_code.rewriting import ExactArithmetic, decimal, helpers_for
from simulator.user_code.source import Source, compile_like

# A float with more digits was probably computed, as math.sqrt(2) is, and stays a float.
MOST_DIGITS = 12
OBJECTIVE_ARGUMENTS = 3  # the instance and two schedules

Convert = Callable[..., Any]


class ExactForm(NamedTuple):
    """What replaces the parts of one function in an exact replay."""

    code: CodeType | None  # None if its source is not known
    constants: Constants  # of its file


def exact_form(function: FunctionType, source: Source | None) -> ExactForm:
    tree = syntax_tree(function.__globals__)
    if source is not None and not tree.body:  # a notebook has no file
        tree = source.unit
    constants = constants_of(tree, function.__globals__)
    code = None
    if source is not None:
        unit = ExactArithmetic(constants.rounded_names).visit(copy.deepcopy(source.unit))
        rewritten = compile_like(unit, function.__code__)[source.position : source.position + 1]
        if rewritten and rewritten[0].co_firstlineno == function.__code__.co_firstlineno:
            code = rewritten[0]
    return ExactForm(code, constants)


def meant_by(value: float, forms: Iterable[ExactForm], name: str = "") -> Fraction | None:
    """The fraction that a float of these functions stands for, if there is just one.

    `name` is what holds it, which decides between 1/3 and 0.3333333333333333 in one file.
    """
    if not math.isfinite(value):
        return None
    candidates: set[Fraction] = set()
    for form in forms:
        if named := form.constants.by_name.get((name, value)):
            candidates = named
            break
        candidates = candidates | form.constants.meant.get(value, set())
    else:
        if float(f"{value:.{MOST_DIGITS}g}") == value:
            candidates.add(Fraction(repr(float(value))))
    return min(candidates) if len(candidates) == 1 else None


def _as_written(value: Any, watch: type[Watched], forms: list[ExactForm], name: str = "") -> Any:
    """`value` with each float inside it as the fraction that was meant, where that is known."""
    convert = partial(_as_written, watch=watch, forms=forms)
    if isinstance(value, float):
        if (meant := meant_by(value, forms, name)) is not None:
            return decimal(watch, *meant.as_integer_ratio())
    elif isinstance(value, CodeType):
        return value.replace(co_consts=convert(value.co_consts))
    elif isinstance(value, np.ndarray) and value.dtype == float:
        return np.array(convert(value.tolist()), object)
    elif type(value) is dict:
        return {key: convert(part) for key, part in value.items()}
    elif type(value) in (list, tuple):
        return type(value)(map(convert, value))
    elif isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(convert, value))
    return value


def _convert_function(function: FunctionType, form: ExactForm, convert: Convert) -> None:
    namespace = function.__globals__
    for name in set(introspection.names_in(function.__code__)) & namespace.keys():
        namespace[name] = convert(namespace[name], name=name)
    function.__code__ = form.code or convert(function.__code__)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the cell is empty
            cell.cell_contents = convert(cell.cell_contents)


def _convert_defaults(function: FunctionType, convert: Convert, has_parameters: bool) -> None:
    """A policy's parameters are passed to it exactly, so the floats among its defaults stay."""

    def converted(default: Any) -> Any:
        return default if has_parameters and isinstance(default, float) else convert(default)

    if function.__defaults__:
        function.__defaults__ = tuple(map(converted, function.__defaults__))
    if function.__kwdefaults__:
        function.__kwdefaults__ = {k: converted(v) for k, v in function.__kwdefaults__.items()}


def _takes_parameters(function: FunctionType, root: Any) -> bool:
    if function is root:
        required = function.__code__.co_argcount - len(function.__defaults__ or ())
        return required < OBJECTIVE_ARGUMENTS
    return function is getattr(root, "__init__", None)


def _convert_attributes(owner: Any, convert: Convert) -> None:
    for name, value in list(vars(owner).items()):
        if isinstance(value, float | tuple | list | dict | np.ndarray) and name[:2] != "__":
            converted = convert(value, name=name)
            if isinstance(owner, type):
                setattr(owner, name, converted)
            else:
                vars(owner)[name] = converted


def make_exact(root: Any, forms: dict[FunctionType, ExactForm], watch: type[Watched]) -> None:
    """Change a private copy of a user's function or class so that its decimals are exact."""
    convert = partial(_as_written, watch=watch, forms=list(forms.values()))
    for _, value in holdings(root):
        is_own_object = is_users_own(type(value)) and hasattr(value, "__dict__")
        if is_own_object or (isinstance(value, type | ModuleType) and is_users_own(value)):
            _convert_attributes(value, convert)
    for function, form in forms.items():
        _convert_function(function, form, convert)
        _convert_defaults(function, convert, _takes_parameters(function, root))
        function.__globals__.update(helpers_for(watch))
