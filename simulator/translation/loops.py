"""Write out comprehensions, and the functions that consume them, as plain loops."""

import ast
import math
from collections.abc import Callable
from typing import Any

from simulator.translation import operations
from simulator.translation.scope import Known, Scope, assigned_in, code, load

_COLLECT: dict[type, tuple[str, str]] = {
    list: ("result = []", "result.append(item)"),
    set: ("result = set()", "result.add(item)"),
    dict: ("result = dict()", "result[item[0]] = item[1]"),
}
_EXTREME = """
key = KEY
if not found or BETTER:
    found = True
    best = item
    best_key = key
"""


def condition(test: ast.expr) -> ast.expr:
    """The translated expression, of which only the truth matters."""
    if isinstance(test, Known):
        return Known(bool(test.value))
    if isinstance(test, ast.Compare):
        return test
    return ast.Call(Known(operations.truth), [test], [])


def test_of(scope: Scope, node: ast.expr) -> ast.expr:
    """Translate an expression of which only the truth matters."""
    if not isinstance(node, ast.BoolOp):
        return condition(scope.visit(node))
    deciding = isinstance(node.op, ast.Or)
    tests = []
    for value in node.values:
        tests.append(test_of(scope, value))
        if isinstance(tests[-1], Known) and tests[-1].value == deciding:
            break
    tests = [test for test in tests[:-1] if not isinstance(test, Known)] + tests[-1:]
    if len(tests) == 1:
        return tests[0]
    return ast.BoolOp(node.op, tests)


def _each(scope: Scope, source: ast.expr, step: list[ast.stmt]) -> list[ast.stmt]:
    """A loop that runs `step` for each `item` of the untranslated source."""
    if not isinstance(source, ast.GeneratorExp | ast.ListComp):
        return code("for item in SOURCE: STEP", SOURCE=scope.visit(source), STEP=step)
    tests = [test for part in source.generators for test in part.ifs]
    by_walrus = assigned_in([source.elt, *tests])
    if set(by_walrus) & set(scope.assigned):
        raise scope.refusal("a comprehension cannot assign to a variable outside it")
    inner = scope.child(assigned_in(part.target for part in source.generators) + by_walrus)
    body = code("item = ITEM\nSTEP", ITEM=inner.visit(source.elt), STEP=step)
    for part in reversed(source.generators):
        for test in reversed(part.ifs):
            body = [ast.If(test_of(inner, test), body, [])]
        home = inner
        if part is source.generators[0]:
            home = scope
        body = [ast.For(inner.visit(part.target), home.visit(part.iter), body, [])]
    return body


def _key(scope: Scope, key: ast.expr | None) -> ast.expr:
    if key is None or (isinstance(key, ast.Constant) and key.value is None):
        return load("item")
    inner = scope.child([])
    inner.names["<item>"] = "item"
    return inner.visit(ast.Call(key, [load("<item>")], []))


def _loop(scope: Scope, text: str, source: ast.expr, step: str, **parts: Any) -> list[ast.stmt]:
    return code(text, LOOP=_each(scope, source, code(step, **parts)), **parts)


def collect(container: type, scope: Scope, source: ast.expr) -> ast.expr:
    start, step = _COLLECT[container]
    return scope.lifted("collect", _loop(scope, f"{start}\nLOOP\nreturn result", source, step))


def extreme(
    better: str, scope: Scope, source: ast.expr, key: Any = None, default: Any = None
) -> ast.expr:
    """`min` or `max`, where `better` is "<" or ">"."""
    arguments = {}
    otherwise = "raise ValueError('min() or max() of an empty sequence')"
    if default is not None:
        arguments["default"] = scope.visit(default)
        otherwise = "return default"
    start = "found = False\nbest = None\nbest_key = None"
    text = f"{start}\nLOOP\nif found: return PRESENT(best)\n{otherwise}"
    step = _EXTREME.replace("BETTER", f"key {better} PRESENT(best_key)")
    body = _loop(scope, text, source, step, KEY=_key(scope, key), PRESENT=Known(operations.present))
    return scope.lifted("extreme", body, **arguments)


def ordered(scope: Scope, source: ast.expr, key: Any = None, reverse: Any = None) -> ast.expr:
    text = "items = []\nkeys = []\nLOOP\nSORT(items, keys, reverse)\nreturn items"
    step = "items.append(item)\nkeys.append(KEY)"
    body = _loop(scope, text, source, step, KEY=_key(scope, key), SORT=Known(operations.sort_by))
    return scope.lifted("ordered", body, reverse=test_of(scope, reverse or ast.Constant(False)))


def _total(scope: Scope, source: ast.expr, start: Any = None) -> ast.expr:
    body = _loop(scope, "total = start\nLOOP\nreturn total", source, "total = total + item")
    return scope.lifted("total", body, start=scope.visit(start or ast.Constant(0)))


def _product(scope: Scope, source: ast.expr) -> ast.expr:
    body = _loop(scope, "total = 1\nLOOP\nreturn total", source, "total = total * item")
    return scope.lifted("product", body)


def _any(scope: Scope, source: ast.expr) -> ast.expr:
    test = condition(load("item"))
    body = _loop(scope, "LOOP\nreturn False", source, "if TEST: return True", TEST=test)
    return scope.lifted("any", body)


def _all(scope: Scope, source: ast.expr) -> ast.expr:
    test = condition(load("item"))
    body = _loop(scope, "LOOP\nreturn True", source, "if not TEST: return False", TEST=test)
    return scope.lifted("all", body)


def _first(scope: Scope, source: ast.expr, default: Any = None) -> ast.expr:
    if isinstance(source, ast.Name):
        # The generator is a list here, which would start again at a second `next`.
        variable = str(scope.names.get(source.id))
        if variable in scope.translation.started or scope.loops > 0:
            raise scope.refusal("`next` can take only the first item of a generator")
        scope.translation.started.add(variable)
    if default is None:
        body = _loop(scope, "LOOP\nraise StopIteration", source, "return item")
        return scope.lifted("first", body)
    body = _loop(scope, "LOOP\nreturn default", source, "return item")
    return scope.lifted("first", body, default=scope.visit(default))


def _generator(element: ast.expr, source: ast.expr, tests: list[ast.expr]) -> ast.expr:
    part = ast.comprehension(ast.Name("<each>", ast.Store()), source, tests, 0)
    return ast.GeneratorExp(element, [part])


def _filtered(scope: Scope, test: ast.expr, source: ast.expr) -> ast.expr:
    kept: ast.expr = ast.Call(test, [load("<each>")], [])
    if isinstance(test, ast.Constant):
        kept = load("<each>")
    return collect(list, scope, _generator(load("<each>"), source, [kept]))


def _mapped(scope: Scope, function: ast.expr, *sources: ast.expr) -> ast.expr:
    parts: Any = [ast.Subscript(load("<each>"), Known(k), ast.Load()) for k in range(len(sources))]
    together = ast.Call(Known(zip), list(sources), [])
    return collect(list, scope, _generator(ast.Call(function, parts, []), together, []))


# Each takes the scope and the untranslated arguments of the function that it stands for.
CONSUMERS: dict[Any, Callable[..., ast.expr]] = {
    sorted: ordered,
    sum: _total,
    math.fsum: _total,
    math.prod: _product,
    any: _any,
    all: _all,
    next: _first,
    filter: _filtered,
    map: _mapped,
}
