"""Keep the loading of a user's file apart from the rest of the program.

The file may import the modules beside it and those of its package, but its folder never joins the
import path, where a `queue.py` would replace Python's for every library. What the file changes in
the process, such as the working folder, is put back.

A process has one module of each name, and the project needs its own and Python's. So
`import simulator` gives the project's even in a file that has a `simulator.py` beside it, and the
user is told so.

Python itself prefers the user's file in two cases: `python -m adversary` in a folder with an
`adversary.py`, and a script of theirs beside a file named as one of the project's packages.
"""

import ast
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from itertools import chain, takewhile
from pathlib import Path
from types import FrameType, ModuleType

from simulator.model.errors import InputError
from simulator.runtime import introspection
from simulator.runtime.introspection import PACKAGES
from simulator.user_code.source import imports_among, tree_in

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


def check_names(file: Path) -> None:
    """Look for modules beside a user's `file` that its imports name but will not get."""
    sources = _sources(file)
    imports = imports_among(chain(*sources.values()))
    imported = {each.module.partition(".")[0] for each in imports}
    for name in sorted(imported & {*PACKAGES, *sys.modules}):
        theirs = PathFinder.find_spec(name, [str(file.parent)])
        if theirs is None or (theirs.origin is None and name not in PACKAGES):
            continue
        loaded = import_module(name)
        place = Path(theirs.origin or file.parent / name).resolve()
        if place not in (file, Path(str(getattr(loaded, "__file__", None))).resolve()):
            _check_imports(sources, loaded, place)


def _check_imports(sources: dict[Path, list[ast.AST]], ours: ModuleType, theirs: Path) -> None:
    """Refuse code that needs the user's module. Warn of code that could mean either."""
    package = ours.__name__
    if package in PACKAGES:
        given = "aoi-adversary's package"
    else:
        given = getattr(ours, "__file__", None) or "Python's module"
    clash = f"`import {package}` gives {given}, not {theirs}"
    for source, nodes in sources.items():
        names = set(_names_taken(nodes, package))
        missing = sorted(name for name in names if not _has(ours, name))
        if missing:
            need = f"{source.name} needs {package}.{missing[0]}"
            raise InputError(f"{need}, but {clash}; rename yours")
        if names and theirs.is_file():
            log.warning(f"In {source.name}, {clash}. Rename yours if you mean it.")


def _has(package: ModuleType, name: str) -> bool:
    if name == "*" or hasattr(package, name):
        return True
    return hasattr(package, "__path__") and find_spec(f"{package.__name__}.{name}") is not None


def _sources(file: Path) -> dict[Path, list[ast.AST]]:
    """The syntax nodes of `file`, and of the files beside it that it imports, directly or not."""
    sources: dict[Path, list[ast.AST]] = {}
    waiting = [file]
    while waiting:
        source = waiting.pop()
        if source in sources:
            continue
        sources[source] = list(ast.walk(tree_in(source)))
        for module, _, _ in imports_among(sources[source]):
            if module not in PACKAGES:
                waiting.append(file.with_name(f"{module}.py"))
    return sources


def _names_taken(nodes: list[ast.AST], package: str) -> Iterator[str]:
    """Each x of `from package import x`, `import package.x` and `package.x`."""
    local_names = set()
    for module, member, alias in imports_among(nodes):
        if module.startswith(f"{package}."):
            yield module.split(".")[1]
        elif module == package and member:
            yield member
        elif module == package:
            local_names.add(alias or package)
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in local_names:
            yield node.attr
