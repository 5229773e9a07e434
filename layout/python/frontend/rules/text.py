"""`print`, f-strings, `%` and `format`.

A print is taken apart into its literal text and its values. The text then goes in the print's template, and a value
that proves to be a number is read from its register. So `print(f"{n} is odd")` needs no memory.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from math import prod
from string import Formatter

from dodecarail_support.errors import InputError
from layout.programs.templates import checked_format
from layout.python.frontend.core import BUILT_IN, Let, Primitive, built_in_of, call, constant, has_star, is_atom, walk
from layout.python.frontend.parsing import NO_FLOATS, refusal
from layout.python.frontend.rules.expressions import compute
from layout.python.frontend.unit import CompilationUnit, kept
from layout.python.ir.nodes import Print

_MOST_WAYS = 64  # through the choices between texts in one print, since each has its own copy of the code
_CONVERSIONS = {ord("s"): "str", ord("r"): "repr", ord("a"): "ascii"}
_PERCENT = re.compile(r"%(%|s|0?[0-9]{0,3}d)")
_INDEX = re.compile(r"\[([^\]]+)\]")  # in a field, such as {row[0]}
_FLOAT_FORMAT = re.compile(r".*[eEfFgG%]", re.DOTALL)

_Field = tuple[ast.expr, str]  # a value, and a format for whole numbers or none


def printing(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    if built_in_of(node) != "print":
        return None
    endings: dict[str | None, ast.expr] = {"sep": constant(None), "end": constant(None)}
    for keyword in node.keywords:
        match keyword.arg, keyword.value:
            case "sep" | "end", value:
                endings[keyword.arg] = value
            case ("flush", ast.Constant()) | ("file", ast.Name("builtin.sys.stdout")):
                pass
            case _:
                raise refusal(node, "print may have only sep and end")
    separator, end = _literal(endings["sep"], " "), _literal(endings["end"], "\n")
    if separator is None or has_star(node.args):
        return call("print_all", ast.Tuple(node.args, ast.Load()), *endings.values())
    if end is None:
        return _printed(node.args, separator, call("line_end", endings["end"]))
    return _between_prints(node) or _printed(node.args, separator, constant(end))


def _literal(node: ast.expr, default: str) -> str | None:
    if isinstance(node, ast.Constant) and isinstance(node.value, str | None):
        return default if node.value is None else node.value
    return None


def _between_prints(node: ast.Call) -> ast.expr | None:
    """A choice between texts becomes a choice between prints, if nothing before it could tell."""
    choices = [at for at, each in enumerate(node.args) if isinstance(each, ast.IfExp) and _is_text(each)]
    if not choices or prod(_ways(node.args[at]) for at in choices) > _MOST_WAYS:
        return None
    if not all(map(_is_plain, node.args[: choices[0]])):
        return None
    at = choices[0]
    choice = node.args[at]
    assert isinstance(choice, ast.IfExp)
    if (at and not _is_plain(choice.test)) or not all(map(_is_plain, node.args[at + 1 :])):
        return None
    before, after = node.args[:at], node.args[at + 1 :]
    yes, no = (
        ast.copy_location(ast.Call(node.func, [*deepcopy(before), each, *deepcopy(after)], node.keywords), node)
        for each in (choice.body, choice.orelse)
    )
    return ast.IfExp(choice.test, yes, no)


def _ways(node: ast.expr) -> int:
    return _ways(node.body) + _ways(node.orelse) if isinstance(node, ast.IfExp) else 1


def _is_plain(node: ast.expr) -> bool:
    """Whether it changes nothing, and has no variables or functions of its own."""
    plain = ast.Name | ast.Constant | ast.BinOp | ast.UnaryOp | ast.BoolOp | ast.Compare | ast.IfExp | ast.Subscript
    return all(
        isinstance(each, plain | ast.JoinedStr | ast.FormattedValue) or built_in_of(each) in ("str", "abs", "len")
        for each in walk([node])
        if isinstance(each, ast.expr)
    )


def _printed(arguments: list[ast.expr], separator: str, end: ast.expr) -> ast.expr:
    texts = [""]
    fields: list[_Field] = []
    is_settled = all(map(_is_plain, [*arguments, end]))
    for at, argument in enumerate([*arguments, end]):
        if 0 < at < len(arguments):
            texts[-1] += separator
        for part in _parts(argument):
            if isinstance(part, str):
                texts[-1] += part
                continue
            value, form = part
            if form:
                value = compute("format_unless_number", value, constant(form))
            elif value is not argument and not is_settled:  # a later call might change a list that has been shown
                value = compute("shown", value)
            fields.append((value, form))
            texts.append("")
    return Primitive(Print(texts, [form for _, form in fields]), [value for value, _ in fields])


def _is_text(node: ast.expr) -> bool:
    """Whether it is plainly a string, or a choice with one in it."""
    match node:
        case ast.IfExp(_, yes, no):
            return _is_text(yes) or _is_text(no)
    return _is_spelt(node)


def _is_spelt(node: ast.expr) -> bool:
    match node:
        case ast.Constant(str()) | ast.JoinedStr():
            return True
        case ast.Call(_, [argument], []) if built_in_of(node) == "str":
            return not isinstance(argument, ast.Starred)
        case ast.BinOp(left, ast.Add(), right):
            return _is_spelt(left) and _is_spelt(right)
    return _as_f_string(node) is not None


def _parts(node: ast.expr) -> Iterator[str | _Field]:
    match node:
        case ast.Constant(str() | None as value):
            yield str(value)
        case ast.JoinedStr(values):
            for value in values:
                yield from _parts(value)
        case ast.FormattedValue(value, conversion, None) if _CONVERSIONS.get(conversion, "str") == "str":
            yield from _parts(value)
        case ast.FormattedValue(value, _, None):
            yield compute("repr_unless_number", value) if node.conversion == ord("r") else _formatted(node), ""
        case ast.FormattedValue(value, -1, spec) if form := _number_format(spec):
            yield value, form
        case ast.FormattedValue():
            yield _formatted(node), ""
        case ast.Call(_, [argument]) if built_in_of(node) == "str" and _is_spelt(node):
            yield from _parts(argument)
        case ast.BinOp(left, ast.Add(), right) if _is_spelt(node):
            yield from (*_parts(left), *_parts(right))
        case _ if f_string := _as_f_string(node):
            yield from _parts(f_string)
        case _:
            yield node, ""


def _number_format(spec: ast.expr | None) -> str:
    """If a template can have it."""
    match spec:
        case ast.JoinedStr([ast.Constant(str(form))]) if not form.endswith("c"):
            try:
                return checked_format(form)
            except InputError:
                pass
    return ""


def f_string(node: ast.JoinedStr, unit: CompilationUnit) -> ast.expr:
    parts = [_formatted(each) if isinstance(each, ast.FormattedValue) else each for each in node.values]
    if len(parts) < 2:
        return parts[0] if parts else constant("")
    setup: list[ast.stmt] = []
    ready = [kept(part, setup) for part in parts]  # first, since only one string can be built at a time
    return Let([*setup, *(ast.Expr(call("put_text", part)) for part in ready)], call("built_text"))


def _formatted(field: ast.FormattedValue) -> ast.expr:
    match field.format_spec:
        case ast.JoinedStr([*_, ast.Constant(str(last))]) if _FLOAT_FORMAT.fullmatch(last):
            raise refusal(field, f"its format is for floats, and {NO_FLOATS}")
    if not field.format_spec:
        return call(BUILT_IN + _CONVERSIONS.get(field.conversion, "str"), field.value)
    conversion = _CONVERSIONS.get(field.conversion)
    return call(
        f"{BUILT_IN}format", call(BUILT_IN + conversion, field.value) if conversion else field.value, field.format_spec
    )


def percent(node: ast.BinOp, unit: CompilationUnit) -> ast.expr | None:
    return _as_f_string(node)


def formatting(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    """The library's `format` has no keywords, so a literal template that names its fields is taken apart here."""
    match node:
        case ast.Call(ast.Attribute(ast.Constant(str()), "format"), arguments, keywords) if not has_star(arguments):
            setup: list[ast.stmt] = []
            held = [unit.held(each, setup) for each in arguments]
            named = [ast.keyword(each.arg, unit.held(each.value, setup)) for each in keywords]
            f_string = _as_f_string(ast.Call(node.func, held, named))
            if keywords and not f_string:
                raise refusal(node, "each field must name an argument, or an item of one; or write an f-string")
            return f_string and Let(setup, f_string)
    return None


def _as_f_string(node: ast.expr) -> ast.JoinedStr | None:
    """For the plain uses of `%` and `format` on a literal."""
    match node:
        case ast.BinOp(ast.Constant(str(template)), ast.Mod(), values):
            return _from_percent(template, values)
        case ast.Call(ast.Attribute(ast.Constant(str(template)), "format"), values, keywords) if not has_star(values):
            by_name = {str(at): each for at, each in enumerate(values)} | {each.arg: each.value for each in keywords}
            return _from_braces(template, by_name)
    return None


def _field(
    value: ast.expr, conversion: str | None, spec: str | None, inner: Iterable[ast.expr] = ()
) -> ast.FormattedValue:
    """`inner` has the values of any fields within the spec."""
    own_format = _filled(spec, iter(inner)) if spec else None
    return ast.FormattedValue(value, ord(conversion) if conversion else -1, own_format)


def _all_at_once(values: list[ast.expr]) -> list[ast.expr]:
    """An f-string shows each value before it works out the next. `%` and `format` have them all first."""
    if all(map(is_atom, values[1:])):
        return values
    setup: list[ast.stmt] = []
    atoms = [kept(value, setup) for value in values]
    first = next(at for at, atom in enumerate(atoms) if not isinstance(getattr(atom, "value", None), int | str))
    atoms[first] = Let(setup, atoms[first])
    return atoms


def _from_percent(template: str, values: ast.expr) -> ast.JoinedStr | None:
    pieces = _PERCENT.split(template)  # texts, with the specifiers between them
    specifiers = [each for each in pieces[1::2] if each != "%"]
    items = list(values.elts) if isinstance(values, ast.Tuple) else [values]
    may_be_tuple = not isinstance(values, ast.Tuple) and specifiers == ["s"]
    if "%" in "".join(pieces[::2]) or len(specifiers) != len(items) or has_star(items):
        return None
    if may_be_tuple:
        items = [compute("lone_value", values)]
    elif set(specifiers) != {"s"}:  # CPython itself makes that one an f-string
        items = _all_at_once(items)
    parts: list[ast.expr] = []
    for at, piece in enumerate(pieces):
        if at % 2 == 0 or piece == "%":
            parts.append(constant(piece))
        elif piece == "s":
            parts.append(_field(items.pop(0), "s", None))
        elif isinstance(values, ast.Tuple):
            parts.append(_field(compute("positive", items.pop(0)), None, piece[:-1]))
        else:
            parts.append(_field(compute("positive", compute("lone_value", items.pop(0))), None, piece[:-1]))
    return ast.JoinedStr(parts)


def _from_braces(template: str, values: dict[str | None, ast.expr]) -> ast.JoinedStr | None:
    try:
        names = list(_field_names(template))
    except ValueError:
        return None
    if "" in names and any(name.isdigit() for name in names):
        return None
    serials = map(str, range(len(names)))
    names = [name or next(serials) for name in names]
    is_in_order = names == list(values) or all(map(is_atom, values.values()))
    if not is_in_order or not values.keys() >= set(names):
        return None
    values = dict(zip(values, _all_at_once(list(values.values()))))
    return _filled(template, (values[name] for name in names))


def _field_names(template: str) -> Iterator[str]:
    """In order: `{x[0]:>{w}}` has x and w. Raises `ValueError` for an attribute, and where Python would."""
    for _, field, spec, conversion in Formatter().parse(template):
        if field is not None:
            name = _INDEX.sub("", field)
            if not field.startswith(name) or set(name) & set(".[") or (conversion or "s") not in "sra":
                raise ValueError(field)
            yield name
            yield from _field_names(spec or "")


def _filled(template: str, values: Iterator[ast.expr]) -> ast.JoinedStr:
    """With a value for each of its `_field_names`."""
    parts: list[ast.expr] = []
    for text, field, spec, conversion in Formatter().parse(template):
        parts.append(constant(text))
        if field is not None:
            value = next(values)
            for index in _INDEX.findall(field):
                value = ast.Subscript(value, constant(int(index) if index.isdecimal() else index), ast.Load())
            parts.append(_field(value, conversion, spec, values))
    return ast.JoinedStr(parts)
