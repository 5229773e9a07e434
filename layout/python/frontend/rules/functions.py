"""Functions as values, and the defaults of their parameters."""

import ast
from collections.abc import Iterator
from typing import Any

from layout.python.frontend.core import (
    BUILT_IN,
    Closure,
    Def,
    Definition,
    Group,
    assign,
    constant,
    plain_signature,
    statements,
    temporary,
)
from layout.python.frontend.parsing import NO_ATTRIBUTES, refusal
from layout.python.frontend.rules.calls import failing, unknown
from layout.python.frontend.rules.classes import CLASSES
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import LIBRARY, TYPE_ERROR, Closed, Marker

# Inference drops the choices that no call takes, so a call with one argument costs nothing for the others.
_FORWARDING = """
    if a is END:
        return without_arguments
    if b is END:
        return function(a)
    if c is END:
        return function(a, b)
    return function(a, b, c, *rest)
"""


def function_name(node: ast.Name, unit: CompilationUnit) -> ast.expr | None:
    """One that is not being called."""
    if node.id == f"{LIBRARY}END":
        return constant(Marker.END)
    if not node.id.startswith(BUILT_IN):
        return None
    name = node.id.removeprefix(BUILT_IN)
    definition = unit.definition(node)
    if definition and name.partition(".")[0] in CLASSES and "." in name:
        return _forwarding(node, failing(TYPE_ERROR), unit)
    if not definition:
        raise unknown(node, name)
    unit.values[definition.name] = definition
    return constant(Closed(definition.name))


def attribute(node: ast.Attribute, unit: CompilationUnit) -> ast.expr:
    """A method that is not being called, as in `key=counts.get`."""
    if not any(name.partition(".")[2] == node.attr for name in unit.library.built_ins):
        raise refusal(node, NO_ATTRIBUTES)
    receiver = temporary()
    method = ast.Attribute(receiver, node.attr, ast.Load())
    body = [ast.Return(_forwarding(method, ast.Call(method, [], []), unit))]
    binding = Definition(unit.new_name("binding"), plain_signature([receiver.id]), list(body))
    return ast.Call(Closure(binding), [node.value], [])


def _forwarding(function: ast.expr, without_arguments: ast.expr, unit: CompilationUnit) -> Closure:
    """A function that passes its arguments on to this one."""
    a, b, c, rest = (temporary() for _ in range(4))
    signature = plain_signature([a.id, b.id, c.id])
    signature.defaults = [constant(Marker.END)] * 3
    signature.vararg = ast.arg(rest.id)
    body = statements(_FORWARDING, function=function, without_arguments=without_arguments, a=a, b=b, c=c, rest=rest)
    return Closure(Definition(unit.new_name("lambda"), signature, body))


def _computed_defaults(definition: Definition) -> Iterator[tuple[str, list[Any], int]]:
    """Each with its parameter, and its place in one of the signature's lists."""
    signature = definition.signature
    positional = [*signature.posonlyargs, *signature.args]
    with_defaults = positional[len(positional) - len(signature.defaults) :]
    for parameters, defaults in ((with_defaults, signature.defaults), (signature.kwonlyargs, signature.kw_defaults)):
        for at, (parameter, default) in enumerate(zip(parameters, defaults)):
            is_hidden = isinstance(default, ast.Name) and default.id.startswith("default.")
            if default and not isinstance(default, ast.Constant) and not is_hidden:
                yield parameter.arg, defaults, at


def hoist_defaults(definition: Definition, unit: CompilationUnit) -> None:
    """Python works a default out at the def. For one at the top level, it waits in a hidden variable there."""
    for _, defaults, at in _computed_defaults(definition):
        hidden = ast.Name(f"default.{next(unit.serials)}", ast.Load())
        definition.setup.append(ast.copy_location(assign(hidden, defaults[at]), defaults[at]))
        defaults[at] = hidden


def define(node: Def, unit: CompilationUnit) -> ast.stmt | None:
    setup, node.definition.setup = node.definition.setup, []
    return Group([*setup, node]) if setup else None


def closure(node: Closure, unit: CompilationUnit) -> ast.expr | None:
    """Any other function captures its defaults: `lambda x=a: …` is `(lambda h: lambda x=END: …)(a)`."""
    definition = node.definition
    values = {}
    for parameter, defaults, at in _computed_defaults(definition):
        hidden = temporary()
        values[hidden.id] = defaults[at]
        defaults[at] = constant(Marker.END)
        definition.body[:0] = statements("if x is END: x = h", x=ast.Name(parameter, ast.Load()), h=hidden)
    if not values:
        return None
    outer = Definition(unit.new_name("defaults"), plain_signature(values), [ast.Return(node)], definition.line)
    return ast.Call(Closure(outer), list(values.values()), [])
