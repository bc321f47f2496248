"""The object of a policy that is a class, and the numbers that a recurrence compares."""

import ast
import dataclasses
import inspect
from typing import Any, NamedTuple

from numba import types

from simulator.translation.attributes import Attribute
from simulator.translation.operations import by_type, present
from simulator.translation.scope import Known, Translation, call

MIXER = 0.6180339887  # numbers that do not fit share the last cell, each with its own weight


class PolicyObject:
    """The `self` of a policy. It is known beforehand, but the values of its attributes are not."""

    def __init__(self, kind: type, translation: Translation) -> None:
        self.kind = kind
        self.attributes: dict[str, Attribute] = {}
        self.longest: dict[str, Attribute] = {}  # the maxlen of each deque that has one
        self.missing: dict[str, ast.expr] = {}  # the value that each defaultdict gives a new key
        names = {
            node.attr
            for definition in translation.definitions.values()
            for node in ast.walk(definition)
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        }
        if dataclasses.is_dataclass(kind):
            names |= {field.name for field in dataclasses.fields(kind)}
        for name in sorted(names):
            if not isinstance(inspect.getattr_static(kind, name, None), property):
                self.attributes[name] = Attribute(name, translation.inference)


class Method(NamedTuple):
    function: Any
    receiver: Any


class Parent(NamedTuple):
    """What `super()` gives."""

    policy: PolicyObject
    after: type


def read(policy: PolicyObject, name: str) -> ast.expr:
    node = call(policy.attributes[name].load)
    vars(node).update(attribute=policy.attributes[name], policy=policy)
    return node


def attribute_read_by(node: ast.expr) -> Attribute | None:
    return getattr(node, "attribute", None)


def noted(container: ast.expr, role: str, value: ast.expr) -> ast.expr:
    """An "item" or a "key" on its way into a container, which may be an attribute."""
    if attribute := attribute_read_by(container):
        return call(attribute.noting(role), value)
    return value


def class_member(policy: PolicyObject, classes: tuple[type, ...], name: str) -> Known | None:
    """What the first of the classes that has the name gives the object."""
    for kind in classes:
        if name not in vars(kind):
            continue
        member = vars(kind)[name]
        if isinstance(member, staticmethod):
            return Known(member.__func__)
        if isinstance(member, classmethod):
            return Known(Method(member.__func__, policy.kind))
        if inspect.isfunction(member) or kind is object:
            return Known(Method(member, policy))
        return Known(member)
    return None


def _number(cells: Any, used: int, value: Any) -> int:
    if used < len(cells) - 1:
        cells[used] = value
    else:
        cells[-1] += value * (1 + used * MIXER % 1)
    return used + 1


def _optional(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, value is None)
    if value is None:
        return used
    return remember(cells, used, present(value))


def _tuple(cells: Any, used: int, value: Any) -> int:
    return remember(cells, remember(cells, used, value[0]), value[1:])


def _collection(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, len(value))
    for item in value:
        used = remember(cells, used, item)
    return used


def _dictionary(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, len(value))
    for pair in value.items():
        used = remember(cells, used, pair)
    return used


@by_type
def remember(cells: Any, used: Any, value: Any) -> Any:
    """Write the value's numbers after the `used` cells. Returns how many are then used."""
    if isinstance(value, types.Number | types.Boolean):
        return _number
    if isinstance(value, types.Optional):
        return _optional
    if isinstance(value, types.EnumMember):
        return lambda cells, used, value: remember(cells, used, value.value)
    if isinstance(value, types.UnicodeType):
        return lambda cells, used, value: remember(cells, used, hash(value))
    if isinstance(value, types.DictType):
        return _dictionary
    if isinstance(value, types.List | types.Set | types.Array):
        return _collection
    if isinstance(value, types.BaseTuple) and len(value) > 0:
        return _tuple
    return lambda cells, used, value: used
