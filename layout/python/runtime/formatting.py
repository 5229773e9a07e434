"""`format`, `str.format` and `%`. Their templates are read as the program runs."""

from typing import Any

from layout.python.runtime.characters import is_ascii_digit
from layout.python.runtime.conversions import base_of_letter, code_or_end, group_length, put_digits
from layout.python.runtime.integers import whole
from layout.python.runtime.primitives import END, Char, built_in, make, monus, natural, payload, specialised
from layout.python.runtime.representations import ascii_of, repr_of, str_of
from layout.python.runtime.strings import (
    abandon_text,
    built_text,
    checked_string,
    padded,
    put_code,
    put_text,
    substring,
    text_length,
)

# The template that is being read. `format` has its own turn with these in the midst of a `str.format`.
template_at = 0
template_length = 0
template_code = 0  # of the character at `template_at`, or 0 past the end


def read_from(template: Any, at: int) -> None:
    global template_at, template_length, template_code
    template_length = text_length(template)
    template_at = at
    template_code = code_or_end(template, at, template_length)


def read_on(template: Any) -> int:
    """The code that it moves past."""
    global template_at, template_code
    code = template_code
    template_at += 1
    template_code = code_or_end(template, template_at, template_length)
    return code


def read_past(template: Any, character: Any) -> bool:
    """Whether that character was next."""
    if template_code != payload(character):
        return False
    read_on(template)
    return True


def read_count(template: Any) -> int:
    count = 0
    while is_ascii_digit(template_code):
        count = count * 10 + monus(read_on(template), payload("0"))
    return count


def refuse_float_style(style: int) -> None:
    if payload("e") <= style <= payload("g") or payload("E") <= style <= payload("G"):
        raise NotImplementedError("float-needed")


def put_head(number: int, plus: int, prefix: int) -> int:
    """The sign and such as `0x`, and how many characters they are. Either code may be 0, for none."""
    head = 0
    if number < 0 or plus:
        put_code(payload("-") if number < 0 else plus)
        head = 1
    if prefix:
        put_code(payload("0"))
        put_code(prefix)
        head += 2
    return head


def truncated(s: Any, length: int) -> Any:
    return substring(s, 0, length) if length < text_length(s) else s


def converted(x: Any, style: int) -> Any:
    """As by `!s`, `!r` or `!a`."""
    if style == payload("s"):
        return str_of(x)
    if style == payload("r"):
        return repr_of(x)
    if style == payload("a"):
        return ascii_of(x)
    raise ValueError


@built_in("format")
@specialised
def format_of(x: Any, spec: Any = END) -> Any:
    if spec is END or not text_length(checked_string(spec)):
        return str_of(x)
    if isinstance(x, str):
        return formatted(x, checked_string(spec))
    return formatted(whole(x), checked_string(spec))


def is_alignment(code: int) -> bool:
    return payload("<") <= code <= payload(">") or code == payload("^")


def formatted(x: Any, spec: Any) -> Any:
    """A string or a number, by [[filler]alignment][sign][#][0][width][separator][.precision][style]."""
    read_from(spec, 0)
    has_filler = is_alignment(code_or_end(spec, 1, template_length))
    filler = read_on(spec) if has_filler else payload(" ")
    alignment = read_on(spec) if is_alignment(template_code) else 0
    sign = 0
    if template_code == payload("+") or template_code == payload("-") or template_code == payload(" "):
        sign = read_on(spec)
    has_prefix = read_past(spec, "#")
    zeros = not has_filler and read_past(spec, "0")
    if zeros:
        filler = payload("0")
    width = read_count(spec)
    separator = read_on(spec) if template_code == payload(",") or template_code == payload("_") else 0
    has_precision = read_past(spec, ".")
    if has_precision and not is_ascii_digit(template_code):
        raise ValueError
    precision = read_count(spec) if has_precision else 0
    style = template_code
    if template_at + (1 if style else 0) < template_length:
        raise ValueError

    head = 0
    if isinstance(x, str):
        if sign or has_prefix or separator or alignment == payload("=") or (style and style != payload("s")):
            raise ValueError
        body = truncated(x, precision) if has_precision else x
        alignment = alignment or payload("<")
    else:
        refuse_float_style(payload("f") if style == payload("%") else style)
        if has_precision:
            raise ValueError
        alignment = alignment or (payload("=") if zeros else payload(">"))
        if style == payload("c"):
            if sign or has_prefix or separator:
                raise ValueError
            body = character_of(x)
        else:
            base = base_of_style(style, separator)
            head = put_head(x, 0 if sign == payload("-") else sign, style if has_prefix and base != 10 else 0)
            places = 1
            if separator and filler == payload("0") and alignment == payload("=") and width > head:
                # The zeros are parted into groups too.
                room = monus(width, head)
                places = monus(room, monus(room, 1) // (group_length(base) + 1))
            put_digits(abs(x), base, places, style == payload("X"), make(Char, separator) if separator else None)
            body = built_text()

    margin = monus(width, text_length(body))
    left = 0 if alignment == payload("<") else margin // 2 if alignment == payload("^") else margin
    return padded(body, head if alignment == payload("=") else 0, left, monus(margin, left), filler)


def base_of_style(style: int, separator: int) -> int:
    if not style or style == payload("d") or (style == payload("n") and not separator):
        return 10
    base = base_of_letter(style)
    if not base or style == payload("B") or style == payload("O") or separator == payload(","):
        raise ValueError
    return base


def character_of(number: int) -> Any:
    if not 0 <= number < 0x110000:
        raise OverflowError
    return make(Char, natural(number))


@built_in("str.format")
def str_format(template: Any, *values: Any) -> Any:
    """A spec is built as the text around it is, so it may have fields of its own."""
    taken = 0
    numbered = False
    in_spec = False
    before: Any = ""  # the text before the field whose spec this is
    subject: Any = ""  # and that field's value
    read_from(template, 0)
    while template_at < template_length:
        code = read_on(template)
        if code == payload("}") and in_spec:
            at = template_at
            field = format_of(subject, built_text())
            read_from(template, at)
            put_text(before)
            put_text(field)
            in_spec = False
        elif code == payload("{") and (in_spec or not read_past(template, "{")):
            so_far = built_text()
            if is_ascii_digit(template_code):
                numbered = True
                index = read_count(template)
            else:
                index = taken
                taken += 1
            style = read_on(template) if read_past(template, "!") else 0
            has_spec = not in_spec and read_past(template, ":")
            if not has_spec and not read_past(template, "}"):
                if template_at >= template_length:
                    raise ValueError
                raise NotImplementedError("unknown-format-field")  # such as {name}, {0.real} and {0[1]}
            if numbered and taken:
                raise ValueError
            value = converted(values[index], style) if style else values[index]
            if has_spec:
                before = so_far
                subject = value
                in_spec = True
            else:
                field = str_of(value)
                put_text(so_far)
                put_text(field)
        elif code == payload("}") and not read_past(template, "}"):
            abandon_text()
            raise ValueError
        else:
            put_code(code)
    text = built_text()
    if in_spec:
        raise ValueError
    return text


values_taken = 0  # by the `%` that is under way


def lone_value(values: Any) -> Any:
    """For a `%` with one field, which the compiler has taken apart."""
    if not isinstance(values, tuple):
        return values
    if len(values) != 1:
        raise TypeError
    return values[0]


def percent_format(template: Any, values: Any) -> Any:
    global values_taken
    values_taken = 0
    read_from(template, 0)
    while template_at < template_length:
        code = read_on(template)
        if code != payload("%") or read_past(template, "%"):
            put_code(code)
        else:
            so_far = built_text()
            field = percent_field(template, values)
            put_text(so_far)
            put_text(field)
    text = built_text()
    # CPython lets whatever takes a subscript go unused, since it might be a mapping.
    if not isinstance(values, (dict, list, range)) and values_taken < (len(values) if isinstance(values, tuple) else 1):
        raise TypeError
    return text


def next_percent_value(values: Any) -> Any:
    global values_taken
    index = values_taken
    values_taken += 1
    if index >= (len(values) if isinstance(values, tuple) else 1):
        raise TypeError
    return values[index] if isinstance(values, tuple) else values


def named_percent_value(template: Any, values: Any) -> Any:
    global values_taken
    if not isinstance(values, dict):
        raise TypeError
    values_taken = 1  # no field without a name may follow
    depth = 1
    while template_at < template_length:
        code = read_on(template)
        if code == payload("("):
            depth += 1
        elif code == payload(")"):
            depth = monus(depth, 1)
            if not depth:
                return values[built_text()]
        put_code(code)
    abandon_text()
    raise ValueError


def percent_count(template: Any, values: Any) -> int:
    return whole(next_percent_value(values)) if read_past(template, "*") else read_count(template)


def percent_field(template: Any, values: Any) -> Any:
    """What follows a `%`: [(name)][flags][width][.precision][l]style."""
    x = named_percent_value(template, values) if read_past(template, "(") else END
    to_left = zeros = has_prefix = False
    plus = 0
    while True:
        if template_code == payload("-"):
            to_left = True
        elif template_code == payload("0"):
            zeros = True
        elif template_code == payload("#"):
            has_prefix = True
        elif template_code == payload("+"):
            plus = template_code
        elif template_code == payload(" "):
            plus = plus or template_code
        else:
            break
        read_on(template)
    width = percent_count(template, values)
    has_precision = read_past(template, ".")
    precision = monus(percent_count(template, values), 0) if has_precision else 0
    if template_code == payload("l") or template_code == payload("L") or template_code == payload("h"):
        read_on(template)
    if template_at >= template_length:
        raise ValueError
    style = read_on(template)
    if x is END:
        x = next_percent_value(values)
    refuse_float_style(style)

    decimal = style == payload("d") or style == payload("i") or style == payload("u")
    base = 10 if decimal else 8 if style == payload("o") else 16 if base_of_letter(style) == 16 else 0
    head = 0
    if base:
        number = whole(x)
        head = put_head(number, plus, style if has_prefix and not decimal else 0)
        put_digits(abs(number), base, precision or 1, style == payload("X"))
        body = built_text()
    elif style == payload("c"):
        body = x if isinstance(x, Char) else character_of(whole(x))
    else:
        body = converted(x, style)
        if has_precision:
            body = truncated(body, precision)

    margin = monus(abs(width), text_length(body))
    if to_left or width < 0:
        return padded(body, 0, 0, margin, payload(" "))
    if zeros and base:
        return padded(body, head, margin, 0, payload("0"))
    return padded(body, 0, margin, 0, payload(" "))
