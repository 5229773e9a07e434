"""Code for going through a range, a written tuple or a generator."""

import ast
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from layout.programs.python.code import Label, Operand, Signed, Value, as_signed
from layout.programs.python.conditions import Conditions
from layout.programs.python.nodes import BUILT_IN, Held, assigned_in, callee, leaves, shape
from layout.programs.python.scopes import Scope
from layout.programs.python.simplifying import range_arguments
from layout.programs.python.syntax import RefusalError

RANGE, REVERSED = f"{BUILT_IN}range", f"{BUILT_IN}reversed"


class _Range(NamedTuple):
    start: Value
    left: str  # how far it goes, or 0 if it is empty
    stride: Operand
    falls: bool


class Loops(Conditions):
    depth = 0  # of the loops around the code that is being written

    @abstractmethod
    def assign_all(self, targets: list[ast.expr], value: ast.expr, scope: Scope) -> None: ...

    @contextmanager
    def repeating(self) -> Iterator[None]:
        self.depth += 1
        yield
        self.depth -= 1

    def register(self, target: ast.expr, scope: Scope) -> str:
        if not isinstance(target, ast.Name):
            raise RefusalError(target, "is not a name")
        return str(scope.local.get(target.id, target.id))

    def note_assigned(self, targets: list[ast.expr], scope: Scope) -> None:
        self.code.note_assigned(*(self.register(name, scope) for target in targets for name in leaves(target)))

    def each(self, generator: ast.expr, scope: Scope, visit: Callable[[ast.expr], None]) -> None:
        assert isinstance(generator, ast.GeneratorExp)

        def nest(clauses: list[ast.comprehension]) -> None:
            if not clauses:
                visit(generator.elt)
                return

            def body() -> None:
                skip = self.code.label()
                for test in clauses[0].ifs:
                    self.require(test, scope, skip)
                nest(clauses[1:])
                self.code.mark(skip)

            again = assigned_in([clauses[0].target]) & assigned_in(later.target for later in clauses[1:])
            self.loop(clauses[0].target, clauses[0].iter, scope, body, sets_target=bool(again))

        nest(generator.generators)

    def loop(
        self, target: ast.expr, source: ast.expr, scope: Scope, body: Callable[[], None], sets_target: bool
    ) -> None:
        """`body` writes the code of one turn, which may set the target too if `sets_target` says so."""
        backward = isinstance(source, ast.Call) and callee(source) == REVERSED
        inner = source.args[0] if isinstance(source, ast.Call) and backward else source

        def turn() -> None:
            self.note_assigned([target], scope)
            with self.repeating():
                body()

        match inner:
            case ast.Call() if callee(inner) == RANGE:
                self._through_range(
                    self.register(target, scope), self._range(inner, scope), backward, turn, sets_target
                )
            case ast.Tuple(items):
                self._through_tuple(target, items, backward, scope, turn)
            case ast.GeneratorExp() if not backward:
                self.each(inner, scope, lambda element: self._turn_with(target, element, scope, turn))
            case _:
                raise RefusalError(source, "is not a range, a tuple, a list or a generator that is written here")

    def _turn_with(self, target: ast.expr, element: ast.expr, scope: Scope, turn: Callable[[], None]) -> None:
        self.assign_all([target], element, scope)
        turn()

    def _through_tuple(
        self, target: ast.expr, items: list[ast.expr], backward: bool, scope: Scope, turn: Callable[[], None]
    ) -> None:
        """The body is written once, and a counter chooses its values."""
        code = self.code
        for item in (item for item in items if shape(item) != shape(target)):
            raise RefusalError(item, "has not the shape of the names that it is given to")
        rows = [[self._kept(leaf, scope) for leaf in leaves(item)] for item in items]
        choices = [code.label() for _ in rows]
        body, ended = code.label(), code.label()
        taken = code.zero()
        again = code.mark()
        for choice in choices:
            code.dec(taken, choice)
        code.goto(ended)
        for count, (choice, row) in enumerate(zip(choices, rows[::-1] if backward else rows), 1):
            code.mark(choice)
            for name, value in zip(leaves(target), row):
                self.assign(self.register(name, scope), Held(value), scope)
            code.add(taken, count)
            code.goto(body)
        code.mark(body)
        turn()
        code.goto(again)
        code.mark(ended)

    def _kept(self, node: ast.expr, scope: Scope) -> Value:
        """Its value, which no turn can change."""
        value = self.value(node, scope)
        plus, minus = (part if isinstance(part, int) else self.code.copy(part) for part in as_signed(value))
        return Signed(plus, minus) if isinstance(value, Signed) else plus

    def _through_range(self, name: str, span: _Range, backward: bool, turn: Callable[[], None], is_set: bool) -> None:
        """A counter holds how far the range still goes. The name counts too, unless something else sets it."""
        code = self.code
        start, left, stride, falls = span
        current = code.scratch() if is_set or name in self.module.volatile else name
        ended = code.label()
        code.dec(left, ended)
        first: ast.expr = Held(start)
        if backward:
            self._round_down(left, stride, ended)
            first = ast.BinOp(first, ast.Sub() if falls else ast.Add(), Held(left))
        self.assign(current, first, Scope({}))
        body = code.mark()
        self.assign(name, Held(current), Scope({}))
        turn()
        code.subtract(left, stride, ended)
        if falls != backward:
            code.subtract(current, stride, code.fault("below-zero"))
        else:
            code.add(current, stride)
        code.goto(body)
        code.mark(ended)

    def _round_down(self, register: str, stride: Operand, never: Label) -> None:
        if stride != 1:
            rest = self.fresh(ast.BinOp(Held(register), ast.Mod(), Held(stride)), Scope({}))
            self.code.use_up(register, rest, never)

    def _range(self, call: ast.Call, scope: Scope) -> _Range:
        code = self.code
        start_node, stop_node, step_node = [*range_arguments(call), ast.Constant(1)][:3]
        size_node, falls = _without_sign(step_node)
        if self.is_signed(size_node, scope):
            raise RefusalError(step_node, "is a step that may have either sign; write k or -k, with k = abs(…)")
        start = self.value(start_node, scope)
        is_own = not falls and not self.is_signed(stop_node, scope)
        stop = self.fresh(stop_node, scope) if is_own else self.value(stop_node, scope)
        stride = self._stride(size_node, scope)

        high, low = (as_signed(each) for each in ((start, stop) if falls else (stop, start)))
        left = str(stop) if is_own else code.copy(high.plus)
        code.add(left, low.minus)
        empty = code.label()
        for amount in (low.plus, high.minus):
            code.subtract(left, amount, empty)
        code.mark(empty)
        return _Range(start, left, stride, falls)

    def _stride(self, node: ast.expr, scope: Scope) -> Operand:
        plain = self.plain(node, scope)
        if isinstance(plain, int) and plain:
            return plain
        stride = self.fresh(node, scope)  # the body may set its name
        self.require(Held(stride), scope, self.code.fault("step-of-zero"))
        return stride


def _without_sign(node: ast.expr) -> tuple[ast.expr, bool]:
    """And whether it had one."""
    match node:
        case ast.Constant(int(value)) if value < 0:
            return ast.Constant(-value), True
        case ast.UnaryOp(ast.USub(), inner):
            return inner, True
    return node, False
