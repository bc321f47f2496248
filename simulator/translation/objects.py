"""The object of a policy that is a class, as the translation sees it."""

import ast
import dataclasses
import inspect
from typing import Any, NamedTuple

from simulator.translation.attributes import Attribute
from simulator.translation.program import Known, Program, call


class Instance:
    """It is known before the policy runs. Only the values of its attributes are not."""

    def __init__(self, kind: type, program: Program) -> None:
        self.kind = kind
        self.program = program
        self.attributes: dict[str, Attribute] = {}
        self.longest: dict[str, Attribute] = {}  # the maxlen of each deque that has one
        self.missing: dict[str, ast.expr] = {}  # the value that each defaultdict gives a new key
        names = {
            node.attr
            for definition in program.definitions.values()
            for node in ast.walk(definition)
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        }
        if dataclasses.is_dataclass(kind):
            names |= {field.name for field in dataclasses.fields(kind)}
        for name in sorted(names):
            if not isinstance(inspect.getattr_static(kind, name, None), property):
                self.attributes[name] = Attribute(name, program.inference)


class Method(NamedTuple):
    function: Any
    receiver: Any


class Parent(NamedTuple):
    """What `super()` gives."""

    instance: Instance
    after: type


def read(instance: Instance, name: str) -> ast.expr:
    node = call(instance.attributes[name].load)
    vars(node).update(attribute=instance.attributes[name], instance=instance)
    return node


def attribute_read_by(node: ast.expr) -> Attribute | None:
    return getattr(node, "attribute", None)


def noted(container: ast.expr, role: str, value: ast.expr) -> ast.expr:
    """An "item" or a "key" on its way into a container, which may be an attribute."""
    if attribute := attribute_read_by(container):
        return call(attribute.noting(role), value)
    return value


def class_member(instance: Instance, classes: tuple[type, ...], name: str) -> Known | None:
    """What the first of the classes that has the name gives the object."""
    for kind in classes:
        if name not in vars(kind):
            continue
        member = vars(kind)[name]
        if isinstance(member, staticmethod):
            return Known(member.__func__)
        if isinstance(member, classmethod):
            return Known(Method(member.__func__, instance.kind))
        if inspect.isfunction(member) or kind is object:
            return Known(Method(member, instance))
        return Known(member)
    return None
