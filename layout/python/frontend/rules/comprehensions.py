"""Comprehensions, generator expressions, and the built-in functions that use one up."""

import ast

from layout.python.frontend.core import (
    Closure,
    Definition,
    Each,
    Fail,
    Goto,
    GotoLabel,
    Let,
    assign,
    built_in_of,
    call,
    constant,
    expression,
    has_star,
    may_have_effects,
    plain_signature,
    statements,
    temporary,
    walk,
)
from layout.python.frontend.rules.expressions import as_walked
from layout.python.frontend.rules.loops import is_pipeline, may_capture, nested
from layout.python.frontend.unit import CompilationUnit, kept
from layout.python.ir.nodes import Fault

_NOTHING_TO_COMPARE = Fault("ValueError", "nothing-to-compare")
# These use up all of their first argument before they do anything else, so it may as well be a list.
_GREEDY = ("tuple", "sorted", "dict", "min", "max", "math.prod")
_GREEDY_METHODS = ("join",)


def comprehension(node: ast.ListComp | ast.SetComp | ast.DictComp, unit: CompilationUnit) -> ast.expr:
    made = temporary()
    match node:
        case ast.ListComp(item):
            empty, step = call("new_list", constant(0)), call("list_append", made, item)
        case ast.SetComp(item):
            empty, step = call("new_set"), call("set_add", made, item)
        case _:
            empty, step = call("new_dict"), call("set_item", made, node.key, node.value)
    if not may_capture(step, node.generators) or any(isinstance(each, ast.NamedExpr) for each in walk([node])):
        return Let([assign(made, empty), nested(node.generators, [ast.Expr(step)])], made)
    first = node.generators[0]
    source, first.iter = as_walked(first.iter), temporary()
    body = [assign(made, empty), nested(node.generators, [ast.Expr(step)]), ast.Return(made)]
    return _called(Definition(unit.new_name("comprehension"), plain_signature([first.iter.id]), body), node, source)


def generator(node: ast.GeneratorExp, unit: CompilationUnit) -> ast.expr:
    first = node.generators[0]
    source, first.iter = as_walked(first.iter), temporary()
    body = [nested(node.generators, [ast.Expr(ast.Yield(node.elt))])]
    definition = Definition(unit.new_name("generator"), plain_signature([first.iter.id]), body, is_generator=True)
    checked = expression("_source = source\nfirst_cursor(_source)\n_source", source=source)  # at once, as in Python
    return _called(definition, node, checked)


def _called(definition: Definition, node: ast.expr, argument: ast.expr) -> ast.expr:
    definition.line = getattr(node, "lineno", 0)
    return ast.Call(Closure(definition), [argument], [])


def reduction(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    name = built_in_of(node)
    if not node.args or has_star(node.args):
        return None
    source, *others = node.args
    items = source.elts if isinstance(source, ast.Tuple | ast.List) and not has_star(source.elts) else None
    is_written = is_pipeline(source) or items is not None or built_in_of(source) == "reversed"
    match name, others, node.keywords:
        case "sum", [] | [ast.Constant(int())], [] if is_written or isinstance(source, ast.ListComp):
            return _sum(_lazy(source), others[0] if others else constant(0))
        case "any" | "all", [], [] if is_written or isinstance(source, ast.ListComp):
            return _search(_lazy(source), name == "any", is_whole=isinstance(source, ast.ListComp))
        case "min" | "max", [_, *_], []:
            return _extreme_of(name, node.args, unit)
        case "min" | "max", [_, *_], _:
            return ast.Call(node.func, [ast.Tuple(node.args, ast.Load())], node.keywords)
        case "min" | "max", [], [] if items:
            return _extreme_of(name, items, unit)
        case "min" | "max", [], [] if is_written or isinstance(source, ast.ListComp):
            return _extreme_in(name, _lazy(source))
        case "list" | "set", [], [] if is_pipeline(source):
            return _collected(source, ast.ListComp if name == "list" else ast.SetComp)
    is_greedy = name in _GREEDY or (isinstance(node.func, ast.Attribute) and node.func.attr in _GREEDY_METHODS)
    reads_as_it_goes = name == "dict" or (name in ("min", "max") and node.keywords)  # each pair, or each item's key
    takes_turns = reads_as_it_goes and may_have_effects(source)
    if is_greedy and is_pipeline(source) and not takes_turns:
        return ast.Call(node.func, [_collected(source, ast.ListComp), *others], node.keywords)
    return None


def _lazy(source: ast.expr) -> ast.expr:
    return ast.GeneratorExp(source.elt, source.generators) if isinstance(source, ast.ListComp) else source


def _collected(source: ast.expr, form: type[ast.ListComp] | type[ast.SetComp]) -> ast.expr:
    item = temporary()
    return form(item, [ast.comprehension(item, source, [], 0)])


def _sum(source: ast.expr, start: ast.expr) -> ast.expr:
    total, item = temporary(), temporary()
    step = statements("total = total + item", total=total, item=item)
    return Let([assign(total, start), Each(item, source, step)], total)


def _search(source: ast.expr, sought: bool, is_whole: bool) -> ast.expr:
    """For an item of this truth. A list is worked out whole, even after one has been found."""
    result, item = temporary(), temporary()
    ended = GotoLabel()
    found = [assign(result, constant(sought)), *([] if is_whole else [Goto(ended)])]
    test = ast.If(item, found, []) if sought else ast.If(item, [], found)
    return Let([assign(result, constant(not sought)), Each(item, source, [test]), ended], result)


def _choice(name: str) -> str:
    return "smaller" if name == "min" else "larger"


def _extreme_of(name: str, values: list[ast.expr], unit: CompilationUnit) -> ast.expr:
    setup: list[ast.stmt] = []
    best, *others = [unit.held(value, setup) for value in values]
    for other in others:
        best = kept(call(_choice(name), best, other), setup)
    return Let(setup, best)


def _extreme_in(name: str, source: ast.expr) -> ast.expr:
    names = {"best": temporary(), "item": temporary(), "is_seen": temporary()}
    step = """
        if is_seen:
            best = choice
        else:
            best = item
            is_seen = True
    """
    turn = statements(step, choice=call(_choice(name), names["best"], names["item"]), **names)
    check = statements("if not is_seen: fail", fail=Fail(_NOTHING_TO_COMPARE), **names)
    return Let([assign(names["is_seen"], constant(False)), Each(names["item"], source, turn), *check], names["best"])
