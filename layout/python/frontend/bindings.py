"""What a body of code does with names, read from its syntax tree before they are resolved."""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator


def unguarded(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The program is always the main one."""
    for node in body:
        match node:
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")]), guarded):
                yield from unguarded(guarded)
            case _:
                yield node


def own_nodes(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Those that belong to their scope, and not to one inside it."""
    todo = list(nodes)
    while todo:
        node = todo.pop()
        yield node
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            todo += node.args.defaults
        elif isinstance(node, ast.comprehension):
            todo += [node.iter, *node.ifs]
        else:
            todo += ast.iter_child_nodes(node)


def bound_in(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in own_nodes(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.FunctionDef):
            yield node.name


def locals_at(tree: ast.Module, line: int) -> Iterator[str]:
    """The parameters and variables of the functions that this line is in."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.lineno <= line <= (node.end_lineno or node.lineno):
            yield from (each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg))
            yield from bound_in(node.body)


def bound_to_functions(body: list[ast.stmt]) -> Iterator[str]:
    nodes = list(own_nodes(body))
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    yield from defined
    for node in nodes:
        match node:
            case ast.Assign([ast.Name(name)], ast.Lambda()):
                yield name
            case ast.Assign([ast.Name(name)], ast.Name(other)) if other in defined:
                yield name


def names_in_arithmetic(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(left, _, right) if not isinstance(node.op, ast.BitOr):  # which joins classes too
                operands = [left, right]
            case ast.Compare(ast.Call(ast.Name("type"))) | ast.Compare(ops=[ast.Is() | ast.IsNot()]):
                operands = []
            case ast.Compare(left, _, others):
                operands = [left, *others]
            case ast.Call(ast.Name("range" | "print"), operands):
                pass
            case ast.UnaryOp(_, operand) | ast.AugAssign(_, _, operand):
                operands = [operand]
            case _:
                operands = []
        yield from (each.id for each in operands if isinstance(each, ast.Name))


def used_as_values(body: list[ast.stmt]) -> set[str]:
    """The names that stand anywhere in it but as the function of a call."""
    inner = [node for statement in body for node in ast.walk(statement)]
    called = {node.func for node in inner if isinstance(node, ast.Call)}
    return {node.id for node in inner if isinstance(node, ast.Name) and node not in called}


def defined_once(body: list[ast.stmt], bound: Counter[str]) -> set[str]:
    """The names that a plain def of this very body sets, and nothing else can."""
    inner = (node for statement in body for node in ast.walk(statement))
    shared = {name for node in inner if isinstance(node, ast.Nonlocal) for name in node.names}
    plain = (node.name for node in body if isinstance(node, ast.FunctionDef) and not node.decorator_list)
    return {name for name in plain if bound[name] == 1} - shared
