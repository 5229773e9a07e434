"""Python over the whole numbers, compiled to inc and dec. The text is parsed, and never executed.

`statements` and `expressions` turn the syntax tree into `code`, whose operations may add one register to another, and
which has as many scratch registers as it likes. `lowering` then shares those out, and leaves only inc and dec.
"""

import ast
import warnings

from dodecarail_support.errors import LimitError
from dodecarail_support.text import split_lines
from layout.programs.listing import LineError, Listing
from layout.programs.python.lowering import lowered
from layout.programs.python.statements import Statements
from layout.programs.python.syntax import checked_module


def read(text: str) -> Listing:
    try:
        module = checked_module(_parsed(text))
        statements = Statements(module)
        statements.block(module.body, statements.top)
    except (RecursionError, MemoryError):
        raise LimitError("it is nested too deeply") from None
    return lowered(statements.code, module.names)


def _parsed(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):  # of Python's style, in text that is then refused anyway
            return ast.parse("\n".join(split_lines(text)))
    except SyntaxError as error:
        raise LineError(error.lineno or 1, error.msg) from None
