"""The rules that translate expressions."""

import ast
from contextlib import suppress
from typing import Any

from simulator.translation import containers, loops, operations
from simulator.translation.calls import apply, translate_call
from simulator.translation.functions import inner_closure
from simulator.translation.objects import Instance, Parent, class_member, read
from simulator.translation.program import Known, call, load, store
from simulator.translation.scope import Scope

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


class Expressions(Scope):
    def visit(self, node: Any) -> Any:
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
        if isinstance(owner.value, Instance | Parent):
            return self._member(owner.value, node.attr)
        if not hasattr(owner.value, node.attr):
            raise self.refusal(f"there is no attribute {node.attr}")
        if isinstance(owner.value, list | tuple) and node.attr in ("index", "count"):
            return ast.Attribute(owner, node.attr, node.ctx)
        return Known(getattr(owner.value, node.attr))

    def _member(self, owner: Instance | Parent, name: str) -> ast.expr:
        if isinstance(owner, Parent):
            instance = owner.instance
            classes = instance.kind.__mro__[instance.kind.__mro__.index(owner.after) + 1 :]
        elif name in owner.attributes:
            return read(owner, name)
        else:
            instance = owner
            classes = owner.kind.__mro__
        member = class_member(instance, classes, name)
        if member is None:
            raise self.refusal(f"there is no attribute {name}")
        if isinstance(member.value, property):
            return apply(self, member.value.fget, [Known(instance)], {})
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
        name = self.program.variable("operand")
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
        if is_zero and self.program.inference.fractional_zeros:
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
