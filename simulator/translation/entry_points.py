"""Write the function that kernels call, around a user's policy or objective.

A policy that uses more than the nine fields of a state gets an `ExtendedState`. To give that a
method, write a function of the extended state and list it in METHODS. An attribute goes in
ATTRIBUTES, and gets its value in `extend`.
"""

import ast
import dataclasses
import inspect
import math
from collections import namedtuple
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import wraps
from types import FunctionType
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload_method

from simulator.engine.controls import NO_ALARM, set_alarm, toss
from simulator.engine.event_loop import Updates
from simulator.engine.recent import enter_view, first_shown, leave_view
from simulator.engine.views import read_only, unboxed
from simulator.model.state import State
from simulator.translation import containers, operations
from simulator.translation.attributes import Attribute
from simulator.translation.calls import apply, outer_closure
from simulator.translation.objects import PolicyObject, remember
from simulator.translation.operations import compiled
from simulator.translation.scope import Known, Scope, call, code, load

ATTRIBUTES = ("source", "weight", "freshest_of")
_FIELDS = [*State._fields, *ATTRIBUTES, "box"]
ExtendedState = namedtuple("ExtendedState", _FIELDS)  # type: ignore[misc]
_NEW_STATE: Any = ExtendedState  # mypy cannot see its fields

_set_alarm = compiled(set_alarm)
_toss = compiled(toss)
_first_shown = compiled(first_shown)
_enter_view = compiled(enter_view)
_leave_view = compiled(leave_view)


@compiled
def extend(state: State, box: Any) -> Any:
    sources = unboxed(box).sources
    source = read_only(sources.source[: len(state.generated)])
    return _NEW_STATE(
        state.now,
        state.generated,
        state.size,
        state.remaining,
        state.delivered,
        state.serving,
        state.first_new,
        state.freshest,
        state.shortest,
        source,
        read_only(sources.weight),
        read_only(sources.freshest_of),
        box,
    )


def _wake_at(state: Any, time: float) -> None:
    controls = unboxed(state.box)
    if time == math.inf:
        controls.alarm[0] = NO_ALARM
    else:
        _set_alarm(controls, state.now, float(time))


def _coin(state: Any, p: float) -> bool:
    return _toss(unboxed(state.box), float(p))


METHODS: dict[str, Callable[..., Any]] = {"wake_at": _wake_at, "coin": _coin}
EXTRAS = frozenset([*METHODS, *ATTRIBUTES])


def _for_extended_states(extra: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(extra)
    def choose(state: Any, *arguments: Any, **keywords: Any) -> Any:
        if state.instance_class is ExtendedState:
            return extra
        return None

    return choose


for _name, _extra in METHODS.items():
    overload_method(types.NamedTuple, _name)(_for_extended_states(_extra))


# A new object is made at the first decision of a simulation. After each decision its attributes
# are written to the cells, by which a long run tells that the policy is in a state it had before.
_CALL_OBJECT = """
cells = UNBOXED(box).memory
if state.first_new == 0:
    OWN(cells.ctypes.data)
    CREATE
if OWNER() != cells.ctypes.data:
    raise RuntimeError("two simulations of one compiled class cannot run at the same time")
answer = ANSWER
if len(cells) > 0:
    for cell in range(len(cells)):
        cells[cell] = 0
    used = 0
    REMEMBER
return answer
"""

_IN_RECENT_VIEW = """
first = FIRST(whole)
state = ENTER(whole, first, UNBOXED(box), UNBOXED(box).recent)
DECIDE
return LEAVE(ANSWER, whole, first, UNBOXED(box))
"""


class Parameters(NamedTuple):
    fractional: tuple[str, ...]  # they come at run time
    fixed: Mapping[str, Any]  # they are compiled in


def _expression(text: str, **parts: Any) -> ast.expr:
    return code(text, **parts)[0].value


def _keywords(parameters: Parameters, as_written: bool) -> dict[str, ast.expr]:
    keywords: dict[str, ast.expr] = {}
    for position, name in enumerate(parameters.fractional):
        keywords[name] = _expression(f"UNBOXED(box).parameters[{position}]", UNBOXED=Known(unboxed))
    for name, value in parameters.fixed.items():
        keywords[name] = Known(value)
        if as_written:
            keywords[name] = ast.Constant(value)
    return keywords


def _default(field: dataclasses.Field[Any], scope: Scope) -> ast.expr | None:
    missing = type(dataclasses.MISSING)  # a copied class has a copy of the marker
    if not isinstance(field.default, missing):
        return Known(field.default)
    if isinstance(field.default_factory, missing):
        return None
    factory: Any = field.default_factory
    definition = scope.translation.definitions.get(factory)
    if isinstance(definition, ast.Lambda):
        from_source = outer_closure(scope, factory)
        return from_source.scope.visit(deepcopy(definition.body))
    return scope.visit(call(factory))


def _create(scope: Scope, policy: PolicyObject, keywords: dict[str, ast.expr]) -> list[ast.stmt]:
    """The statements that make a new object."""
    kind: Any = policy.kind
    statements: list[ast.stmt] = []
    for name, attribute in policy.attributes.items():
        statements.append(ast.Expr(call(attribute.unset)))
        if name in getattr(kind, "__dataclass_fields__", ()) or not hasattr(kind, name):
            continue
        if not inspect.ismemberdescriptor(getattr(kind, name)):  # the class gives a first value
            value = Known(getattr(kind, name))
            statements += containers.write_attribute(scope, policy, name, value)
    if kind.__init__ in scope.translation.definitions:
        return [*statements, ast.Expr(apply(scope, kind.__init__, [Known(policy)], keywords))]
    if kind.__init__ is object.__init__:
        return statements
    if not dataclasses.is_dataclass(policy.kind):
        raise scope.refusal("the source of __init__ cannot be found")
    for field in dataclasses.fields(kind):
        if given := keywords.get(field.name) or _default(field, scope):
            statements += containers.write_attribute(scope, policy, field.name, given)
    if hasattr(kind, "__post_init__"):
        statements.append(ast.Expr(apply(scope, kind.__post_init__, [Known(policy)], {})))
    return statements


def _call_object(scope: Scope, kind: type, state: ast.expr, keywords: Any) -> list[ast.stmt]:
    policy = PolicyObject(kind, scope.translation)
    owner = Attribute("<simulation>", scope.translation.inference)
    create = _create(scope, policy, keywords)
    answer = apply(scope, kind.__call__, [Known(policy), state], {})
    remembered: list[ast.stmt] = []
    for attribute in policy.attributes.values():
        if attribute.is_assigned:
            remembered += code(
                "if EXISTS(): used = WRITE(cells, used, LOAD())",
                EXISTS=Known(attribute.exists),
                WRITE=Known(remember),
                LOAD=Known(attribute.load),
            )
    return code(
        _CALL_OBJECT,
        UNBOXED=Known(unboxed),
        OWN=Known(owner.store),
        OWNER=Known(owner.load),
        CREATE=create,
        ANSWER=call(operations.as_answer, answer),
        REMEMBER=remembered,
    )


def _in_recent_view(body: list[ast.stmt]) -> list[ast.stmt]:
    """A body that ends by returning its answer to `state`, made to answer to the `whole` state."""
    *steps, end = body
    assert isinstance(end, ast.Return)
    return code(
        _IN_RECENT_VIEW,
        FIRST=Known(_first_shown),
        ENTER=Known(_enter_view),
        LEAVE=Known(_leave_view),
        UNBOXED=Known(unboxed),
        DECIDE=steps,
        ANSWER=end.value,
    )


def policy_entry(
    rule: Any, parameters: Parameters, has_extras: bool, scope: Scope, recent: bool = False
) -> FunctionType:
    """`decide(state, box)`, which shows the rule only the recent view if `recent`."""
    state: ast.expr = load("state")
    if has_extras:
        state = call(extend, state, load("box"))
    keywords = _keywords(parameters, as_written=not scope.translation.definitions)
    if isinstance(rule, type):
        body = _call_object(scope, rule, state, keywords)
    else:
        body = [ast.Return(call(operations.as_answer, apply(scope, rule, [state], keywords)))]
    arguments = ["state", "box"]
    if recent:
        arguments = ["whole", "box"]
        body = _in_recent_view(body)
    return scope.translation.define("decide", arguments, body, scope.file, scope.line)[0]


def objective_entry(objective: Any, scope: Scope) -> FunctionType:
    """`measure(instance, online, offline)`."""
    seen = _expression(
        "UPDATES(VIEW(instance.generated), VIEW(instance.size), instance.horizon)",
        UPDATES=Known(Updates),
        VIEW=Known(read_only),
    )
    value = apply(scope, objective, [seen, load("online"), load("offline")], {})
    body: list[ast.stmt] = [ast.Return(call(operations.as_measure, value))]
    parameters = ["instance", "online", "offline"]
    return scope.translation.define("measure", parameters, body, scope.file, scope.line)[0]
