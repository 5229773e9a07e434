"""From the forms of `core` to blocks of instructions."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from layout.python.frontend import core
from layout.python.frontend.closures import Scope, scopes_of
from layout.python.frontend.core import Definition, is_atom
from layout.python.frontend.parsing import refusal
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir import nodes
from layout.python.ir.graphs import reachable_blocks
from layout.python.ir.nodes import DONE, LIBRARY, MAIN, BasicBlock, Constant, Function, IrInstruction, Operand, Variable
from layout.python.kinds import Kind

_LONGEST_BLOCK = 32  # instructions, before a statement starts another: inference goes through a whole block again


def built(top: Definition, unit: CompilationUnit) -> list[Function]:
    """With the functions inside it. It must have been desugared."""
    scopes = scopes_of(top)
    unit.with_environment |= {name for name, scope in scopes.items() if scope.outer}
    return [_FunctionBuilder(scope, scopes, unit).function() for scope in scopes.values()]


class _FunctionBuilder:
    def __init__(self, scope: Scope, scopes: dict[str, Scope], unit: CompilationUnit) -> None:
        self._scope = scope
        self._scopes = scopes
        self._unit = unit
        self._variables: dict[str, Variable] = {}
        self._labels: dict[core.GotoLabel, BasicBlock] = {}
        self._loops: list[core.LoopBody] = []
        self._handler: BasicBlock | None = None
        self._line = scope.definition.line
        self._blocks: list[BasicBlock] = []
        self._outer = Variable()  # the address of the environment around it
        self._environment = Variable() if scope.slots else self._outer

    def function(self) -> Function:
        definition = self._scope.definition
        self._start(BasicBlock())
        parameters = [self._local(name) for name in definition.parameters]
        if self._scope.slots:
            self._make_environment()
        self._statements(definition.body)
        self._emit(nodes.Halt(DONE))
        if self._scope.outer:
            parameters.insert(0, self._outer)
        blocks = reachable_blocks(self._blocks)
        return Function(
            definition.name, parameters, blocks, definition.line, definition.is_specialised, definition.is_generator
        )

    # Blocks

    def _start(self, block: BasicBlock) -> None:
        """The one before runs on into it."""
        if self._blocks and not self._is_closed():
            self._emit(nodes.Jump(jumps=[block]))
        block.handler = self._handler
        self._blocks.append(block)

    def _is_closed(self) -> bool:
        last = self._blocks[-1].instructions[-1:]
        return any(each.jumps or isinstance(each, nodes.Return | nodes.Halt | nodes.Raise) for each in last)

    def _emit(self, instruction: IrInstruction) -> None:
        if self._is_closed():
            self._start(BasicBlock())
        instruction.line = self._line
        self._blocks[-1].instructions.append(instruction)

    def _jump(self, block: BasicBlock) -> None:
        self._emit(nodes.Jump(jumps=[block]))

    def _block_of(self, label: core.GotoLabel) -> BasicBlock:
        return self._labels.setdefault(label, BasicBlock())

    @contextmanager
    def _at(self, node: ast.AST) -> Iterator[None]:
        outer = self._line
        if not self._unit.prefix:
            self._line = getattr(node, "lineno", outer)
        yield
        self._line = outer

    def _result(self, instruction: IrInstruction, *operands: Operand, into: Variable | None = None) -> Variable:
        target = into or Variable()
        self._emit(replace(instruction, targets=[target], operands=list(operands), jumps=[], types=[]))
        return target

    # Statements

    def _statements(self, body: list[ast.stmt]) -> None:
        for node in body:
            with self._at(node):
                self._statement(node)
                if len(self._blocks[-1].instructions) > _LONGEST_BLOCK:
                    self._start(BasicBlock())

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], value):
                self._assign(name, value)
            case ast.Expr(ast.Yield(value)) if value:
                onward = BasicBlock()
                self._emit(nodes.Yield(operands=[self._value(value)], jumps=[onward]))
                self._start(onward)
            case ast.Expr(value):
                self._copy(self._value(value), Variable())  # a name must have a value, even if it is not used
            case ast.If(test, body, otherwise):
                yes, no, done = BasicBlock(), BasicBlock(), BasicBlock()
                self._branch(test, yes, no)
                self._start(yes)
                self._statements(body)
                self._jump(done)
                self._start(no)
                self._statements(otherwise)
                self._start(done)
            case core.Group(body):
                self._statements(body)
            case core.GotoLabel():
                self._start(self._block_of(node))
            case core.Goto(label):
                self._jump(self._block_of(label))
            case core.ComputedGoto(value, labels):
                self._emit(nodes.JumpTable(operands=[self._value(value)], jumps=list(map(self._block_of, labels))))
            case core.LoopBody(body):
                self._loops.append(node)
                self._statements(body)
                self._loops.pop()
            case ast.Break():
                self._jump(self._block_of(self._loops[-1].done))
            case ast.Continue():
                self._jump(self._block_of(self._loops[-1].again))
            case core.Receive(targets, call):
                results = [self._local(each.id) for each in targets]
                self._emit(replace(call.instruction, targets=results, operands=self._operands_of(call)))
            case core.ReturnValues(values) if self._scope.definition.name != MAIN:
                self._emit(nodes.Return(operands=self._values(values)))
            case core.ReturnValues():
                self._emit(nodes.Halt(DONE))
            case core.Fail(fault):
                self._emit(nodes.Raise(fault))
            case core.TryExcept():
                self._try_except(node)
            case core.Def(definition):
                self._emit(nodes.Define(definition.name))

    def _try_except(self, node: core.TryExcept) -> None:
        outer = self._handler
        self._handler = catching = BasicBlock()
        done = BasicBlock()
        self._start(BasicBlock())
        self._statements(node.body)
        self._handler = outer
        self._start(BasicBlock())
        self._statements(node.orelse)
        self._jump(done)
        for handler in node.handlers:
            self._start(catching)
            caught, catching = BasicBlock(), BasicBlock()
            with self._at(handler):
                self._emit(nodes.Catch(handler.exceptions, jumps=[caught, catching]))
                self._start(caught)
                self._statements(handler.body)
                self._jump(done)
        self._start(catching)
        self._statements(node.cleanup)
        self._emit(nodes.Raise(None))
        self._start(done)

    # Expressions

    def _value(self, node: ast.expr, into: Variable | None = None) -> Operand:
        """It may or may not use `into`, and then as its last act."""
        with self._at(node):
            match node:
                case ast.Constant(value):
                    return Constant(value)
                case ast.Name(name):
                    return self._read(name)
                case core.Let(body, value):
                    self._statements(body)
                    return self._value(value, into)
                case core.Primitive(nodes.Store() | nodes.Print() as instruction):
                    self._emit(replace(instruction, operands=self._operands_of(node)))
                    return Constant(None)
                case core.Primitive(instruction):
                    return self._result(instruction, *self._operands_of(node), into=into)
                case core.Closure(definition):
                    return self._function_value(definition)
                case ast.IfExp(test, yes, no):
                    return self._choice(test, yes, no, into or Variable())
                case ast.BoolOp(op, values) if not all(map(_is_truth, values)):
                    return self._short_circuit(isinstance(op, ast.And), values)
                case core.Test() | ast.UnaryOp() | ast.BoolOp():
                    return self._choice(node, core.constant(True), core.constant(False), into or Variable())
        is_yield = isinstance(node, ast.Yield | ast.YieldFrom)
        raise refusal(node, "a yield must stand on a line of its own" if is_yield else "it cannot stand here")

    def _values(self, values: list[ast.expr]) -> list[Operand]:
        """A variable is copied if a later one of them might change it."""
        operands = []
        for at, node in enumerate(values):
            operand = self._value(node)
            is_changeable = isinstance(operand, Variable) and operand.name in self._unit.volatile
            if is_changeable and not all(map(is_atom, values[at + 1 :])):
                operand = self._copy(operand, Variable())
            operands.append(operand)
        return operands

    def _operands_of(self, node: core.Primitive) -> list[Operand]:
        operands = self._values(node.operands)
        callee = self._scopes.get(node.instruction.function) if isinstance(node.instruction, nodes.Call) else None
        return [self._address_of(callee.outer), *operands] if callee and callee.outer else operands

    def _copy(self, operand: Operand, target: Variable) -> Variable:
        return self._result(nodes.Compute("copy"), operand, into=target)

    def _set(self, target: Variable, node: ast.expr) -> None:
        operand = self._value(node, target)
        if operand is not target or is_atom(node):
            self._copy(operand, target)

    def _choice(self, test: ast.expr, yes: ast.expr, no: ast.expr, target: Variable) -> Variable:
        ways, done = (BasicBlock(), BasicBlock()), BasicBlock()
        self._branch(test, *ways)
        for block, node in zip(ways, (yes, no)):
            self._start(block)
            self._set(target, node)
            self._jump(done)
        self._start(done)
        return target

    def _short_circuit(self, is_and: bool, values: list[ast.expr]) -> Variable:
        result = Variable()
        done = BasicBlock()
        for node in values[:-1]:
            operand = self._value(node)
            decided, onward = BasicBlock(), BasicBlock()
            jumps = [onward, decided] if is_and else [decided, onward]
            self._emit(nodes.Branch("truth", operands=[operand], jumps=jumps))
            self._start(decided)
            self._copy(operand, result)
            self._jump(done)
            self._start(onward)
        self._set(result, values[-1])
        self._start(done)
        return result

    def _branch(self, node: ast.expr, yes: BasicBlock, no: BasicBlock) -> None:
        with self._at(node):
            match node:
                case ast.Constant(int() | str() | None as value):
                    self._jump(yes if value else no)
                case ast.UnaryOp(_, operand):
                    self._branch(operand, no, yes)
                case ast.BoolOp(op, values):
                    for value in values[:-1]:
                        onward = BasicBlock()
                        self._branch(value, *((onward, no) if isinstance(op, ast.And) else (yes, onward)))
                        self._start(onward)
                    self._branch(values[-1], yes, no)
                case core.Let(body, value):
                    self._statements(body)
                    self._branch(value, yes, no)
                case core.Test(Kind() as kinds, operands):
                    self._emit(nodes.BranchOnKind(kinds, operands=self._values(operands), jumps=[yes, no]))
                case core.Test(str(test), operands):
                    self._emit(nodes.Branch(test, operands=self._values(operands), jumps=[yes, no]))
                case _:
                    self._emit(nodes.Branch("truth", operands=[self._value(node)], jumps=[yes, no]))

    # Variables

    def _local(self, name: str) -> Variable:
        return self._variables.setdefault(name, Variable("" if name.startswith("@") else name))

    def _variable(self, name: str) -> Variable:
        if self._scope.owner(name):
            return self._local(name)
        self._unit.mentioned.setdefault(self._scope.definition.name, set()).add(name)
        return self._unit.global_variables.setdefault(name, Variable(name, is_global=True))

    def _slot(self, name: str) -> Operand | None:
        """The address of a variable, if it is captured."""
        owner = self._scope.owner(name)
        if not owner or name not in owner.slots:
            return None
        return self._result(nodes.Compute("add"), self._address_of(owner), Constant(owner.slots[name]))

    def _read(self, name: str) -> Operand:
        if definition := self._unit.definition(ast.Name(name, ast.Load())):
            return self._function_value(definition)
        address = self._slot(name)
        if not address:
            return self._variable(name)
        value = self._result(nodes.Load(name, may_be_unset=True), address)
        unset, onward = BasicBlock(), BasicBlock()
        self._emit(nodes.BranchOnKind(Kind.UNSET, operands=[value], jumps=[unset, onward]))
        self._start(unset)
        self._emit(nodes.Raise(nodes.UNSET_LOCAL if name in self._scope.own else nodes.UNSET_NAME))
        self._start(onward)
        return value

    def _assign(self, name: str, node: ast.expr) -> None:
        owner = self._scope.owner(name)
        if owner and name in owner.slots:
            self._capture(name, self._value(node))
        else:
            self._set(self._variable(name), node)

    def _capture(self, name: str, value: Operand) -> None:
        address = self._slot(name)
        assert address
        self._emit(nodes.Store(name, operands=[address, value]))

    def _address_of(self, owner: Scope) -> Operand:
        """Of its environment."""
        scope = self._scope if self._scope.slots else self._scope.outer
        address = self._environment
        while scope is not owner:
            assert scope
            address = self._outer if scope is self._scope else self._result(nodes.Load(), address)
            scope = scope.outer
        return address

    def _allocate(self, words: int, into: Variable | None = None) -> Variable:
        return self._result(nodes.Call(f"{LIBRARY}allocate"), Constant(words), into=into)

    def _make_environment(self) -> None:
        self._allocate(1 + len(self._scope.slots), self._environment)
        if self._scope.outer:
            self._emit(nodes.Store(operands=[self._environment, self._outer]))
        for name in self._scope.definition.parameters:
            if name in self._scope.slots:
                self._capture(name, self._local(name))

    def _function_value(self, definition: Definition) -> Operand:
        self._unit.values[definition.name] = definition
        scope = self._scopes.get(definition.name)
        if not scope or not scope.outer:
            return Constant(nodes.Closed(definition.name))
        address = self._allocate(2)
        self._emit(nodes.Store(operands=[address, Constant(nodes.CodeNumber(definition.name))]))
        second = self._result(nodes.Compute("add"), address, Constant(1))
        self._emit(nodes.Store(operands=[second, self._address_of(scope.outer)]))
        return self._result(nodes.Make(Kind.FUNCTION, definition.name), address)


def _is_truth(node: ast.expr) -> bool:
    """Whether it is surely True or False."""
    match node:
        case core.Let(_, value):
            return _is_truth(value)
        case ast.BoolOp(_, values):
            return all(map(_is_truth, values))
    return isinstance(node, core.Test | ast.UnaryOp)
