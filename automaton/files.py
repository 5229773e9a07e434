"""The one place where users' files are decoded and written."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path

from navigation.errors import InputError, LimitError

StrPath = str | os.PathLike[str]

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def read_bytes(path: StrPath, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise LimitError(f"{path} is larger than the limit of {limit >> 20} MiB for this kind of file")


def decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return text


def read_text(path: StrPath, limit: int) -> str:
    return decode(read_bytes(path, limit), str(path))


def lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Number, content and comment of each line that has content."""
    for number, line in enumerate(re.split("\r\n|\r|\n", text.translate(_INVISIBLE)), 1):
        content, _, comment = line.partition("#")
        if content := content.strip():
            yield number, content, comment.strip()


def check_writable(path: StrPath) -> None:
    """Refuse, before long work, a path that its result could not be written to."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_atomically(path: StrPath, data: bytes) -> None:
    """Whatever happens, the path holds either its old contents or all of the new."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
            return
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
