"""All that a page may ask, as JSON. Every part has a limit of size, and none names a file."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from dodecarail_support.io.digits import MAX_DIGITS, to_digits
from dodecarail_support.io.numbers import parse_count
from layout.programs.reading import MAX_BYTES

MAX_REQUEST = 2 * MAX_BYTES  # bytes: the longest program, with room for JSON's escapes
_LONGEST_WORD = 100_000  # letters: past the end of any row that the default limit of cells has room for
_MOST_PAINTED = 100  # cells in one request; a drag takes several
_MOST_BREAKPOINTS = 10_000  # far more than anybody marks
_SIGNS = ("+", "-", "−")

TypedCount = Annotated[str, Meta(max_length=2 * MAX_DIGITS)]  # as users write it, with room for commas
FaceWord = Annotated[str, Meta(pattern=r"\A[0-9ab]*\Z", max_length=_LONGEST_WORD)]
Text = Annotated[str, Meta(max_length=MAX_BYTES)]


class _Request(Struct, tag=str.lower, tag_field="do", forbid_unknown_fields=True, kw_only=True):
    seen: int | None = None  # the version of the frame that the page shows


class GetFrame(_Request, tag="look"):
    """For a frame. There is none if the page has `seen` it already."""

    edition: int | None = None  # of the machine that the page knows
    drawing: int = 0  # of that machine's map
    centre: FaceWord | None = None  # a tile; without one, the view follows the locomotive
    pointed: FaceWord | None = None
    address: TypedCount | None = None  # of a word of the memory to look up


class Download(_Request):
    format: Literal["drail", "cells"]


class Play(_Request):
    speed: TypedCount | None = None  # steps a second; without one, as fast as the engine can
    breakpoints: Annotated[list[int], Meta(max_length=_MOST_BREAKPOINTS)] = []  # lines at which to stop

    @property
    def steps_a_second(self) -> int | None:
        return None if self.speed is None else parse_count(self.speed)


class Pause(_Request):
    pass


class Seek(_Request):
    step: TypedCount  # with a sign, it counts from the present

    @property
    def is_relative(self) -> bool:
        return self.step.strip().startswith(_SIGNS)

    @property
    def steps(self) -> int:
        text = self.step.strip()
        return -parse_count(text[1:]) if text.startswith(_SIGNS[1:]) else parse_count(text)


class Arrive(_Request):
    line: int | None = None  # of the program; without one, the next instruction will do


class NextLine(_Request):
    pass


class Paint(_Request):
    cells: Annotated[list[FaceWord], Meta(max_length=_MOST_PAINTED)]
    state: int
    joined: bool = False  # to the last stroke, so that one undo takes both


class Undo(_Request):
    pass


class Restart(_Request):
    text: Text
    inputs: Text = ""  # as NAME=VALUE
    typed: Text = ""  # the lines for Python's input()


Order = Play | Pause | Seek | Arrive | NextLine | Paint | Undo | Restart
QueuedOrder = Play | Seek | Arrive | NextLine | Paint | Undo | Restart | Download  # all that may have to wait its turn
Request = GetFrame | Download | Order


def seek_to(step: int) -> Seek:
    return Seek(to_digits(step))


def seek_by(steps: int) -> Seek:
    return Seek(("-" if steps < 0 else "+") + to_digits(abs(steps)))


def check(order: Order) -> None:
    """Its numbers are read, so that a bad one is refused before it has ended any other order."""
    if isinstance(order, Play):
        _ = order.steps_a_second
    elif isinstance(order, Seek):
        _ = order.steps


def ignores_the_present(order: QueuedOrder) -> bool:
    return isinstance(order, Restart) or (isinstance(order, Seek) and not order.is_relative)


def names_a_place(order: Order, lines_too: bool) -> bool:
    """Whether it means a cell or a stroke of the machine that the page shows, or a line of its text."""
    if isinstance(order, Arrive):
        return lines_too and order.line is not None
    if isinstance(order, Play):
        return lines_too and bool(order.breakpoints)
    return isinstance(order, Paint | Undo)


def read_request(body: bytes) -> Request:
    """Raises `ValueError` for anything else."""
    request: Request = msgspec.json.decode(body, type=Request)
    return request
