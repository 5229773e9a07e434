"""A last line of one unknown word, such as ARRÊT, FIN or 停止. In any language it can only be a halt."""

import re
import unicodedata
from itertools import pairwise

from dodecarail_support.errors import quoted
from layout.programs.notations.two_target_lines import is_operation, marked_label
from layout.programs.source import Source, SourceLine

_NO_HALTS = (
    *("loop", "repeat", "again", "back", "restart", "reset", "start", "begin"),
    *("nop", "noop", "skip", "pass", "continue", "clear", "input", "output", "read"),
)
_SURE_HALTS = (  # any other gets a warning
    *("done", "exit", "finish", "quit", "return", "arrêt", "arret", "fin", "halte", "ende", "stopp", "alto", "parar"),
    *("fim", "fine", "einde", "slut", "koniec", "konec", "стоп", "конец", "τέλος".casefold(), "停止", "停机", "終了"),
)
_OPERATIONS = "zstjc"  # Cutland's, without their operands


def with_halts_spelt(source: Source) -> tuple[Source, list[tuple[int, str]]] | None:
    """With `halt` for that word, wherever it stands alone, and any warning. None if there is no such word."""
    rows = [row for row in source.rows if row.text]
    word = _parts(rows[-1])[1]
    if len(rows) < 2 or not word or is_operation(word) or word in (*_NO_HALTS, *_OPERATIONS):
        return None
    others = [row for row in rows if _parts(row)[1] != word]
    if any(_is_label_or_register(word, row) for row in others):
        return None
    if any(is_operation(word[:cut]) and word[cut:] in _words(row.text) for cut in (3, 4) for row in others):  # decx
        return None
    is_jumped_to = any(word in _words(row.text) for row in others)

    def spelt(row: SourceLine) -> SourceLine:
        label, own = _parts(row)
        if own != word:
            return row
        label = label or (word if is_jumped_to and row is rows[-1] else None)
        return row._replace(text="halt" if label is None else f"{label}: halt")

    first = next(row.line for row in rows if _parts(row)[1] == word)
    warnings = [] if word in _SURE_HALTS else [(first, f"{quoted(word)} is read as a halt")]
    return source._replace(rows=[spelt(row) for row in source.rows]), warnings


def _parts(row: SourceLine) -> tuple[str | None, str | None]:
    """Its label, and its one word if it has just one."""
    label, body = marked_label(row.text)
    words = body.rstrip("!。").split()
    if label is None and len(words) == 2 and re.fullmatch(r"[^\W\d]{0,2}_?\d+", words[0]):
        label = words.pop(0)
    is_word = len(words) == 1 and all(unicodedata.category(letter)[0] in "LM" for letter in words[0])
    return label, words[0].casefold() if is_word else None


def _is_label_or_register(word: str, row: SourceLine) -> bool:
    """Then the word alone may be a jump, or an instruction that lacks its sign."""
    label, body = marked_label(row.text)
    words = _words(body)
    operand = next((after for before, after in pairwise(words) if is_operation(before, with_register=True)), None)
    return word in ((label or "").casefold(), *words[:1], operand)


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s,()+\->→]+", text.casefold()) if word]
