"""Tie a user's function to the files that it came from, so that a certificate can name them.

A file's hash identifies a function only if the file still says what was imported from it. So the
file is compiled again, without being run, and compared with the function in memory.

If the file was edited after the import, a hash of the function's code stands in, with a warning.
"""

import ast
import hashlib
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from simulator.runtime import introspection
from simulator.user_code.holdings import code_objects, holdings, is_users_own, own_functions
from simulator.user_code.source import Namespace, file_of, imports_among, syntax_tree

_PLAIN_EXPRESSIONS = (
    *(ast.Constant, ast.Name, ast.Load, ast.Tuple, ast.List, ast.Dict, ast.Set),
    *(ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop),
)


def file_hash(*paths: str) -> str:
    texts = sorted(Path(path).read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _always_imported(namespace: Namespace) -> list[ModuleType | None]:
    """The modules that the top level of a module imports. None stands for any other name."""
    names = []
    package = namespace.get("__package__")
    for module, member, _ in imports_among(syntax_tree(namespace).body, package):
        names.append(module)
        if member:
            names.append(f"{module}.{member}")
    return [sys.modules.get(name) for name in names]


def helper_modules(root: Any, home: Namespace) -> list[ModuleType]:
    """The user's other modules that `root` calls into, or that its module `home` imports."""
    reached = [introspection.module_of(value) for _, value in holdings(root)]
    waiting = reached + _always_imported(home)
    found = []
    for module in waiting:  # the list grows as it is read
        if module is None or module in found or not is_users_own(module):
            continue
        if file_of(vars(module)) not in (None, file_of(home)):
            found.append(module)
            waiting += _always_imported(vars(module))
    return found


def _plain_assignments(tree: ast.Module) -> list[tuple[str, ast.expr]]:
    """The top-level statements `NAME = expression` that can be evaluated without running code.

    A name that the top level also binds or edits in any other way is left out.
    """
    assignments = []
    others = set()
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if (
                value and all(isinstance(node, _PLAIN_EXPRESSIONS) for node in ast.walk(value))
            ):
                assignments.append((name, value))
            case ast.FunctionDef() | ast.ClassDef():
                pass
            case _:
                nodes = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
                others |= {node.id for node in nodes if isinstance(node.ctx, ast.Store)}
    return [(name, value) for name, value in assignments if name not in others]


def _constants_differ(tree: ast.Module, namespace: Namespace, mentioned: set[str]) -> bool:
    """Whether a mentioned global has another value than the file plainly gives it.

    This reads less than `decimals` does, on purpose: a difference changes the hash by which
    certificates name the function, so only a value that is beyond doubt may count.
    """
    written: Namespace = {}
    for name, expression in _plain_assignments(tree):
        try:
            written[name] = eval(ast.unparse(expression), {"__builtins__": {}}, written)
        except Exception:  # it refers to something that is not plain
            written.pop(name, None)
    for name in written.keys() & mentioned:
        is_filled_later = written[name] in (None, [], {})
        if not is_filled_later and repr(written[name]) != repr(namespace.get(name)):
            return True
    return False


def _code_differs(tree: ast.Module, functions: list[FunctionType]) -> bool:
    written = list(code_objects(compile(tree, "", "exec", dont_inherit=True)))
    last_of_name: dict[str, CodeType] = {code.co_qualname: code for code in written}
    for function in functions:
        code = function.__code__
        if code.co_filename.startswith("<"):  # made by a library, as for a dataclass
            continue
        is_top_level = code.co_qualname.isidentifier()
        if code not in written or (is_top_level and last_of_name[code.co_qualname] != code):
            return True
    return False


def edited_file(root: Any, namespaces: list[Namespace]) -> Path | None:
    """The file of one of these modules that does not say what `root` runs, if there is one."""
    functions = own_functions(root)
    mentioned = {name for f in functions for name in introspection.names_in(f.__code__)}
    for namespace in namespaces:
        tree = syntax_tree(namespace)
        defined_here = [f for f in functions if f.__globals__ is namespace]
        if _code_differs(tree, defined_here) or _constants_differ(tree, namespace, mentioned):
            return file_of(namespace)
    return None
