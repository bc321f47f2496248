"""Write a suggested command so that it can be pasted into a shell."""

import shlex
import subprocess
import sys
from pathlib import Path


def command_line(*words: object) -> str:
    """The words, quoted where they need it. Pass a file as a Path, lest it look like a flag."""
    texts = [_text(word) for word in words]
    if sys.platform == "win32":
        return subprocess.list2cmdline(texts)
    return shlex.join(texts)


def _text(word: object) -> str:
    if isinstance(word, Path) and str(word).startswith("-"):
        return f"./{word}"
    return str(word)
