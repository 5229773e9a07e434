"""The memory as the page shows it: a list of words, the call stack, and a map of its own."""

import re

import numpy as np

from dodecarail.pictures.figure import Panel
from dodecarail.pictures.memory import FoundPaths, MemoryContents, MemoryPlace, MemoryView, MemoryWord
from dodecarail.pictures.overview.memory import DrawnMemory, MemoryOutline, draw_memory, outline_of
from dodecarail.viewer.header import Header
from dodecarail.viewer.overview import MapPage
from dodecarail.viewer.variables import UNSETTLED, spelt
from dodecarail_support.errors import InputError
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.kernels.arrays import Indices

_MOST_WORDS = 50  # beside the latest
_MOST_CALLS = 20
_LEAST_PAGE = 580 + 220j  # pixels, so that a small memory keeps its scale as it grows
_LONGEST_ADDRESS = 10_000  # bits: each frame follows its whole path


def listed(contents: MemoryContents) -> Header:
    """Each word is its address, its value, and whether it is the latest. The newest call is first."""
    latest = contents.head.word
    words = contents.words(_MOST_WORDS)
    touched = contents.at(latest) if latest else None
    if isinstance(touched, MemoryWord) and touched.address is not None and touched not in words:
        words = sorted([*words, touched], key=lambda word: word.address or 0)
    found = contents.found
    left_out = len(set(found.paths) - {word.path for word in words})
    return {
        "words": [[spelt(word.address), spelt(word.value), word.path == latest] for word in words],
        "more": _more(left_out, found.is_all),
        "depth": spelt(contents.depth) if contents.memory.pointer else None,
        "returns": [call.label or UNSETTLED for call in contents.calls(_MOST_CALLS)],
    }


def looked_up(contents: MemoryContents, typed: str) -> tuple[str, list[int]]:
    """What to say of an address, and the address itself if it is one for the map."""
    if bracketed := re.fullmatch(r"\[(.+)\]", typed.strip()):  # as the list writes it
        typed = bracketed[1]
    try:
        address = parse_count(typed)
    except InputError as error:
        return str(error), []
    if address.bit_length() > _LONGEST_ADDRESS:
        return f"an address to look up has at most {_LONGEST_ADDRESS:,} bits", []
    word = contents.word(contents.memory.path_to(address), None)
    return f"[{spelt(address)}] = {spelt(word.value)}", [address]


def _more(count: int, is_exact: bool) -> str:
    if is_exact:
        return f"and {count:,} more" if count else ""
    return f"and at least {count:,} more" if count else "and perhaps more"


class MemoryMap:
    """It is drawn again only when it would look different."""

    def __init__(self) -> None:
        self._last: tuple[MemoryOutline, DrawnMemory, MapPage] | None = None

    def shown(
        self, contents: MemoryContents, place: MemoryPlace, addresses: list[int]
    ) -> tuple[Header, list[int] | None]:
        """The picture, and the spot of a locomotive that is in the memory."""
        outline = outline_of(contents, place.path, addresses)
        if not self._last or self._last[0] != outline:
            panel = Panel("")
            drawn = draw_memory(panel, outline)
            panel.fit()
            self._last = outline, drawn, MapPage(panel, _LEAST_PAGE)
        _, drawn, page = self._last
        if not place.is_inside:
            return page.header, None
        return page.header, page.spots(np.array([drawn.point(place)]))[0].tolist()


class MemoryLog:
    """For a recording. Each entry begins with its time, and holds from then on. Equal pictures are kept once."""

    def __init__(self, memory: MemoryView, changing: Indices) -> None:
        """`changing` are the cells that the first step changes."""
        self._memory = memory
        self._map = MemoryMap()
        self._lists: list[tuple[int, Header]] = []
        self._views: list[tuple[int, tuple[int, list[int] | None]]] = []  # a picture's number, and the spot
        self._pictures: dict[str, tuple[int, Header]] = {}
        self._edits = -1
        self._sensors: set[int] = set()  # of the letters, and of the stack pointer
        self._found: FoundPaths | None = None
        self._place = memory.place_of(changing)
        self._add(0)

    @property
    def header(self) -> Header:
        pictures = [picture for _, picture in self._pictures.values()]
        return {"memoryLists": self._lists, "memoryViews": self._views, "memoryMaps": pictures}

    def notice(self, time: int, changed: Indices) -> None:
        """After each step. What the steer lines lead to is looked at only as the locomotive comes to another node."""
        memory = self._memory
        if self._edits != memory.space.edits:  # more cells are real
            self._edits = memory.space.edits
            self._sensors = set(memory.nodes.letter_cells())
            if memory.pointer:
                self._sensors.update(memory.pointer.cells().tolist())
        place = memory.place_of(changed)
        has_changed = not self._sensors.isdisjoint(changed.tolist())
        if has_changed:
            self._found = None
        if has_changed or place != self._place:
            self._place = place
            self._add(time)

    def _add(self, time: int) -> None:
        contents = MemoryContents(self._memory, self._found)
        self._found = contents.found
        picture, spot = self._map.shown(contents, self._place, [])
        number, _ = self._pictures.setdefault(picture["svg"], (len(self._pictures), picture))
        self._views.append((time, (number, spot)))
        now = listed(contents)
        if not self._lists or now != self._lists[-1][1]:
            self._lists.append((time, now))
