"""What a shell sees: the exit statuses, and suggested commands that can be pasted into it."""

import shlex
import subprocess
import sys
from pathlib import Path

# Exit statuses. The last two are those that a shell gives to SIGINT and SIGPIPE.
WRONG = 1
BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141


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
