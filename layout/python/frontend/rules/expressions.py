"""Operators, subscripts, and the displays of tuples, lists, sets and dictionaries."""

import ast

from layout.python.frontend.core import (
    BUILT_IN,
    Let,
    Primitive,
    Test,
    assign,
    built_in_of,
    call,
    constant,
    expression,
    has_star,
    temporary,
)
from layout.python.frontend.parsing import NO_FLOATS, RefusalError, refusal
from layout.python.frontend.rules.classes import exact_class_test
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import LIBRARY, Compute, Marker
from layout.python.kinds import Kind

# These are operations of the IR. Each has a function of the same name in the library, for all but numbers.
_OPERATIONS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.FloorDiv: "floor_divide",
    ast.Mod: "modulo",
}
_FUNCTIONS: dict[type, str] = {
    ast.Pow: "power",
    ast.LShift: "shift_left",
    ast.RShift: "shift_right",
    ast.BitAnd: "bit_and",
    ast.BitOr: "bit_or",
    ast.BitXor: "bit_xor",
}
_IN_PLACE = (ast.Add, ast.Sub, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)  # which change a list, a set or a dict
_LONGEST_SHIFT = 8  # that is a product or a quotient; the constant for a longer one costs more than the library's loop
_FEWEST_COPIED = 8  # constants in a list that is copied from a tuple: they take as much code as the copying does
_FEWEST_FROZEN = 3  # constants in a set that CPython builds through a frozenset, which decides its order


def compute(operation: str, *operands: ast.expr) -> Primitive:
    return Primitive(Compute(operation), list(operands))


def negation(node: ast.expr) -> ast.expr:
    return ast.UnaryOp(ast.Not(), node)


def literal(node: ast.Constant, unit: CompilationUnit) -> ast.expr | None:
    if isinstance(node.value, float | complex):
        raise RefusalError(node, f"is not a whole number; {NO_FLOATS}")
    if isinstance(node.value, bytes):
        raise refusal(node, "write a string, or a list of numbers")
    return constant(None) if node.value is ... else None


def binary(node: ast.BinOp, unit: CompilationUnit) -> ast.expr:
    return operated(node, node.left, node.op, node.right, in_place=False)


def operated(node: ast.AST, left: ast.expr, op: ast.operator, right: ast.expr, in_place: bool) -> ast.expr:
    number = compute("positive", left)  # which fails for anything else, as these operators must
    match op, right:
        case ast.Pow(), ast.Constant(int(2)):
            return expression("_base = number\n_base * _base", number=number)
        case ast.LShift() | ast.RShift(), ast.Constant(int(places)) if 0 <= places <= _LONGEST_SHIFT:
            return compute("multiply" if isinstance(op, ast.LShift) else "floor_divide", number, constant(1 << places))
        case ast.BitAnd(), ast.Constant(int(mask)) if _is_low_bits(mask):
            return compute("modulo", number, constant(mask + 1))
    suffix = "_in_place" if in_place and isinstance(op, _IN_PLACE) else ""
    if type(op) in _OPERATIONS:
        return compute(_OPERATIONS[type(op)] + suffix, left, right)
    if type(op) in _FUNCTIONS:
        return call(_FUNCTIONS[type(op)] + suffix, left, right)
    raise refusal(node, NO_FLOATS)


def _is_low_bits(mask: int) -> bool:
    return not isinstance(mask, bool) and mask > 0 and not mask & (mask + 1)


def unary(node: ast.UnaryOp, unit: CompilationUnit) -> ast.expr | None:
    match node.op:
        case ast.USub():
            return compute("negate", node.operand)
        case ast.UAdd():
            return compute("positive", node.operand)
        case ast.Invert():
            return compute("subtract", constant(-1), node.operand)
    return None


def comparison(node: ast.Compare, unit: CompilationUnit) -> ast.expr:
    op, right = node.ops[0], node.comparators[0]
    setup: list[ast.stmt] = []
    if len(node.ops) > 1:
        left, middle = (unit.held(each, setup) for each in (node.left, right))
        rest = ast.Compare(middle, node.ops[1:], node.comparators[1:])
        return Let(setup, ast.BoolOp(ast.And(), [ast.Compare(left, [op], [middle]), rest]))
    test = exact_class_test(node.left, op, right) or _test(node.left, op, right, unit)
    return negation(test) if isinstance(op, ast.NotEq | ast.IsNot | ast.NotIn) else test


def _test(left: ast.expr, op: ast.cmpop, right: ast.expr, unit: CompilationUnit) -> ast.expr:
    """Without any `not` that the operator has."""
    setup: list[ast.stmt] = []
    match op, right:
        case ast.Is() | ast.IsNot() | ast.Eq() | ast.NotEq(), ast.Constant(None):
            return Test(Kind.NONE, [left])
        case ast.Is() | ast.IsNot(), ast.Constant(Marker.END):
            return Test(Kind.END, [left])
        case ast.Is() | ast.IsNot(), ast.Name(name) if name == f"{LIBRARY}END":
            return Test(Kind.END, [left])
        case ast.Is() | ast.IsNot(), _:
            return Test("is", [left, right])
        case ast.Eq() | ast.NotEq(), _:
            return Test("equal", [left, right])
        case ast.Lt() | ast.LtE(), _:
            return Test("less" if isinstance(op, ast.Lt) else "less_or_equal", [left, right])
        case ast.Gt() | ast.GtE(), _:
            first = unit.held(left, setup) if not isinstance(right, ast.Constant) else left
            return Let(setup, Test("less" if isinstance(op, ast.Gt) else "less_or_equal", [right, first]))
    return _membership(unit.held(left, setup), right, setup, unit)


def _membership(sought: ast.expr, among: ast.expr, setup: list[ast.stmt], unit: CompilationUnit) -> ast.expr:
    match among:
        case ast.Tuple(items) | ast.List(items) | ast.Set(items) if not has_star(items):
            tests: list[ast.expr] = [Test("equal", [sought, unit.held(item, setup)]) for item in items]
            if isinstance(among, ast.Set):
                setup.append(ast.Expr(call("check_member", sought)))
            return Let(setup, ast.BoolOp(ast.Or(), tests) if tests else constant(False))
        case ast.Call(_, limits, []) if (
            built_in_of(among) == "range" and 1 <= len(limits) <= 3 and not has_star(limits)
        ):
            if len(limits) == 3:
                return Let(setup, call("in_range", sought, *limits))
            given = [unit.held(each, setup) for each in [constant(0), *limits][-2:]]
            start, stop = (unit.held(compute("positive", each), setup) for each in given)
            is_number = Test(Kind.NATURAL | Kind.NEGATIVE | Kind.BOOL, [sought])
            inside = expression("is_number and a <= x < b", is_number=is_number, a=start, x=sought, b=stop)
            return Let(setup, inside)
    return Let(setup, call("contains", among, sought))


def subscript(node: ast.Subscript, unit: CompilationUnit) -> ast.expr:
    match node.value, node.slice:
        case ast.Name(name), _ if name.startswith(BUILT_IN):
            raise refusal(node, "a type can stand only in an annotation")
        case _, ast.Slice():
            return call("get_slice", node.value, *bounds(node.slice))
    return call("get_item", node.value, node.slice)


def bounds(node: ast.expr) -> list[ast.expr]:
    """The three of a slice, or else the index alone."""
    if isinstance(node, ast.Slice):
        return [each or constant(None) for each in (node.lower, node.upper, node.step)]
    return [node]


def walrus(node: ast.NamedExpr, unit: CompilationUnit) -> ast.expr:
    return Let([assign(node.target, node.value)], node.target)


def sequence(node: ast.Tuple | ast.List, unit: CompilationUnit) -> ast.expr:
    is_tuple = isinstance(node, ast.Tuple)
    fixed = _fixed(ast.Tuple(node.elts, ast.Load()))
    if fixed and is_tuple:
        return fixed
    if fixed and len(node.elts) >= _FEWEST_COPIED:
        return call(f"{BUILT_IN}list", fixed)
    if has_star(node.elts):
        grown = _grown(call("new_list", constant(0)), node.elts, "list_append", "list_extend")
        return call(f"{BUILT_IN}tuple", grown) if is_tuple else grown
    setup: list[ast.stmt] = []
    items = [unit.held(item, setup) for item in node.elts]
    made = temporary()
    setup.append(assign(made, call("new_tuple" if is_tuple else "new_list", constant(len(items)))))
    return Let([*setup, *(ast.Expr(call("fill", item)) for item in items)], made)


def _fixed(node: ast.expr) -> ast.Constant | None:
    """A literal, or a tuple of them, as one constant."""
    if isinstance(node, ast.Tuple):
        items = [_fixed(item) for item in node.elts]
        return constant(tuple(item.value for item in items if item)) if all(items) else None
    return node if isinstance(node, ast.Constant) and isinstance(node.value, int | str | tuple | None) else None


def set_display(node: ast.Set, unit: CompilationUnit) -> ast.expr:
    fixed = _fixed(ast.Tuple(node.elts, ast.Load()))
    if fixed and len(node.elts) >= _FEWEST_FROZEN:
        return call("set_of_constants", fixed)
    return _grown(call("new_set"), node.elts, "set_add", "add_all")


def as_walked(source: ast.expr) -> ast.expr:
    """What a `for` goes through. For a set of constants, CPython makes only the frozenset, whose order may differ."""
    fixed = isinstance(source, ast.Set) and _fixed(ast.Tuple(source.elts, ast.Load()))
    return call("frozen_constants", fixed) if fixed else source


def _grown(empty: ast.expr, items: list[ast.expr], add: str, extend: str) -> ast.expr:
    made = temporary()
    steps = (
        call(extend, made, each.value) if isinstance(each, ast.Starred) else call(add, made, each) for each in items
    )
    return Let([assign(made, empty), *map(ast.Expr, steps)], made)


def dict_display(node: ast.Dict, unit: CompilationUnit) -> ast.expr:
    made = temporary()
    pairs = zip(node.keys, node.values)
    steps = (call("set_item", made, key, value) if key else call("spread_dict", made, value) for key, value in pairs)
    return Let([assign(made, call("new_dict")), *map(ast.Expr, steps)], made)
