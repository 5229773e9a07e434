"""What the rules and the builder know of the code around a node."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol

from layout.python.frontend.core import BUILT_IN, Definition, assign, temporary
from layout.python.ir.nodes import LIBRARY, Variable


class Definitions(Protocol):
    """The run-time library, which is itself compiled by these rules."""

    built_ins: dict[str, str]  # by the name that users know, that of the def

    def definition(self, name: str) -> Definition | None: ...


@dataclass
class CompilationUnit:
    """The user's program, or one function of the library."""

    library: Definitions
    direct: dict[str, Definition]  # as in `Resolved`
    volatile: set[str]
    global_variables: dict[str, Variable]
    prefix: str = ""  # before the names that it makes
    values: dict[str, Definition] = field(default_factory=dict)  # the functions that are used as values
    with_environment: set[str] = field(default_factory=set)  # the functions that are given one
    mentioned: dict[str, set[str]] = field(default_factory=dict)  # each function's global names, in dead code too
    serials: count[int] = field(default_factory=count)

    def definition(self, node: ast.expr) -> Definition | None:
        """Of the function that this is sure to be."""
        if not isinstance(node, ast.Name):
            return None
        name = node.id
        if name.startswith(BUILT_IN):
            name = self.library.built_ins.get(name.removeprefix(BUILT_IN), "")
        return self.direct.get(name) or (self.library.definition(name) if name.startswith(LIBRARY) else None)

    def new_name(self, stem: str) -> str:
        return f"{self.prefix}{stem}@h{next(self.serials)}"

    def held(self, node: ast.expr, setup: list[ast.stmt]) -> ast.expr:
        """An atom with the node's value, for the rest of an expression. Anything that this takes joins `setup`."""
        if isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and node.id not in self.volatile):
            return node
        return kept(node, setup)


def kept(node: ast.expr, setup: list[ast.stmt]) -> ast.expr:
    """As `CompilationUnit.held`, but for any time, whatever is assigned meanwhile."""
    if isinstance(node, ast.Constant):
        return node
    name = temporary()
    setup.append(assign(name, node))
    return name
