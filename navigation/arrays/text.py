"""Words to coordinates as text, and back. They may have any length."""

from collections.abc import Sequence

import numpy as np

from dodecarail_support.kernels.arrays import Int64s, UInt8s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from navigation.arrays.spelling import FaceWords, barred_after, commuting_masks, follow_the_tree, normalise
from navigation.coordinates.tilings import Tiling

# Plain Python does so many cells in some milliseconds, and spares a first run the seconds of compiling these kernels.
FEW = 5000
ZERO, ONE, COLON, SLASH, LINE_END = b"01:/\n"
_SIDES = 0b111110  # the faces of a dodecahedron that move its foot
_BESIDE_THE_DIGITS = 4  # characters: a quarter, a colon, a slash and the line's end


def letters_of(tiling: Tiling) -> UInt8s:
    return np.array(list(tiling.letters.encode()), np.uint8)


def faces_of(tiling: Tiling) -> Int64s:
    """For each byte its face, or -1."""
    faces = np.full(256, -1, np.int64)
    faces[letters_of(tiling)] = np.arange(len(tiling.letters))
    return faces


def coordinates_of(tiling: Tiling, words: FaceWords) -> list[str]:
    """Of shortest words, which it spoils."""
    text = np.empty(2 * len(words.faces) + _BESIDE_THE_DIGITS * words.size, np.uint8)
    size = _write(commuting_masks(tiling), letters_of(tiling), words, text, np.empty(words.longest, np.uint8))
    return str(text[:size].data, "ascii").split("\n")[:-1]


def words_in(tiling: Tiling, cells: Sequence[str]) -> FaceWords:
    """Shortest words. If a coordinate is not written just as we write it, the method on text reads or refuses it."""
    if len(cells) <= FEW:
        return FaceWords.of([tiling.spell(cell) for cell in cells], tiling)
    while True:  # at most twice: the second time, every coordinate is written our way
        text = np.frombuffer(bytearray("\n".join([*cells, ""]).encode(errors="replace")), np.uint8)
        words = FaceWords(np.empty(len(text), np.uint8), np.zeros(len(cells) + 1, np.int64))
        if _read(commuting_masks(tiling), faces_of(tiling), text, words) == len(text):
            return words
        cells = [tiling.from_word(tiling.spell(cell)) for cell in cells]


@kernel
def _write(commuting: Int64s, letters: UInt8s, words: FaceWords, text: UInt8s, rise: UInt8s) -> int:
    """One a line. Returns their length. `rise` is room for the longest word."""
    size = 0
    for entry in range(len(words.ends) - 1):
        word = words.faces[words.ends[entry] : words.ends[entry + 1]]
        if len(commuting) == 5:  # the pentagrid
            size = _write_tile(word, text, size)
        else:  # as `words.split`
            feet = risen = 0
            sliding = _SIDES
            for face in word:
                if (sliding >> face) & 1:
                    word[feet] = face - 1
                    feet += 1
                else:
                    rise[risen] = face
                    risen += 1
                    sliding &= commuting[face]
            size = _write_tile(word[:feet], text, size)
            text[size] = SLASH
            size += 1
            normalise(commuting, rise[:risen])
            for face in rise[:risen]:
                text[size] = letters[face]
                size += 1
        text[size] = LINE_END
        size += 1
    return size


@helper
def _write_tile(word: UInt8s, text: UInt8s, size: int) -> int:
    """As `Tile.from_word` and `fibonacci.follow`. Returns the new size."""
    if not len(word):
        text[size] = ZERO
        return size + 1
    follow_the_tree(word)
    text[size] = ONE + word[0]
    text[size + 1] = COLON
    first = size + 2
    text[first] = ONE
    size = first + 1
    for at in range(1, len(word)):
        sense = -1 if at & 1 else 1
        turn = (i64(word[at]) - word[at - 1]) * sense % 5  # 2 leads to the preferred son
        text[size] = ZERO
        text[size + 1] = ONE if turn == 3 else ZERO
        size += 2
        if turn == 1:
            size = _take_one(text, first, size)
    return size


@inline
def _take_one(text: UInt8s, first: int, size: int) -> int:
    """As `fibonacci.previous`, on the digits from `first` to `size`. Returns the new size."""
    last = size - 1
    while text[last] == ZERO:
        last -= 1
    if last == first:
        size -= 1
    else:
        text[last] = ZERO
        last += 1
    for at in range(last, size):
        text[at] = ZERO if (at - last) & 1 else ONE
    return size


@kernel
def _read(commuting: Int64s, faces: Int64s, text: UInt8s, words: FaceWords) -> int:
    """One a line, which it spoils. Returns how much of the text it has read, or -1 at anything unusual."""
    at = size = 0
    is_pentagrid = len(commuting) == 5
    for entry in range(1, len(words.ends)):
        if text[at] == ZERO:
            at += 1
        else:
            if not ONE <= text[at] < ONE + 5 or text[at + 1] != COLON or text[at + 2] != ONE:
                return -1
            end = at + 3
            while text[end] == ZERO or (text[end] == ONE and text[end - 1] == ZERO):
                end += 1
            word = words.faces[size : size + 1 + (end - at - 2) // 2]
            quarter = i64(text[at]) - ONE
            first_side = i64(not is_pentagrid)  # among the tiling's letters
            _read_tile(text[at + 1 : end], word, quarter, first_side)
            size += len(word)
            at = end
        if not is_pentagrid:
            if text[at] != SLASH:
                return -1
            at += 1
            barred = _SIDES  # and so a rise is neither out of order, nor begins with a side
            while faces[text[at]] >= 0 and not (barred >> faces[text[at]]) & 1:
                words.faces[size] = faces[text[at]]
                barred = barred_after(commuting, barred, faces[text[at]])
                size += 1
                at += 1
        if text[at] != LINE_END:
            return -1
        at += 1
        words.ends[entry] = size
    return at


@helper
def _read_tile(digits: UInt8s, word: UInt8s, quarter: int, first_side: int) -> None:
    """As `fibonacci.path` and `Tile.word`. The digits have one byte before them, for a carry."""
    digits[0] = ZERO
    end = len(digits)
    for at in range(len(word) - 1, 0, -1):
        word[at] = 2 + (digits[end - 1] == ONE) - (digits[end - 2] == ONE)
        if word[at] == 1:  # its father is that of the next node
            carry = end - 1
            while carry and (digits[carry] == ONE or digits[carry - 1] == ONE):
                digits[carry] = ZERO
                carry -= 1
            digits[carry] = ONE
        end -= 2
    side = quarter
    for at in range(len(word)):
        if at:
            sense = -1 if at & 1 else 1
            side = (side + i64(word[at]) * sense) % 5
        word[at] = first_side + side
