"""Python's values, read back from a machine. `kinds.py` says how they are held, and `runtime/heap.py` where.

No object is built whole, since it may hold itself, or stand for far more than could be written down. It is followed
only as far as its JSON or its `repr` goes, and CUT stands for the rest.
"""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from dodecarail_support.io.digits import to_digits
from layout.python.kinds import HEAP_STRIDE, NUMBER, Kind, Location

CUT = "..."
_DEEPEST = 100  # levels: JSON's readers recur, and so do we
_MOST_REPEATED = 1_000_000  # items that the memory does not hold one by one, for all names: a second or two
_LEAST_REPEATED = 1000  # and for each name, once those are used up
_ITEM_LENGTH = 16  # a repeated text or number counts as one more item for each so many characters or bytes
_LONGEST_KEY = 100_000  # characters
_LONGEST_GAP = 1 << 21  # blank words in a row: more than a set that fits a run's default limit can have

_OPAQUE = {Kind.FUNCTION: "<function>", Kind.GENERATOR: "<generator>"}
_BRACKETS = {
    Kind.LIST: ("[", "]"),
    Kind.TUPLE: ("(", ")"),
    Kind.DICT: ("{", "}"),
    Kind.SET: ("{", "}"),
    Kind.KEYS: ("dict_keys([", "])"),
    Kind.VALUES: ("dict_values([", "])"),
    Kind.ITEMS: ("dict_items([", "])"),
}


class UnreadableError(Exception):
    """The sensors show no value: they are damaged, or the locomotive is half way through changing it."""


class Object(NamedTuple):
    kind: Kind
    address: int


Value = int | str | None | Object  # a str is one character
WordReader = Callable[[int], int | None]  # the word at an address of the memory, or None if it shows no value

NO_VALUE = Object(Kind.UNSET, 0)


def value_at(place: Location, tags: Sequence[Kind], register: Callable[[str], int | None]) -> Value:
    """Or NO_VALUE. It needs no memory."""

    def read(name: str) -> int:
        return _shown(register(name)) if name else 0

    if place.kind is None:
        return _unboxed(read(place.register), tags)
    if place.minus or (place.kind in NUMBER and len(place.kind) > 1):
        return read(place.register) - read(place.minus)
    return _value(place.kind, read(place.register))


def _shown(number: int | None) -> int:
    if number is None:
        raise UnreadableError
    return number


def _unboxed(word: int, tags: Sequence[Kind]) -> Value:
    if not tags:
        raise UnreadableError
    payload, tag = divmod(word, len(tags))
    return _value(tags[tag], payload)


def _value(kind: Kind, payload: int) -> Value:
    match kind:
        case Kind.NATURAL:
            return payload
        case Kind.NEGATIVE:
            return -payload
        case Kind.BOOL if payload <= 1:
            return bool(payload)
        case Kind.CHAR:
            return _character(payload)
        case Kind.NONE if not payload:
            return None
        case Kind.UNSET | Kind.END if not payload:
            return NO_VALUE
        case _ if kind in (Kind.TEXT, Kind.RANGE, *_BRACKETS, *_OPAQUE):
            return Object(kind, payload) if payload else NO_VALUE  # no object is at 0
    raise UnreadableError


def _character(code: int) -> str:
    if code > sys.maxunicode:
        raise UnreadableError
    return chr(code)


class Heap:
    """The objects as they are now: not to be kept while the machine runs. All may raise `UnreadableError`."""

    def __init__(self, tags: Sequence[Kind], word: WordReader, longest_text: int | None = None) -> None:
        self._tags = tags
        self._word = word
        self._longest_text = longest_text  # no more characters of one are read
        self._texts: dict[int, str] = {}

    def text(self, address: int) -> str:
        if address not in self._texts:
            codes = islice(self._words(address + 1, self._peek(address)), self._longest_text)
            self._texts[address] = "".join(map(_character, codes))
        return self._texts[address]

    def numbers(self, address: int) -> range:
        start, stop, step = map(self._item, self._words(address, 3))
        if not (isinstance(start, int) and isinstance(stop, int) and isinstance(step, int) and step):
            raise UnreadableError
        return range(start, stop, step)

    def items(self, held: Object) -> Iterable[Value]:
        """Of anything but a dictionary and its `items`, which have `entries`."""
        kind, address = held
        match kind:
            case Kind.RANGE:
                return self.numbers(address)
            case Kind.KEYS:
                return (key for key, _ in self.entries(address))
            case Kind.VALUES:
                return (value for _, value in self.entries(address))
            case Kind.SET:
                return (member for _, member in self._filled(address, width=1))
        first = address + 1 if kind is Kind.TUPLE else self._peek(address + 1)
        return map(self._item, self._words(first, self._peek(address)))

    def entries(self, address: int) -> Iterator[tuple[Value, Value]]:
        return ((key, self._item(self._peek(entry + 1))) for entry, key in self._filled(address, width=2))

    def spelt(self, value: Value, longest: int) -> str:
        """Its `repr`, cut to so many characters."""
        pieces = []
        length = 0
        for piece in self._pieces(value, ()):
            pieces.append(piece)
            length += len(piece)
            if length > longest:
                return "".join(pieces)[: longest - len(CUT)] + CUT
        return "".join(pieces)

    def _pieces(self, value: Value, within: tuple[Object, ...]) -> Iterator[str]:
        if not isinstance(value, Object):
            yield to_digits(value) if type(value) is int else repr(value)
        elif value.kind is Kind.TEXT:
            yield repr(self.text(value.address))
        elif value.kind is Kind.RANGE:
            numbers = self.numbers(value.address)
            bounds = [numbers.start, numbers.stop, numbers.step][: 2 if numbers.step == 1 else 3]
            yield f"range({', '.join(map(to_digits, bounds))})"
        elif value.kind in _OPAQUE:
            yield _OPAQUE[value.kind]
        elif value.kind is Kind.SET and not self._peek(value.address):
            yield "set()"
        else:
            opening, closing = _BRACKETS[value.kind]
            yield opening
            yield from [CUT] if value in within or len(within) == _DEEPEST else self._contents(value, (*within, value))
            yield closing

    def _contents(self, held: Object, within: tuple[Object, ...]) -> Iterator[str]:
        """What stands between its brackets."""
        if held.kind in (Kind.DICT, Kind.ITEMS):
            opening, middle, closing = ("", ": ", "") if held.kind is Kind.DICT else ("(", ", ", ")")
            for at, (key, value) in enumerate(self.entries(held.address)):
                yield f", {opening}" if at else opening
                yield from self._pieces(key, within)
                yield middle
                yield from self._pieces(value, within)
                yield closing
            return
        for at, item in enumerate(self.items(held)):
            yield ", " if at else ""
            yield from self._pieces(item, within)
        if held.kind is Kind.TUPLE and self._peek(held.address) == 1:
            yield ","

    def _filled(self, address: int, width: int) -> Iterator[tuple[int, Value]]:
        """The address and the first value of each slot of a set, or entry of a dictionary, that is not blank."""
        wanted, table, size = self._words(address, 3)
        for at, word in enumerate(self._words(table, size, width) if wanted else ()):
            if word and (value := _unboxed(word, self._tags)) != NO_VALUE:
                yield table + width * at, value
                wanted -= 1
                if not wanted:
                    return
        if wanted:
            raise UnreadableError

    def _item(self, word: int) -> Value:
        value = _unboxed(word, self._tags)
        if value == NO_VALUE:
            raise UnreadableError
        return value

    def _words(self, first: int, count: int, step: int = 1) -> Iterator[int]:
        """A damaged count may be of any size, and the blank memory has no end."""
        gap = 0
        for address in range(first, first + count * step, step):
            word = self._peek(address)
            gap = 0 if word else gap + 1
            if gap > _LONGEST_GAP:
                raise UnreadableError
            yield word

    def _peek(self, address: int) -> int:
        return _shown(self._word(HEAP_STRIDE * address))


class _Encoder:
    """Makes JSON values. What the memory holds is given once in full, but ranges and repeats have an allowance."""

    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._allowance = _MOST_REPEATED
        self._seen: set[Object] = set()

    def encoded(self, value: Value) -> Any:
        self._allowance = max(self._allowance, _LEAST_REPEATED)
        self._seen = set()
        return self._json(value, ())

    def _json(self, value: Value, within: tuple[Object, ...]) -> Any:
        if not isinstance(value, Object):
            return value
        if value.kind in _OPAQUE:
            return _OPAQUE[value.kind]
        is_repeat = value in self._seen or value.kind is Kind.RANGE
        self._seen.add(value)
        if value.kind is Kind.TEXT:
            text = self._heap.text(value.address)
            is_long = len(text) >= _ITEM_LENGTH
            return CUT if is_repeat and is_long and not self._affords(text) else text
        if value in within or len(within) == _DEEPEST:
            return CUT
        within = (*within, value)
        if value.kind is Kind.DICT:
            return self._dictionary(value.address, within, is_repeat)
        if value.kind is Kind.ITEMS:
            return self._pairs(value.address, within, is_repeat)
        items: list[Any] = []
        for item in self._heap.items(value):
            if is_repeat and not self._affords(item):
                return [*items, CUT]
            items.append(self._json(item, within))
        return items

    def _dictionary(self, address: int, within: tuple[Object, ...], is_repeat: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in self._heap.entries(address):
            name = self._key(key)
            if is_repeat and not self._affords(name, value):
                return entries | {CUT: CUT}
            entries[name] = self._json(value, within)
        return entries

    def _pairs(self, address: int, within: tuple[Object, ...], is_repeat: bool) -> list[Any]:
        pairs: list[Any] = []
        for entry in self._heap.entries(address):
            if is_repeat and not self._affords(*entry):
                return [*pairs, CUT]
            pairs.append([self._json(each, within) for each in entry])
        return pairs

    def _key(self, key: Value) -> str:
        if isinstance(key, Object):
            return self._heap.text(key.address) if key.kind is Kind.TEXT else self._heap.spelt(key, _LONGEST_KEY)
        if isinstance(key, str):
            return key
        return to_digits(key) if type(key) is int else json.dumps(key)

    def _affords(self, *values: Value) -> bool:
        for value in values:
            length = len(value) if isinstance(value, str) else value.bit_length() // 8 if isinstance(value, int) else 0
            self._allowance -= 1 + length // _ITEM_LENGTH
        return self._allowance >= 0


class Namespace:
    """The top-level names, as they are now. A name that has no value is in none of its answers.

    `memory` gives the words in use. It is called only if an object is looked into.
    """

    def __init__(
        self,
        places: Iterable[tuple[str, Location]],
        tags: Sequence[Kind],
        register: Callable[[str], int | None],
        memory: Callable[[], Mapping[int, int | None]],
    ) -> None:
        self.numbers: dict[str, int] = {}  # with truths as 1 and 0
        self.changing: list[str] = []  # the names whose registers show no value
        self._others: dict[str, Value] = {}
        words = cache(memory)
        self._heap = Heap(tags, lambda address: words().get(address, 0))
        for name, place in places:
            try:
                value = value_at(place, tags, register)
            except UnreadableError:
                self.changing.append(name)
                continue
            if isinstance(value, int):
                self.numbers[name] = int(value)
            elif not isinstance(value, Object) or value.kind not in (Kind.UNSET, *_OPAQUE):
                self._others[name] = value

    def variables(self) -> dict[str, Any]:
        """The names that hold no number and no function, as JSON values. One that cannot be read is left out."""
        encoder = _Encoder(self._heap)
        found = {}
        for name, value in self._others.items():
            with suppress(UnreadableError):
                found[name] = encoder.encoded(value)
        return found

    def spelt(self, longest: int) -> dict[str, str | None]:
        """The same names, each with the start of its `repr`, or with None if that cannot be read."""
        found: dict[str, str | None] = dict.fromkeys(self._others)
        for name, value in self._others.items():
            with suppress(UnreadableError):
                found[name] = self._heap.spelt(value, longest)
        return found
