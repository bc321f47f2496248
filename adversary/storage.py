"""Writing files so that a crash or a full disk leaves the old contents, never half of the new."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from simulator import InputError
from simulator.files import PathLike


class WriteError(InputError):
    """A file could not be written. What was on disk before is untouched."""


def write_whole(path: PathLike, content: str | bytes) -> None:
    path = Path(path)
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def as_json(document: Mapping[str, Any]) -> str:
    """JSON with one line for each key, which keeps a long instance readable."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
