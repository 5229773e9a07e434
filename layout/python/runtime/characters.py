"""The class and the case of a character, by its code.

Unicode's tables would not fit in a machine. So these know ASCII and the commonest of the rest, and any other character
is the fault "unknown-character". A table here is a string of pairs: the first and the last character of each run.
"""

from layout.python.runtime.primitives import monus, payload
from layout.python.runtime.strings import code_at, text_length


def in_runs(code: int, runs: str) -> bool:
    for at in range(0, text_length(runs), 2):
        if code <= code_at(runs, at + 1):
            return code >= code_at(runs, at)
    return False


def other_case(code: int) -> int:
    """It is above a capital's code, below a small letter's, and the same for what is no letter."""
    if payload("a") <= code <= payload("z"):
        return monus(code, 32)
    if payload("A") <= code <= payload("Z"):
        return code + 32
    if code < 128 or in_runs(code, "\x80©«±»»¿¿××÷÷\u2000\u206f←⏿─❵"):
        return code
    # The Cyrillic letters beyond the basic 32, such as Ё, are 80 apart.
    if code // 16 == 0x40:
        return code + 80
    if code // 16 == 0x45:
        return monus(code, 80)
    capitals = "ÀÖØÞΑΡΤΩАЯ"  # without Σ, whose small letter depends on its place in the word
    if in_runs(code, capitals):
        return code + 32
    if in_runs(monus(code, 32), capitals):
        return monus(code, 32)
    raise NotImplementedError("unknown-character")


def is_letter(code: int) -> bool:
    return other_case(code) != code


def is_ascii_digit(code: int) -> bool:
    return payload("0") <= code <= payload("9")


def is_digit(code: int) -> bool:
    other_case(code)  # for its fault: no character that it knows beyond ASCII is a digit
    return is_ascii_digit(code)


def is_space(code: int) -> bool:
    if code < 128:
        return 28 <= code <= 32 or 9 <= code <= 13
    return in_runs(code, "\x85\x85\xa0\xa0\u1680\u1680\u2000\u200a\u2028\u2029\u202f\u202f\u205f\u205f\u3000\u3000")


def ends_line(code: int) -> bool:
    return 10 <= code <= 13 or 28 <= code <= 30 or code == 0x85 or 0x2028 <= code <= 0x2029


def is_printable(code: int) -> bool:
    if code <= 0xAD:
        return 32 <= code < 127 or 0xA0 < code < 0xAD
    # Latin, Greek, Cyrillic, Hebrew, Arabic, Devanagari, punctuation, currencies, signs, kana, Han, Hangul and emoji.
    if in_runs(code, "®ͷΎΡΣԯ\u05d0\u05ea\u061d\u06dc\u0900\u0983‐‧‰⁞₠₿←␦①⭳ぁゖ゛ヿ一\u9fff가힣\U0001f300\U0001f6d7"):
        return True
    raise NotImplementedError("unknown-character")
