"""`str`, `repr` and `ascii`."""

from typing import Any

from layout.python.runtime.characters import is_printable
from layout.python.runtime.conversions import put_digits, put_number
from layout.python.runtime.heap import allocate
from layout.python.runtime.iteration import first_cursor, next_item
from layout.python.runtime.primitives import (
    END,
    Function,
    Generator,
    Items,
    Keys,
    Values,
    built_in,
    load,
    make,
    payload,
    peek,
    poke,
    specialised,
)
from layout.python.runtime.strings import abandon_text, built_text, code_at, put_code, put_text, text_length

open_containers = 0  # the address of the addresses of those whose items are being put, outermost first


@built_in("str")
@specialised
def str_of(object: Any = "") -> Any:
    if isinstance(object, str):
        return object
    return repr_of(object)


@built_in("repr")
def repr_of(x: Any) -> Any:
    put_repr(x, 0, None)
    return built_text()


@built_in("ascii")
def ascii_of(x: Any) -> Any:
    put_repr(x, 0, True)
    return built_text()


def put_repr(x: Any, depth: int, only_ascii: Any) -> None:
    if isinstance(x, bool):
        put_text("True" if x else "False")
    elif isinstance(x, int):
        put_number(x)
    elif x is None:
        put_text("None")
    elif isinstance(x, str):
        put_quoted(x, only_ascii)
    elif isinstance(x, range):
        put_range(payload(x))
    elif isinstance(x, (Function, Generator)):
        raise NotImplementedError("address-needed")  # CPython would show where it is in the host's memory
    else:
        put_container(x, depth, only_ascii)


def put_quoted(s: Any, only_ascii: Any) -> None:
    length = text_length(s)
    quote = payload("'")
    for at in range(length):
        code = code_at(s, at)
        if code == payload('"'):
            quote = payload("'")
            break
        if code == payload("'"):
            quote = payload('"')
    put_code(quote)
    for at in range(length):
        code = code_at(s, at)
        if code == quote or code == payload("\\"):
            put_code(payload("\\"))
        if (only_ascii is None or code < 128) and is_printable(code):
            put_code(code)
        else:
            put_escape(code)
    put_code(quote)


def put_escape(code: int) -> None:
    put_code(payload("\\"))
    if code == payload("\n"):
        put_code(payload("n"))
    elif code == payload("\t"):
        put_code(payload("t"))
    elif code == payload("\r"):
        put_code(payload("r"))
    else:
        put_code(payload("x") if code < 0x100 else payload("u") if code < 0x10000 else payload("U"))
        put_digits(code, 16, 2 if code < 0x100 else 4 if code < 0x10000 else 8)


def put_comma() -> None:
    put_code(payload(","))
    put_code(payload(" "))


def put_range(address: int) -> None:
    put_text("range(")
    put_number(load(address, "ranges"))
    put_comma()
    put_number(load(address + 1, "ranges"))
    step = load(address + 2, "ranges")
    if step != 1:
        put_comma()
        put_number(step)
    put_code(payload(")"))


def is_open_already(address: int, depth: int) -> bool:
    """Whether the container is inside itself. It is noted as open at this depth."""
    global open_containers
    deepest = 1000  # CPython's limit on recursion
    if not open_containers:
        open_containers = allocate(deepest)  # nothing has been put yet
    if depth == deepest:
        abandon_text()
        raise RecursionError
    poke(open_containers + depth, address)
    return any(peek(open_containers + outer) == address for outer in range(depth))


def put_container(x: Any, depth: int, only_ascii: Any) -> None:
    address = payload(x)
    inside_itself = is_open_already(address, depth)
    if isinstance(x, set) and not peek(address):
        put_text("set()")
        return
    if isinstance(x, (Keys, Values, Items)):
        put_text("dict_keys(" if isinstance(x, Keys) else "dict_values(" if isinstance(x, Values) else "dict_items(")
    put_code(payload("(") if isinstance(x, tuple) else payload("{") if isinstance(x, (dict, set)) else payload("["))
    if inside_itself:
        for _ in range(3):
            put_code(payload("."))
    else:
        put_items(x, depth + 1, only_ascii)
    put_code(payload(")") if isinstance(x, tuple) else payload("}") if isinstance(x, (dict, set)) else payload("]"))
    if isinstance(x, (Keys, Values, Items)):
        put_code(payload(")"))


def put_items(x: Any, depth: int, only_ascii: Any) -> None:
    """Keys and values are fetched apart, since a pair would be allocated."""
    source = make(Keys, payload(x)) if isinstance(x, Items) else x
    cursor = first_cursor(source)
    count = 0
    while True:
        item, following = next_item(source, cursor)
        if item is END:
            break
        if count:
            put_comma()
        if isinstance(x, Items):
            put_code(payload("("))
        put_repr(item, depth, only_ascii)
        if isinstance(x, (dict, Items)):
            put_code(payload(":") if isinstance(x, dict) else payload(","))
            put_code(payload(" "))
            value, _ = next_item(make(Values, payload(x)), cursor)
            if value is not END:
                put_repr(value, depth, only_ascii)
        if isinstance(x, Items):
            put_code(payload(")"))
        cursor = following
        count += 1
    if isinstance(x, tuple) and count == 1:
        put_code(payload(","))
