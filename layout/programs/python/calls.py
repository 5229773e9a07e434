"""Code for calls. A function is written out again at each one."""

import ast
from abc import abstractmethod

from layout.programs.python.code import Activation, Signed, Value, as_signed
from layout.programs.python.conditions import TESTS
from layout.programs.python.loops import Loops
from layout.programs.python.module import Function
from layout.programs.python.nodes import BUILT_IN, Held, arguments_of, callee, leaves
from layout.programs.python.scopes import Scope, Total
from layout.programs.python.syntax import RefusalError

_ABS, _SUM, _MIN, _MAX, _DIVMOD = (BUILT_IN + name for name in ("abs", "sum_of", "min_of", "max_of", "divmod"))


class Calls(Loops):
    @abstractmethod
    def block(self, body: list[ast.stmt], scope: Scope) -> None: ...

    def call(self, node: ast.Call, results: list[Total] | None, scope: Scope) -> None:
        code = self.code
        name = callee(node)
        numbers = 2 if name == _DIVMOD else 1
        if name.startswith(BUILT_IN):
            results = results or [Total(code.zero(), code.zero()) for _ in range(numbers)]
            if len(results) != numbers:
                raise RefusalError(node, f"gives {numbers} numbers, and here it must give {len(results)}")
        with self.at(node):
            if function := self.module.functions.get(name):
                self._write_out(function, node, results, scope)
            else:
                assert results
                self._built_in(node, results[0], scope)

    def give_back(self, value: ast.expr | None, scope: Scope) -> None:
        """The code of a return, up to its jump."""
        results = scope.results
        if value is None:
            if results:
                self.code.halt("nothing-returned")
        elif isinstance(value, ast.Call):
            self.call(value, results, scope)
        elif results is None:  # it may still fail, or print
            for node in leaves(value):
                self.value(node, scope)
        else:
            nodes = value.elts if isinstance(value, ast.Tuple) and len(results) > 1 else [value]
            if len(nodes) != len(results):
                raise RefusalError(value, f"is not the {len(results)} numbers that its caller takes")
            for total, node in zip(results, nodes):
                self.add_to(total, node, scope)

    def _write_out(self, function: Function, call: ast.Call, results: list[Total] | None, scope: Scope) -> None:
        code = self.code
        local: dict[str, Value] = {}
        for name, argument in arguments_of(call, function.parameters).items():
            local[name] = (self.fresh if name in function.assigned else self.value)(argument, scope)
        signed = frozenset(name for name, value in local.items() if isinstance(value, Signed))
        leave = code.label()
        code.note_assigned(*local.values())
        with code.within(Activation(callee(call), code.line, local)), self.at(ast.Pass(lineno=function.line)):
            for name in sorted(function.assigned - local.keys()):
                local[name] = register = code.scratch()
                code.unset(register, name)
            self.block(function.body, Scope(local, signed, results, leave))
            if results:
                code.halt("nothing-returned")
        code.mark(leave)

    def _built_in(self, node: ast.Call, total: Total, scope: Scope) -> None:
        """Those that the library cannot say."""
        name = callee(node)
        argument = node.args[0]
        if name in TESTS:
            self.add_truth(total.plus, node, scope)
        elif name == _ABS and self.is_signed(argument, scope):
            for part in self.code.cancel(as_signed(self.value(argument, scope))):
                self.code.add(total.plus, part)
        elif name == _ABS:
            self.add_to(total, argument, scope)
        elif name == _SUM and total.minus is None and self.is_signed(node, scope):
            self.add_to(total, Held(self.value(node, scope)), scope)
        elif name == _SUM:
            self.each(argument, scope, lambda element: self.add_to(total, element, scope))
        elif name in (_MIN, _MAX):
            self.add_to(total, Held(self._extreme(node, scope)), scope)
        else:
            raise RefusalError(node, "can only be what a for or an in goes through")

    def _extreme(self, node: ast.Call, scope: Scope) -> Value:
        code = self.code
        seen, plus, minus = code.zero(), code.zero(), code.zero()
        best = Signed(plus, minus) if self.is_signed(node, scope) else plus
        beats = ast.Lt() if callee(node) == _MIN else ast.Gt()

        def visit(element: ast.expr) -> None:
            value = self.value(element, scope)
            skip = code.label()
            first = ast.UnaryOp(ast.Not(), Held(seen))
            self.require(ast.BoolOp(ast.Or(), [first, ast.Compare(Held(value), [beats], [Held(best)])]), scope, skip)
            for register, part in zip((seen, plus, minus), (1, *as_signed(value))):
                self.assign(register, Held(part), scope)
            code.mark(skip)

        self.each(node.args[0], scope, visit)
        self.require(Held(seen), scope, code.fault("nothing-to-compare"))
        return best
