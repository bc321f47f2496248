"""Compile plain functions with numba. This and `pipelines.py` use numba's internals.

A kernel is one of the project's own functions that runs compiled. Kernels carry no decorator, so
that importing them costs nothing and they run as they are on fractions. They are cached on disk;
`kernel_cache.py` says where. A user's function is compiled afresh in each process.
"""

import gc
import shutil
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    register_jitable,
    type_callable,
    unbox,
)

from simulator.engine.controls import new_controls
from simulator.engine.sources import new_sources
from simulator.engine.views import boxed, read_only, unboxed
from simulator.model.errors import InputError
from simulator.model.state import State
from simulator.runtime import introspection, kernel_cache, pipelines

# Kernels allocate nothing, so they can do without reference counts, which would cost more than
# the work itself. Users' code may allocate, and a bad index in it must raise.
_OUR_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OUR_OPTIONS, **_NO_WRAPPERS, "pipeline_class": pipelines.HelperPipeline}
_BOX_BYTES = 8192
_USER_OPTIONS: dict[str, Any] = {"boundscheck": True}
_registered: set[Callable[..., Any]] = {read_only, boxed, unboxed}


class _Kernel(NamedTuple):
    dispatcher: Any  # it owns the machine code
    entry_point: Callable[..., Any]


_kernels: dict[Callable[..., Any], _Kernel] = {}


@type_callable(read_only)
def _read_only_type(_: Any) -> Any:
    return lambda array: array.copy(readonly=True)


@lower_builtin(read_only, types.Array)
def _read_only(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The view owns nothing, so a user's policy counts references to it for free."""
    view = context.make_array(signature.return_type)(context, builder, arguments[0])
    view.meminfo = cgutils.get_null_value(view.meminfo.type)
    view.parent = cgutils.get_null_value(view.parent.type)
    return view._getvalue()


@type_callable(boxed)
def _boxed_type(_: Any) -> Any:
    return lambda value: types.CPointer(value)


@lower_builtin(boxed, types.BaseTuple)
def _boxed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    model = context.data_model_manager[signature.args[0]]
    return cgutils.alloca_once_value(builder, model.as_data(builder, arguments[0]))


@type_callable(unboxed)
def _unboxed_type(_: Any) -> Any:
    return lambda box: box.dtype


@lower_builtin(unboxed, types.CPointer)
def _unboxed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, signature.return_type, arguments[0])


@intrinsic
def _copy_to(_: Any, room: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.data_model_manager[value].as_data(builder, arguments[1])
        assert context.get_abi_sizeof(data.type) <= _BOX_BYTES
        start = context.make_array(room)(context, builder, arguments[0]).data
        builder.store(data, builder.bitcast(start, data.type.as_pointer()))

    return types.none(room, value), generate


def _fill_box(room: Any, value: Any) -> None:
    _copy_to(room, value)


class Box:
    """`boxed(value)`, made in Python and kept, for the argument of a kernel.

    A kernel that took a large tuple itself would be slow to compile and slow to call. All boxes
    must hold tuples of the same type.
    """

    def __init__(self, value: Any) -> None:
        self.value = value  # the box points into its arrays
        self._room = np.empty(_BOX_BYTES // 8, np.int64)
        compiled_for(_fill_box, self._room, value)(self._room, value)
        self._address = self._room.ctypes.data

    def __index__(self) -> int:
        return self._address


@unbox(types.CPointer)
def _address_in_box(kind: Any, box: Any, context: Any) -> Any:
    number = context.pyapi.number_long(box)
    address = context.pyapi.long_as_voidptr(number)
    context.pyapi.decref(number)
    return NativeValue(context.builder.bitcast(address, context.context.get_value_type(kind)))


def _state_type() -> Any:
    floats = read_only(np.zeros(1))
    flags = read_only(np.zeros(1, bool))
    return numba.typeof(State(0.0, floats, floats, floats, flags, 0, 0, 0.0, 0))


# How kernels call a policy.
DECIDE = types.int64(
    _state_type(), types.CPointer(numba.typeof(new_controls(new_sources(1, float))))
)


def type_of(value: object) -> Any:
    """numba's type for an argument. Compiled functions are typed by signature, to stay cached."""
    if isinstance(value, types.Type):
        return value
    if isinstance(value, Box):
        return types.CPointer(type_of(value.value))
    signatures = getattr(value, "nopython_signatures", None)
    if signatures:
        return types.FunctionType(signatures[0])
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(field) for field in value], type(value))
    return numba.typeof(value)


def _register_helpers(function: Callable[..., Any]) -> None:
    """Let numba inline the undecorated functions that `function` calls."""
    for helper in introspection.helpers(function):
        if helper in _registered:
            continue
        _registered.add(helper)
        options = _HELPER_OPTIONS if introspection.is_ours(helper.__module__) else _USER_OPTIONS
        register_jitable(**options, forceinline=True)(helper)


def _with_fast_lookup(dispatcher: Any) -> Any:
    """Spare numba the costly look-ups that it repeats each time this is passed to a kernel."""
    result = dispatcher.overloads[dispatcher.signatures[0]]
    dispatcher.get_compile_result = lambda signature: result
    result.library.get_pointer_to_function = cache(result.library.get_pointer_to_function)
    return dispatcher


def _jit(function: Callable[..., Any], signature: Any, cache_folder: Path | None) -> Any:
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder or users_setting)
    collects_garbage = gc.isenabled()
    gc.disable()  # it would walk numba's many small objects again and again
    try:
        is_called_by_kernels = not isinstance(signature, tuple)  # its result type is given too
        jit = numba.njit(
            signature,
            cache=bool(cache_folder),
            nogil=True,
            pipeline_class=pipelines.KernelPipeline,
            no_cpython_wrapper=is_called_by_kernels,
            no_cfunc_wrapper=not is_called_by_kernels,
            **_OUR_OPTIONS,
        )
        return _with_fast_lookup(jit(function))
    finally:
        numba.config.CACHE_DIR = users_setting
        if collects_garbage:
            gc.enable()


def compile_kernel(function: Callable[..., Any], signature: Any) -> Any:
    """One of the project's own functions, compiled or loaded from the cache."""
    if numba.config.DISABLE_JIT:
        raise InputError("this needs compiled code, which NUMBA_DISABLE_JIT forbids; unset it")
    processor = cpu_target.target_context.codegen().magic_tuple()  # system, model and features
    versions = f"{sys.implementation.cache_tag} {numba.__version__} {np.__version__}"
    toolchain = f"{versions} {processor} {signature}"
    key = kernel_cache.source_key(function, toolchain, __file__, pipelines.__file__)
    with global_compiler_lock, warnings.catch_warnings(), kernel_cache.folder_for(key) as folder:
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        _register_helpers(function)
        try:
            return _jit(function, signature, folder)
        except numba.core.errors.NumbaError:
            raise
        except Exception:  # a damaged cache or a full disk: do without
            if folder is None:
                raise
            shutil.rmtree(folder, ignore_errors=True)
            return _jit(function, signature, None)


def compiled_for(function: Callable[..., Any], *arguments: Any) -> Any:
    """A kernel, compiled for arguments like these. Every call must pass the same types.

    An argument may also be given as numba's type for it.
    """
    if function not in _kernels:
        dispatcher = compile_kernel(function, tuple(map(type_of, arguments)))
        # The entry point skips numba's dispatch, which inspects every field of every argument.
        (compiled,) = dispatcher.overloads.values()
        _kernels[function] = _Kernel(dispatcher, compiled.entry_point)
    return _kernels[function].entry_point


def compile_user(function: Callable[..., Any], signature: Any) -> Any:
    """A user's function, compiled afresh. Raises whatever numba does if it cannot be."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _register_helpers(function)
        # Without reference counts a policy is three times as fast, but nothing is ever freed.
        # numba does not always refuse code that allocates, so look for calls to its runtime.
        with suppress(Exception):
            uncounted = numba.njit(signature, **_USER_OPTIONS, _nrt=False)(function)
            if "@NRT_" not in uncounted.inspect_llvm(uncounted.signatures[0]):
                return _with_fast_lookup(uncounted)
        return _with_fast_lookup(numba.njit(signature, **_USER_OPTIONS)(function))


class Callback(NamedTuple):
    """A user's function in the form that kernels call."""

    function: Any
    compile_error: str | None  # why it runs as plain Python, if it does


def compile_fallback(fallback: Callable[..., Any], signature: Any, reason: str) -> Callback:
    """A callback that calls plain Python through `objmode`, for this reason."""
    return Callback(_with_fast_lookup(numba.njit(signature)(fallback)), reason)
