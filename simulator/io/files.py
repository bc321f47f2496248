"""Reading users' files: bytes, text in any common encoding, and JSON with exact numbers."""

import codecs
import json
import os
import re
import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

from simulator.model import limits
from simulator.model.errors import InputError
from simulator.model.instance import FORMAT, AnyInstance, Instance, PeriodicInstance

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip archive; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save the table as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"PAR1": "a Parquet file; save the table as CSV",
}


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The text of a file, or of standard input for "-"."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
                data = b"" if large else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        best = os.path.join(path, "best.json")
        hint = f"; did you mean {best}?" if os.path.isfile(best) else ""
        raise InputError(f"cannot read {path}: {error.strerror}{hint}") from None
    if len(data) > limits.FILE_BYTES or (path != "-" and large):
        raise InputError(f"{path} is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {kind}")
    try:
        text = _decode(data, encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"cannot decode {path}: {error}; name its --encoding") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds a NUL byte")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:200].count(0) > len(data[:200]):
        even, odd = data[:200:2].count(0), data[1:200:2].count(0)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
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


def parse_json(text: str, name: object) -> dict[str, Any]:
    """A JSON object of a known format, in which each decimal is still the text that was written."""
    brackets = re.sub(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]+', "", text)
    depth = 0
    for bracket in brackets:
        depth += 1 if bracket in "[{" else -1
        if depth > limits.NESTING:
            raise InputError(f"{name} is nested deeper than the limit of {limits.NESTING}")
    try:
        document = json.loads(
            text,
            parse_int=lambda digits: int(digits) if len(digits) < 19 else digits,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f'{name} must hold a JSON object with "updates" and "horizon"')
    check_format(document, name)
    return document


def check_format(document: Mapping[str, Any], name: object) -> None:
    version = str(document.get("format", FORMAT))
    if version.removesuffix(".0") != str(FORMAT):
        advice = "; it is newer, so upgrade aoi-adversary" if version[:1] > "1" else ""
        raise InputError(
            f"{name} has format {version[:20]}, and this release reads format {FORMAT}"
            + (advice if version.isdigit() else "")
        )


def instance_from(document: Mapping[str, Any]) -> AnyInstance:
    """The instance in a parsed instance or certificate."""
    periodic = "cycle" in document or "period" in document
    for key in ("cycle", "period") if periodic else ("updates", "horizon"):
        if document.get(key) is None:
            raise InputError(f'the instance has no "{key}"')
    if not periodic:
        return Instance(document["updates"], document["horizon"])
    if "horizon" in document:
        raise InputError('an instance has either a "horizon" or a "cycle", not both')
    return PeriodicInstance(document.get("updates", []), document["cycle"], document["period"])
