"""Fractions as LaTeX typesets them, turned into plain ones."""

import re

from dodecarail_support.io.text import split_lines

_GROUP = r"\s*+(\{(?:[^{}]|\{[^{}]*+\})*+\}|\d)"  # with one level of braces inside, for exponents
_FRACTION = re.compile(rf"\\(?:[dtcs]|nice)?frac{_GROUP}{_GROUP}", re.IGNORECASE)
_OVER = re.compile(r"\{([^{}]{1,200})\\over\b([^{}]{1,200})\}", re.IGNORECASE)
_LAYOUT = re.compile(
    r"""\\(?:left|right|bigg?[lr]?|displaystyle|textstyle|q?quad)(?![a-z])\.?
    | \\begin\{array\}\{\w*+\} | \\(?:begin|end)\{\w++\*?\}
    | \\[,;:! \\\[\]()] | [$&~]""",
    re.IGNORECASE | re.VERBOSE,
)
_BRACKET = re.compile(r"\\(?:([{}])|(langle|lbrace)|rangle|rbrace)", re.IGNORECASE)


def without_tex(text: str) -> str:
    """Line for line. A text with fractions only in comments or quotations is no list of them, and stays."""
    if "\\" not in text:
        return text
    lines = split_lines(text)
    code = (re.split(r'#|%|//|(?<!\\);|["“]', line, maxsplit=1)[0] for line in lines)
    if not any(_FRACTION.search(part) or _OVER.search(part) for part in code):
        return text
    return "\n".join(map(_plain, lines))


def _plain(line: str) -> str:
    line = _OVER.sub(_quotient, _FRACTION.sub(_quotient, line))
    return _BRACKET.sub(lambda found: found[1] or ("{" if found[2] else "}"), _LAYOUT.sub(" ", line))


def _quotient(found: re.Match[str]) -> str:
    return f" {'/'.join(map(_product, found.groups()))} "


def _product(text: str) -> str:
    """Digits that follow an exponent are the next factor. Any other space or comma only groups them."""
    text = re.sub(r"(\^\s*+(?:\{\d++\}|\d(?=\\[,;! ]| )))(?:\s|\\[,;! ])*+(?=\d)", r"\1*", text)
    return re.sub(r"\\[,;! ]|\{,\}|[{}]|(?<=\d) ++(?=\d)", "", text)
