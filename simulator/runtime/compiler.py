"""Compile plain functions with numba, behind a disk cache that cannot serve old code.

Kernels carry no decorator, so that importing them costs nothing and they run as they are on
fractions. numba's own cache misses changes to a callee or a constant in another file; here the
cache folder is named after everything that the kernel can reach.
"""

import hashlib
import logging
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin, register_jitable, type_callable

from simulator.engine.views import boxed, read_only, unboxed
from simulator.model.state import State
from simulator.runtime import introspection

log = logging.getLogger("aoi_adversary")

# Kernels allocate nothing, so they can do without reference counts, which would cost more than
# the work itself. Users' code may allocate, and a bad index in it must raise.
_OUR_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_USER_OPTIONS = {"boundscheck": True}
_registered: set[Callable[..., Any]] = {read_only, boxed, unboxed}
_kernels: dict[Callable[..., Any], Any] = {}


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


FLOATS = types.float64[::1]
_SEEN = read_only(np.zeros(1))
STATE = numba.typeof(State(0.0, _SEEN, _SEEN, _SEEN, read_only(np.zeros(1, bool)), 0, 0, 0.0, 0))
DECIDE = types.int64(STATE, FLOATS)


def type_of(value: object) -> Any:
    """numba's type for an argument. Compiled functions are typed by signature, to stay cached."""
    signatures = getattr(value, "nopython_signatures", None)
    if signatures:
        return types.FunctionType(signatures[0])
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(field) for field in value], type(value))
    return numba.typeof(value)


def _register(function: Callable[..., Any]) -> None:
    for helper in introspection.helpers(function):
        if helper not in _registered:
            _registered.add(helper)
            ours = introspection.is_ours(helper.__module__)
            options = _OUR_OPTIONS if ours else _USER_OPTIONS
            register_jitable(**options, forceinline=True)(helper)


def source_key(function: Callable[..., Any], signature: object = "") -> str:
    """A hash of every source file and constant that `function` can reach."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {signature}".encode())
    files = {__file__}
    for value in introspection.reachable(function):
        module = introspection.module_of(value)
        if module is None:
            digest.update(repr(value).encode() if isinstance(value, int | float | tuple) else b"")
        elif not introspection.is_library(module.__name__):
            files.add(str(module.__file__))
        if isinstance(value, FunctionType):
            # What was imported, in case the file has been edited since.
            code = value.__code__
            literals = [c for c in code.co_consts if isinstance(c, int | float)]
            digest.update(code.co_code + f"{code.co_name}{code.co_names}{literals}".encode())
    for content in sorted(Path(file).read_bytes() for file in files):
        digest.update(content)
    return digest.hexdigest()[:24]


def _cache_folder(key: str) -> Path | None:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
    folder = Path(root, "aoi-adversary", key)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def pinned(dispatcher: Any) -> Any:
    """Spare numba the costly look-ups that it repeats each time this is passed to a kernel."""
    result = dispatcher.overloads[dispatcher.signatures[0]]
    dispatcher.get_compile_result = lambda signature: result
    result.library.get_pointer_to_function = cache(result.library.get_pointer_to_function)
    return dispatcher


def _jit(function: Callable[..., Any], signature: Any, folder: Path | None) -> Any:
    kept = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or kept)
    try:
        jit = numba.njit(signature, cache=bool(folder), nogil=True, **_OUR_OPTIONS)
        return pinned(jit(function))
    finally:
        numba.config.CACHE_DIR = kept


def compile_kernel(function: Callable[..., Any], signature: Any) -> Any:
    """One of the project's own functions, compiled or loaded from the cache."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        _register(function)
        folder = _cache_folder(source_key(function, signature))
        if folder is None or not any(folder.rglob("*.nbc")):
            log.info("Compiling the kernels. This happens once and takes up to a minute.")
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
    """`function` compiled for arguments like these. Every call must pass the same types."""
    if function not in _kernels:
        kernel = compile_kernel(function, tuple(type_of(a) for a in arguments))
        # The entry point skips numba's dispatch, which inspects every field of every argument.
        _kernels[function] = kernel.overloads[kernel.signatures[0]].entry_point, kernel
    return _kernels[function][0]


def compile_user(function: Callable[..., Any], signature: Any) -> Any:
    """A user's function, compiled afresh. Raises whatever numba does if it cannot be."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _register(function)
        with suppress(Exception):  # much the fastest, but only for code that allocates nothing
            return pinned(numba.njit(signature, **_USER_OPTIONS, _nrt=False)(function))
        return pinned(numba.njit(signature, **_USER_OPTIONS)(function))
