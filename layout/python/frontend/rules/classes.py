"""Python's classes, which are known only by name: in `isinstance`, in a comparison with `type`, and in `except`."""

import ast
import builtins
from functools import reduce
from operator import or_

from layout.python.frontend.core import BUILT_IN, Test, built_in_of
from layout.python.frontend.parsing import refusal
from layout.python.ir.nodes import LIBRARY
from layout.python.kinds import INTEGER, STRING, Kind

_EXACTLY = {
    **{f"{BUILT_IN}{name}": Kind[name.upper()] for name in ("bool", "list", "tuple", "dict", "set", "range")},
    **{f"{BUILT_IN}{name}": Kind(0) for name in ("float", "complex", "bytes", "frozenset")},  # no value has these
    f"{BUILT_IN}int": INTEGER,
    f"{BUILT_IN}str": STRING,
    **{f"{LIBRARY}{name}": Kind[name.upper()] for name in ("Char", "Text", "Keys", "Values", "Items")},
    f"{LIBRARY}Function": Kind.FUNCTION,
    f"{LIBRARY}Generator": Kind.GENERATOR,
}
CLASSES = {name.removeprefix(BUILT_IN) for name in _EXACTLY if name.startswith(BUILT_IN)}


def kinds_of(node: ast.expr, exactly: bool = False) -> Kind:
    """Of the instances of a class, or of any of several."""
    match node:
        case ast.Name(name) if name in _EXACTLY:
            return _EXACTLY[name] | (Kind.BOOL if _EXACTLY[name] == INTEGER and not exactly else Kind(0))
        case ast.Constant(None) | ast.Call(ast.Name("builtin.type"), [ast.Constant(None)]):
            return Kind.NONE
        case ast.Tuple(classes) | ast.List(classes):
            return reduce(or_, (kinds_of(each, exactly) for each in classes), Kind(0))
        case ast.BinOp(left, ast.BitOr(), right):
            return kinds_of(left, exactly) | kinds_of(right, exactly)
    raise refusal(node, "name the class there, such as int, str or list")


def exact_class_test(left: ast.expr, op: ast.cmpop, right: ast.expr) -> ast.expr | None:
    """For `type(x) is int` and the like, without any `not` that the operator has."""
    is_ordering = isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE)
    if isinstance(left, ast.Call) and built_in_of(left) == "type" and len(left.args) == 1 and not is_ordering:
        return Test(kinds_of(right, exactly=True), left.args)
    return None


def is_exception(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, BaseException)


def exception_named(node: ast.expr) -> str:
    name = node.id.removeprefix(BUILT_IN) if isinstance(node, ast.Name) and node.id.startswith(BUILT_IN) else ""
    if not is_exception(getattr(builtins, name, None)):
        raise refusal(node, "name one of Python's own exceptions there, such as ValueError")
    return name
