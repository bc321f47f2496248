"""Find out whether a folder's file system has locks. Those of some clusters have none.

filelock cannot be left to find out. Depending on its version and on the system's error, it raises,
takes the lock for held, or falls back on a lock that outlives a killed process.
"""

import sys
import tempfile
from pathlib import Path


def has_locks(folder: Path) -> bool:
    """Raises OSError if the folder cannot be written."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (OSError, NotImplementedError):
            return False
    return True
