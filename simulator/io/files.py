"""Reading users' files: bytes, text in any common encoding, and JSON with exact numbers."""

import codecs
import json
import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from simulator.io.packing import kind_of, not_text, too_large, unpacked
from simulator.model import limits
from simulator.model.errors import InputError, escaped
from simulator.model.instance import (
    EXTENDED_FORMAT,
    FORMAT,
    NO_PERIODIC_SOURCES,
    ONE_SOURCE,
    PROOF_FORMAT,
    AnyInstance,
    Instance,
    PeriodicInstance,
    checked_weights,
)

PathLike: TypeAlias = str | os.PathLike[str]

READABLE_FORMATS = frozenset({FORMAT, EXTENDED_FORMAT, PROOF_FORMAT})
_BLANK = re.compile(r"\s*")
_SNIFFED_BYTES = 200
_UTF16_NUL_SHARE = 0.25  # text with more NUL bytes than this is taken for UTF-16
_LONGEST_INTEGER = 18  # characters; a longer one stays text
_LONGEST_IN_TREE = 100  # characters; more than the checker of trees allows
_TREE_KEY = re.compile(r'"tree"\s*:')
_QUOTED_CHARACTERS = 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def errors_escaped() -> Iterator[None]:
    """Turn each refusal into one printable line, whatever it quotes. Also a decorator."""
    try:
        yield
    except InputError as error:
        error.args = (escaped(str(error)),)
        raise


@errors_escaped()
def read_bytes(path: PathLike) -> bytes:
    """The contents of a file, or of standard input for "-", unpacked if they are compressed."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                if os.fstat(file.fileno()).st_size > limits.FILE_BYTES:
                    raise too_large(path)
                data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        best = os.path.join(path, "best.json")
        hint = ""
        if os.path.isfile(best):
            hint = f"; did you mean {best}?"
        raise InputError(f"cannot read {path}: {error.strerror}{hint}") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large(path)
    return unpacked(data, path)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    return as_text(read_bytes(path), path, encoding)


def as_text(data: bytes, path: object, encoding: str | None) -> str:
    if kind := kind_of(data):
        raise not_text(path, kind)
    try:
        text = _decode(data, encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"cannot decode {path}: {error}; name its --encoding") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds a NUL byte")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark or the NUL bytes show it."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:_SNIFFED_BYTES]
    if head.count(0) <= _UTF16_NUL_SHARE * len(head):
        return None
    if head[::2].count(0) > head[1::2].count(0):
        return "utf-16-be"
    return "utf-16-le"


def _short_integer(longest: int, digits: str) -> int | str:
    if len(digits) > longest:
        return digits
    return int(digits)


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise
        # Digits and separators are the same in every Windows code page, so the guess can
        # change how a column's name looks but never a number.
        return data.decode("cp1252", errors="replace")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"the key {key!r} appears twice")
        document[key] = value
    return document


def holds_tree(content: object) -> bool:
    """Whether parsed JSON is a floor certificate, which holds a tree in place of an instance."""
    return (
        isinstance(content, Mapping)
        and "tree" in content
        and not content.keys() & {"horizon", "cycle"}
    )


def json_value(text: str, name: object) -> Any:
    """JSON in which each decimal is still the text that was written. JSON Lines give a list.

    A floor certificate may be nested deeper than other files, and keeps longer integers.
    """
    if _TREE_KEY.search(text):
        content = _decoded(text, name, limits.TREE_NESTING, _LONGEST_IN_TREE)
        if holds_tree(content):
            return content
    return _decoded(text, name, limits.NESTING, _LONGEST_INTEGER)


def _decoded(text: str, name: object, nesting: int, longest_integer: int) -> Any:
    brackets = re.sub(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]+', "", text)
    depth = 0
    for bracket in brackets:
        if bracket in "[{":
            depth += 1
        else:
            depth -= 1
        if depth > nesting:
            raise InputError(f"{name} is nested deeper than the limit of {nesting}")
    decoder = json.JSONDecoder(
        parse_int=partial(_short_integer, longest_integer),
        parse_float=str,
        parse_constant=str,
        object_pairs_hook=_without_repeats,
    )
    values: list[Any] = []
    text = text.rstrip()
    end = 0
    try:
        while not values or end < len(text):
            blank = _BLANK.match(text, end)
            assert blank is not None
            value, end = decoder.raw_decode(text, blank.end())
            values.append(value)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if len(values) == 1:
        return values[0]
    return values


def parse_json(text: str, name: object) -> dict[str, Any]:
    """A JSON object of a known format."""
    document = json_value(text, name)
    if not isinstance(document, dict):
        raise InputError(f'{name} must hold a JSON object with "updates" and "horizon"')
    check_format(document, name)
    return document


def check_format(
    document: Mapping[str, Any], name: object, formats: Collection[int] = READABLE_FORMATS
) -> None:
    """Refuse a document whose format is not among `formats`. One that states none has format 1."""
    version = str(document.get("format", 1))
    readable = [str(number) for number in sorted(formats)]
    if version.removesuffix(".0") in readable:
        return
    message = (
        f"{name} has format {escaped(version[:_QUOTED_CHARACTERS])}, "
        f"and this release reads format {' or '.join(readable)}"
    )
    if version.isdigit() and version[:1] > readable[-1]:
        message += "; it is newer, so upgrade aoi-adversary"
    raise InputError(message)


def _weights_in(document: Mapping[str, Any]) -> Any:
    """Format 1 has no weights, and ignores keys that it does not know. Later formats have them."""
    rows = document.get("updates")
    has_triples = isinstance(rows, list) and any(isinstance(r, list) and r[2:] for r in rows)
    version = str(document.get("format", FORMAT)).removesuffix(".0")
    if has_triples or (version.isdecimal() and version != str(FORMAT)):
        return document.get("weights")
    return None


@errors_escaped()
def instance_from(document: Mapping[str, Any]) -> AnyInstance:
    """The instance in a parsed instance or certificate."""
    if holds_tree(document):
        raise InputError("this is a floor certificate: it holds a tree, not one instance")
    periodic = "cycle" in document or "period" in document
    required = ("updates", "horizon")
    if periodic:
        required = ("cycle", "period")
    for key in required:
        if document.get(key) is None:
            raise InputError(f'the instance has no "{key}"')
    if not periodic:
        return Instance(document["updates"], document["horizon"], _weights_in(document))
    if checked_weights(_weights_in(document), 1) != ONE_SOURCE:
        raise InputError(NO_PERIODIC_SOURCES)
    if "horizon" in document:
        raise InputError('an instance has either a "horizon" or a "cycle", not both')
    return PeriodicInstance(document.get("updates", []), document["cycle"], document["period"])
