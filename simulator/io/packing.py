"""Tell a file's kind from its first bytes, and unpack a compressed one within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import shlex
import zipfile
import zlib
from typing import IO

from simulator.model import limits
from simulator.model.errors import InputError

SPREADSHEET = "a spreadsheet"
PARQUET = "a Parquet file"
ARROW = "an Arrow file"
ARROW_STREAM = "an Arrow stream"
NUMPY = "a NumPy file"
_CAPTURE = "a packet capture"
_ZIP = "a zip archive"
_GZIP = "a gzip file"
_BZIP2 = "a bzip2 file"
_XZ = "an xz file"

_SIGNATURES = {
    _GZIP: rb"\x1f\x8b",
    _BZIP2: rb"BZh[1-9](1AY&SY|\x17rE8P)",
    _XZ: rb"\xfd7zXZ\x00",
    _ZIP: rb"PK\x03\x04",
    SPREADSHEET: rb"\xd0\xcf\x11\xe0",
    PARQUET: rb"PAR1",
    ARROW: rb"ARROW1\x00",
    ARROW_STREAM: rb"\xff\xff\xff\xff",
    NUMPY: rb"\x93NUMPY",
    _CAPTURE: rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(\xc3\xd4|\x3c\x4d)"
    rb"|\n\r\r\n.{4}(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)",
    "a Zstandard file; unpack it with zstd -d": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive; unpack it first": rb"7z\xbc\xaf",
    "a tar archive; unpack it first": rb".{257}ustar(\x00|  \x00)",
    "an HDF5 file; save the table as CSV": rb"\x89HDF",
    "a MATLAB file; save the table as CSV": rb"MATLAB \d\.\d MAT-file",
    "an SQLite database; save the table as CSV": rb"SQLite format 3\x00",
    "a Git LFS pointer, not the data; fetch that with git lfs pull": rb"version https://git-lfs",
    "a git-annex pointer, not the data; fetch that with git annex get": rb"/annex/objects/",
    "a web page or XML; save the table as CSV": rb"(?i)\s*<(!doctype|html|\?xml)",
    "a pickle, which could run code if it were read; save the table as CSV": rb"\x80[\x02-\x05]",
}
_SPREADSHEET_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_MEBIBYTE = 2**20


def too_large(name: object) -> InputError:
    return InputError(f"{name} is larger than the limit of {limits.FILE_BYTES // _MEBIBYTE} MiB")


def kind_of(data: bytes) -> str | None:
    """What the data is, in words, or None if it may be text."""
    fitting = (kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL))
    kind = next(fitting, None)
    if kind != _ZIP:
        return kind
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, *_DAMAGE):
        return "a damaged spreadsheet or zip archive"
    if _SPREADSHEET_MEMBERS.intersection(members):
        return SPREADSHEET
    if all(member.endswith(".npy") for member in members):
        return NUMPY
    return _ZIP


def not_text(name: object, kind: str) -> InputError:
    if kind != _CAPTURE:
        return InputError(f"{name} is {kind}")
    fields = "-T fields -E header=y -e frame.time_relative -e frame.len"
    return InputError(
        f"{name} is {kind}. Make a table of it, and give the link's bytes a second as --rate: "
        f"tshark -r {shlex.quote(str(name))} {fields} > packets.tsv"
    )


def _checked_archive(data: bytes, name: object) -> zipfile.ZipFile:
    """A zip archive whose members are whole, and together within the limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
        raise too_large(f"{name}, unpacked,")
    if damaged := archive.testzip():
        raise InputError(f"cannot unpack {name}: {damaged} is damaged")
    return archive


def _only_member(archive: zipfile.ZipFile, name: object) -> IO[bytes]:
    members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX/" not in m]
    if len(members) != 1:
        raise InputError(f"{name} is {_ZIP} of {len(members)} files; unpack the one to read")
    return archive.open(members[0])


def _contents(data: bytes, name: object) -> IO[bytes] | io.BufferedIOBase | None:
    kind = kind_of(data)
    if kind == _GZIP:
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if kind == _BZIP2:
        return bz2.BZ2File(io.BytesIO(data))
    if kind == _XZ:
        return lzma.LZMAFile(io.BytesIO(data))
    if kind == _ZIP:
        return _only_member(_checked_archive(data, name), name)
    return None


def unpacked(data: bytes, name: object) -> bytes:
    """What a compressed file holds. Any other file is returned as it is."""
    try:
        if contents := _contents(data, name):
            with contents:
                data = contents.read(limits.FILE_BYTES + 1)
        if len(data) > limits.FILE_BYTES:
            raise too_large(f"{name}, unpacked,")
        # Libraries unpack these themselves, and know nothing of the limit.
        if data.startswith(b"PK") and kind_of(data) in (SPREADSHEET, NUMPY):
            _checked_archive(data, name)
    except InputError:
        raise
    except (zipfile.BadZipFile, *_DAMAGE) as error:
        raise InputError(f"cannot unpack {name}: {error}") from None
    return data
