"""A program's syntax tree, and what to write in place of the Python that does not compile."""

import ast
import warnings

from layout.programs.listing import LineError, require_small

NO_FLOATS = "there are only whole numbers, so write // and %, or scale it, such as 150 for 1.50"
NO_FILES = "there are no files; input() reads the lines that --input gives"
NO_ATTRIBUTES = "keep an object's fields in a dictionary"
# Each of these makes about one instruction or more, so too many are refused before the passes take their time.
_WORK = (ast.stmt, ast.BinOp, ast.Compare, ast.Call, ast.Subscript)
_NO_WAITING = "write a plain def"
_ADVICE: dict[type, str] = {
    ast.ClassDef: "keep an object's fields in a dictionary or a tuple, and write its methods as functions. "
    "For an exception, raise one of Python's own",
    ast.Match: "write if and elif",
    ast.With: NO_FILES,
    ast.TryStar: "write a plain except",
    **dict.fromkeys((ast.AsyncFunctionDef, ast.AsyncFor, ast.AsyncWith, ast.Await), _NO_WAITING),
}


class RefusalError(Exception):
    """The reader adds the node's line and its text."""

    def __init__(self, node: ast.AST, why: str) -> None:
        super().__init__(why)
        self.node = node


def refusal(node: ast.AST, advice: str) -> RefusalError:
    return RefusalError(node, f"is not part of the Python that compiles; {advice}")


def parsed(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):  # of Python's style
            tree = ast.parse(text)
            require_small(sum(isinstance(node, _WORK) for node in ast.walk(tree)), expanded=True)
            compile(text, "program", "exec", dont_inherit=True)  # which finds such faults as a break outside a loop
    except SyntaxError as error:
        raise LineError(error.lineno or 1, error.msg) from None
    except ValueError as error:  # a null character
        raise LineError(text.partition("\0")[0].count("\n") + 1, str(error)) from None
    if not tree.body:
        raise LineError(1, "the program is empty; it needs at least one statement")
    return tree


def require_supported(node: ast.AST) -> None:
    if advice := _ADVICE.get(type(node)):
        raise refusal(node, advice)
