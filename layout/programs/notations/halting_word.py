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
    lines = [line for line in source.lines if line.text]
    word = _lone_word(lines[-1])
    if len(lines) < 2 or not word or is_operation(word) or word in (*_NO_HALTS, *_OPERATIONS):
        return None
    others = [line for line in lines if _lone_word(line) != word]
    if any(_is_label_or_register(word, line) for line in others):
        return None
    if any(is_operation(word[:cut]) and word[cut:] in _words(line.text) for cut in (3, 4) for line in others):
        return None  # it may be an instruction that lacks its space, as in decx
    is_jumped_to = any(word in _words(line.text) for line in others)

    def spelt(line: SourceLine) -> SourceLine:
        label, own = _label_and_word(line)
        if own != word:
            return line
        if not label:
            label = word if is_jumped_to and line is lines[-1] else None
        return line._replace(text="halt" if label is None else f"{label}: halt")

    first = next(line.number for line in lines if _lone_word(line) == word)
    warnings = [] if word in _SURE_HALTS else [(first, f"{quoted(word)} is read as a halt")]
    return source._replace(lines=[spelt(line) for line in source.lines]), warnings


def _lone_word(line: SourceLine) -> str | None:
    _, word = _label_and_word(line)
    return word


def _label_and_word(line: SourceLine) -> tuple[str | None, str | None]:
    """Its label, and its one word if it has just one."""
    label, body = marked_label(line.text)
    words = body.rstrip("!。").split()
    if label is None and len(words) == 2 and re.fullmatch(r"[^\W\d]{0,2}_?\d+", words[0]):
        label = words.pop(0)
    is_word = len(words) == 1 and all(unicodedata.category(letter)[0] in "LM" for letter in words[0])
    return label, words[0].casefold() if is_word else None


def _is_label_or_register(word: str, line: SourceLine) -> bool:
    """Then the word alone may be a jump, or an instruction that lacks its sign."""
    label, body = marked_label(line.text)
    words = _words(body)
    operand = next((after for before, after in pairwise(words) if is_operation(before, with_register=True)), None)
    return word in ((label or "").casefold(), *words[:1], operand)


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s,()+\->→]+", text.casefold()) if word]
