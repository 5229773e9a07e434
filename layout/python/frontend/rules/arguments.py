"""Which argument goes to which parameter."""

import ast
from itertools import takewhile

from layout.python.frontend.core import Definition, Fail, call, constant, expression, has_star, is_atom, statements
from layout.python.frontend.unit import CompilationUnit, kept
from layout.python.ir.nodes import TYPE_ERROR, plain_name


class MismatchError(Exception):
    """Python would raise TypeError for these arguments."""


def bound(
    definition: Definition,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    unit: CompilationUnit,
    setup: list[ast.stmt],
) -> list[ast.expr]:
    """A value for each parameter, in their order. Whatever must be worked out before them joins `setup`."""
    signature = definition.signature
    positional = [each.arg for each in (*signature.posonlyargs, *signature.args)]
    defaults = dict(zip(positional[::-1], signature.defaults[::-1]))
    defaults |= {each.arg: value for each, value in zip(signature.kwonlyargs, signature.kw_defaults) if value}
    nameable = {plain_name(each.arg): each.arg for each in (*signature.args, *signature.kwonlyargs)}
    mismatch = MismatchError(f"must give each parameter of {_known_as(definition, unit)} one value")
    if any(each.arg not in nameable for each in keywords):
        raise mismatch
    named = [nameable[str(each.arg)] for each in keywords]

    values: dict[str, ast.expr]
    if has_star(arguments):
        open_ = list(takewhile(lambda name: name not in named, positional))
        rest = signature.vararg if open_ == positional else None
        values = _spread(ast.Tuple(arguments, ast.Load()), open_, defaults, rest, setup)
        if signature.vararg and not rest:
            values[signature.vararg.arg] = constant(())
    else:
        given = [unit.held(each, setup) for each in arguments] if keywords else arguments
        values = dict(zip(positional, given))
        if signature.vararg:
            values[signature.vararg.arg] = ast.Tuple(given[len(positional) :], ast.Load())
        elif len(given) > len(positional):
            raise mismatch
    if not values.keys().isdisjoint(named):
        raise mismatch
    values |= {name: unit.held(each.value, setup) for name, each in zip(named, keywords)}
    values = defaults | values
    if len(values) < len(definition.parameters):
        raise mismatch
    assert all(is_atom(default) for default in defaults.values())
    return [values[name] for name in definition.parameters]


def _known_as(definition: Definition, unit: CompilationUnit) -> str:
    known = (name for name, own in unit.library.built_ins.items() if own == definition.name)
    return next(known, plain_name(definition.name))


def _spread(
    arguments: ast.expr, names: list[str], defaults: dict[str, ast.expr], rest: ast.arg | None, setup: list[ast.stmt]
) -> dict[str, ast.expr]:
    """From a tuple whose length is known only in the run."""
    given = kept(arguments, setup)
    count = kept(call("builtin.len", given), setup)
    least = constant(sum(name not in defaults for name in names))
    test = "count < least" if rest else "not least <= count <= most"
    parts = {"count": count, "least": least, "most": constant(len(names))}
    setup += statements(f"if {test}: fail", fail=Fail(TYPE_ERROR), **parts)
    values = {}
    for at, name in enumerate(names):
        text = "given[at] if at < count else default" if name in defaults else "given[at]"
        values[name] = expression(text, given=given, at=constant(at), count=count, default=defaults.get(name, given))
    if rest:
        values[rest.arg] = expression("given[most:]", given=given, **parts) if names else given
    return values
