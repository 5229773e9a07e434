"""Loops. One over a range, a display or a generator that is written in place needs no object, and so no memory."""

import ast

from layout.python.frontend.core import (
    Closure,
    ComputedGoto,
    Each,
    Fail,
    Goto,
    GotoLabel,
    Group,
    LoopBody,
    assign,
    built_in_of,
    call,
    constant,
    has_star,
    statements,
    temporary,
    walk,
)
from layout.python.frontend.folding import folded
from layout.python.frontend.rules.expressions import as_walked, compute
from layout.python.frontend.unit import CompilationUnit, kept
from layout.python.ir.nodes import Fault

_STEP_OF_ZERO = Fault("ValueError", "step-of-zero")
_CONSUMERS = ("sum", "any", "all", "min", "max", "list", "tuple", "set", "dict", "sorted", "math.prod")
_MOST_CHOSEN = 64  # items of a display that a counter chooses among; more take less code as a tuple in memory


def while_loop(node: ast.While, unit: CompilationUnit) -> ast.stmt:
    again, done = GotoLabel(), GotoLabel()
    turn = ast.If(node.test, [LoopBody(node.body, again, done), Goto(again)], [])
    return Group([again, turn, *node.orelse, done])


def for_loop(node: ast.For, unit: CompilationUnit) -> ast.stmt:
    again, done = GotoLabel(), GotoLabel()
    return Group(
        [Each(node.target, as_walked(node.iter), [LoopBody(node.body, again, done), again]), *node.orelse, done]
    )


def _plain_arguments(node: ast.expr, name: str) -> list[ast.expr]:
    """Of a call of this built-in function, if it has no keywords and no star."""
    if not isinstance(node, ast.Call) or built_in_of(node) != name:
        return []
    return [] if node.keywords or has_star(node.args) else node.args


def _unreversed(source: ast.expr) -> tuple[ast.expr, bool]:
    """And whether it was reversed."""
    inner = _plain_arguments(source, "reversed")
    return (inner[0], True) if len(inner) == 1 else (source, False)


def _number(node: ast.expr) -> ast.expr:
    is_number = isinstance(node, ast.Constant) and type(node.value) is int
    return node if is_number else compute("positive", node)


def _plus(node: ast.expr, amount: int) -> ast.expr:
    op = ast.Add() if amount > 0 else ast.Sub()
    result = folded(ast.BinOp(node, op, constant(abs(amount))))
    assert isinstance(result, ast.expr)
    return result


def over_range(node: Each, unit: CompilationUnit) -> ast.stmt | None:
    """A counter holds how far the range still goes, so that the loop's test is a decrement."""
    source, backward = _unreversed(node.source)
    limits = _plain_arguments(source, "range")
    if not 1 <= len(limits) <= 3:
        return None
    setup: list[ast.stmt] = []
    start, stop = limits[:2] if len(limits) > 1 else (constant(0), limits[0])
    step = limits[2] if len(limits) == 3 else constant(1)
    start, stop = (unit.held(each, setup) for each in (start, stop))
    stride = step.value if isinstance(step, ast.Constant) and type(step.value) is int else 0
    step = step if stride else kept(_number(step), setup)
    if not stride:
        setup += statements("if not step: fail", step=step, fail=Fail(_STEP_OF_ZERO))
    if backward:
        return Group([*setup, Each(node.target, _turned_round(start, stop, step, stride), node.body)])

    names = {"start": start, "stop": stop, "step": step, "left": temporary(), "current": _counter(node, unit)}
    if stride < 0:
        # Working it out afresh shows that it is never below the stop, and so perhaps never negative.
        setup += statements("left = monus(start, stop)", **names)
        last = kept(_plus(stop, 1), setup)
        names["step"] = constant(-stride)
        first: list[ast.stmt] = []
        onward: list[ast.stmt] = []
        each = statements("current = last + left", last=last, **names)
    else:
        distance = "monus(stop, start)" if stride else "monus(stop, start) if step > 0 else monus(start, stop)"
        setup += statements(f"left = {distance}", **names)
        first = statements("current = start", start=_number(start), current=names["current"])
        each = []
        onward = statements("current += step", **names)
        if not stride:
            names["step"] = kept(compute("absolute", step), setup)
    if names["current"] is not node.target:
        each.append(assign(node.target, names["current"]))
    again = GotoLabel()
    loop = """
        if left:
            left -= 1
            first
            again
            turn
            if left >= step:
                left -= step
                onward
                go_back
    """
    turn = each + node.body
    return Group(
        setup + statements(loop, first=first, again=again, turn=turn, onward=onward, go_back=Goto(again), **names)
    )


def _counter(node: Each, unit: CompilationUnit) -> ast.expr:
    """The loop's own name can count, unless something else sets it."""
    target = node.target
    if not isinstance(target, ast.Name) or target.id in unit.volatile:
        return temporary()
    for each in walk(node.body):
        if isinstance(each, ast.Name) and each.id == target.id and not isinstance(each.ctx, ast.Load):
            return temporary()
    return target


def _turned_round(start: ast.expr, stop: ast.expr, step: ast.expr, stride: int) -> ast.expr:
    """The range of the same numbers, from the last."""
    if abs(stride) == 1:
        return call("builtin.range", _plus(stop, -stride), _plus(start, -stride), constant(-stride))
    (last,) = statements("start - ((start - stop) // step + 1) * step", start=start, stop=stop, step=step)
    assert isinstance(last, ast.Expr)
    before = ast.BinOp(start, ast.Sub(), step)
    return call("builtin.range", last.value, before, constant(-stride) if stride else ast.UnaryOp(ast.USub(), step))


def over_display(node: Each, unit: CompilationUnit) -> ast.stmt | None:
    """The body is written once, and a counter chooses its values."""
    source, backward = _unreversed(node.source)
    if not isinstance(source, ast.Tuple | ast.List) or has_star(source.elts) or len(source.elts) > _MOST_CHOSEN:
        return None
    setup: list[ast.stmt] = []
    items = [_kept_as(node.target, item, setup) for item in source.elts]
    taken = temporary()
    again, turn, ended = GotoLabel(), GotoLabel(), GotoLabel()
    choices = [GotoLabel() for _ in items]
    steps = [*setup, assign(taken, constant(0)), again, ComputedGoto(taken, [*choices, ended])]
    is_simple = all(isinstance(each, ast.Name | ast.Tuple | ast.List | ast.Store) for each in walk([node.target]))
    target = node.target if is_simple else temporary()  # any other may have code of its own, to be written once
    for choice, item in zip(choices, items[::-1] if backward else items):
        steps += [choice, assign(target, item), Goto(turn)]
    steps += [turn, *([] if is_simple else [assign(node.target, target)]), *node.body]
    return Group([*steps, *statements("taken += 1", taken=taken), Goto(again), ended])


def _kept_as(target: ast.expr, item: ast.expr, setup: list[ast.stmt]) -> ast.expr:
    match target, item:
        case ast.Tuple(names) | ast.List(names), ast.Tuple(parts) | ast.List(parts):
            if len(names) == len(parts) and not has_star([*names, *parts]):
                return ast.Tuple([_kept_as(*pair, setup) for pair in zip(names, parts)], ast.Load())
    return kept(item, setup)


def is_pipeline(source: ast.expr) -> bool:
    """Whether a loop over it takes less than making it would."""
    return isinstance(source, ast.GeneratorExp) or built_in_of(source) in ("range", "enumerate", "zip", "map", "filter")


def may_capture(item: ast.expr, clauses: list[ast.comprehension]) -> bool:
    """Whether a comprehension makes a function or a generator that may outlast it.

    That must not share its variables with another run of the comprehension, which then needs a function of its own.
    """
    parts = list(walk([item, *clauses[0].ifs, *clauses[1:]]))
    used_up = {each.iter for each in parts if isinstance(each, ast.comprehension)}
    for each in parts:
        if isinstance(each, ast.Call) and (built_in_of(each) in _CONSUMERS or getattr(each.func, "attr", "") == "join"):
            used_up.update(each.args[:1])
    return any(isinstance(each, Closure | ast.GeneratorExp) and each not in used_up for each in parts)


def over_pipeline(node: Each, unit: CompilationUnit) -> ast.stmt | None:
    """Over a generator expression, `enumerate`, `zip`, `map` or `filter`, as a loop over what that takes."""
    target, source, body = node.target, node.source, node.body
    if isinstance(source, ast.GeneratorExp) and not may_capture(source.elt, source.generators):
        return nested(source.generators, [assign(target, source.elt), *body])
    item = temporary()
    name = built_in_of(source)
    arguments = _plain_arguments(source, name)
    if isinstance(source, ast.Call) and name == "enumerate" and [each.arg for each in source.keywords] == ["start"]:
        arguments = [*source.args, source.keywords[0].value]
    match name, arguments:
        case "enumerate", [inner] | [inner, ast.Constant(int())] if not has_star(arguments):
            count = temporary()
            turn = statements("target = count, item\ncount += 1", target=target, count=count, item=item)
            start = compute("positive", arguments[1]) if len(arguments) > 1 else constant(0)
            return Group([assign(count, start), Each(item, inner, turn + body)])
        case "zip", [_, _, *_]:
            return _with_cursors(target, arguments, body)
        case "map" | "filter", [ast.Name() | ast.Attribute(ast.Name()) | Closure() as function, inner]:
            setup: list[ast.stmt] = []
            if isinstance(function, ast.Attribute):
                function = ast.copy_location(
                    ast.Attribute(kept(function.value, setup), function.attr, ast.Load()), function
                )
            is_known = isinstance(function, ast.Attribute) or unit.definition(function) or _is_built_in(function)
            called = ast.Call(function if is_known else kept(function, setup), [item], [])
            if name == "map":
                return Group([*setup, Each(item, inner, [assign(target, called), *body])])
            if is_known or isinstance(function, Closure):  # a variable might hold None
                return Group([*setup, Each(item, inner, [ast.If(called, [assign(target, item), *body], [])])])
    return None


def _is_built_in(node: ast.expr) -> bool:
    return bool(built_in_of(ast.Call(node, [], [])))


def nested(clauses: list[ast.comprehension], body: list[ast.stmt]) -> ast.stmt:
    """The loops of a comprehension."""
    for clause in reversed(clauses):
        for test in reversed(clause.ifs):
            body = [ast.If(test, body, [])]
        body = [Each(clause.target, as_walked(clause.iter), body)]
    return body[0]


def over_anything(node: Each, unit: CompilationUnit) -> ast.stmt:
    return _with_cursors(node.target, [node.source], node.body)


def _with_cursors(target: ast.expr, sources: list[ast.expr], body: list[ast.stmt]) -> ast.stmt:
    """Each turn takes an item from every source. Those of several sources make a tuple, as in `zip`."""
    setup: list[ast.stmt] = []
    steps: list[ast.stmt] = []
    items: list[ast.expr] = []
    again, ended = GotoLabel(), GotoLabel()
    advance = "item, cursor = next_item(source, cursor)\nif item is END: leave"
    for source in sources:
        names = {"source": kept(source, setup), "cursor": temporary(), "item": temporary()}
        setup += statements("cursor = first_cursor(source)", **names)
        steps += statements(advance, leave=Goto(ended), **names)
        items.append(names["item"])
    value = ast.Tuple(items, ast.Load()) if len(items) > 1 else items[0]
    return Group([*setup, again, *steps, assign(target, value), *body, Goto(again), ended])
