"""Calls: of the library's primitives, of methods, of functions that are known, and of values."""

import ast
from collections.abc import Sequence

from dodecarail_support.errors import nearest
from layout.python.frontend.core import (
    BUILT_IN,
    Closure,
    Def,
    Definition,
    Fail,
    Group,
    Let,
    Primitive,
    Receive,
    ReturnValues,
    Test,
    assign,
    built_in_of,
    call,
    constant,
    expression,
    has_star,
    temporary,
    walk,
)
from layout.python.frontend.modules import IDLE
from layout.python.frontend.parsing import NO_FILES, NO_FLOATS, RefusalError, refusal
from layout.python.frontend.rules.arguments import MismatchError, bound
from layout.python.frontend.rules.classes import CLASSES, kinds_of
from layout.python.frontend.rules.expressions import compute, negation
from layout.python.frontend.rules.floats import whole_part
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import DONE, LIBRARY, TYPE_ERROR, Apply, Call, CallShape, Fault, Load, Make, Print, Store

_NO_SUCH_METHOD = Fault("AttributeError", "AttributeError")
_EXIT = Fault("SystemExit", DONE)  # which a `try` may catch
_BAD_EXIT = Fault("SystemExit", "SystemExit")
_COMPUTED = ("payload", "natural", "monus", "static_size", "input_lines")
_FOREIGN_METHODS = {"push": "append", "length": "len(x)", "size": "len(x)", "contains": "x in y"}
_ADVICE = {  # for a name, and for any name within it
    **dict.fromkeys(("complex", "math.log", "math.pi"), NO_FLOATS),
    "float": f"{NO_FLOATS}. For infinity, write sys.maxsize",
    "math.inf": "write sys.maxsize",
    "math.pow": "write a ** b",
    "math.sqrt": "write math.isqrt(n), or int(math.sqrt(n))",
    "random": "the machine is deterministic, so write a generator such as seed = (75 * seed + 74) % 65537",
    "time": "the machine has no clock, so leave it out",
    "sys.stdin": "write input(), which reads the lines that --input gives",
    "collections.deque": "write a list, with pop(0) and insert(0, x)",
    "collections.Counter": "write a dictionary, with counts[x] = counts.get(x, 0) + 1",
    "collections.defaultdict": "write a dictionary, with get or setdefault",
    "open": NO_FILES,
    "type": "write isinstance(x, int), or type(x) is int",
    "frozenset": "write a sorted tuple",
}


def unknown(node: ast.expr, name: str) -> RefusalError:
    advice = (text for known, text in _ADVICE.items() if f"{name}.".startswith(f"{known}."))
    return refusal(node, next(advice, f"write what you need of {name} as a def"))


def _unknown_method(node: ast.Call, name: str, unit: CompilationUnit) -> RefusalError:
    if any(hasattr(kind, name) for kind in (int, str, list, dict, set)):
        return refusal(node, f"Python has the method {name}, but the library here has not; write it as a def")
    methods = {each.partition(".")[2] for each in unit.library.built_ins if each.partition(".")[0] in CLASSES}
    near = _FOREIGN_METHODS.get(name) or nearest(name, sorted(methods))
    advice = f"if you do not mean {near}, write it as a def" if near else "write it as a def"
    return refusal(node, f"no list, string, dictionary or set has a method {name} here; {advice}")


def failing(fault: Fault) -> ast.expr:
    return Let([Fail(fault)], constant(None))


def keyword_entries(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    """`dict(a=1)` and `update(a=1)`, whose keywords are keys."""
    is_update = isinstance(node.func, ast.Attribute) and node.func.attr == "update"
    if not node.keywords or len(node.args) > 1 or not (is_update or built_in_of(node) == "dict"):
        return None
    keys: list[ast.expr | None] = [*(None for _ in node.args), *(constant(each.arg) for each in node.keywords)]
    values = [*(call(f"{BUILT_IN}dict", each) for each in node.args), *(each.value for each in node.keywords)]
    entries = ast.Dict(keys, values)
    return ast.Call(node.func, [entries], []) if is_update else entries


def special(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    """The functions that are no code of the library's."""
    if node.keywords or has_star(node.args) or not isinstance(node.func, ast.Name):
        return constant(None) if built_in_of(node) in IDLE else None
    if node.func.id.startswith(LIBRARY):
        return _primitive(node.func.id.removeprefix(LIBRARY), node.args)
    match built_in_of(node), node.args:
        case name, _ if name in IDLE:
            return constant(None)
        case "exit" | "quit" | "sys.exit", [] | [ast.Constant(0 | None)]:
            return failing(_EXIT)
        case "exit" | "quit" | "sys.exit", [status]:
            text = "_status = status\nwell if _status is None or _status == 0 else badly"
            return expression(text, status=status, well=failing(_EXIT), badly=failing(_BAD_EXIT))
        case "abs", [value]:
            return compute("absolute", value)
        case "bool", [] | [_]:
            return negation(negation(node.args[0])) if node.args else constant(False)
        case "isinstance", [value, classes]:
            return Test(kinds_of(classes), [value])
        case "pow", [base, exponent]:
            return ast.BinOp(base, ast.Pow(), exponent)
        case name, [value]:
            return whole_part(name, value)
    return None


def _primitive(name: str, arguments: list[ast.expr]) -> ast.expr | None:
    """Those that `runtime/primitives.py` declares."""
    match name, arguments:
        case "payload", [ast.Constant(str(character))] if len(character) == 1:
            return constant(ord(character))
        case _ if name in _COMPUTED:
            return compute(name, *arguments)
        case "make", [kind, payload]:
            return Primitive(Make(kinds_of(kind)), [payload])
        case "peek", _:
            return Primitive(Load(), arguments)
        case "poke", _:
            return Primitive(Store(), arguments)
        case "load", [address, *region]:
            return Primitive(Load(_region(region)), [address])
        case "store", [address, value, *region]:
            return Primitive(Store(_region(region)), [address, value])
        case "resume", _:
            return Primitive(Apply(None), arguments)
        case "put_character", _:
            return Primitive(Print(["", ""], ["c"]), arguments)
    return None


def _region(given: list[ast.expr]) -> str:
    return str(ast.literal_eval(given[0])) if given else "items"


def method(node: ast.Call, unit: CompilationUnit) -> ast.expr | None:
    """A test for each class that has one of this name. Those that cannot hold are dropped later."""
    owner, _, name = built_in_of(node).partition(".")
    is_unbound = owner in CLASSES and name not in ("", "fromkeys") and not unit.prefix
    if is_unbound and node.args and not has_star(node.args[:1]):
        receiver, *arguments = node.args  # as in str.upper(word)
        owners = [owner]
    elif isinstance(node.func, ast.Attribute):
        receiver, name, arguments = node.func.value, node.func.attr, node.args
        owners = [*sorted(CLASSES), "Keys", "Items"]
    else:
        return None
    owners = [owner for owner in owners if f"{owner}.{name}" in unit.library.built_ins]
    if not owners:
        raise _unknown_method(node, name, unit)
    setup: list[ast.stmt] = []
    receiver = unit.held(receiver, setup)
    arguments = [_held_argument(each, unit, setup) for each in arguments]
    keywords = [ast.keyword(each.arg, unit.held(each.value, setup)) for each in node.keywords]
    choice = failing(_NO_SUCH_METHOD)
    for owner in owners:
        definition = unit.definition(ast.Name(f"{BUILT_IN}{owner}.{name}", ast.Load()))
        assert definition
        own = arguments if name == "fromkeys" else [receiver, *arguments]
        choice = ast.IfExp(
            Test(kinds_of(ast.Name((BUILT_IN if owner in CLASSES else LIBRARY) + owner, ast.Load())), [receiver]),
            call_or_fail(definition, own, keywords, unit),
            choice,
        )
    result = Let(setup, choice)
    if line := getattr(node.func, "end_lineno", None):  # in a chain of methods, a fault has the line of its own
        result.lineno = line
    return result


def _held_argument(node: ast.expr, unit: CompilationUnit, setup: list[ast.stmt]) -> ast.expr:
    if isinstance(node, ast.Starred):
        return ast.Starred(unit.held(node.value, setup), ast.Load())
    return unit.held(node, setup)


def call_or_fail(
    definition: Definition,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    unit: CompilationUnit,
    first: Sequence[ast.expr] = (),
) -> ast.expr:
    """Where the callee is chosen in the run, arguments that do not fit it are a fault."""
    try:
        return _single(definition, arguments, keywords, unit, first)
    except MismatchError:
        return failing(TYPE_ERROR)


def function(node: ast.Call, unit: CompilationUnit) -> ast.expr:
    callee = node.func
    if isinstance(callee, Closure) and not _has_defaults(callee.definition.signature):
        unit.direct[callee.definition.name] = callee.definition
        named = ast.Name(callee.definition.name, ast.Load())
        return Let([Def(callee.definition)], ast.copy_location(ast.Call(named, node.args, node.keywords), node))
    if definition := unit.definition(callee):
        try:
            return _single(definition, node.args, node.keywords, unit)
        except MismatchError as error:
            raise RefusalError(node, str(error)) from None
    if name := built_in_of(node):
        raise unknown(node, name)
    is_spread = has_star(node.args)
    plain = [ast.Tuple(node.args, ast.Load())] if is_spread else node.args
    shape = CallShape(None if is_spread else len(plain), tuple(str(each.arg) for each in node.keywords))
    return Primitive(Apply(shape), [callee, *plain, *(each.value for each in node.keywords)])


def _has_defaults(signature: ast.arguments) -> bool:
    return any([*signature.defaults, *signature.kw_defaults])


def _single(
    definition: Definition,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    unit: CompilationUnit,
    first: Sequence[ast.expr] = (),
) -> ast.expr:
    """With its results in a tuple, if it has several. Any `first` argument is an environment."""
    setup: list[ast.stmt] = []
    invoked = Primitive(Call(definition.name), [*first, *bound(definition, arguments, keywords, unit, setup)])
    width = width_of(definition, unit)
    if width == 1:
        return Let(setup, invoked) if setup else invoked
    results = [temporary() for _ in range(width)]
    return Let([*setup, Receive(results, invoked)], ast.Tuple(list(results), ast.Load()))


def invocation(node: ast.Call, definition: Definition, unit: CompilationUnit, setup: list[ast.stmt]) -> Primitive:
    try:
        return Primitive(Call(definition.name), bound(definition, node.args, node.keywords, unit, setup))
    except MismatchError as error:
        raise RefusalError(node, str(error)) from None


def width_of(definition: Definition, unit: CompilationUnit) -> int:
    """How many values it gives in registers: more than one if it always returns a tuple of so many."""
    if definition.width is None:
        definition.width = 1  # for any call of itself, meanwhile
        returned = [node.value for node in walk(definition.body) if isinstance(node, ast.Return)]
        widths = {_width(value, unit) for value in returned if _callee(value, unit) is not definition}
        if len(widths) == 1 and not definition.is_generator and not _may_run_on(definition.body):
            definition.width = widths.pop()
    return definition.width


def _callee(value: ast.expr | None, unit: CompilationUnit) -> Definition | None:
    return unit.definition(value.func) if isinstance(value, ast.Call) else None


def _width(value: ast.expr | None, unit: CompilationUnit) -> int:
    if isinstance(value, ast.Tuple) and not has_star(value.elts):
        return max(1, len(value.elts))
    callee = _callee(value, unit)
    if callee and callee.name.startswith(LIBRARY):
        return width_of(callee, unit)
    return (callee and callee.width) or 1  # the user's are taken in order, since they may be nested very deeply


def _may_run_on(body: list[ast.stmt]) -> bool:
    match body[-1:]:
        case [ast.Return() | ast.Raise()]:
            return False
        case [ast.If(_, yes, no)]:
            return _may_run_on(yes) or _may_run_on(no)
        case [ast.While(ast.Constant(True), inner)]:
            return any(isinstance(node, ast.Break) for node in walk(inner))
    return True


def returning(node: ast.Return, width: int) -> ast.stmt:
    value = node.value or constant(None)
    if width == 1:
        return ReturnValues([value])
    if isinstance(value, ast.Tuple):
        return ReturnValues(value.elts)
    results: list[ast.expr] = [temporary() for _ in range(width)]
    return Group([assign(ast.Tuple(results, ast.Store()), value), ReturnValues(list(results))])
