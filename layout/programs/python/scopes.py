"""What the code for expressions, conditions, loops and statements shares. Each of those builds on the one before."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from layout.programs.python.code import Code, Label, Operand, Signed, Value, as_signed
from layout.programs.python.module import Module
from layout.programs.python.nodes import BUILT_IN, Held, callee, line_of, walk
from layout.programs.python.signs import Signs


class Total(NamedTuple):
    """Registers that a value is added to. Without `minus`, a negative one is a fault."""

    plus: str
    minus: str | None = None


class Scope(NamedTuple):
    local: dict[str, Value]  # any other name is a top-level one, and its own register
    signed: frozenset[str] = frozenset()  # those of them that may be negative
    results: list[Total] | None = None  # that a return adds to; None if its value is not wanted
    leave: Label | None = None  # where a return goes
    loop: tuple[Label, Label] | None = None  # where a continue goes, and a break


class Scoped(ABC):
    def __init__(self, module: Module) -> None:
        self.module = module
        self.code = Code()
        self._signs = Signs(module)

    @abstractmethod
    def branch(self, node: ast.expr, scope: Scope, true: Label, false: Label) -> None: ...

    @abstractmethod
    def call(self, node: ast.Call, results: list[Total] | None, scope: Scope) -> None:
        """Adds what it returns to `results`."""

    @abstractmethod
    def each(self, generator: ast.expr, scope: Scope, visit: Callable[[ast.expr], None]) -> None:
        """A loop, whose body is the code that `visit` writes for the generator's element."""

    @contextmanager
    def at(self, node: ast.AST) -> Iterator[None]:
        outer = self.code.line
        self.code.line = line_of(node) or outer
        yield
        self.code.line = outer

    def is_signed(self, node: ast.expr, scope: Scope) -> bool:
        return self._signs.of(node, scope.signed)

    def known(self, node: ast.expr, scope: Scope) -> Value | None:
        """What a name or a constant stands for."""
        match node:
            case ast.Constant(int(value)):
                return int(value) if value >= 0 else Signed(0, -value)
            case ast.Name(name):
                return scope.local.get(name, name)
            case ast.Call(_, [inner]) if callee(node) == f"{BUILT_IN}abs":
                return self.plain(inner, scope)
        return node.value if isinstance(node, Held) else None

    def plain(self, node: ast.expr, scope: Scope) -> Operand | None:
        """The same, if it is not negative."""
        known = self.known(node, scope)
        return None if isinstance(known, Signed) else known

    def touches(self, node: ast.expr, register: str, scope: Scope) -> bool:
        """Whether working it out may read the register, or set it."""
        return self.touches_any(node, {register}, scope)

    def touches_any(self, node: ast.expr, registers: set[str], scope: Scope) -> bool:
        for each in walk([node]):
            if isinstance(each, ast.Name | Held):
                value = each.value if isinstance(each, Held) else scope.local.get(each.id, each.id)
                if not registers.isdisjoint(as_signed(value)):
                    return True
            elif (function := self.module.functions.get(callee(each))) and not registers.isdisjoint(function.outer):
                return True
        return False
