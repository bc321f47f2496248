"""`python -m adversary`, which is the `adversary` command."""

import os
import sys
from contextlib import suppress


def _search_working_folder_last() -> None:
    """`python -m` puts that folder first, where a user's `queue.py` would replace Python's."""
    project = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    with suppress(OSError):  # the folder has been deleted
        if sys.path[0] == os.getcwd() != project:
            sys.path.append(sys.path.pop(0))


if __name__ == "__main__":
    _search_working_folder_last()
    from adversary.cli import main

    main()
