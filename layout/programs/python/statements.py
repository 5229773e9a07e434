"""Code for statements."""

import ast
from collections.abc import Iterator

from layout.programs.python.calls import Calls
from layout.programs.python.code import Signed, Value
from layout.programs.python.module import Module
from layout.programs.python.nodes import Ask, Fault, Print, assigned_in, leaves, shape
from layout.programs.python.scopes import Scope, Total
from layout.programs.python.syntax import RefusalError
from layout.programs.python.truths import Truths
from layout.programs.templates import Field, Piece, template_from


class Statements(Calls):
    top = Scope({})

    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.asked: dict[str, int] = {}  # the names that are set from `input()`, with their lines
        self._truths = Truths(module)

    def block(self, body: list[ast.stmt], scope: Scope) -> None:
        for node in body:
            with self.at(node):
                self._statement(node, scope)

    def _statement(self, node: ast.stmt, scope: Scope) -> None:
        code = self.code
        match node:
            case ast.Assign(targets, value):
                self.assign_all(targets, value, scope)
                self.note_assigned(targets, scope)
            case ast.If(test, body, otherwise):
                false, done = code.label(), code.label()
                self.require(test, scope, false)
                self.block(body, scope)
                code.goto(done)
                code.mark(false)
                self.block(otherwise, scope)
                code.mark(done)
            case ast.While():
                self._while(node, scope)
            case ast.For():
                self._for(node, scope)
            case ast.Continue() | ast.Break() if scope.loop:
                code.goto(scope.loop[isinstance(node, ast.Break)])
            case ast.Return(value) if scope.leave is not None:
                self.give_back(value, scope)
                code.goto(scope.leave)
            case ast.Expr(value):
                self.give_back(value, scope._replace(results=None))
            case Print():
                code.print(template_from(self._pieces(node, scope)))
            case Ask():
                self._ask(node)
            case Fault():
                code.halt(node.name)
            case ast.Pass() | ast.Global():
                pass
            case _:
                raise RefusalError(node, "cannot stand here")

    def assign_all(self, targets: list[ast.expr], value: ast.expr, scope: Scope) -> None:
        if len(targets) == 1 and not isinstance(targets[0], ast.Tuple):
            self.assign(self.register(targets[0], scope), value, scope)
            return
        if len(targets) == 1 and self._assigned_in_turn(targets[0], value, scope):
            return
        if any(shape(target) != shape(targets[0]) for target in targets):
            raise RefusalError(value, "is assigned to tuples of different shapes")
        values = self._values(targets[0], value, scope)
        for target in targets:
            for name, held in zip(leaves(target), values):
                self.code.clear(self.register(name, scope))
                self.code.add(self.register(name, scope), held)

    def _assigned_in_turn(self, target: ast.expr, value: ast.expr, scope: Scope) -> bool:
        """If no value touches a name that is set before it, none needs a scratch register to wait in."""
        if not isinstance(value, ast.Tuple) or shape(target) != shape(value):
            return False
        pairs = [(self.register(name, scope), node) for name, node in zip(leaves(target), leaves(value))]
        earlier: set[str] = set()
        for register, node in pairs:
            if self.touches_any(node, earlier, scope):
                return False
            earlier.add(register)
        for register, node in pairs:
            self.assign(register, node, scope)
        return True

    def _values(self, target: ast.expr, value: ast.expr, scope: Scope) -> list[str]:
        """A scratch register for each name in the target."""
        if not isinstance(target, ast.Tuple):
            return [self.fresh(value, scope)]
        if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts):
            return [held for pair in zip(target.elts, value.elts) for held in self._values(*pair, scope)]
        if isinstance(value, ast.Call) and len(target.elts) > 1 and leaves(target) == target.elts:
            results = [self.code.zero() for _ in target.elts]
            self.call(value, list(map(Total, results)), scope)
            return results
        raise RefusalError(value, f"is not a tuple of {len(target.elts)} numbers")

    def _while(self, node: ast.While, scope: Scope) -> None:
        code = self.code
        ended, done = code.label(), code.label()
        again = code.mark()
        with self.repeating():
            self.require(node.test, scope, ended)
            self.block(node.body, scope._replace(loop=(again, done)))
        code.goto(again)
        code.mark(ended)
        self.block(node.orelse, scope)
        code.mark(done)

    def _for(self, node: ast.For, scope: Scope) -> None:
        again, done = self.code.label(), self.code.label()

        def body() -> None:
            self.block(node.body, scope._replace(loop=(again, done)))
            self.code.mark(again)

        self.loop(node.target, node.iter, scope, body, bool(assigned_in([node.target]) & assigned_in(node.body)))
        self.block(node.orelse, scope)
        self.code.mark(done)

    def _pieces(self, node: Print, scope: Scope) -> Iterator[Piece]:
        values = [self.value(value, scope) for value in node.values]
        for text, expression, value, form in zip(node.texts, node.values, values, node.formats):
            yield text
            yield self._piece(value, Field("", "", form, self._truths.is_truth(node, expression)))
        yield node.texts[-1]

    def _piece(self, value: Value, field: Field) -> Piece:
        if isinstance(value, Signed):
            plus, minus = self.code.cancel(value)
            return field._replace(plus=plus, minus=minus)
        return field.shown(value) if isinstance(value, int) else field._replace(plus=value)

    def _ask(self, node: Ask) -> None:
        """The value is in its register from the start, so nothing may have used that yet."""
        name = node.target.id
        if self.depth or name in self.asked:
            raise RefusalError(node, "may be asked more than once, but --set gives each input just one value")
        if name in self.code.used:
            raise RefusalError(node, f"comes after another use of {name}; give the input a name of its own")
        self.asked[name] = self.code.line
