"""The rule that translates each kind of expression and statement.

A node that has no rule is kept, with its parts translated, and numba takes it or complains.
"""

import ast
import heapq
import inspect
from contextlib import suppress
from copy import deepcopy
from typing import Any

from simulator.translation import containers, loops, operations
from simulator.translation.calls import apply, inner_closure, translate_call
from simulator.translation.objects import Parent, PolicyObject, class_member, read
from simulator.translation.scope import Known, Scope, call, callee_of, code, load, store

_REFUSED = (ast.Global, ast.Nonlocal, ast.With, ast.Match, ast.ClassDef)
_COMPARISONS = {ast.Eq: operations.equal, ast.NotEq: operations.unequal, ast.In: operations.is_in}


def _folded(node: ast.expr) -> ast.expr:
    """The value of an operation whose operands are all known, or else the operation."""
    operands = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
    if not all(isinstance(part, Known) for part in operands):
        return node
    values: dict[str, Any] = {}

    def named(part: Any) -> Any:
        if isinstance(part, list):
            return list(map(named, part))
        if not isinstance(part, Known):
            return part
        name = f"operand_{len(values)}"
        values[name] = part.value
        return load(name)

    plain = type(node)(**{field: named(part) for field, part in ast.iter_fields(node)})
    with suppress(ArithmeticError, LookupError, TypeError):  # the policy raises it, if it gets here
        tree = ast.fix_missing_locations(ast.Expression(plain))
        return Known(eval(compile(tree, "<constant>", "eval"), values))
    return node


def _walrus(target: ast.Name, value: ast.expr) -> ast.expr:
    """`target := value`. numba loses the value of this expression unless it comes from a branch."""
    return ast.NamedExpr(target, ast.IfExp(call(operations.truth, Known(True)), value, value))


class _Expressions(Scope):
    """The rules for expressions. Each result keeps the user's line, for numba's complaints."""

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.expr_context | ast.operator | ast.cmpop):
            return node  # one such node serves all lines, so it must not be given a line
        self.line = line = getattr(node, "lineno", self.line)
        result = super().visit(node)
        for part in result if isinstance(result, list) else [result]:
            part.lineno = line
        return result

    def visit_Translated(self, node: containers.Translated) -> ast.expr:
        return node.value

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return Known(node.value)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        raise self.refusal("an f-string is supported only in `raise`, `assert` and `print`")

    def visit_Name(self, node: ast.Name) -> ast.expr:
        meaning = self.names.get(node.id)
        if meaning is None:
            raise self.refusal(f"the name {node.id} is not defined here")
        if isinstance(meaning, Known):
            return Known(meaning.value)
        return ast.Name(meaning, node.ctx)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.expr:
        return _walrus(self.visit(node.target), self.visit(node.value))

    def visit_Lambda(self, node: ast.Lambda) -> ast.expr:
        return Known(inner_closure(self, node))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if isinstance(node.func, ast.Name) and getattr(self.visit(node.func), "value", 0) is print:
            return Known(None)
        return translate_call(self, node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        owner = self.visit(node.value)
        if not isinstance(owner, Known):
            return ast.Attribute(owner, node.attr, node.ctx)
        if isinstance(owner.value, PolicyObject | Parent):
            return self._member(owner.value, node.attr)
        if not hasattr(owner.value, node.attr):
            raise self.refusal(f"there is no attribute {node.attr}")
        if isinstance(owner.value, list | tuple) and node.attr in ("index", "count"):
            return ast.Attribute(owner, node.attr, node.ctx)
        return Known(getattr(owner.value, node.attr))

    def _member(self, owner: PolicyObject | Parent, name: str) -> ast.expr:
        if isinstance(owner, Parent):
            policy = owner.policy
            classes = policy.kind.__mro__[policy.kind.__mro__.index(owner.after) + 1 :]
        elif name in owner.attributes:
            return read(owner, name)
        else:
            policy = owner
            classes = owner.kind.__mro__
        member = class_member(policy, classes, name)
        if member is None:
            raise self.refusal(f"there is no attribute {name}")
        if isinstance(member.value, property):
            return apply(self, member.value.fget, [Known(policy)], {})
        return member

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        folded = _folded(node)
        if isinstance(folded, Known):
            return folded
        return containers.read_item(self, node.value, node.slice)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        folded = _folded(node)
        if isinstance(folded, Known) or len(node.ops) > 1:
            return folded
        kind = type(node.ops[0])
        if kind is ast.NotIn:
            return ast.UnaryOp(ast.Not(), call(operations.is_in, node.left, *node.comparators))
        if kind in _COMPARISONS:
            return call(_COMPARISONS[kind], node.left, *node.comparators)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        folded = _folded(node)
        if isinstance(folded, Known) or not isinstance(node.op, ast.Pow):
            return folded
        if not (isinstance(node.right, Known) and node.right.value >= 0):
            node.left = ast.BinOp(node.left, ast.Mult(), Known(1.0))  # numba has 2 ** -1 == 0
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        if isinstance(node.op, ast.Not):
            return _folded(ast.UnaryOp(node.op, loops.test_of(self, node.operand)))
        return _folded(ast.UnaryOp(node.op, self.visit(node.operand)))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        first = self.visit(node.values[0])
        if len(node.values) == 1:
            return first
        is_or = isinstance(node.op, ast.Or)
        if isinstance(first, Known) and bool(first.value) == is_or:
            return first
        rest = self.visit(ast.BoolOp(node.op, node.values[1:]))
        if isinstance(first, Known):
            return rest
        name = self.translation.variable("operand")
        test = loops.condition(_walrus(store(name), first))
        if is_or:
            return ast.IfExp(test, containers.not_none(load(name)), rest)
        return ast.IfExp(test, rest, load(name))

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        test = loops.test_of(self, node.test)
        if not isinstance(test, Known):
            return ast.IfExp(test, self.visit(node.body), self.visit(node.orelse))
        if test.value:
            return self.visit(node.body)
        return self.visit(node.orelse)

    def _item(self, node: ast.expr) -> ast.expr:
        is_zero = isinstance(node, ast.Constant) and node.value == 0 and node.value is not False
        if is_zero and self.translation.inference.fractional_zeros:
            return ast.Constant(0.0)
        return node

    def visit_List(self, node: ast.List) -> ast.expr:
        if not node.elts:
            return containers.empty(list)
        return ast.List([self.visit(self._item(item)) for item in node.elts], node.ctx)

    def visit_Dict(self, node: ast.Dict) -> ast.AST:
        if not node.keys:
            return containers.empty(dict)
        node.values = [self._item(value) for value in node.values]
        return self.generic_visit(node)

    def visit_ListComp(self, node: ast.ListComp | ast.GeneratorExp) -> ast.expr:
        node.elt = self._item(node.elt)
        return loops.collect(list, self, node)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.expr:
        return self.visit_ListComp(node)

    def visit_SetComp(self, node: ast.SetComp) -> ast.expr:
        return loops.collect(set, self, ast.GeneratorExp(node.elt, node.generators))

    def visit_DictComp(self, node: ast.DictComp) -> ast.expr:
        pair = ast.Tuple([node.key, self._item(node.value)], ast.Load())
        return loops.collect(dict, self, ast.GeneratorExp(pair, node.generators))


class Rewriter(_Expressions):
    """The rules for statements, on top of those for expressions."""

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
        if callee_of(value) is heapq.heappush and isinstance(value.args[0], ast.Name):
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
        name = self.translation.variable("value")
        statements.append(ast.Assign([store(name)], value))
        return load(name)

    def _assign(self, target: Any, value: ast.expr) -> list[ast.stmt]:
        """The assignment of a translated value to an untranslated target."""
        if isinstance(target, ast.Name):
            return self._assign_variable(target, value)
        if isinstance(target, ast.Subscript):
            owner = self.visit(target.value)
            owner.starts_empty = getattr(owner, "id", None) in self.translation.empty_dicts
            return [containers.write_item(owner, self.visit(target.slice), value)]
        if isinstance(target, ast.Attribute):
            return self._assign_attribute(target, value)
        if isinstance(target, ast.Starred):
            raise self.refusal("unpacking with * is not supported")
        names = [self.translation.variable("part") for _ in target.elts]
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
            self.translation.empty_dicts.add(variable.id)
        return [ast.Assign([variable], value)]

    def _assign_attribute(self, target: ast.Attribute, value: ast.expr) -> list[ast.stmt]:
        policy = getattr(self.visit(target.value), "value", None)
        if not isinstance(policy, PolicyObject):
            raise self.refusal("only the attributes of the policy's own object can be assigned")
        if target.attr in policy.attributes:
            return containers.write_attribute(self, policy, target.attr, value)
        setter = inspect.getattr_static(policy.kind, target.attr).fset
        return [ast.Expr(apply(self, setter, [Known(policy), value], {}))]
