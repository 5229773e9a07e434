"""Code for statements."""

import ast

from layout.programs.python.code import Label, Operand
from layout.programs.python.expressions import Expressions, Scope
from layout.programs.python.syntax import assigned_in, refusal


class Statements(Expressions):
    top = Scope({})

    def block(self, body: list[ast.stmt], scope: Scope) -> None:
        for node in body:
            with self.at(node.lineno):
                self._statement(node, scope)

    def _statement(self, node: ast.stmt, scope: Scope) -> None:
        code = self.code
        match node:
            case ast.Assign(targets, value):
                self._assign_all(targets, value, scope)
            case ast.AnnAssign(target, _, value) if value:
                self._assign_all([target], value, scope)
            case ast.AugAssign(ast.Name(name) as target, op, value):
                whole = ast.copy_location(ast.BinOp(ast.copy_location(ast.Name(name), node), op, value), node)
                self._assign_all([target], whole, scope)
            case ast.If(test, body, otherwise):
                true, false, done = code.label(), code.label(), code.label()
                self.branch(test, scope, true, false)
                code.mark(true)
                self.block(body, scope)
                code.goto(done)
                code.mark(false)
                self.block(otherwise, scope)
                code.mark(done)
            case ast.While():
                self._while(node, scope)
            case ast.For(ast.Name(), ast.Call(ast.Name("range"), [_] | [_, _] | [_, _, _])):
                self._for(node, scope)
            case ast.For():
                raise refusal(node, "must take one name through a range")
            case ast.Continue() | ast.Break() if scope.loop:
                code.goto(scope.loop[isinstance(node, ast.Break)])
            case ast.Return(value) if scope.leave is not None:
                self._return(value, scope)
                code.goto(scope.leave)
            case ast.Expr(ast.Call() as call):
                self.call(call, None, scope)
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case _:
                raise refusal(node, "cannot stand here")

    def _register(self, target: ast.expr, scope: Scope) -> str:
        if not isinstance(target, ast.Name):
            raise refusal(target, "is not a name")
        return str(scope.local.get(target.id, target.id))

    def _assign_all(self, targets: list[ast.expr], value: ast.expr, scope: Scope) -> None:
        if len(targets) == 1 and not isinstance(targets[0], ast.Tuple):
            self.assign(self._register(targets[0], scope), value, scope)
            return
        if len(targets) == 1 and self._assigned_in_turn(targets[0], value, scope):
            return
        names = [_leaves(target) for target in targets]
        if any(_shape(target) != _shape(targets[0]) for target in targets):
            raise refusal(value, "is assigned to tuples of different shapes")
        values = self._values(targets[0], value, scope)
        for leaves in names:
            for name, held in zip(leaves, values):
                self.code.clear(self._register(name, scope))
                self.code.add(self._register(name, scope), held)

    def _assigned_in_turn(self, target: ast.expr, value: ast.expr, scope: Scope) -> bool:
        """If no value reads a name that is set before it, none needs a scratch register to wait in."""
        if not isinstance(value, ast.Tuple) or _shape(target) != _shape(value):
            return False
        pairs = [(self._register(name, scope), node) for name, node in zip(_leaves(target), _leaves(value))]
        if any(self.reads(node, register, scope) for at, (_, node) in enumerate(pairs) for register, _ in pairs[:at]):
            return False
        for register, node in pairs:
            self.assign(register, node, scope)
        return True

    def _values(self, target: ast.expr, value: ast.expr, scope: Scope) -> list[str]:
        """A scratch register for each name in the target."""
        if not isinstance(target, ast.Tuple):
            return [self.fresh(value, scope)]
        if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts):
            return [held for pair in zip(target.elts, value.elts) for held in self._values(*pair, scope)]
        if isinstance(value, ast.Call) and len(target.elts) > 1 and _leaves(target) == target.elts:
            results = [self.code.zero() for _ in target.elts]
            self.call(value, results, scope)
            return results
        raise refusal(value, f"is not a tuple of {len(target.elts)} numbers")

    def _return(self, value: ast.expr | None, scope: Scope) -> None:
        results = scope.results
        if value is None:
            if results:
                self.code.halt("nothing-returned")
        elif isinstance(value, ast.Call):
            self.call(value, results, scope)
        elif results is None:  # it may still fail
            for node in _leaves(value):
                self.fresh(node, scope)
        else:
            nodes = value.elts if isinstance(value, ast.Tuple) and len(results) > 1 else [value]
            if len(nodes) != len(results):
                raise refusal(value, f"is not the {len(results)} numbers that its caller takes")
            for register, node in zip(results, nodes):
                self.add(register, node, scope)

    def _while(self, node: ast.While, scope: Scope) -> None:
        code = self.code
        body, ended, done = code.label(), code.label(), code.label()
        again = code.mark()
        self.branch(node.test, scope, body, ended)
        code.mark(body)
        self.block(node.body, scope._replace(loop=(again, done)))
        code.goto(again)
        code.mark(ended)
        self.block(node.orelse, scope)
        code.mark(done)

    def _for(self, node: ast.For, scope: Scope) -> None:
        """A counter holds how far the range still goes. The name counts too, unless the body sets it."""
        code = self.code
        assert isinstance(node.iter, ast.Call)
        name = self._register(node.target, scope)
        start, left, step = self._range(node.iter, scope)
        backwards = isinstance(step, int) and step < 0
        current = code.scratch() if assigned_in([node.target]) <= assigned_in(node.body) else name
        again, ended, done = code.label(), code.label(), code.label()
        code.dec(left, ended)
        if start != current:
            code.clear(current)
            code.add(current, start)
        body = code.mark()
        if current != name:
            code.clear(name)
            code.add(name, current)
        self.block(node.body, scope._replace(loop=(again, done)))
        code.mark(again)
        stride = abs(step) if isinstance(step, int) else step
        code.subtract(left, stride, ended)
        if backwards:
            code.subtract(current, stride, code.fault("below-zero"))
        else:
            code.add(current, stride)
        code.goto(body)
        code.mark(ended)
        self.block(node.orelse, scope)
        code.mark(done)

    def _range(self, call: ast.Call, scope: Scope) -> tuple[Operand, str, Operand]:
        """Its start, a register with the distance to its stop, and its step, which may be a negative constant."""
        code = self.code
        arguments = call.args if len(call.args) > 1 else [ast.Constant(0), *call.args]
        start_node, stop_node, step_node = [*arguments, ast.Constant(1)][:3]
        start = self.operand(start_node, scope)
        empty: Label = code.label()
        step: Operand = _negative(step_node)
        if step:
            left = code.copy(start)
            if stop := _negative(stop_node):
                code.add(left, -stop)
            else:
                self.subtract(left, stop_node, scope, empty)
        else:
            left = self.fresh(stop_node, scope)
            step = self.operand(step_node, scope)
            if isinstance(step, str) or not step:
                step = code.copy(step)  # the body may set its name
                onward = code.label()
                zero = code.fault("step-of-zero")
                code.compare(step, 0, (zero, zero, onward))
                code.mark(onward)
            code.subtract(left, start, empty)
        code.mark(empty)
        return start, left, step


def _negative(node: ast.expr) -> int:
    """The value of a negative constant, or 0."""
    match node:
        case ast.UnaryOp(ast.USub(), ast.Constant(int(value))):
            return -value
    return 0


def _leaves(node: ast.expr) -> list[ast.expr]:
    return [leaf for each in node.elts for leaf in _leaves(each)] if isinstance(node, ast.Tuple) else [node]


def _shape(node: ast.expr) -> object:
    return [_shape(each) for each in node.elts] if isinstance(node, ast.Tuple) else None
