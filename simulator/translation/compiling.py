"""Compile a user's function: translated, or else as it is written, or else not at all."""

import re
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any, TypeAlias

from numba import types

from simulator.runtime.compiler import Callback, compile_fallback, compile_user
from simulator.translation.attributes import Inference
from simulator.translation.calls import file_of
from simulator.translation.operations import LOSES_FRACTION
from simulator.translation.rewriter import Rewriter
from simulator.translation.scope import Scope, Translation, Untranslatable
from simulator.user_code.function import Uncompiled, UserFunction
from simulator.user_code.holdings import own_functions

ATTEMPTS = 8  # each but the last widens a type
LONGEST_COMPLAINT = 160

_COLOUR = re.compile(r"\x1b\[\d*m")
_COMPLAINT = re.compile(r"Failed in nopython mode pipeline.*\n\s*(?!\s|Failed in)(.+)")
_FAILED_CALL = re.compile(r"No implementation of function Function\(<function \w+_\d+ at")
_FUNCTION = re.compile(r"Function\(<(?:built-in function|function|class) '?([\w.]+).*?>\)")
_NUMBERING = re.compile(r"(?<=[a-zA-Z_])_\d+\b")  # what makes a user's name unique

Entry: TypeAlias = Callable[[Scope], FunctionType]


def _top_scope(user: UserFunction, translation: Translation) -> Scope:
    """A scope at the first line of the function that kernels call."""
    main = user.function
    if user.is_class:
        main = main.__call__
    candidates = [main, *own_functions(user.function)]
    first = next((f for f in candidates if isinstance(f, FunctionType)), None)
    scope = Rewriter(translation, user.name, {})
    scope.line = 1
    if first is not None:
        scope.file = file_of(first)
        scope.line = first.__code__.co_firstlineno
    return scope


def _reason(error: Exception, scope: Scope) -> str:
    """The complaint, after the innermost line of the user's that it names."""
    if isinstance(error, Untranslatable):
        return str(error)
    files = {scope.file, *map(file_of, scope.translation.definitions)}
    names = "|".join(map(re.escape, files))
    text = _COLOUR.sub("", str(error))
    # numba reports a failure inside a function as a failure of each call that leads there.
    causes = list(_COMPLAINT.finditer(text))
    cause = next((c for c in causes if not _FAILED_CALL.match(c[1])), None)
    complaint = f"{type(error).__name__}: {text.strip()}".splitlines()[0]
    if cause is not None:
        complaint = cause[1].removesuffix(" found for signature:")
        text = text[cause.end() :]
    place = f"{scope.file}, line {scope.line}"
    if found := re.search(rf'\b({names})(?:", line | \()(\d+)', text):
        place = f"{found[1]}, line {found[2]}"
    complaint = _FUNCTION.sub(r"\1", _NUMBERING.sub("", complaint))
    return f"{place}: {complaint[:LONGEST_COMPLAINT]}"


def _translated(user: UserFunction, entry: Entry, signature: Any) -> Callback:
    """The compiled translation, or no function and the reason."""
    inference = Inference()
    for _ in range(ATTEMPTS):
        inference.widened = False
        parts = dict(inference.parts)
        scope = _top_scope(user, Translation(user.package.definitions, inference))
        try:
            result = Callback(compile_user(entry(scope), signature), None)
        except Exception as error:
            result = Callback(None, _reason(error, scope))
            if LOSES_FRACTION in str(error) and not inference.fractional_zeros:
                inference.fractional_zeros = True
                inference.widened = True
                inference.kinds.clear()
        if not inference.widened:
            return result
        if inference.parts != parts:  # these rested on a wrong guess of what containers hold
            inference.kinds.clear()
    return Callback(None, f"{scope.file}, line {scope.line}: its attributes have no fixed types")


def _as_written(function: FunctionType, signature: Any) -> Any:
    """The function compiled with no translation, or None if numba cannot do that soundly."""
    with suppress(Exception):
        compiled = compile_user(function, signature.args)
        returned = compiled.nopython_signatures[0].return_type
        if returned == signature.return_type:
            return compiled
        # numba would cut an answer of 0.9 down to 0 in silence.
        if signature.return_type != types.int64 or isinstance(returned, types.Integer):
            return compile_user(function, signature)
    return None


def compile_users(
    user: UserFunction, entry: Entry, fallback: Callable[..., Any], signature: Any
) -> Callback:
    """The function that `entry` writes, compiled; or else `fallback`, which calls plain Python."""
    if isinstance(user, Uncompiled):
        return compile_fallback(fallback, signature, user.REASON)
    translated = _translated(user, entry, signature)
    if translated.compile_error is None:
        return translated
    if not user.is_class:  # numba compiles no class as it is written
        untranslated = entry(_top_scope(user, Translation({}, Inference())))
        if (compiled := _as_written(untranslated, signature)) is not None:
            return Callback(compiled, None)
    return compile_fallback(fallback, signature, translated.compile_error)
