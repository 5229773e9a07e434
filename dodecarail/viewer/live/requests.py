"""All that a page may ask, as JSON. Every part has a limit of size, and none names a file."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from dodecarail_support.digits import MAX_DIGITS
from layout.programs.reading import MAX_BYTES

MAX_REQUEST = 4 << 20  # bytes: the longest program, with room for JSON's escapes
_LONGEST_WORD = 100_000  # letters: past the end of any row that the default limit of cells has room for
_MOST_PAINTED = 100  # cells in one request; a drag takes several

Count = Annotated[str, Meta(max_length=2 * MAX_DIGITS)]  # as users write it, with room for commas
Word = Annotated[str, Meta(pattern=r"\A[0-9ab]*\Z", max_length=_LONGEST_WORD)]
Text = Annotated[str, Meta(max_length=MAX_BYTES)]


class _Request(Struct, tag=str.lower, tag_field="do", forbid_unknown_fields=True):
    pass


class Look(_Request):
    """For a frame. There is none if the page has `seen` this version already."""

    seen: int | None = None
    edition: int | None = None  # of the machine that the page knows
    centre: Word | None = None  # a tile; without one, the view follows the locomotive
    pointed: Word | None = None


class Download(_Request):
    format: Literal["drail", "cells"]


class Play(_Request):
    speed: Count | None = None  # steps a second; without one, as fast as the engine can


class Pause(_Request):
    pass


class Seek(_Request):
    step: Count  # with a sign, it counts from the present


class Arrive(_Request):
    line: int | None = None  # of the program; without one, the next instruction will do


class Paint(_Request):
    cells: Annotated[list[Word], Meta(max_length=_MOST_PAINTED)]
    state: int
    joined: bool = False  # to the last stroke, so that one undo takes both


class Undo(_Request):
    pass


class Restart(_Request):
    text: Text
    inputs: Text = ""  # a NAME=VALUE on each line


Order = Play | Pause | Seek | Arrive | Paint | Undo | Restart
Request = Look | Download | Order


def read_request(body: bytes) -> Request:
    """Raises `ValueError` for anything else."""
    request: Request = msgspec.json.decode(body, type=Request)
    return request
