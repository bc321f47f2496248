"""The rules that translate statements."""

import ast
import heapq
import inspect
from copy import deepcopy
from typing import Any

from simulator.translation import containers, loops
from simulator.translation.calls import apply
from simulator.translation.expressions import Expressions
from simulator.translation.functions import inner_closure
from simulator.translation.objects import Instance
from simulator.translation.program import Known, code, load, store

_REFUSED = (ast.Global, ast.Nonlocal, ast.With, ast.Match, ast.ClassDef)


class Rewriter(Expressions):
    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, _REFUSED):
            keyword = type(node).__name__.lower().removesuffix("def")
            raise self.refusal(f"`{keyword}` is not supported")
        return super().generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.stmt:
        if node.decorator_list or node.name in self.names.maps[0]:
            raise self.refusal("an inner function must be defined once, without decorators")
        self.names[node.name] = Known(inner_closure(self, node))
        return ast.Pass()

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.stmt:
        imported: dict[str, Any] = {}
        exec(ast.unparse(node), {}, imported)
        self.names.update({name: Known(value) for name, value in imported.items()})
        return ast.Pass()

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        return self.visit_Import(node)

    def visit_Expr(self, node: ast.Expr) -> Any:
        if isinstance(node.value, ast.Yield):
            return code("yielded.append(ITEM)", ITEM=self.visit(node.value.value))
        if isinstance(node.value, ast.YieldFrom):
            return code("for each in ALL: yielded.append(each)", ALL=self.visit(node.value.value))
        value = self.visit(node.value)
        if isinstance(value, Known):
            return ast.Pass()
        callee = getattr(getattr(value, "func", None), "value", None)
        if callee is heapq.heappush and isinstance(value.args[0], ast.Name):
            # Only `append` tells numba what an empty list will hold.
            text = "pushed = ITEM\nHEAP.append(pushed)\nPUSH(HEAP, HEAP.pop())"
            return code(text, HEAP=value.args[0], ITEM=value.args[1], PUSH=value.func)
        return ast.Expr(value)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        if self.yielded:
            return ast.Return(load(self.yielded))
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> Any:
        test = loops.test_of(self, node.test)
        if not isinstance(test, Known):
            return ast.If(test, self.block(node.body), self.block(node.orelse))
        if test.value:
            return self.block(node.body)
        return self.block(node.orelse)

    def _loop_body(self, body: list[ast.stmt]) -> list[ast.stmt]:
        self.loops += 1
        translated = self.block(body)
        self.loops -= 1
        return translated

    def visit_While(self, node: ast.While) -> ast.stmt:
        self.loops += 1
        test = loops.test_of(self, node.test)
        self.loops -= 1
        return ast.While(test, self._loop_body(node.body), self.block(node.orelse))

    def visit_For(self, node: ast.For) -> ast.stmt:
        source = self.visit(node.iter)
        body = self._loop_body(node.body)
        return ast.For(self.visit(node.target), source, body, self.block(node.orelse))

    def visit_Assert(self, node: ast.Assert) -> Any:
        return code("if not TEST: raise AssertionError", TEST=loops.test_of(self, node.test))

    def visit_Raise(self, node: ast.Raise) -> ast.stmt:
        """The message is the source of the user's, since compiled code cannot format one."""
        if node.exc is None:
            return node
        kind = self.visit(getattr(node.exc, "func", node.exc))
        message = ast.Constant(", ".join(map(ast.unparse, getattr(node.exc, "args", []))))
        return ast.Raise(ast.Call(kind, [message], []), None)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        if node.value is None:
            return ast.Pass()
        return self._assign(node.target, self.visit(node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        if isinstance(node.target, ast.Name):
            return self.generic_visit(node)
        statements: list[ast.stmt] = []
        if isinstance(node.target, ast.Subscript) and not isinstance(node.target.slice, ast.Slice):
            index = self._temporary(self.visit(node.target.slice), statements)
            node.target.slice = containers.Translated(index)
        current = deepcopy(node.target)
        current.ctx = ast.Load()
        value = self.visit(ast.BinOp(current, node.op, node.value))
        return statements + self._assign(node.target, value)

    def visit_Assign(self, node: ast.Assign) -> Any:
        statements: list[ast.stmt] = []
        target = node.targets[0]
        if len(node.targets) > 1:
            value = self._temporary(self.visit(node.value), statements)
            return statements + [s for each in node.targets for s in self._assign(each, value)]
        if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            values = [self._temporary(self.visit(part), statements) for part in node.value.elts]
            pairs = zip(target.elts, values, strict=True)
            return statements + [s for pair in pairs for s in self._assign(*pair)]
        return self._assign(target, self.visit(node.value))

    def _temporary(self, value: ast.expr, statements: list[ast.stmt]) -> ast.expr:
        """A variable for the value. Its assignment is added to the statements."""
        if isinstance(value, Known) or hasattr(value, "container"):
            return value
        name = self.program.variable("value")
        statements.append(ast.Assign([store(name)], value))
        return load(name)

    def _assign(self, target: Any, value: ast.expr) -> list[ast.stmt]:
        """The assignment of a translated value to an untranslated target."""
        if isinstance(target, ast.Name):
            return self._assign_variable(target, value)
        if isinstance(target, ast.Subscript):
            owner = self.visit(target.value)
            owner.starts_empty = getattr(owner, "id", None) in self.program.empty_dicts
            return [containers.write_item(owner, self.visit(target.slice), value)]
        if isinstance(target, ast.Attribute):
            return self._assign_attribute(target, value)
        if isinstance(target, ast.Starred):
            raise self.refusal("unpacking with * is not supported")
        names = [self.program.variable("part") for _ in target.elts]
        parts = ast.Tuple([store(name) for name in names], ast.Store())
        statements: list[ast.stmt] = [ast.Assign([parts], containers.not_none(value))]
        for part, name in zip(target.elts, names, strict=True):
            statements += self._assign(part, load(name))
        return statements

    def _assign_variable(self, target: ast.Name, value: ast.expr) -> list[ast.stmt]:
        if isinstance(value, Known) and self.assigned.count(target.id) == 1:
            self.names[target.id] = value
            return [ast.Pass()]
        variable = self.visit(target)
        if getattr(value, "container", None) is dict:
            self.program.empty_dicts.add(variable.id)
        return [ast.Assign([variable], value)]

    def _assign_attribute(self, target: ast.Attribute, value: ast.expr) -> list[ast.stmt]:
        instance = getattr(self.visit(target.value), "value", None)
        if not isinstance(instance, Instance):
            raise self.refusal("only the attributes of the policy's own object can be assigned")
        if target.attr in instance.attributes:
            return containers.write_attribute(self, instance, target.attr, value)
        setter = inspect.getattr_static(instance.kind, target.attr).fset
        return [ast.Expr(apply(self, setter, [Known(instance), value], {}))]
