"""What each operator does, by the kinds of its operands. Comparisons are in `comparisons`."""

from typing import Any

from layout.python.runtime.dicts import (
    dict_copy,
    dict_delete,
    dict_store,
    dict_update,
    dict_value,
    has_key,
    has_pair,
)
from layout.python.runtime.formatting import percent_format
from layout.python.runtime.integers import (
    bits_of_both,
    bits_of_either,
    bits_of_one,
    power_of_two,
    signed_power,
    signed_quotient,
    signed_remainder,
    times_over,
    whole,
)
from layout.python.runtime.lists import (
    close_gap,
    list_delete_slice,
    list_extend,
    list_repeat,
    list_set_slice,
    list_span,
)
from layout.python.runtime.primitives import (
    Char,
    Function,
    Generator,
    Items,
    Keys,
    Text,
    Values,
    built_in,
    load,
    monus,
    payload,
    peek,
    specialised,
    store,
)
from layout.python.runtime.ranges import range_has, range_item, range_length, range_slice
from layout.python.runtime.sequences import (
    chained,
    find_item,
    position_in,
    repeated_items,
    slice_steps,
    sliced_items,
    span,
)
from layout.python.runtime.set_algebra import (
    difference_of,
    discard_all,
    intersection_of,
    keep_common,
    set_of_operand,
    set_symmetric_difference,
    toggle_all,
    view_intersection,
)
from layout.python.runtime.sets import add_all, has_member
from layout.python.runtime.strings import (
    character_at,
    concatenated,
    has_substring,
    repeated_text,
    text_length,
    text_slice,
)


@specialised
def add(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):
        return a + b
    if isinstance(a, str) and isinstance(b, str):
        return concatenated(a, b)
    if isinstance(a, list) and isinstance(b, list):
        return chained(a, b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return chained(a, b)
    raise TypeError


@specialised
def add_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, list):
        list_extend(a, b)
        return a
    return add(a, b)


@specialised
def subtract(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):
        return a - b
    if isinstance(a, set) and isinstance(b, set):
        return difference_of(a, b)
    if isinstance(a, (Keys, Items)) or isinstance(b, (Keys, Items)):
        return discard_all(set_of_operand(a), b)
    raise TypeError


@specialised
def subtract_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, set) and isinstance(b, set):
        return discard_all(a, b)
    return subtract(a, b)


@specialised
def monus_of_objects(a: Any, b: Any) -> int:
    return monus(whole(a), whole(b))


@specialised
def multiply(a: Any, b: Any) -> Any:
    if isinstance(a, int):
        return a * b if isinstance(b, int) else repetition(b, a)
    return repetition(a, b)


@specialised
def repetition(sequence: Any, times: Any) -> Any:
    if isinstance(sequence, str):
        return repeated_text(sequence, times_over(times))
    if isinstance(sequence, (list, tuple)):
        return repeated_items(sequence, times_over(times))
    raise TypeError


@specialised
def multiply_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, list):
        list_repeat(a, times_over(b))
        return a
    return multiply(a, b)


@specialised
def negate(x: Any) -> int:
    return -whole(x)


@specialised
def positive(x: Any) -> int:
    return whole(x)


@built_in("abs")
@specialised
def absolute(x: Any) -> int:
    if isinstance(x, int):
        return abs(x)
    raise TypeError


@specialised
def floor_divide(a: Any, b: Any) -> int:
    return signed_quotient(whole(a), whole(b))


@specialised
def modulo(a: Any, b: Any) -> Any:
    if isinstance(a, str):
        return percent_format(a, b)
    return signed_remainder(whole(a), whole(b))


@specialised
def power(a: Any, b: Any) -> int:
    return signed_power(whole(a), whole(b))


@specialised
def shift_left(a: Any, b: Any) -> int:
    return whole(a) * power_of_two(whole(b))


@specialised
def shift_right(a: Any, b: Any) -> int:
    return whole(a) // power_of_two(whole(b))


@specialised
def bit_and(a: Any, b: Any) -> Any:
    if isinstance(a, bool) and isinstance(b, bool):
        return a and b
    if isinstance(a, int) and isinstance(b, int):
        return bits_of_both(+a, +b)
    if isinstance(a, set) and isinstance(b, set):
        return intersection_of(a, b)
    if isinstance(a, (Keys, Items)):
        return view_intersection(a, b)
    if isinstance(b, (Keys, Items)):
        return view_intersection(b, a)
    raise TypeError


@specialised
def bit_and_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, set) and isinstance(b, set):
        return keep_common(a, intersection_of(a, b))
    return bit_and(a, b)


@specialised
def bit_or(a: Any, b: Any) -> Any:
    if isinstance(a, bool) and isinstance(b, bool):
        return a or b
    if isinstance(a, int) and isinstance(b, int):
        return bits_of_either(+a, +b)
    if isinstance(a, dict) and isinstance(b, dict):
        merged = dict_copy(a)
        dict_update(merged, b)
        return merged
    if isinstance(a, set) and isinstance(b, set):
        return set_of_operand(a) if a is b else add_all(set_of_operand(a), b)
    if isinstance(a, (Keys, Items)) or isinstance(b, (Keys, Items)):
        return add_all(set_of_operand(a), b)
    raise TypeError


@specialised
def bit_or_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, dict):
        dict_update(a, b)
        return a
    if isinstance(a, set) and isinstance(b, set):
        return add_all(a, b)
    return bit_or(a, b)


@specialised
def bit_xor(a: Any, b: Any) -> Any:
    if isinstance(a, bool) and isinstance(b, bool):
        return a != b
    if isinstance(a, int) and isinstance(b, int):
        return bits_of_one(+a, +b)
    if isinstance(a, set) and isinstance(b, set):
        return set_symmetric_difference(a, b)
    if isinstance(a, (Keys, Items)) or isinstance(b, (Keys, Items)):
        return toggle_all(set_of_operand(a), b)
    raise TypeError


@specialised
def bit_xor_in_place(a: Any, b: Any) -> Any:
    if isinstance(a, set) and isinstance(b, set):
        return toggle_all(a, b)
    return bit_xor(a, b)


@built_in("len")
@specialised
def length_of(x: Any) -> int:
    if isinstance(x, list):
        _, length = list_span(payload(x))
        return length
    if isinstance(x, str):
        return text_length(x)
    if isinstance(x, (tuple, dict, set, Keys, Values, Items)):
        return peek(payload(x))
    if isinstance(x, range):
        return range_length(x)
    raise TypeError


@built_in("bool")
@specialised
def truth(x: Any = False, /) -> bool:
    if isinstance(x, int):
        return x != 0
    if x is None:
        return False
    if isinstance(x, (Text, list, tuple, dict, set, range, Keys, Values, Items)):
        return length_of(x) != 0
    return isinstance(x, (Char, Function, Generator))


@built_in("callable")
@specialised
def is_callable(x: Any) -> bool:
    return isinstance(x, Function)


@specialised
def contains(container: Any, item: Any) -> bool:
    if isinstance(container, (list, tuple)):
        items, length = span(container)
        return find_item(items, 0, length, item) < length
    if isinstance(container, str):
        if isinstance(item, str):
            return has_substring(container, item)
        raise TypeError
    if isinstance(container, (dict, Keys)):
        return has_key(container, item)
    if isinstance(container, set):
        # CPython looks for a set as a frozenset, and there are none here.
        return not isinstance(item, set) and has_member(container, item)
    if isinstance(container, Items):
        return has_pair(container, item)
    if isinstance(container, range):
        return range_has(container, item)
    for other in container:
        if other == item:
            return True
    return False


@specialised
def get_item(x: Any, i: Any) -> Any:
    if isinstance(x, (list, tuple)):
        items, length = span(x)
        return load(items + position_in(length, i))
    if isinstance(x, str):
        return character_at(x, position_in(text_length(x), i))
    if isinstance(x, dict):
        return dict_value(x, i)
    if isinstance(x, range):
        return range_item(x, i)
    raise TypeError


@specialised
def set_item(x: Any, i: Any, value: Any) -> None:
    if isinstance(x, list):
        items, length = list_span(payload(x))
        store(items + position_in(length, i), value)
    elif isinstance(x, dict):
        dict_store(x, i, value)
    else:
        raise TypeError


@specialised
def delete_item(x: Any, i: Any) -> None:
    if isinstance(x, list):
        close_gap(payload(x), position_in(len(x), i), 1)
    elif isinstance(x, dict):
        dict_delete(x, i)
    else:
        raise TypeError


@specialised
def get_slice(x: Any, start: Any, stop: Any, step: Any) -> Any:
    if isinstance(x, (list, tuple)):
        return sliced_items(x, start, stop, step)
    if isinstance(x, str):
        first, count, stride = slice_steps(text_length(x), start, stop, step)
        return text_slice(x, first, count, stride)
    if isinstance(x, range):
        return range_slice(x, start, stop, step)
    raise TypeError


@specialised
def set_slice(x: Any, start: Any, stop: Any, step: Any, values: Any) -> None:
    if not isinstance(x, list):
        raise TypeError
    list_set_slice(x, start, stop, step, values)


@specialised
def delete_slice(x: Any, start: Any, stop: Any, step: Any) -> None:
    if not isinstance(x, list):
        raise TypeError
    list_delete_slice(x, start, stop, step)
