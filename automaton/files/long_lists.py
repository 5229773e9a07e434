"""Kernels for long cell lists. `cell_lists` defines the format, and takes over whatever they find unusual."""

from collections.abc import Iterable

import numpy as np

from automaton.rules.table import Table
from dodecarail_support.kernels.arrays import Int64s, UInt8s
from dodecarail_support.kernels.jit import i64, inline, kernel
from navigation.arrays.spelling import FaceWords
from navigation.arrays.text import faces_of, letters_of

LINE_BYTES = 4  # beside the word: a space, a state of up to two characters, and the line's end
_SPACE, _TAB, _FEED, _RETURN, _COMMENT, _NO_FACE = b" \t\n\r#-"


def parse(text: str, table: Table) -> tuple[FaceWords, UInt8s] | None:
    data = np.frombuffer(bytearray(f"{text}\n".encode(errors="replace")), np.uint8)
    faces = faces_of(table.tiling)
    faces[ord("A") : ord("Z")] = faces[ord("a") : ord("z")]
    state_of = np.full(1 << 16, -1, np.int64)  # by a symbol's code
    for case in (str.upper, str.lower):
        state_of[_codes(map(case, table.symbols))] = np.arange(len(table.symbols))
    states = np.empty(len(data) // LINE_BYTES + 1, np.uint8)
    words = FaceWords(np.empty(len(data), np.uint8), np.zeros(len(states) + 1, np.int64))
    count = _parse(data, faces, state_of, words, states)
    if count < 0:
        return None
    return FaceWords(words.faces, words.ends[: count + 1]), states[:count]


def spell(words: FaceWords, states: UInt8s, table: Table) -> bytes:
    data = np.empty(len(words.faces) + LINE_BYTES * len(states) + 1, np.uint8)
    size = _spell(words, _codes(table.symbols)[states], letters_of(table.tiling), data)
    return data[:size].tobytes()


def _codes(symbols: Iterable[str]) -> Int64s:
    """Each symbol's one or two characters, as a number."""
    return np.array([int.from_bytes(symbol.encode(), "little") for symbol in symbols], np.int64)


@inline
def _past_spaces(data: UInt8s, at: int) -> int:
    while data[at] == _SPACE or data[at] == _TAB:
        at += 1
    return at


@inline
def _ends_line(byte: int) -> bool:
    return byte in (_FEED, _RETURN)


@kernel
def _parse(data: UInt8s, faces: Int64s, state_of: Int64s, words: FaceWords, states: UInt8s) -> int:
    """Returns how many cells there are, or -1."""
    at = size = count = 0
    while at < len(data):
        at = _past_spaces(data, at)
        if data[at] != _COMMENT and not _ends_line(i64(data[at])):
            if data[at] == _NO_FACE:
                at += 1
            else:
                while faces[data[at]] >= 0:
                    words.faces[size] = faces[data[at]]
                    size += 1
                    at += 1
            symbol = _past_spaces(data, at)
            if symbol == at or data[symbol] <= _COMMENT:  # white space and # come before all letters and digits
                return -1
            code = i64(data[symbol])
            at = symbol + 1
            if data[at] > _COMMENT:
                code += i64(data[at]) << 8
                at += 1
            state = state_of[code]
            at = _past_spaces(data, at)
            if state < 0 or (data[at] != _COMMENT and not _ends_line(i64(data[at]))):
                return -1
            states[count] = state
            count += 1
            words.ends[count] = size
        while not _ends_line(i64(data[at])):
            at += 1
        at += 1
    return count


@kernel
def _spell(words: FaceWords, codes: Int64s, letters: UInt8s, data: UInt8s) -> int:
    """Returns the text's length."""
    size = 0
    for entry, code in enumerate(codes):
        if words.ends[entry] == words.ends[entry + 1]:
            data[size] = _NO_FACE
            size += 1
        for at in range(words.ends[entry], words.ends[entry + 1]):
            data[size] = letters[words.faces[at]]
            size += 1
        data[size] = _SPACE
        data[size + 1] = code & 255
        data[size + 2] = code >> 8
        size += 3 if code >> 8 else 2
        data[size] = _FEED
        size += 1
    return size
