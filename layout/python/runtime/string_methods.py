"""The methods of `str`, except `format`."""

from typing import Any

from layout.python.runtime.characters import ends_line, is_digit, is_letter, is_printable, is_space, other_case
from layout.python.runtime.integers import whole
from layout.python.runtime.primitives import END, Char, built_in, make, monus, natural, payload, specialised
from layout.python.runtime.strings import (
    abandon_text,
    built_text,
    checked_string,
    code_at,
    has_substring,
    padded,
    put_code,
    put_span,
    put_text,
    search_text,
    substring,
    text_length,
)

# Searching


def text_position(index: Any, length: int) -> int:
    number = whole(index)
    return monus(length, natural(-number)) if number < 0 else natural(number)


def text_bounds(s: Any, start: Any, end: Any) -> tuple[int, int]:
    """The start may be past the end, and then not even "" is found."""
    length = text_length(s)
    first = 0 if start is None else text_position(start, length)
    if end is None:
        return first, length
    stop = text_position(end, length)
    return first, stop if stop < length else length


def search_within(s: Any, part: Any, start: Any, end: Any, from_right: Any = None) -> tuple[bool, int]:
    first, stop = text_bounds(s, start, end)
    found, at = search_text(s, checked_string(part), first, stop, from_right)
    return found, at


@built_in("str.find")
def str_find(s: Any, part: Any, start: Any = None, end: Any = None) -> int:
    found, at = search_within(s, part, start, end)
    return at if found else -1


@built_in("str.rfind")
def str_rfind(s: Any, part: Any, start: Any = None, end: Any = None) -> int:
    found, at = search_within(s, part, start, end, True)
    return at if found else -1


@built_in("str.index")
def str_index(s: Any, part: Any, start: Any = None, end: Any = None) -> int:
    found, at = search_within(s, part, start, end)
    if not found:
        raise ValueError
    return at


@built_in("str.rindex")
def str_rindex(s: Any, part: Any, start: Any = None, end: Any = None) -> int:
    found, at = search_within(s, part, start, end, True)
    if not found:
        raise ValueError
    return at


@built_in("str.count")
def str_count(s: Any, part: Any, start: Any = None, end: Any = None) -> int:
    part = checked_string(part)
    at, stop = text_bounds(s, start, end)
    stride = text_length(part) or 1
    count = 0
    while True:
        found, at = search_text(s, part, at, stop)
        if not found:
            return count
        count += 1
        at += stride


def has_affix(s: Any, affix: Any, start: Any, end: Any, at_end: bool) -> bool:
    first, stop = text_bounds(s, start, end)
    length = text_length(affix)
    if first + length > stop:
        return False
    if at_end:
        first = monus(stop, length)
    found, _ = search_text(s, affix, first, first + length)
    return found


def has_any_affix(s: Any, affixes: Any, start: Any, end: Any, at_end: bool) -> bool:
    if isinstance(affixes, tuple):
        return any(has_affix(s, checked_string(affix), start, end, at_end) for affix in affixes)
    return has_affix(s, checked_string(affixes), start, end, at_end)


@built_in("str.startswith")
def str_startswith(s: Any, prefix: Any, start: Any = None, end: Any = None) -> bool:
    return has_any_affix(s, prefix, start, end, False)


@built_in("str.endswith")
def str_endswith(s: Any, suffix: Any, start: Any = None, end: Any = None) -> bool:
    return has_any_affix(s, suffix, start, end, True)


# Cutting and joining


@built_in("str.removeprefix")
def str_removeprefix(s: Any, prefix: Any) -> Any:
    prefix = checked_string(prefix)
    return substring(s, text_length(prefix), text_length(s)) if has_affix(s, prefix, None, None, False) else s


@built_in("str.removesuffix")
def str_removesuffix(s: Any, suffix: Any) -> Any:
    suffix = checked_string(suffix)
    return substring(s, 0, monus(text_length(s), text_length(suffix))) if has_affix(s, suffix, None, None, True) else s


def is_stripped(code: int, chars: Any) -> bool:
    return is_space(code) if chars is None else has_substring(chars, make(Char, code))


def stripped(s: Any, chars: Any, left: bool, right: bool) -> Any:
    chars = None if chars is None else checked_string(chars)
    length = text_length(s)
    start = 0
    stop = length
    while left and start < stop and is_stripped(code_at(s, start), chars):
        start += 1
    while right and start < stop and is_stripped(code_at(s, monus(stop, 1)), chars):
        stop = monus(stop, 1)
    return substring(s, start, stop) if start or stop < length else s


@built_in("str.strip")
def str_strip(s: Any, chars: Any = None) -> Any:
    return stripped(s, chars, True, True)


@built_in("str.lstrip")
def str_lstrip(s: Any, chars: Any = None) -> Any:
    return stripped(s, chars, True, False)


@built_in("str.rstrip")
def str_rstrip(s: Any, chars: Any = None) -> Any:
    return stripped(s, chars, False, True)


@specialised
def most_cuts(limit: Any, length: int) -> int:
    """With no limit, or a negative one, as many as there could be."""
    if limit is END:
        return length + 1
    number = whole(limit)
    return length + 1 if number < 0 else natural(number)


def separator_length(separator: Any) -> int:
    length = text_length(separator)
    if not length:
        raise ValueError
    return length


@built_in("str.split")
def str_split(s: Any, sep: Any = None, maxsplit: Any = END) -> Any:
    length = text_length(s)
    cuts = most_cuts(maxsplit, length)
    return split_at_spaces(s, length, cuts) if sep is None else split_at(s, checked_string(sep), length, cuts)


def split_at_spaces(s: Any, length: int, cuts: int) -> Any:
    words = []
    count = 0
    in_word = False
    for at in range(length + 1):
        code = code_at(s, at) if at < length else payload(" ")
        if is_space(code) and (count <= cuts or at == length):  # after the last cut, the rest is one word
            if in_word:
                words.append(built_text())
            in_word = False
        else:
            if not in_word:
                count += 1
            in_word = True
            put_code(code)
    return words


def split_at(s: Any, separator: Any, length: int, cuts: int) -> Any:
    stride = separator_length(separator)
    parts = []
    start = 0
    for _ in range(cuts):
        found, at = search_text(s, separator, start, length)
        if not found:
            break
        parts.append(substring(s, start, at))
        start = at + stride
    parts.append(substring(s, start, length))
    return parts


@built_in("str.rsplit")
def str_rsplit(s: Any, sep: Any = None, maxsplit: Any = END) -> Any:
    parts = str_split(mirrored(s), None if sep is None else mirrored(checked_string(sep)), maxsplit)
    parts.reverse()
    return [mirrored(checked_string(part)) for part in parts]


def mirrored(s: Any) -> Any:
    at = text_length(s)
    while at:
        at = monus(at, 1)
        put_code(code_at(s, at))
    return built_text()


@built_in("str.splitlines")
def str_splitlines(s: Any, keepends: Any = False) -> Any:
    keeps = whole(keepends)
    length = text_length(s)
    lines = []
    at = 0
    while at < length:
        start = at
        while at < length and not ends_line(code_at(s, at)):
            at += 1
        stop = at
        if at + 1 < length and code_at(s, at) == payload("\r") and code_at(s, at + 1) == payload("\n"):
            at += 1
        if at < length:
            at += 1
        lines.append(substring(s, start, at if keeps else stop))
    return lines


def partitioned(s: Any, separator: Any, from_right: Any) -> Any:
    stride = separator_length(separator)
    length = text_length(s)
    found, at = search_text(s, separator, 0, length, from_right)
    if found:
        parts = (substring(s, 0, at), separator, substring(s, at + stride, length))
    else:
        parts = (s, "", "") if from_right is None else ("", "", s)
    return parts


@built_in("str.partition")
def str_partition(s: Any, separator: Any) -> Any:
    return partitioned(s, checked_string(separator), None)


@built_in("str.rpartition")
def str_rpartition(s: Any, separator: Any) -> Any:
    return partitioned(s, checked_string(separator), True)


@built_in("str.join")
def str_join(s: Any, parts: Any) -> Any:
    # A generator may allocate, so it runs to its end before the building starts.
    ready = parts if isinstance(parts, (list, tuple, str)) else list(parts)
    length = text_length(s)
    between = 0
    for part in ready:
        if not isinstance(part, str):
            abandon_text()
            raise TypeError
        put_span(s, 0, between)
        put_text(part)
        between = length
    return built_text()


@built_in("str.replace")
def str_replace(s: Any, old: Any, new: Any, count: Any = END) -> Any:
    old = checked_string(old)
    new = checked_string(new)
    length = text_length(s)
    old_length = text_length(old)
    copied = 0
    start = 0
    for _ in range(most_cuts(count, length)):
        found, at = search_text(s, old, start, length)
        if not found:
            break
        put_span(s, copied, at)
        put_text(new)
        copied = at + old_length
        start = at + (old_length or 1)
    put_span(s, copied, length)
    return built_text()


# Padding


def margin_of(s: Any, width: Any) -> int:
    return monus(whole(width), text_length(s))


def filler_code(filler: Any) -> int:
    if isinstance(filler, Char):
        return payload(filler)
    raise TypeError


@built_in("str.ljust")
def str_ljust(s: Any, width: Any, filler: Any = " ") -> Any:
    return padded(s, 0, 0, margin_of(s, width), filler_code(filler))


@built_in("str.rjust")
def str_rjust(s: Any, width: Any, filler: Any = " ") -> Any:
    return padded(s, 0, margin_of(s, width), 0, filler_code(filler))


@built_in("str.center")
def str_center(s: Any, width: Any, filler: Any = " ") -> Any:
    margin = margin_of(s, width)
    left = (margin + 1 - text_length(s) % 2) // 2  # an odd filler goes on the left of an even length
    return padded(s, 0, natural(left), monus(margin, left), filler_code(filler))


@built_in("str.zfill")
def str_zfill(s: Any, width: Any) -> Any:
    first = code_at(s, 0) if text_length(s) else 0
    head = 1 if first == payload("+") or first == payload("-") else 0
    return padded(s, head, margin_of(s, width), 0, payload("0"))


@built_in("str.expandtabs")
def str_expandtabs(s: Any, tabsize: Any = 8) -> Any:
    size = whole(tabsize)
    column = 0
    for at in range(text_length(s)):
        code = code_at(s, at)
        if code != payload("\t"):
            put_code(code)
            column = 0 if code == payload("\n") or code == payload("\r") else column + 1
        elif size > 0:
            for _ in range(size - column % size):
                put_code(payload(" "))
            column = 0
    return built_text()


# Case


def put_in_case(code: int, capital: bool) -> None:
    other = other_case(code)
    put_code(other if (other < code) == capital else code)


def in_case(s: Any, first_capital: bool, rest_capital: bool) -> Any:
    for at in range(text_length(s)):
        put_in_case(code_at(s, at), rest_capital if at else first_capital)
    return built_text()


@built_in("str.upper")
def str_upper(s: Any) -> Any:
    return in_case(s, True, True)


@built_in("str.lower", "str.casefold")
def str_lower(s: Any) -> Any:
    return in_case(s, False, False)


@built_in("str.capitalize")
def str_capitalize(s: Any) -> Any:
    return in_case(s, True, False)


@built_in("str.title")
def str_title(s: Any) -> Any:
    in_word = False
    for at in range(text_length(s)):
        code = code_at(s, at)
        put_in_case(code, not in_word)
        in_word = is_letter(code)
    return built_text()


@built_in("str.swapcase")
def str_swapcase(s: Any) -> Any:
    for at in range(text_length(s)):
        put_code(other_case(code_at(s, at)))
    return built_text()


# Tests


def is_all_in_case(s: Any, capital: bool) -> bool:
    has_letter = False
    for at in range(text_length(s)):
        code = code_at(s, at)
        other = other_case(code)
        if other != code:
            if (other < code) == capital:
                return False
            has_letter = True
    return has_letter


@built_in("str.isupper")
def str_isupper(s: Any) -> bool:
    return is_all_in_case(s, True)


@built_in("str.islower")
def str_islower(s: Any) -> bool:
    return is_all_in_case(s, False)


@built_in("str.istitle")
def str_istitle(s: Any) -> bool:
    has_letter = False
    in_word = False
    for at in range(text_length(s)):
        code = code_at(s, at)
        other = other_case(code)
        if other != code:
            if (other < code) != in_word:
                return False
            has_letter = True
        in_word = other != code
    return has_letter


@built_in("str.isalpha")
def str_isalpha(s: Any) -> bool:
    length = text_length(s)
    return length > 0 and all(is_letter(code_at(s, at)) for at in range(length))


@built_in("str.isdigit", "str.isdecimal", "str.isnumeric")
def str_isdigit(s: Any) -> bool:
    length = text_length(s)
    return length > 0 and all(is_digit(code_at(s, at)) for at in range(length))


@built_in("str.isalnum")
def str_isalnum(s: Any) -> bool:
    length = text_length(s)
    return length > 0 and all(is_letter(code_at(s, at)) or is_digit(code_at(s, at)) for at in range(length))


@built_in("str.isspace")
def str_isspace(s: Any) -> bool:
    length = text_length(s)
    return length > 0 and all(is_space(code_at(s, at)) for at in range(length))


@built_in("str.isascii")
def str_isascii(s: Any) -> bool:
    return all(code_at(s, at) < 128 for at in range(text_length(s)))


@built_in("str.isprintable")
def str_isprintable(s: Any) -> bool:
    return all(is_printable(code_at(s, at)) for at in range(text_length(s)))


@built_in("str.isidentifier")
def str_isidentifier(s: Any) -> bool:
    length = text_length(s)
    for at in range(length):
        code = code_at(s, at)
        if not (is_letter(code) or code == payload("_") or (at and is_digit(code))):
            return False
    return length > 0
