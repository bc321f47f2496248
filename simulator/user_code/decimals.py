"""Make the decimals in a user's code mean what they say, for the exact replay.

The code is replaced by its rewritten form (see `rewriting`), and the floats that it holds by the
fractions that were meant. A float that stays is seen when the code reads it.

By the time a policy is loaded, its `1/3` is a float: in a default, a global, a class attribute or a
closure. The file is not run again. Instead each piece of plain arithmetic outside its functions is
evaluated twice, as Python did and exactly, and so the fraction behind such a float is known.
"""

import ast
import copy
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from simulator.runtime import introspection
from simulator.user_code.float_detection import Watched, new_watch
from simulator.user_code.holdings import holdings, is_users_own
from simulator.user_code.rewriting import ExactArithmetic, decimal, helpers_for
from simulator.user_code.source import Source, compile_like, syntax_tree, written_defaults

# A float with more digits was probably computed, as math.sqrt(2) is, and stays a float.
MOST_DIGITS = 12
OBJECTIVE_ARGUMENTS = 3  # the instance and two schedules

Convert = Callable[..., Any]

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
            return list(written_defaults(signature).items())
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


def _constants_of(tree: ast.Module, namespace: dict[str, Any]) -> Constants:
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


class ExactForm(NamedTuple):
    """What replaces the parts of one function in an exact replay."""

    code: CodeType | None  # None if its source is not known
    constants: Constants  # of its file


def _exact_code(code: CodeType, source: Source | None, constants: Constants) -> CodeType | None:
    if source is None:
        return None
    unit = ExactArithmetic(constants.rounded_names).visit(copy.deepcopy(source.unit))
    rewritten = compile_like(unit, code)[source.position : source.position + 1]
    if rewritten and rewritten[0].co_firstlineno == code.co_firstlineno:
        return rewritten[0]
    return None


def exact_forms(sources: dict[FunctionType, Source | None]) -> dict[FunctionType, ExactForm]:
    """The form of each function. Those of one file share its constants, which are found once."""
    forms = {}
    constants: dict[tuple[ast.Module, int], Constants] = {}
    for function, source in sources.items():
        tree = syntax_tree(function.__globals__)
        if source is not None and not tree.body:  # a notebook has no file
            tree = source.unit
        file = (tree, id(function.__globals__))
        if file not in constants:
            constants[file] = _constants_of(tree, function.__globals__)
        code = _exact_code(function.__code__, source, constants[file])
        forms[function] = ExactForm(code, constants[file])
    return forms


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
