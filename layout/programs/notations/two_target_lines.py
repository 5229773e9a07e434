"""One line of the two-target family: a label, an operation, a register and its jumps, with almost any punctuation."""

import re
from collections.abc import Collection
from typing import Literal, NamedTuple

from dodecarail_support.errors import InputError, quoted
from layout.programs.labels import numbered
from layout.programs.notations.registers import any_register

NEXT, SKIP = "(next)", "(skip)"  # jumps to the following line, and to the one after; no label has brackets

LineKind = Literal["inc", "dec", "test", "goto", "halt", "print", "write", "nothing"]
Style = Literal["words", "lecture", "korec", "bare"]  # a lecture's has a sign or an arrow; a bare one, only numbers
_WORDS = {
    **dict.fromkeys(["inc", "add", "incr", "increment"], "inc"),
    **dict.fromkeys(["dec", "deb", "sub", "decr", "decrement"], "dec"),
    **dict.fromkeys(["decjz", "jzdec"], "decjz"),
    **dict.fromkeys(["tst", "isz"], "tst"),
    **{word: word for word in ("jz", "jnz")},
    **dict.fromkeys(["goto", "jmp", "jump"], "goto"),
    **dict.fromkeys(["halt", "hlt", "end", "stop", "stp"], "halt"),
    **{word: word for word in ("print", "write")},
}
_ARROW = "→"
_FILLERS = (_ARROW, "goto", "and", "then")
_ELSE = ("else", "otherwise")
_NUMBER = r"(?:r\s*)?_?\{?[0-9]+\}?"
_REGISTER = rf"({_NUMBER}|[^\W\d]\w*)"
_SIGN = r"\^?\{?(\+\+?|--?)\}?"
# A typeset sign may come before the register's number or after it.
_SIGN_AFTER = re.compile(rf"{_REGISTER}\s*{_SIGN}(.*)", re.IGNORECASE)
_SIGN_BEFORE = re.compile(rf"(?:r\s*(?=[^\w\s]+\s*[_{{]*[0-9]))?{_SIGN}\s*_?{_REGISTER}(.*)", re.IGNORECASE)
_NO_SIGN = re.compile(rf"({_NUMBER}(?=\s[^{_ARROW}]*$)|{_REGISTER}(?=\s*{_ARROW}))(.*)", re.IGNORECASE)
_KOREC = re.compile(r"(r_?[0-9]+)(p|m|zm)((?: \w+)+)", re.IGNORECASE)  # plus, minus, and minus unless zero
_LABEL = re.compile(r"([^\s:]+)\s*:(.*)|([0-9]+)\s*[.)](?![0-9])(.*)")
SIGN = re.compile(rf"\b({'|'.join(word for word, kind in _WORDS.items() if kind != 'halt')})\b|[+>-]", re.IGNORECASE)


class ParsedLine(NamedTuple):
    """A decrement's or a test's second jump is for zero."""

    label: str | None
    kind: LineKind
    register: str = ""
    jumps: tuple[str, ...] = ()
    style: Style = "words"
    doubt: str = ""  # of its reading


def is_operation(word: str, with_register: bool = False) -> bool:
    if word not in _WORDS:
        return False
    return not with_register or _WORDS[word] not in ("goto", "halt", "print", "write")


def marked_label(text: str) -> tuple[str | None, str]:
    """A label that a colon or a full stop marks as one, and the rest in plain punctuation."""
    found = _LABEL.fullmatch(text) or _LABEL.fullmatch(_plain(text))
    if not found:
        return None, _plain(text)
    return _plain(found[1] or found[3]) or found[1], _plain(found[2] or found[4] or "")


def readings(text: str, labels: Collection[str]) -> list[ParsedLine]:
    """Two if its first word may be a label or a register. A word among `labels` has no other meaning in a jump."""
    label, body = marked_label(text)
    if label is not None:
        return [_line(label, body, labels)]
    first, _, rest = body.partition(" ")
    before_a_word = rest.partition(" ")[0].lower() in _WORDS
    choices: list[tuple[str | None, str]] = [(None, body), (first.rstrip("."), rest)]
    if not rest or not re.fullmatch(r"\w[\w.']*", first):
        choices = choices[:1]
    elif before_a_word and _WORDS.get(first.lower()) in (None, "jz", "jnz"):  # those two make good labels
        choices = choices[1:]
    found = []
    errors = []
    for choice in choices:
        try:
            found.append(_line(*choice, labels))
        except InputError as error:
            errors.append(error)
    found = [line for line in found if line.style != "bare" or line.label is None or numbered(line.label)]  # mov 1 2
    if not found:
        raise errors[-1 if first[:1].isdigit() else 0]
    return found[:1] if first.lower() in _WORDS else found


def _plain(text: str) -> str:
    text = re.sub(r"\+\s*>", "+ ->", text)  # beside R1->L1, where the sign is the arrow's shaft
    text = re.sub(r"(?<=[\s+-])[-=]++\s*>|[-=]\s*>", f" {_ARROW} ", text)  # the first dash of R1-->L1 is a sign
    text = re.sub(r"\bgo\s+to\b", "goto", re.sub(r"[,()\[\]⟨⟩]", " ", text), flags=re.IGNORECASE)
    return " ".join(text.split()).rstrip(". ")


def _line(label: str | None, body: str, labels: Collection[str]) -> ParsedLine:
    word, *operands = body.split() or [""]
    meaning = _WORDS.get(word.lower())
    if not word:
        return ParsedLine(label, "nothing")
    if meaning == "halt" or body.lower() == "h":
        has_exit_code = bool(operands) and operands[0].isdigit()
        _require_count(word, operands[1:] if has_exit_code else operands, 0)
        return ParsedLine(label, "halt")
    if meaning in ("print", "write"):
        jumps = tuple(_without_fillers(operands, labels) or [NEXT])
        _require_count(word, list(jumps), 1)
        return ParsedLine(label, "print" if meaning == "print" else "write", jumps=jumps)
    if found := _KOREC.fullmatch(body):
        return _korec(label, found[1], found[2].upper(), found[3].split())
    if meaning == "goto" or word == _ARROW:
        _require_count(word, operands, 1, "a label")
        return ParsedLine(label, "goto", jumps=(operands[0],))
    style: Style = "lecture" if meaning is None or _ARROW in operands else "words"
    sign_first = False
    if meaning:
        _require_count(word, operands[:1], 1, "a register")
        register, *operands = operands
    elif found := _SIGN_BEFORE.fullmatch(body) or _SIGN_AFTER.fullmatch(body):
        sign, register = (found[1], found[2]) if found.re is _SIGN_BEFORE else (found[2], found[1])
        sign_first = body.startswith(sign) and not re.match(r"-+r[_{0-9]", body, re.IGNORECASE)  # which is typeset
        meaning = "inc" if sign[0] == "+" else "dec"
        operands = found[3].split()
    elif found := _NO_SIGN.fullmatch(body):
        register = found[1]
        operands = found[3].split()
        style = "lecture" if _ARROW in operands else "bare"
    else:
        known = "inc, dec, decjz, jz, tst, goto and halt, or R1+ -> L1 and R1- -> L1, L2"
        raise InputError(f"unknown instruction {quoted(body)}; the instructions are {known}")
    kind, jumps = _jumps(meaning, word, operands, labels)
    bare_pair = sign_first and kind == "dec" and tuple(operands) == jumps
    doubt = "with the sign first, some write the zero target first; it is read as the second" if bare_pair else ""
    return ParsedLine(label, kind, any_register(register.replace(" ", "")), jumps, style, doubt)


def _korec(label: str | None, register: str, letters: str, jumps: list[str]) -> ParsedLine:
    _require_count(register + letters, jumps, 2 if letters == "ZM" else 1, "its labels")
    kind: LineKind = "inc" if letters == "P" else "dec"
    return ParsedLine(label, kind, any_register(register), tuple(jumps * 2 if letters == "M" else jumps), "korec")


def _without_fillers(operands: list[str], labels: Collection[str]) -> list[str]:
    return [each for each in operands if each.casefold() in labels or each.lower() not in _FILLERS]


def _jumps(
    meaning: str | None, word: str, operands: list[str], labels: Collection[str]
) -> tuple[LineKind, tuple[str, ...]]:
    words = _without_fillers(operands, labels)
    elses = [at for at, each in enumerate(words) if each.lower() in _ELSE and each.casefold() not in labels]
    if meaning == "tst":
        _require_count(word, words, 0)
        return "test", (NEXT, SKIP)
    if meaning in ("jz", "jnz"):
        _require_count(word, words[:1] if len(words) == 2 else words, 1, "a label")
        taken, otherwise = (*words, NEXT)[:2]
        return "test", (otherwise, taken) if meaning == "jz" else (taken, otherwise)
    if meaning == "decjz":
        if len(words) == 2:
            raise InputError(
                f"{word} with two labels has two readings: {quoted(words[0])} may be for zero, or {quoted(words[1])}. "
                "Write dec, the register, the next label, and then the label for zero"
            )
        _require_count(word, words, 1, "the label for zero")
        return "dec", (NEXT, words[0])
    if elses and meaning != "inc":
        above = words[: elses[0]] or [NEXT]
        zero = words[elses[0] + 1 :]
        _require_count(word, above, 1)
        _require_count(words[elses[0]], zero, 1, "the label for zero")
        return "dec", (*above, *zero)
    if meaning == "inc" or (meaning is None and len(words) < 2):
        if word.lower() == "add" and len(words) == 2:  # P systems write the label twice
            second = words.pop()
            if words[0].casefold() != second.casefold():
                raise InputError("an ADD with two different labels is nondeterministic, and a railway cannot choose")
        if meaning and not words:
            words = [NEXT]
        _require_count(word, words, 1, "a sign or a label")
        return "inc", tuple(words)
    if len(words) == 1:
        raise InputError(
            f"missing operand: a decrement with one label has two readings: {quoted(words[0])} may be for zero, "
            "or for a value above zero. Give both labels, or put else before the one for zero"
        )
    words = words or [NEXT, NEXT]
    _require_count(word, words, 2)
    return "dec", tuple(words)


def _require_count(word: str, operands: list[str], count: int, wanted: str = "") -> None:
    if len(operands) < count:
        raise InputError(f"missing operand: {word} needs {wanted}")
    if len(operands) > count:
        raise InputError(f"too many operands for {word}: {quoted(operands[count])}; a comment begins with #")
