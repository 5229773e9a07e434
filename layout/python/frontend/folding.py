"""Constant folding, of one operator on literals. No name is looked through, so no loop or call is ever run here."""

import ast
import operator
from collections.abc import Callable
from typing import Any

_LONGEST_NUMBER = 64  # bits that a number may grow to. A longer one takes fewer instructions to work out than to spell.
_LONGEST_TEXT = 1000  # characters, likewise
_BINARY: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_UNARY: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
}


def folded(node: ast.AST) -> ast.AST:
    """The node itself, if it cannot be folded. A fault is left for the run."""
    match node:
        case ast.UnaryOp(op, ast.Constant(int(value))):
            return ast.Constant(_UNARY[type(op)](value))
        case ast.BinOp(ast.Constant(a), op, ast.Constant(b)) if type(op) in _BINARY and _stays_short(a, op, b):
            try:
                return ast.Constant(_BINARY[type(op)](a, b))
            except (ArithmeticError, ValueError):
                pass
    return node


def _stays_short(a: object, op: ast.operator, b: object) -> bool:
    match a, op, b:
        case int(base), ast.Pow(), int(exponent):
            return 0 <= exponent <= _LONGEST_NUMBER and (abs(base).bit_length() - 1) * exponent < _LONGEST_NUMBER
        case int(number), ast.LShift(), int(places):
            return number.bit_length() + places <= _LONGEST_NUMBER
        case (int(), _, int()) | (str(), ast.Add(), str()):
            return True
        case (str(text), ast.Mult(), int(times)) | (int(times), ast.Mult(), str(text)):
            return len(text) * times <= _LONGEST_TEXT
    return False
