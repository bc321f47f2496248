"""Guard against a user's module that has the name of one that is already loaded.

A process has one module of each name, and the project needs its own and Python's. So
`import simulator` gives the project's even in a file that has a `simulator.py` beside it, and the
user is told so.
"""

import ast
import logging
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from simulator.model.errors import InputError
from simulator.runtime.introspection import PACKAGES

log = logging.getLogger("aoi_adversary")


def check_names(file: Path) -> None:
    """Look for modules beside a user's `file` that its imports name but will not get."""
    sources = _sources(file)
    imported = {name.partition(".")[0] for nodes in sources.values() for name in _imported(nodes)}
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
        try:
            sources[source] = list(ast.walk(ast.parse(source.read_bytes())))
        except (OSError, SyntaxError, ValueError):  # a library, or a fault that loading reports
            continue
        for module in _imported(sources[source]):
            if module not in PACKAGES:
                waiting.append(file.with_name(f"{module}.py"))
    return sources


def _imported(nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _names_taken(nodes: list[ast.AST], package: str) -> Iterator[str]:
    """Each x of `from package import x`, `import package.x` and `package.x`."""
    for module in _imported(nodes):
        if module.startswith(f"{package}."):
            yield module.split(".")[1]
    local_names = set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module == package and not node.level:
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Import):
            local_names |= {
                alias.asname or package for alias in node.names if alias.name == package
            }
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in local_names:
            yield node.attr
