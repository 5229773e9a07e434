"""Python over the whole numbers, compiled to inc and dec. The text is parsed, and never executed.

1. `simplifying` rewrites the syntax tree in fewer forms, and `syntax` refuses what is left over.
2. `module` finds what the names stand for. `signs` and `truths` find which values may be negative, or True and False.
3. `expressions`, `conditions`, `loops`, `calls` and `statements` turn the tree into `code`, whose operations may add
   one register to another, and which has any number of scratch registers. The harder operators are in `library`.
4. `lowering` shares those registers out, and leaves only inc and dec.

For the viewer, `debug_info` works out where each name's value is at each instruction.
"""

import ast
import warnings
from symtable import symtable

from dodecarail_support.errors import LimitError, quoted
from dodecarail_support.text import split_lines
from layout.programs.listing import LineError, Listing
from layout.programs.python.code import Code
from layout.programs.python.lowering import Lowered, lowered
from layout.programs.python.module import module_of
from layout.programs.python.statements import Statements
from layout.programs.python.syntax import RefusalError
from layout.programs.python.truths import Truths

_MOST_CHARACTERS = 2 << 20  # the parser takes some hundreds of bytes for each, and a line makes many instructions


def read(text: str) -> Listing:
    return compiled(text)[1].listing


def compiled(text: str) -> tuple[Code, Lowered]:
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(f"it has more than the limit of {_MOST_CHARACTERS >> 20} MiB")
    text = "\n".join(split_lines(text))
    try:
        module = module_of(_parsed(text))
        statements = Statements(module)
        statements.block(module.body, statements.top)
        result = lowered(statements.code, module.names, statements.asked)
        Truths(module, result.listing.inputs or ()).require_clear_prints()
    except (RecursionError, MemoryError):
        raise LimitError("it is nested too deeply") from None
    except RefusalError as error:
        first_line = (ast.get_source_segment(text, error.node) or "").partition("\n")[0]
        raise LineError(error.node.lineno, f"{quoted(first_line)} {error}") from None
    return statements.code, result


def _parsed(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):  # of Python's style, in text that is then refused anyway
            tree = ast.parse(text)
            symtable(text, "program", "exec")  # which finds such faults as a global that is also a parameter
    except SyntaxError as error:
        raise LineError(error.lineno or 1, error.msg) from None
    return tree
