"""A user's parameters: read from keyword defaults and from `--set`, and written to JSON."""

import inspect
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from simulator.model.errors import InputError, unknown
from simulator.model.numbers import exact, format_exact, simple_fraction
from simulator.user_code.decimals import meant_by
from simulator.user_code.function import UserFunction

_WORDS = {"true": True, "false": False, "none": None}


def _signature(function: Any) -> inspect.Signature:
    """How a function is called.

    A decorator's wrapper takes the parameters of the function inside it only if it has
    `**keywords` to pass on.
    """
    if isinstance(function, type):
        return inspect.signature(function)
    own = partial(inspect.signature, follow_wrapped=False)

    def takes_no_keywords(wrapper: Any) -> bool:
        if not inspect.isfunction(wrapper):
            return False
        return all(p.kind != p.VAR_KEYWORD for p in own(wrapper).parameters.values())

    return own(inspect.unwrap(function, stop=takes_no_keywords))


def parameter_defaults(user: UserFunction) -> dict[str, Any]:
    """The default of each parameter, or `Parameter.empty`. A class's are those of `__init__`."""
    signature = list(_signature(user.function).parameters.values())
    if not user.is_class:
        if not signature:
            raise InputError(f"{user.name} must take the state as its first argument")
        del signature[0]
    named = [p for p in signature if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {p.name: p.default for p in named}


def bind(user: UserFunction, given: Mapping[str, Any]) -> dict[str, Any]:
    """The function's parameters: its keyword defaults, overridden by `given`.

    A default that is no exact number, such as math.sqrt(2), is left out. The function then uses
    its own float, which an exact replay notices.
    """
    defaults = parameter_defaults(user)
    for name in given:
        if name not in defaults:
            raise unknown(f"parameter of {user.name}:", name, defaults)
    bound = {}
    for name, default in defaults.items():
        if name in given:
            bound[name] = _read(name, given[name], default)
        elif default is inspect.Parameter.empty:
            raise InputError(f"{user.name} has no default for {name}; use --set {name}=VALUE")
        elif isinstance(default, float):
            meant = meant_by(default, user.package.exact_forms.values(), name)
            if meant is not None:
                bound[name] = meant
        elif isinstance(default, int | str | Fraction):
            bound[name] = _read(name, default, default)
    return bound


def stored(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters as JSON values that `bind` reads back unchanged."""
    values = dict(parameters)
    for name, value in parameters.items():
        if not isinstance(value, bool | str | None):
            values[name] = format_exact(Fraction(value))
    return values


def _read(name: str, value: Any, default: Any) -> Any:
    """A value as the policy gets it. Text is read by the kind of the default; floats, exactly."""
    what = f"parameter {name}"
    if isinstance(default, str):
        return str(value)
    if isinstance(value, str):
        value = _WORDS.get(value.lower(), value)
    if isinstance(default, bool):
        if str(value) not in ("True", "False", "1", "0"):
            raise InputError(f"{what} must be true or false, not {value!r}")
        return str(value) in ("True", "1")
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, float):
        value = simple_fraction(value) or value
    number = exact(value, what)
    if number.denominator == 1 and not isinstance(default, float | Fraction):
        return int(number)
    return number
