"""Assignment, deletion, and the statements of exceptions and generators."""

import ast

from layout.python.frontend.core import (
    BUILT_IN,
    Each,
    ExceptClause,
    Fail,
    Group,
    Let,
    Receive,
    TryExcept,
    assign,
    call,
    constant,
    has_star,
    is_atom,
    may_have_effects,
    statements,
    temporary,
)
from layout.python.frontend.parsing import NO_ATTRIBUTES, refusal
from layout.python.frontend.rules.calls import invocation, width_of
from layout.python.frontend.rules.classes import exception_named
from layout.python.frontend.rules.expressions import bounds, negation, operated
from layout.python.frontend.unit import CompilationUnit, kept
from layout.python.ir.nodes import Fault, Marker

_ASSERTION = Fault("AssertionError", "assertion-failed")


def assignment(node: ast.Assign, unit: CompilationUnit) -> ast.stmt | None:
    setup: list[ast.stmt] = []
    if len(node.targets) > 1:
        is_unpacked = all(isinstance(target, ast.Tuple | ast.List) for target in node.targets)
        value = _kept_apart(node.value, setup) if is_unpacked and _is_flat(node.targets) else kept(node.value, setup)
        return Group([*setup, *(assign(target, value) for target in node.targets)])
    match node.targets[0]:
        case ast.Name(name) if not name.startswith(BUILT_IN):
            return None
        case ast.Subscript(container, index):
            value = unit.held(node.value, setup)
            function = "set_slice" if isinstance(index, ast.Slice) else "set_item"
            return Group([*setup, ast.Expr(call(function, container, *bounds(index), value))])
        case ast.Tuple(targets) | ast.List(targets):
            return _unpacking(targets, node.value, unit)
    raise refusal(node.targets[0], NO_ATTRIBUTES)


def _is_flat(targets: list[ast.expr]) -> bool:
    return all(isinstance(item, ast.Name) for target in targets for item in getattr(target, "elts", ()))


def _kept_apart(value: ast.expr, setup: list[ast.stmt], target: ast.expr | None = None) -> ast.expr:
    """A display keeps its items one by one, as deep as the target takes it apart, so that it need not be built."""
    if not isinstance(value, ast.Tuple | ast.List) or has_star(value.elts):
        return kept(value, setup)
    if target is None:
        return ast.Tuple([kept(item, setup) for item in value.elts], ast.Load())
    if not isinstance(target, ast.Tuple | ast.List) or has_star(target.elts) or len(target.elts) != len(value.elts):
        return kept(value, setup)
    return ast.Tuple([_kept_apart(item, setup, each) for each, item in zip(target.elts, value.elts)], ast.Load())


def _unpacking(targets: list[ast.expr], value: ast.expr, unit: CompilationUnit) -> ast.stmt:
    setup: list[ast.stmt] = []
    plain = [each.value if isinstance(each, ast.Starred) else each for each in targets]
    callee = unit.definition(value.func) if isinstance(value, ast.Call) else None
    items: list[ast.expr]
    if has_star(targets):
        before = next(at for at, each in enumerate(targets) if isinstance(each, ast.Starred))
        counts = constant(before), constant(len(targets) - before - 1)
        items = _loaded(call("unpacked_around", value, *counts), len(targets), setup)
    elif isinstance(value, ast.Tuple | ast.List) and len(value.elts) == len(targets) and not has_star(value.elts):
        if _can_go_in_turn(targets, value.elts):
            return Group([assign(*pair) for pair in zip(targets, value.elts)])
        items = [_kept_apart(item, setup, target) for target, item in zip(targets, value.elts)]
    elif isinstance(value, ast.Call) and callee and 1 < len(targets) == width_of(callee, unit):
        names = [temporary() for _ in targets]
        bound = invocation(value, callee, unit, setup)
        setup.append(ast.copy_location(Receive(names, bound), value))
        items = list(names)
    else:
        items = _loaded(call("unpacked", value, constant(len(targets))), len(targets), setup)
    return Group([*setup, *(assign(*pair) for pair in zip(plain, items))])


def _can_go_in_turn(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    """Whether no value needs a temporary to wait in: each after the first is a literal, or a name not yet set."""
    earlier: set[str] = set()
    for target, value in zip(targets, values):
        if not isinstance(target, ast.Name) or (earlier and not is_atom(value)) or getattr(value, "id", "") in earlier:
            return False
        earlier.add(target.id)
    return True


def _loaded(address: ast.expr, count: int, setup: list[ast.stmt]) -> list[ast.expr]:
    first = kept(address, setup)
    places = (ast.BinOp(first, ast.Add(), constant(at)) if at else first for at in range(count))
    return [kept(call("load", place), setup) for place in places]


def augmented_assignment(node: ast.AugAssign, unit: CompilationUnit) -> ast.stmt:
    setup: list[ast.stmt] = []
    target: ast.expr = node.target
    if isinstance(target, ast.Subscript):
        container = unit.held(target.value, setup)
        parts = [unit.held(each, setup) for each in bounds(target.slice)]
        target = ast.Subscript(container, ast.Slice(*parts) if len(parts) > 1 else parts[0], ast.Load())
    return Group([*setup, assign(target, operated(node, target, node.op, node.value, in_place=True))])


def deletion(node: ast.Delete, unit: CompilationUnit) -> ast.stmt:
    steps: list[ast.stmt] = []
    for target in node.targets:
        match target:
            case ast.Subscript(container, index):
                function = "delete_slice" if isinstance(index, ast.Slice) else "delete_item"
                steps.append(ast.Expr(call(function, container, *bounds(index))))
            case ast.Tuple(inner) | ast.List(inner):
                steps.append(ast.Delete(inner))
            case ast.Name():
                steps += [ast.Expr(target), assign(target, constant(Marker.UNSET))]
            case _:
                raise refusal(target, NO_ATTRIBUTES)
    return Group(steps)


def assertion(node: ast.Assert, unit: CompilationUnit) -> ast.stmt:
    return ast.If(negation(node.test), [*_effects_of([node.msg] if node.msg else []), Fail(_ASSERTION)], [])


def raising(node: ast.Raise, unit: CompilationUnit) -> ast.stmt:
    if not node.exc:
        raise refusal(node, "name the exception again, as in raise ValueError")
    arguments = node.exc.args if isinstance(node.exc, ast.Call) else []
    exception = exception_named(node.exc.func if isinstance(node.exc, ast.Call) else node.exc)
    name = exception
    match arguments:
        case [] | [_] if exception == "SystemExit":
            return ast.Expr(call(f"{BUILT_IN}exit", *arguments))
        case [ast.Constant(str(own_name))] if unit.prefix:  # in the library
            name = own_name
            exception = "" if exception == "NotImplementedError" else exception
    return Group([*_effects_of(arguments), Fail(Fault(exception, name))])


def _effects_of(message: list[ast.expr]) -> list[ast.stmt]:
    """No message is ever shown, so it is worked out only if it might print or change something."""
    return list(map(ast.Expr, message)) if any(map(may_have_effects, message)) else []


def trying(node: ast.Try, unit: CompilationUnit) -> ast.stmt:
    if node.finalbody:
        raise refusal(node.finalbody[0], "there is no finally, so write its lines after the try")
    if unit.prefix:  # The library catches nothing: its one handler tidies up, and ends with a bare `raise`.
        (handler,) = node.handlers
        *cleanup, last = handler.body
        assert isinstance(last, ast.Raise) and not last.exc
        return TryExcept(node.body, [], node.orelse, cleanup)
    handlers = []
    for handler in node.handlers:
        named = handler.type.elts if isinstance(handler.type, ast.Tuple) else [handler.type]
        exceptions = tuple(exception_named(each) if each else "BaseException" for each in named)
        handlers.append(ast.copy_location(ExceptClause(exceptions, handler.body), handler))
    return TryExcept(node.body, handlers, node.orelse, cleanup=[])


def yielding(node: ast.Expr, unit: CompilationUnit) -> ast.stmt | None:
    match node.value:
        case ast.YieldFrom(source):
            item = temporary()
            return Each(item, source, statements("yield item", item=item))
        case ast.Yield(None):
            return ast.Expr(ast.Yield(constant(None)))
        case Let(body, ast.Yield() as value):
            return Group([*body, ast.Expr(value)])
    return None
