"""The forms that desugaring leaves, beside Python's own `Name`, `Constant`, `If`, `and`, `or`, `not` and the like.

Rules build their results from `statements` and `expression`, which fill in a piece of Python:

    expression("get_item(items, 0)", items=node)

A name that is given no node is the library's. But one that begins with _ is a new temporary.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from textwrap import dedent
from typing import Any

from layout.python.ir.nodes import LIBRARY, Comparison, Fault, IrInstruction
from layout.python.kinds import Kind

BUILT_IN = "builtin."  # before the name that users know a function by

_serials = count()


@dataclass(eq=False)
class Definition:
    """A function, a lambda or the top level. Its names have been resolved."""

    name: str
    signature: ast.arguments
    body: list[ast.stmt]
    line: int = 0
    local: set[str] = field(default_factory=set)  # the variables that it declares, by assigning to them
    is_generator: bool = False
    is_specialised: bool = False
    width: int | None = None  # how many values it returns in registers, once `calls.width_of` has found that
    setup: list[ast.stmt] = field(default_factory=list)  # what its def works out: its defaults

    @property
    def parameters(self) -> list[str]:
        signature = self.signature
        every = [*signature.posonlyargs, *signature.args, signature.vararg, *signature.kwonlyargs]
        return [each.arg for each in every if each]


def plain_signature(parameters: Iterable[str] = ()) -> ast.arguments:
    return ast.arguments([ast.arg(name) for name in parameters], [], None, [], [], None, [])


@dataclass(eq=False)
class Group(ast.stmt):
    _fields = ("body",)
    body: list[ast.stmt]


@dataclass(eq=False)
class GotoLabel(ast.stmt):
    pass


@dataclass(eq=False)
class Goto(ast.stmt):
    label: GotoLabel


@dataclass(eq=False)
class ComputedGoto(ast.stmt):
    """Go to the label of this number, or to the last."""

    _fields = ("value",)
    value: ast.expr
    labels: list[GotoLabel]


@dataclass(eq=False)
class LoopBody(ast.stmt):
    """The body of one of the user's loops, with where its `continue` and its `break` go."""

    _fields = ("body",)
    body: list[ast.stmt]
    again: GotoLabel
    done: GotoLabel


@dataclass(eq=False)
class Each(ast.stmt):
    """A `for` that no `break` or `continue` belongs to."""

    target: ast.expr
    source: ast.expr
    body: list[ast.stmt]


@dataclass(eq=False)
class Fail(ast.stmt):
    fault: Fault


@dataclass(eq=False)
class ExceptClause(ast.stmt):
    """An `except`, inside a `TryExcept`."""

    _fields = ("body",)
    exceptions: tuple[str, ...]
    body: list[ast.stmt]


@dataclass(eq=False)
class TryExcept(ast.stmt):
    _fields = ("body", "handlers", "orelse", "cleanup")
    body: list[ast.stmt]
    handlers: list[ExceptClause]
    orelse: list[ast.stmt]
    cleanup: list[ast.stmt]  # runs before an exception that no handler has caught is passed on


@dataclass(eq=False)
class Def(ast.stmt):
    """A `def` whose name is bound nowhere else. Its calls go straight to it."""

    definition: Definition


@dataclass(eq=False)
class Closure(ast.expr):
    """Any other function, as a value."""

    definition: Definition


@dataclass(eq=False)
class Let(ast.expr):
    """Statements, and then a value."""

    _fields = ("body", "value")
    body: list[ast.stmt]
    value: ast.expr


@dataclass(eq=False)
class Primitive(ast.expr):
    """One instruction of the IR, which is yet to get its operands and its target."""

    _fields = ("operands",)
    instruction: IrInstruction
    operands: list[ast.expr]


@dataclass(eq=False)
class Receive(ast.stmt):
    """A call that gives several values."""

    _fields = ("targets", "call")
    targets: list[ast.Name]
    call: Primitive


@dataclass(eq=False)
class ReturnValues(ast.stmt):
    """A return."""

    _fields = ("values",)
    values: list[ast.expr]


@dataclass(eq=False)
class Test(ast.expr):
    _fields = ("operands",)
    test: Comparison | Kind
    operands: list[ast.expr]


def temporary() -> ast.Name:
    return ast.Name(f"@{next(_serials)}", ast.Load())


def constant(value: Any) -> ast.Constant:
    return ast.Constant(value)


def assign(target: ast.expr, value: ast.expr) -> ast.Assign:
    return ast.Assign([target], value)


def call(function: str, *arguments: ast.expr) -> ast.Call:
    """Of the library's function, or of a built-in one if its name says so."""
    name = function if function.startswith(BUILT_IN) else LIBRARY + function
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def built_in_of(node: ast.AST) -> str:
    """The name of the built-in function that a node calls, or ""."""
    match node:
        case ast.Call(ast.Name(name)) if name.startswith(BUILT_IN):
            return name.removeprefix(BUILT_IN)
    return ""


def has_star(nodes: Iterable[ast.expr]) -> bool:
    return any(isinstance(node, ast.Starred) for node in nodes)


def is_atom(node: ast.expr) -> bool:
    return isinstance(node, ast.Name | ast.Constant)


def may_have_effects(node: ast.expr) -> bool:
    """Whether it may print or change anything, as a method or one of the user's functions might."""
    return any(map(_has_own_effects, walk([node])))


def _has_own_effects(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Attribute(ast.Constant())):  # such as the format of a literal
            return False
        case ast.Call():
            return built_in_of(node) in ("", "print", "input", "next", "map", "filter")
    return isinstance(node, ast.NamedExpr)


def walk(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """In the order of the text. It does not go into other functions."""
    todo = list(nodes)[::-1]
    while todo:
        node = todo.pop()
        yield node
        todo += reversed([node.target, node.source, *node.body] if isinstance(node, Each) else _children(node))


def _children(node: ast.AST) -> list[ast.AST]:
    return [] if isinstance(node, ast.Name | ast.Constant) else list(ast.iter_child_nodes(node))


def statements(text: str, **parts: ast.AST | list[ast.stmt]) -> list[ast.stmt]:
    """A part may be statements, where its name stands alone on a line. Only an atom may stand in two places."""
    filled: list[ast.stmt] = _filled(_template(text), parts)
    return filled


def expression(text: str, **parts: ast.AST | list[ast.stmt]) -> ast.expr:
    """The last line gives the value."""
    *body, last = statements(text, **parts)
    assert isinstance(last, ast.Expr)
    return Let(body, last.value) if body else last.value


@cache
def _template(text: str) -> list[ast.stmt]:
    return ast.parse(dedent(text)).body


def _filled(template: Any, parts: dict[str, Any]) -> Any:
    match template:
        case list():
            return [_filled(each, parts) for each in template]
        case ast.Expr(ast.Name(name)) if isinstance(parts.get(name), list | ast.stmt):
            return Group(parts[name]) if isinstance(parts[name], list) else parts[name]
        case ast.Name(name):
            if name not in parts:
                parts[name] = temporary() if name.startswith("_") else ast.Name(LIBRARY + name, ast.Load())
            return parts[name]
        case ast.AST():
            return type(template)(*(_filled(getattr(template, name, None), parts) for name in template._fields))
    return template
