"""Storage for the attributes of a compiled policy's object, and the inference of their types.

A process runs one simulation at a time, so each attribute has one fixed place. Its type is learnt
while numba types the code that assigns it. If a type widens, the policy is compiled again.
"""

from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from simulator.translation.operations import Operation, compiled


def _unified(a: Any, b: Any) -> Any:
    return cpu_target.typing_context.unify_pairs(a, b)


@dataclass
class Inference:
    """What has been learnt about types. It outlasts one attempt to compile."""

    kinds: dict[str, Any] = field(default_factory=dict)  # of each attribute
    parts: dict[tuple[str, str], Any] = field(default_factory=dict)  # of its "item" or its "key"
    widened: bool = False
    fractional_zeros: bool = False  # whether a 0 in a list or dict stands for 0.0

    def learn(self, name: str, kind: Any) -> None:
        known = self.kinds.setdefault(name, kind)
        wider = _unified(known, kind)
        if wider is None:
            raise TypingError(f"Cannot keep both {known} and {kind} in the attribute {name}")
        self.widened |= wider != known
        self.kinds[name] = wider

    def part(self, name: str, role: str) -> Any:
        """The type of the items or keys of a container: integers, until others are put in."""
        return self.parts.get((name, role), types.int64)

    def learn_part(self, name: str, role: str, kind: Any) -> None:
        known = self.part(name, role)
        wider = _unified(known, kind) or kind
        if wider != known:
            self.parts[name, role] = wider
            self.widened = True


class Attribute:
    """One attribute, with the operations by which compiled code reaches it."""

    def __init__(self, name: str, inference: Inference) -> None:
        self.name = name
        self.inference = inference
        self.is_assigned = False  # anywhere in the translated code
        self.is_set = np.zeros(1, np.int8)
        self.places: dict[Any, Any] = {}  # the bytes of its value, for each type that it has had
        self.load = self._load()
        self.store = self._store()
        self.unset = self._unset()
        self.exists = self._exists()

    def _flag(self, context: Any, builder: Any) -> Any:
        address = context.get_constant(types.uintp, self.is_set.ctypes.data)
        return builder.inttoptr(address, cgutils.int8_t.as_pointer())

    def _place(self, context: Any, builder: Any, kind: Any) -> Any:
        layout = context.get_value_type(kind)
        place = self.places.setdefault(kind, np.zeros(context.get_abi_sizeof(layout), np.int8))
        address = context.get_constant(types.uintp, place.ctypes.data)
        return builder.inttoptr(address, layout.as_pointer())

    def _kind(self) -> Any:
        if self.name not in self.inference.kinds:
            raise TypingError(f"Unknown type of the attribute {self.name}")
        kind = self.inference.kinds[self.name]
        if kind == types.none:  # code behind `is not None` needs some type
            return types.Optional(types.int64)
        return kind

    def _load(self) -> Any:
        def load(_: Any) -> Any:
            kind = self._kind()

            def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                flag = builder.load(self._flag(context, builder))
                with cgutils.if_unlikely(builder, cgutils.is_null(builder, flag)):
                    context.call_conv.return_user_exc(builder, AttributeError, (self.name,))
                value = builder.load(self._place(context, builder, kind))
                if context.data_model_manager[kind].contains_nrt_meminfo():
                    context.nrt.incref(builder, kind, value)
                return value

            return kind(), generate

        return intrinsic(load)

    def _store(self) -> Any:
        def store(_: Any, given: Any) -> Any:
            self.inference.learn(self.name, types.unliteral(given))
            kind = self._kind()

            def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                place = self._place(context, builder, kind)
                if context.data_model_manager[kind].contains_nrt_meminfo():
                    context.nrt.incref(builder, kind, arguments[0])
                    context.nrt.decref(builder, kind, builder.load(place))
                builder.store(arguments[0], place)
                builder.store(cgutils.int8_t(1), self._flag(context, builder))
                return context.get_dummy_value()

            return types.none(kind), generate

        return intrinsic(store)

    def _unset(self) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            builder.store(cgutils.int8_t(0), self._flag(context, builder))
            return context.get_dummy_value()

        return intrinsic(lambda _: (types.none(), generate))

    def _exists(self) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.is_not_null(builder, builder.load(self._flag(context, builder)))

        return intrinsic(lambda _: (types.boolean(), generate))

    def noting(self, role: str) -> Any:
        """An operation that passes on an "item" or a "key" for the container, noting its type."""

        def note(_: Any, given: Any) -> Any:
            kind = types.unliteral(given)
            if isinstance(kind, types.Optional):
                kind = kind.type
            self.inference.learn_part(self.name, role, kind)

            def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                if context.enable_nrt:
                    context.nrt.incref(builder, kind, arguments[0])
                return arguments[0]

            return kind(kind), generate

        return intrinsic(note)

    def empty(self, container: type) -> Operation:
        """An operation that makes an empty list, set or dict for this attribute."""
        item = self.inference.part(self.name, "item")
        key = self.inference.part(self.name, "key")
        if container is dict:
            return compiled(lambda: numba.typed.Dict.empty(key, item))
        some_item = intrinsic(lambda _: (item(), _null))

        def empty_list() -> Any:
            items = [some_item()]
            items.pop()
            return items

        new_list = compiled(empty_list)
        if container is set:
            return compiled(lambda: set(new_list()))
        return new_list


def _null(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.get_constant_null(signature.return_type)
