"""Keep the loading of a user's file apart from the rest of the program.

The file may import the modules beside it and those of its package, but its folder never joins the
import path, where a `queue.py` would replace Python's for every library. What the file changes in
the process, such as the working folder, is put back.
"""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from itertools import takewhile
from pathlib import Path
from types import FrameType, ModuleType

from simulator.runtime import introspection

_STREAMS = ("stdin", "stdout", "stderr")
# Streams that users' files have put in place of Python's. Freeing one may close the one it wraps.
_replaced_streams: list[object] = []
log = logging.getLogger("aoi_adversary")


def _package_folders(file: Path) -> list[Path]:
    """The folders of the package that holds the file, outermost first, if its name is free."""
    folders = list(takewhile(lambda folder: (folder / "__init__.py").is_file(), file.parents))[::-1]
    if not folders or any("." in folder.name for folder in folders):
        return []
    top = folders[0]
    if top.name in sys.modules:
        places = getattr(sys.modules[top.name], "__path__", [])
        is_free = top in [Path(place).resolve() for place in places]
    else:
        is_free = not introspection.is_ours(top.name)
    return folders if is_free else []


def package_of(file: Path) -> str:
    """The dotted name of the package that holds the file, or "" if there is none."""
    return ".".join(folder.name for folder in _package_folders(file))


def _importers() -> Iterator[FrameType]:
    """The frames that have led to the import in progress, innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module != __name__ and "importlib" not in module.partition(".")[0]:
            yield frame
        frame = frame.f_back


class _NeighbourFinder:
    """Finds the modules beside a file, and its package.

    The user's code gets them first, as a script would. A library gets one only if nothing else has
    the name and the user has called the library, as to unpickle an object.
    """

    def __init__(self, file: Path) -> None:
        self.file = file
        self.package = next(iter(_package_folders(file)), None)
        self.usual_path = list(sys.path)
        self.found: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is not None or introspection.is_ours(name):
            return None
        put_first = list(takewhile(lambda folder: folder not in self.usual_path, sys.path))
        preferred = PathFinder.find_spec(name, put_first)
        if preferred and preferred.origin:  # the file itself has put a folder first on the path
            return None
        spec = PathFinder.find_spec(name, [str(self.file.parent)])
        if self.package and name == self.package.name and not (spec and spec.origin):
            spec = PathFinder.find_spec(name, [str(self.package.parent)])
        if spec is None or not self._is_meant(spec):
            return None
        if spec.submodule_search_locations:  # or a bare folder would be sought on the path again
            spec.submodule_search_locations = list(spec.submodule_search_locations)
        self.found.add(name)
        return spec

    def _is_meant(self, spec: ModuleSpec) -> bool:
        libraries = list(takewhile(self._is_a_librarys, _importers()))
        is_another_file = spec.origin not in (None, str(self.file))
        if is_another_file and not libraries:
            return True
        if any(frame.f_code.co_name == "<module>" for frame in libraries):
            return False  # a library that is loading tries an import that it can do without
        return spec.name not in sys.stdlib_module_names and not PathFinder.find_spec(spec.name)

    def _is_a_librarys(self, frame: FrameType) -> bool:
        module = frame.f_globals.get("__name__")
        return not self.has_found(str(module)) and not introspection.is_users(module)

    def has_found(self, module: str) -> bool:
        return module.partition(".")[0] in self.found


@contextmanager
def importing_beside(file: Path) -> Iterator[None]:
    """Let the user's code import the modules beside a file. They are read anew for each block."""
    import cloudpickle  # noqa: F401 (before a user's module can hold a name that it imports)

    finder = _NeighbourFinder(file)
    before = set(sys.modules)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        for name in sys.modules.keys() - before:
            is_users = introspection.is_users(name) and getattr(sys.modules[name], "__file__", None)
            if is_users or finder.has_found(name):
                del sys.modules[name]


def _working_folder() -> str | None:
    with suppress(OSError):  # it has been deleted
        return os.getcwd()
    return None


@contextmanager
def process_restored(file: Path, warns: bool = True) -> Iterator[None]:
    """Run the block as if `file` were a script with no arguments, and undo what it changes."""
    folder = _working_folder()
    import_path = list(sys.path)
    environment = dict(os.environ)
    settings = {name: getattr(sys, name) for name in ("argv", *_STREAMS)}
    sys.argv = [str(file)]
    try:
        yield
    finally:
        replaced = [getattr(sys, name) for name in _STREAMS]
        _replaced_streams.extend(new for new in replaced if new not in settings.values())
        vars(sys).update(settings)
        sys.path[:] = import_path
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        if folder is not None and _working_folder() != folder:
            os.chdir(folder)
            if warns:
                log.warning(
                    f"{introspection.file_name(file)} changes the working folder, which holds only "
                    "while it loads. A function that opens a file when called needs its full path."
                )
