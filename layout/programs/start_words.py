"""The lines that give the memory's start: `[5] = 3` for one word, and `[8] = 1 2 3` for a run of them."""

from collections.abc import Iterable, Iterator

from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.digits import brief, to_digits

MAX_WORDS = 500_000  # a saved machine lists them in its header, which has a limit
MAX_BITS = 20_000_000  # a bit takes up to two blocks, and a run may have 40 million by default
_RUN = 10  # words on a line that is written


class StartWords:
    """Words that are held to the limits as they come, since a short text can stand for very long numbers."""

    def __init__(self) -> None:
        self.words: dict[int, int] = {}
        self._bits = 0

    def add(self, address: int, word: int) -> None:
        if self.words.setdefault(address, word) != word:
            raise InputError(f"the address {brief(address)} is given two start words")
        self._bits += address.bit_length() + word.bit_length()
        _require_few(len(self.words), self._bits)


def require_few_words(words: tuple[tuple[int, int], ...]) -> None:
    _require_few(len(words), sum(address.bit_length() + word.bit_length() for address, word in words))


def _require_few(count: int, bits: int) -> None:
    if count > MAX_WORDS:
        raise LimitError(f"its memory starts with more than the limit of {MAX_WORDS:,} words")
    if bits > MAX_BITS:
        raise LimitError(f"its start words and their addresses have more than the limit of {MAX_BITS:,} bits in all")


def start_lines(words: Iterable[tuple[int, int]]) -> Iterator[str]:
    runs: list[tuple[int, list[int]]] = []
    for address, word in sorted(words):
        first, run = runs[-1] if runs else (0, [])
        if 0 < len(run) < _RUN and address == first + len(run):
            run.append(word)
        else:
            runs.append((address, [word]))
    for first, run in runs:
        yield f"[{to_digits(first)}] = {' '.join(map(to_digits, run))}"
