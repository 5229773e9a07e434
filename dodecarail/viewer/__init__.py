"""The viewer: one page, which plays a recording or is served with the engine behind it. It computes no step itself.

For a recording, start at `write_page`, below: `recording` runs the machine, and `packing` makes the page's data of
that. For the server, start at `live`. Both move the machine with `history`. The page's own code starts at
`page/main.js`, and `assembly` joins it into one file.
"""

import base64
import gzip
from pathlib import Path

from dodecarail.viewer.assembly import page_of
from dodecarail.viewer.header import encoded, title_of
from dodecarail.viewer.packing import pack
from dodecarail.viewer.recording import record
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.files import StrPath, check_writable, write_atomically
from dodecarail_support.io.numbers import whole
from layout.machines.configuration import Configuration

LENGTH = 100_000  # steps of a recording, unless it is told otherwise
MAX_LENGTH = 1_000_000


def check_mode(path: StrPath | None, length: int | None, port: int | None) -> None:
    if path is None and length is not None:
        raise InputError("a length is for a recording, so it needs a page to write; a served machine has no end")
    if path is not None and port is not None:
        raise InputError("a recording needs no server, and so no port")


def check_page(path: StrPath, length: int | None) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {path}: a page's name must end in .html")
    if length is not None and whole(length, "the length of a page") > MAX_LENGTH:
        raise LimitError(f"a page holds from 0 to {MAX_LENGTH:,} steps; choose their place with --start")
    check_writable(path)


def write_page(configuration: Configuration, path: StrPath, length: int | None = None, start: int = 0) -> None:
    """It moves the configuration on, so a caller who needs it afterwards gives a copy."""
    check_page(path, length)
    packed = encoded(*pack(record(configuration, start, LENGTH if length is None else int(length))))
    data = base64.b64encode(gzip.compress(packed, 6, mtime=0)).decode()
    write_atomically(path, page_of(title_of(configuration), data).encode())
