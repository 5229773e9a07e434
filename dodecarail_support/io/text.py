"""The one place where users' text is decoded, cut into lines, and made safe to print."""

import codecs
import re
import tokenize
import unicodedata
from collections.abc import Iterator

from dodecarail_support.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]  # a few lines are enough to tell
    if encoding == "utf-8" and start.count(0) > 1 + len(start) // 10:  # UTF-16 without a mark is full of zeros
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return _plain(text, name)


def decode_python(data: bytes, name: str) -> str:
    """An encoding that it declares wins, as in CPython. But UTF-16 and Windows-1252 are known without that."""
    if b"\0" in data:
        return decode(data, name)
    mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    # The tokenizer would refuse first lines that are not UTF-8, before it looked for a declaration in them.
    first_lines = (mark + re.sub(rb"[\x80-\xff]", b"?", data[len(mark) :])).splitlines(keepends=True)[:2]
    encoding = "utf-8"
    try:
        encoding, _ = tokenize.detect_encoding(iter(first_lines).__next__)
        if encoding in ("utf-8", "utf-8-sig"):
            return decode(data, name)
        return _plain(data.decode(encoding), name)
    except (SyntaxError, LookupError) as error:
        raise InputError(f"{name} declares an encoding that it cannot have ({error})") from None
    except UnicodeError as error:
        line = len((data[: getattr(error, "start", 0)] + b"?").splitlines())
        raise InputError(f"{name}, line {line}: this is not {encoding}, which the file declares") from None


def _plain(text: str, name: str) -> str:
    if "\0" in text:
        raise InputError(f"{name} is not plain text: it holds NUL characters")
    return text


def split_lines(text: str) -> list[str]:
    """As an editor numbers them, without invisible marks."""
    return exact_lines(text.translate(_INVISIBLE))


def numbered_line(split: list[str], number: int) -> str:
    """Without its indentation. It is empty if there is no such line."""
    return "".join(split[number - 1 : number]).strip()


def exact_lines(text: str) -> list[str]:
    """With every character but a byte order mark at the start, since Python's strings may hold any."""
    return re.split("\r\n|\r|\n", text.removeprefix("\ufeff"))


def lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Number, content and comment of each line that has content."""
    for number, line in enumerate(split_lines(text), 1):
        content, _, comment = line.partition("#")
        if content := content.strip():
            yield number, content, comment.strip()


def harmless(text: str) -> str:
    """For a terminal: control characters are spelt out, so that a user's text cannot command it."""
    return text if text.isprintable() else "".join(map(_escaped, text))


def harmless_line(text: str) -> str:
    """The same for a line that a program prints. Its tabs are kept, since it may be a table's."""
    return "\t".join(map(harmless, text.split("\t")))


def _escaped(character: str) -> str:
    if character.isprintable() or unicodedata.category(character) == "Zs":
        return character
    return character.encode("unicode_escape").decode()
