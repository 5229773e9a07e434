"""Code for expressions, in Python's order of evaluation. A function is written out again at each call."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from layout.programs.python.code import SMALL, Code, Label, Operand
from layout.programs.python.syntax import Module, calls_in, names_in, refusal

# Whether each comparison holds when its left side is less, equal and greater.
_HOLDS: dict[type[ast.cmpop], tuple[bool, bool, bool]] = {
    ast.Lt: (True, False, False),
    ast.LtE: (True, True, False),
    ast.Eq: (False, True, False),
    ast.NotEq: (True, False, True),
    ast.GtE: (False, True, True),
    ast.Gt: (False, False, True),
}


class Scope(NamedTuple):
    local: dict[str, Operand]  # any other name is a top-level one, and its own register
    results: list[str] | None = None  # that a return adds to; None if its value is not wanted
    leave: Label | None = None  # where a return goes
    loop: tuple[Label, Label] | None = None  # where a continue goes, and a break


class Expressions(ABC):
    def __init__(self, module: Module) -> None:
        self.module = module
        self.code = Code()

    @abstractmethod
    def block(self, body: list[ast.stmt], scope: Scope) -> None: ...

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        outer = self.code.line
        self.code.line = line
        yield
        self.code.line = outer

    def plain(self, node: ast.expr, scope: Scope) -> Operand | None:
        """What a name or a constant stands for."""
        if isinstance(node, ast.Constant) and isinstance(node.value, int):
            return int(node.value)
        return scope.local.get(node.id, node.id) if isinstance(node, ast.Name) else None

    def operand(self, node: ast.expr, scope: Scope) -> Operand:
        """Its value, which must not be used up."""
        plain = self.plain(node, scope)
        return self.fresh(node, scope) if plain is None else plain

    def fresh(self, node: ast.expr, scope: Scope) -> str:
        """A scratch register with its value."""
        register = self.code.scratch()
        self.assign(register, node, scope)
        return register

    def reads(self, node: ast.expr, register: str, scope: Scope) -> bool:
        direct = any(scope.local.get(name, name) == register for name in names_in([node]))
        return direct or any(register in self.module.functions[name].outer for name in calls_in([node]))

    def assign(self, register: str, node: ast.expr, scope: Scope) -> None:
        """In place where it can be, as for x = x + 1."""
        if self.plain(node, scope) == register:
            return
        match node:
            case ast.BinOp(left, ast.Add(), right) if not self.reads(right, register, scope):
                self.assign(register, left, scope)
                self.add(register, right, scope)
            case ast.BinOp(left, ast.Sub(), right) if not self.reads(right, register, scope):
                self.assign(register, left, scope)
                with self.at(node.lineno):
                    self.subtract(register, right, scope, self.code.fault("below-zero"))
            case _ if self.reads(node, register, scope):
                held = self.fresh(node, scope)
                self.code.clear(register)
                self.code.add(register, held)
            case ast.BoolOp(op, values):
                done, onward = self.code.label(), self.code.label()
                for value in values[:-1]:
                    self.assign(register, value, scope)
                    nonzero, zero = (onward, done) if isinstance(op, ast.And) else (done, onward)
                    self.code.compare(register, 0, (zero, zero, nonzero))
                    self.code.mark(onward)
                    onward = self.code.label()
                self.assign(register, values[-1], scope)
                self.code.mark(done)
            case _:
                self.code.clear(register)
                self.add(register, node, scope)

    def add(self, register: str, node: ast.expr, scope: Scope) -> None:
        """The node must not read the register."""
        code = self.code
        match node:
            case _ if (plain := self.plain(node, scope)) is not None:
                code.add(register, plain)
            case ast.BinOp(left, ast.Add(), right):
                self.add(register, left, scope)
                self.add(register, right, scope)
            case ast.BinOp(left, ast.Mult(), right):
                self._add_product(register, left, right, scope)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as op, right):
                dividend = self.fresh(left, scope)
                divisor = self._constant_or_fresh(right, scope)
                unwanted = code.zero()
                quotient, rest = (register, unwanted) if isinstance(op, ast.FloorDiv) else (unwanted, register)
                with self.at(node.lineno):
                    code.divide(dividend, divisor, quotient, rest)
            case ast.BinOp() | ast.BoolOp():
                code.add(register, self.fresh(node, scope))
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                true, false = code.label(), code.label()
                self.branch(node, scope, true, false)
                code.mark(true)
                code.add(register, 1)
                code.mark(false)
            case ast.Call():
                self.call(node, [register], scope)
            case _:
                raise refusal(node, "is not a whole number from 0 up")

    def subtract(self, register: str, node: ast.expr, scope: Scope, if_below: Label) -> None:
        amount = self._constant_or_fresh(node, scope)
        if isinstance(amount, int):
            self.code.subtract(register, amount, if_below)
        else:
            self.code.use_up(register, amount, if_below)

    def branch(self, node: ast.expr, scope: Scope, true: Label, false: Label) -> None:
        code = self.code
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self.branch(operand, scope, false, true)
            case ast.BoolOp(op, values):
                for value in values[:-1]:
                    onward = code.label()
                    self.branch(value, scope, *((onward, false) if isinstance(op, ast.And) else (true, onward)))
                    code.mark(onward)
                self.branch(values[-1], scope, true, false)
            case ast.Compare():
                self._branch_on_chain(node, scope, true, false)
            case _:
                self._compare(self.operand(node, scope), 0, (false, false, true), set())

    def call(self, node: ast.Call, results: list[str] | None, scope: Scope) -> None:
        """Adds what it returns to `results`."""
        assert isinstance(node.func, ast.Name)
        function = self.module.functions.get(node.func.id)
        if function is None:
            raise refusal(node, "can only be what a for loop goes through")
        if len(node.args) != len(function.parameters):
            raise refusal(node, f"must have as many arguments as {node.func.id} has parameters")
        local: dict[str, Operand] = {}
        for name, argument in zip(function.parameters, node.args):
            local[name] = (self.fresh if name in function.assigned else self.operand)(argument, scope)
        leave = self.code.label()
        with self.at(function.line):
            for name in sorted(function.assigned - local.keys()):
                local[name] = register = self.code.scratch()
                self.code.unset(register, name)
            self.block(function.body, Scope(local, results, leave))
            if results:
                self.code.halt("nothing-returned")
        self.code.mark(leave)

    def _constant_or_fresh(self, node: ast.expr, scope: Scope) -> Operand:
        plain = self.plain(node, scope)
        return plain if isinstance(plain, int) else self.fresh(node, scope)

    def _add_product(self, register: str, left: ast.expr, right: ast.expr, scope: Scope) -> None:
        code = self.code
        for factor, other in ((left, right), (right, left)):
            times = self.plain(factor, scope)
            if isinstance(times, int) and times <= 2 * SMALL:  # a loop within a loop would take as many
                code.add(register, self.operand(other, scope), times)
                return
        counter = self.fresh(left, scope)
        amount = self.operand(right, scope)
        with code.counting_down(counter):
            code.add(register, amount)

    def _branch_on_chain(self, node: ast.Compare, scope: Scope, true: Label, false: Label) -> None:
        left_node = node.left
        left = self.operand(left_node, scope)
        for op, right_node in zip(node.ops, node.comparators):
            right = self.operand(right_node, scope)
            last = right_node is node.comparators[-1]
            sides = [(left_node, left), (right_node, right)][: 1 + last]
            spent = {operand for side, operand in sides if self.plain(side, scope) is None}
            onward = self.code.label()
            less, equal, greater = (onward if holds else false for holds in _HOLDS[type(op)])
            self._compare(left, right, (less, equal, greater), spent)
            self.code.mark(onward)
            left_node, left = right_node, right
        self.code.goto(true)

    def _compare(
        self, left: Operand, right: Operand, outcomes: tuple[Label, Label, Label], spent: set[Operand]
    ) -> None:
        """The operands in `spent` are not needed afterwards."""
        code = self.code
        if isinstance(left, int) and isinstance(right, int):
            code.goto(outcomes[(left >= right) + (left > right)])
        elif isinstance(left, int):
            self._compare(right, left, outcomes[::-1], spent)
        elif isinstance(right, int) and right <= SMALL // 2:  # it is taken, and given back twice
            code.compare(left, right, outcomes)
        else:
            first, second = (str(side) if side in spent else code.copy(side) for side in (left, right))
            code.race(first, second, outcomes)
