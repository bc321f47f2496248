"""Translate the use of lists, sets, dicts and deques. A compiled deque is a list."""

import ast
from collections import defaultdict, deque
from typing import Any

from simulator.translation import loops, operations
from simulator.translation.attributes import Attribute
from simulator.translation.objects import PolicyObject, attribute_read_by, noted
from simulator.translation.scope import Known, Scope, call, callee_of, code, deepcopy_unknown, load

_EMPTY: dict[type, str] = {list: "[]", set: "set()", dict: "dict()"}
_ROLES: dict[str, list[str | None]] = {
    "append": ["item"],
    "add": ["item"],
    "insert": [None, "item"],
    "setdefault": ["key", "item"],
}


class Translated(ast.expr):
    """An expression that needs no more translation, among others that do."""

    _fields = ("value",)

    def __init__(self, value: Any = None) -> None:
        super().__init__()
        self.value = value


def empty(container: type) -> ast.expr:
    node = code(_EMPTY[container])[0].value
    node.container = container
    return node


def not_none(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Name | ast.Call | ast.IfExp):
        return call(operations.present, node)
    return node


def _method(owner: ast.expr, name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(owner, name, ast.Load()), list(arguments), [])


def call_method(
    scope: Scope, method: ast.Attribute, given: list[ast.expr], keywords: dict[str, ast.expr]
) -> ast.expr:
    """A call of a translated method with untranslated arguments."""
    owner = method.value
    name = method.attr
    if name == "tolist":
        return loops.collect(list, scope, Translated(owner))
    if name == "__getitem__":
        return ast.Subscript(owner, scope.visit(given[0]), ast.Load())
    if name == "sort":
        ordered = loops.ordered(scope, Translated(deepcopy_unknown(owner)), **keywords)
        return scope.lifted("sort", code("items[:] = ordered"), items=owner, ordered=ordered)
    arguments = [scope.visit(argument) for argument in given]
    attribute = attribute_read_by(owner)
    longest = attribute and vars(owner)["policy"].longest.get(attribute.name)
    if longest and name in ("appendleft", "extend", "insert"):
        raise scope.refusal(f"{name} on a deque with a maxlen is not supported")
    if name == "popleft":
        return _method(owner, "pop", Known(0))
    if name == "appendleft":
        name = "insert"
        arguments.insert(0, Known(0))
    for position, role in enumerate(_ROLES.get(name, [])[: len(arguments)]):
        if role:
            arguments[position] = noted(owner, role, arguments[position])
    if longest and name == "append":
        return call(operations.append_within, owner, *arguments, call(longest.load))
    if attribute and name in ("extend", "update"):
        adding = {"extend": "append", "update": "add"}[name]
        text = f"for item in items: owner.{adding}(ITEM)"
        body = code(text, ITEM=noted(owner, "item", load("item")))
        return scope.lifted(name, body, owner=owner, items=arguments[0])
    result = _method(owner, name, *arguments)
    result.keywords = [ast.keyword(key, scope.visit(value)) for key, value in keywords.items()]
    return result


def look_up(scope: Scope, table: Any, key: ast.expr, default: ast.expr | None = None) -> ast.expr:
    """The entry of a constant dict."""
    body = []
    for candidate, value in table.items():
        test = call(operations.equal, load("key"), Known(candidate))
        body += code("if TEST: return VALUE", TEST=test, VALUE=Known(value))
    if default is None:
        return scope.lifted("look_up", body + code("raise KeyError"), key=key)
    return scope.lifted("look_up", body + code("return default"), key=key, default=default)


def call_on_table(scope: Scope, method: Any, given: list[ast.expr]) -> ast.expr:
    """A call of a method of a constant dict."""
    if method.__name__ in ("keys", "values", "items"):
        return Known(list(method()))
    if method.__name__ != "get":
        raise scope.refusal("a dict outside the policy cannot be changed")
    key, default, *_ = [*map(scope.visit, given), Known(None)]
    return look_up(scope, method.__self__, key, default)


def read_item(scope: Scope, owner: ast.expr, index: ast.expr) -> ast.expr:
    if isinstance(owner, Known) and isinstance(owner.value, dict):
        return look_up(scope, owner.value, index)
    if attribute := attribute_read_by(owner):
        missing = vars(owner)["policy"].missing.get(attribute.name)
        if missing is not None:
            key = noted(owner, "key", index)
            return _method(owner, "setdefault", key, noted(owner, "item", missing))
    return ast.Subscript(not_none(owner), not_none(index), ast.Load())


def write_item(owner: ast.expr, index: ast.expr, value: ast.expr) -> ast.stmt:
    if not isinstance(index, ast.Slice):
        index = noted(owner, "key", index)
    if attribute_read_by(owner) and not isinstance(index, ast.Slice):
        value = noted(owner, "item", value)
    if not getattr(owner, "starts_empty", False):
        value = call(operations.fitting, deepcopy_unknown(owner), value)
    return ast.Assign([ast.Subscript(owner, index, ast.Store())], value)


def write_attribute(
    scope: Scope, policy: PolicyObject, name: str, value: ast.expr
) -> list[ast.stmt]:
    """The assignment of a translated value to an attribute."""
    attribute = policy.attributes[name]
    attribute.is_assigned = True
    statements: list[ast.stmt] = []
    callee = callee_of(value)
    container = getattr(value, "container", None)
    if isinstance(value, ast.Call) and callee is deque and not value.args:
        longest = Attribute(f"{name}.maxlen", attribute.inference)
        longest = policy.longest.setdefault(name, longest)
        statements.append(ast.Expr(call(longest.store, value.keywords[0].value)))
        container = list
    if isinstance(value, ast.Call) and callee is defaultdict and value.args:
        factory = getattr(value.args[0], "value", None)
        if factory not in (int, float, bool):
            raise scope.refusal("only a defaultdict of int, float or bool is supported")
        policy.missing[name] = Known(factory())
        container = dict
    if container is not None:
        value = call(attribute.empty(container))
    return [*statements, ast.Expr(call(attribute.store, value))]
