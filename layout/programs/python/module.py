"""A program's functions, and what its names stand for."""

import ast
import builtins
from collections.abc import Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from layout.programs.listing import LineError
from layout.programs.python import library
from layout.programs.python.code import is_scratch, require_few
from layout.programs.python.nodes import BUILT_IN, Ask, assigned_in, callee, calls_in, globals_in, names_in, walk
from layout.programs.python.simplifying import Simplifier
from layout.programs.python.syntax import RefusalError, check


class Function(NamedTuple):
    line: int
    parameters: list[str]
    body: list[ast.stmt]
    assigned: set[str]  # of its own names
    outer: set[str]  # the top-level names that it reads or sets, itself or through its calls
    callees: list[str]  # likewise, the user's functions that it calls
    copies: int = 1  # of functions' bodies that one call of it writes out


class Module(NamedTuple):
    body: list[ast.stmt]
    functions: dict[str, Function]  # the library's too
    names: list[str]  # at the top level
    volatile: set[str]  # those of them that a function sets


def module_of(tree: ast.Module) -> Module:
    if not tree.body:
        raise LineError(1, "the program is empty; it needs at least one statement")
    top = list(_unguarded(tree.body))
    require_few(sum(isinstance(node, ast.stmt) for node in ast.walk(tree)))  # at once, since each makes one or more
    definitions: dict[str, ast.FunctionDef] = {}
    for node in top:
        if isinstance(node, ast.FunctionDef):
            if definitions.setdefault(node.name, node) is not node:
                raise RefusalError(node, "defines a name again")
            if node.args.vararg or node.args.kwarg or node.decorator_list:
                raise RefusalError(node, "may have no * or ** parameter, and no decorator")
    body = _simplified(top, definitions)
    blocks = [body, *(definition.body for definition in definitions.values())]
    check(sorted((node for block in blocks for node in block), key=lambda node: node.lineno), definitions)

    functions = _functions(definitions)
    require_few(_copies(body, functions))  # likewise, where calls of calls would multiply for a long time
    for node in body:
        for name in sorted(calls_in([node])):
            late = [each for each in (name, *functions[name].callees) if functions[each].line > node.lineno]
            if late:
                raise RefusalError(node, f"calls {late[0]} before its def, on line {functions[late[0]].line}")
        for name in sorted(names_in([node]) & functions.keys()):
            raise RefusalError(node, f"uses the function {name} as a number")
    names = names_in(body).union(*(functions[name].outer for name in calls_in(body)))
    volatile = {name for each in definitions.values() for name in globals_in(each.body) & assigned_in(each.body)}
    return Module(body, functions | _library(), sorted(name for name in names if not is_scratch(name)), volatile)


def _unguarded(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The program is always the main one."""
    for node in body:
        match node:
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")]), guarded):
                yield from _unguarded(guarded)
            case _:
                yield node


def _simplified(top: list[ast.stmt], definitions: dict[str, ast.FunctionDef]) -> list[ast.stmt]:
    """Returns the top level without its functions, whose bodies are changed in place."""
    simplifier = Simplifier({name: definition.args for name, definition in definitions.items()})
    body = [
        each for node in top for each in (_defaults(node, simplifier) if isinstance(node, ast.FunctionDef) else [node])
    ]
    shared = {name for definition in definitions.values() for name in globals_in(definition.body)}
    simplifier.numbers = set(shared)
    simple = []
    for node in body:
        if not isinstance(node, ast.Assign):  # sum = sum(…) calls the function before it hides it
            simplifier.numbers |= assigned_in([node])
        simple += simplifier.block([node])
        simplifier.numbers |= assigned_in([node])
    top_level = simplifier.numbers & vars(builtins).keys()  # no other name can hide a built-in function
    taken = names_in(simple) | shared if definitions else shared
    for definition in definitions.values():
        simplifier.numbers = top_level | assigned_in(definition.body) | set(_parameters(definition))
        definition.body = simplifier.block(definition.body)
        _share_inputs(definition, taken)
    return simple


def _defaults(definition: ast.FunctionDef, simplifier: Simplifier) -> Iterator[ast.stmt]:
    """Python works a default out at the def. So any but a constant is set there, in a hidden name."""
    defaults: list[list[Any]] = [definition.args.defaults, definition.args.kw_defaults]
    for values in defaults:
        for at, value in enumerate(values):
            match value:
                case None | ast.Constant(int()):
                    pass
                case ast.UnaryOp(ast.USub(), ast.Constant(int(size))):
                    values[at] = ast.Constant(-size)
                case _:
                    name = simplifier.hidden("default")
                    values[at] = ast.Name(name, ast.Load())
                    setting = ast.copy_location(ast.Assign([ast.Name(name, ast.Store())], value), value)
                    yield setting


def _share_inputs(definition: ast.FunctionDef, taken: set[str]) -> None:
    """An input needs a register that can be set, so it becomes a top-level name."""
    for node in walk(list(definition.body)):
        if isinstance(node, Ask) and node.target.id not in globals_in(definition.body):
            if node.target.id in taken or node.target.id in _parameters(definition):
                raise RefusalError(node, "needs a name that is no parameter, and is not used at the top level")
            definition.body.insert(0, ast.copy_location(ast.Global([node.target.id]), node))


def _parameters(definition: ast.FunctionDef) -> list[str]:
    signature = definition.args
    return [each.arg for each in signature.posonlyargs + signature.args + signature.kwonlyargs]


def _functions(definitions: dict[str, ast.FunctionDef]) -> dict[str, Function]:
    calls = {name: calls_in(definition.body) for name, definition in definitions.items()}
    try:
        order = list(TopologicalSorter(calls).static_order())
    except CycleError as error:
        ring = error.args[1][::-1]
        why = f"recursion does not compile, so write a while loop in its place: {' calls '.join(ring)}"
        raise LineError(definitions[ring[0]].lineno, why) from None
    functions: dict[str, Function] = {}
    for name in order:
        node = definitions[name]
        parameters = _parameters(node)
        assigned = {each for each in assigned_in(node.body) - globals_in(node.body) if not is_scratch(each)}
        outer = names_in(node.body) - assigned - set(parameters)
        for clash in sorted(outer & definitions.keys() | calls[name] & {*assigned, *parameters}):
            raise LineError(node.lineno, f"the function {name} uses {clash} both as a number and as a function")
        outer = outer.union(*(functions[callee].outer for callee in calls[name]))
        callees = sorted(calls[name].union(*(functions[callee].callees for callee in calls[name])))
        copies = 1 + _copies(node.body, functions)
        functions[name] = Function(node.lineno, parameters, node.body, assigned, outer, callees, copies)
    return functions


def _copies(body: list[ast.stmt], functions: dict[str, Function]) -> int:
    return sum(functions[name].copies for name in map(callee, walk(body)) if name in functions)


@cache
def _library() -> dict[str, Function]:
    """It has no lines, so its code belongs to the line that calls it."""
    functions = {}
    for node in ast.parse(library.SOURCE).body:
        assert isinstance(node, ast.FunctionDef)
        body = Simplifier({}, library=True).block(node.body)
        for each in walk(body):
            vars(each).pop("lineno", None)
        functions[BUILT_IN + node.name] = Function(0, _parameters(node), body, assigned_in(body), set(), [])
    return functions
