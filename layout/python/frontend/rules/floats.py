"""The few uses of a float whose result is a whole number that can be had exactly, such as `int(n ** 0.5) + 1`."""

import ast

from layout.python.frontend.core import built_in_of, call, expression


def whole_part(function: str, value: ast.expr) -> ast.expr | None:
    """For `int`, `math.floor` or `math.ceil` of this value."""
    if function not in ("int", "math.floor", "math.trunc", "math.ceil"):
        return None
    is_up = function == "math.ceil"
    match value:
        case ast.BinOp(inner, ast.Add(), ast.Constant(int(more))) if more >= 0 and _square_of(inner):
            root = whole_part(function, inner)
            return root and ast.BinOp(root, ast.Add(), value.right)
        case _ if square := _square_of(value):
            return call("ceiling_root" if is_up else "exact_root", square)
        case ast.BinOp(a, ast.Div(), b) if function in ("int", "math.trunc"):
            return call("exact_quotient", a, b)
        case ast.BinOp(a, ast.Div(), b):
            # The first quotient is made only for its fault, where a float would be too coarse.
            rounded = "-(-_a // _b)" if is_up else "_a // _b"
            return expression(f"_a = a\n_b = b\nexact_quotient(_a, _b)\n{rounded}", a=a, b=b)
    return None


def _square_of(root: ast.expr) -> ast.expr | None:
    match root:
        case ast.BinOp(square, ast.Pow(), ast.Constant(0.5) | ast.BinOp(ast.Constant(1), ast.Div(), ast.Constant(2))):
            return square
        case ast.Call(_, [square], []) if built_in_of(root) == "math.sqrt":
            return square
    return None
