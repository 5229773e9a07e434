"""What may be imported. Any of Python's own modules may, but only a few of their names can then be used."""

import ast
import string
import sys

from layout.python.frontend.parsing import refusal

_LOUD = {"this", "antigravity", "__hello__", "__phello__"}  # these do something as they are imported
_STRINGS = ("ascii_letters", "ascii_lowercase", "ascii_uppercase", "digits", "hexdigits", "punctuation", "whitespace")

CONSTANTS: dict[str, object] = {
    "__name__": "__main__",
    "__debug__": True,
    "sys.maxsize": 2**63 - 1,
    "typing.TYPE_CHECKING": False,
    **{f"string.{name}": getattr(string, name) for name in _STRINGS},
}
# A call of one of these is left out. The doctests are not run, as they print nothing when they pass.
IDLE = {"doctest.testmod", "sys.setrecursionlimit", "sys.set_int_max_str_digits", "sys.stdout.flush"}


def imported(node: ast.Import | ast.ImportFrom) -> dict[str, str]:
    """The full name of what each name stands for. A star is left as "*"."""
    if isinstance(node, ast.ImportFrom):
        modules = ["." if node.level else node.module or ""]
        names = {each.asname or each.name: f"{node.module}.{each.name}" for each in node.names}
    else:
        modules = [each.name for each in node.names]
        heads = [each.name if each.asname else each.name.partition(".")[0] for each in node.names]
        names = {each.asname or head: head for each, head in zip(node.names, heads)}
    for module in modules:
        if module.partition(".")[0] not in sys.stdlib_module_names - _LOUD:
            raise refusal(node, "a program is one file, so write what you need of it as a def")
    return names
