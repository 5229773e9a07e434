"""The memory on the map: the forks on the way to some words, and each word's units in a row. In pixels.

A fork is a circle, with the letter that leads to it. Its first son goes straight on, and its second begins a new row.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from os.path import commonprefix
from typing import NamedTuple

from dodecarail.pictures.figure import (
    CAPTION_DIGITS,
    DARK_GREEN,
    FAINT,
    GRID,
    INK,
    PALE_BLUE,
    PALE_GREEN,
    PALE_GREY,
    PALE_ORANGE,
    PAPER,
    Caption,
    Panel,
    Shape,
    box,
    counted,
    marker,
    polyline,
    shortened,
    text_width,
)
from dodecarail.pictures.memory import MemoryContents, MemoryPlace, MemoryView, MemoryWord, StackEntry, is_on_the_stack
from dodecarail.pictures.overview.rim import clear_of
from dodecarail_support.io.digits import plain

_CHOSEN = "#fbe27a"  # the nodes that the head has chosen

_MOST_WORDS = 8  # beside the latest; with the calls, that is half a screen
_MOST_CALLS = 3
_LONGEST_RUN = 18  # of forks with no branch, or of units, that are all shown: those of a number of about 12 bits
_RUN_ENDS = 5  # and those at each end of a longer run
_AROUND_CHOSEN = 3  # and on each side of the head's place

_FORK_PITCH = 20.0
_RADIUS = 7.5
_UNIT_HALF = 6.5 + 8j
_HEAD_HALF = 20 + 9j
_ROW = 36.0  # with room for the locomotive
_BELOW = -18j  # from a node to the locomotive
_STUB = 9 - 13j  # from a fork to the dot that stands for a branch which is left out
_TEXT_SIZE = 11


class TreeBranch(NamedTuple):
    """A way from the root, to a fork or to a word's first unit."""

    path: str
    letters: str = ""  # of the units that are shown
    used: int = 0  # how many of those are the word's own
    caption: str = ""
    stubs: frozenset[int] = frozenset()  # the depths of its forks that have another son in use


class MemoryOutline(NamedTuple):
    """All that a picture depends on."""

    heading: str
    rows: tuple[TreeBranch, ...]  # in order of their paths, of which none begins another
    chosen: str  # the path of the node that the head has chosen


class NodeChain(NamedTuple):
    """Nodes that follow one another on a path, and where a locomotive is shown in each."""

    path: str  # that goes through them all
    depths: list[int]  # of those that are drawn, and of the first in each gap
    points: list[complex]


class DrawnMemory(NamedTuple):
    runs: list[NodeChain]
    head: complex  # where a locomotive in the head is shown
    outside: complex  # and one that is not in the memory

    def point(self, place: MemoryPlace) -> complex:
        """For a node that is not drawn, that of the nearest before it."""
        path = place.path
        if path is None:
            return self.head if place.is_inside else self.outside
        shared = [len(commonprefix([run.path, path])) for run in self.runs]  # noqa: RUF071  # no path of a file
        near = ((depth, run) for depth, run in zip(shared, self.runs) if depth >= run.depths[0])
        depth, run = max(near, key=lambda each: each[1].depths[0])
        return run.points[bisect_right(run.depths, depth) - 1]


def outline_of(contents: MemoryContents, locomotive: str | None = None, addresses: Iterable[int] = ()) -> MemoryOutline:
    """With the way to the latest word, to the node that the locomotive is in, and to these addresses."""
    head = contents.head
    asked = [*map(contents.memory.path_to, addresses), *filter(None, [head.word])]
    named = {*contents.words(_MOST_WORDS), *contents.calls(_MOST_CALLS), *map(contents.at, asked)}
    rows = {"": TreeBranch("")}
    for each in named:
        rows[each.path] = TreeBranch(each.path, each.letters, len(each.letters), _caption(each, contents))

    # The sons of a chosen node are started, so the locomotive comes to those too.
    gates = "0" if head.word else "01"
    sons = [head.path + gate for gate in gates] if head.path else []
    for path in filter(None, [*sons, locomotive]):
        _add_way(rows, path, contents.memory)

    paths = sorted(rows)
    ends = [rows[path] for path, after in pairwise(paths) if not after.startswith(path)] + [rows[paths[-1]]]
    words = sum(isinstance(each, MemoryWord) and each.letters != "a" for each in named)
    calls = sum(isinstance(each, StackEntry) and contents.is_open(each) for each in named)
    has_all_words = contents.found.is_all and words >= len(contents.found.paths)
    has_all_calls = calls >= (contents.depth or 0)
    for at, row in enumerate(ends):
        if not (has_all_calls if is_on_the_stack(row.path) else has_all_words):
            ends[at] = _with_stubs(row, contents)
    return MemoryOutline(_heading(contents, words, calls), tuple(ends), head.path)


def _add_way(rows: dict[str, TreeBranch], path: str, memory: MemoryView) -> None:
    """To a fork, or to a unit, which may lie past the end of its word."""
    first = memory.first_unit(path)
    row = rows.setdefault(first or path, TreeBranch(first or path))
    count = len(path) - len(row.path) + 1
    if first and count > len(row.letters):
        rows[first] = row._replace(letters=memory.nodes.first_letters(memory.nodes.at(first), count))


def _caption(entry: MemoryWord | StackEntry, contents: MemoryContents) -> str:
    if isinstance(entry, MemoryWord):
        return f"[{_spelt(entry.address)}] = {_spelt(entry.value)}"
    name = f"call {_spelt(entry.number)}"
    if not contents.is_open(entry):
        return name
    return f"{name} returns to {shortened(entry.label or '…')}"


def _spelt(number: int | None) -> str:
    return "…" if number is None else plain(number, CAPTION_DIGITS)


def _heading(contents: MemoryContents, words: int, calls: int) -> str:
    found = contents.found
    if found.is_all:
        parts = [_share(words, len(found.paths), "word")]
    else:
        blocks = int(float(f"{contents.blocks:.2g}"))
        parts = [f"{words} of at least {max(words, len(found.paths)):,} words, in about {blocks:,} blocks"]
    if contents.memory.pointer and contents.depth is not None:
        parts.append(_share(calls, contents.depth, "open call"))
    return f"{contents.memory.name}: {', and '.join(parts)}"


def _share(shown: int, count: int, thing: str) -> str:
    whole = counted(count, thing)
    return f"{shown} of {whole}" if shown < count else whole


def _with_stubs(row: TreeBranch, contents: MemoryContents) -> TreeBranch:
    """Above the words and the stack, nothing is left out."""
    nodes = contents.memory.nodes
    forks = enumerate(zip(nodes.along(row.path), row.path))
    others = ((depth, nodes.son(fork, 1 - int(gate))) for depth, (fork, gate) in forks)
    start = 1 if is_on_the_stack(row.path) else 2
    return row._replace(stubs=frozenset(depth for depth, son in others if depth >= start and nodes.is_in_use(son)))


def draw_memory(panel: Panel, outline: MemoryOutline) -> DrawnMemory:
    """To the right of 0, and below it."""
    panel.labels.append(clear_of(-4 - 10j, 1, Caption(0, outline.heading, 16, DARK_GREEN)))
    head = 2 * _FORK_PITCH + _HEAD_HALF.real - 1j * (_ROW + 6)
    panel.shapes += [polyline([1j * head.imag, head], INK), box(head, _HEAD_HALF, PALE_ORANGE)]
    panel.labels.append(Caption(head, "head", _TEXT_SIZE, outlined=False))
    drawing = _MemoryDrawing(panel, outline, head.imag)
    drawing.tree(head + _HEAD_HALF.real)
    return DrawnMemory(drawing.runs, head + _BELOW, complex(10, head.imag))


class _MemoryDrawing:
    def __init__(self, panel: Panel, outline: MemoryOutline, top: float) -> None:
        self.runs: list[NodeChain] = []
        self._panel = panel
        self._rows = outline.rows
        self._chosen = outline.chosen
        self._top = top
        self._lines: list[Shape] = []
        self._nodes: list[Shape] = []

    def tree(self, start: complex) -> None:
        self._branch(0, len(self._rows), 0, start)
        self._panel.shapes += self._lines + self._nodes

    def _branch(self, first: int, end: int, depth: int, above: complex) -> None:
        """These rows share their way as far as this depth. `above` is the fork before it."""
        rows = self._rows[first:end]
        path = rows[0].path
        shared = len(commonprefix([path, rows[-1].path]))  # noqa: RUF071  # no path of a file
        is_leaf = len(rows) == 1
        start = complex(above.real, self._top - first * _ROW)
        ends_in_units = is_leaf and bool(rows[0].letters)
        depths = range(depth, shared if ends_in_units else shared + 1)
        last = self._forks(rows[0], depths, start, is_leaf)
        tip = self._units(rows[0], last) if ends_in_units else last
        self._lines.append(polyline([above, start, tip], INK))
        if not is_leaf:
            middle = first + bisect_left([row.path[shared] for row in rows], "1")
            self._branch(first, middle, shared + 1, last)
            self._branch(middle, end, shared + 1, last)

    def _forks(self, row: TreeBranch, depths: range, at: complex, is_leaf: bool) -> complex:
        """They follow the point `at`. Returns the place of the last."""
        run = NodeChain(row.path, [], [])
        for depth, hidden in self._shown(row.path, depths):
            if hidden:
                middle, at = self._gap(at + _FORK_PITCH - _RADIUS, hidden)
                at -= _RADIUS
            else:
                middle = at = at + _FORK_PITCH
                self._fork(at, row.path[:depth])
                if depth in row.stubs and (is_leaf or depth != depths[-1]):
                    self._stub(at)
            run.depths.append(depth)
            run.points.append(middle + _BELOW)
        if depths:
            self.runs.append(run)
        return at

    def _fork(self, at: complex, path: str) -> None:
        is_chosen = bool(self._chosen) and self._chosen.startswith(path)
        self._nodes.append(marker(at, _RADIUS, 16, _CHOSEN if is_chosen else PALE_GREY))
        if path:
            self._panel.labels.append(Caption(at, "ab"[int(path[-1])], _TEXT_SIZE, outlined=False))
        self._panel.legend["fork of the memory, with the letter that leads to it"] = marker(0, 0.9, 16, PALE_GREY)
        if is_chosen:
            self._panel.legend["the way of the latest access"] = marker(0, 0.9, 16, _CHOSEN)

    def _stub(self, at: complex) -> None:
        self._lines += [polyline([at, at + _STUB], FAINT), marker(at + _STUB, 2.5, 8, FAINT)._replace(stroke=None)]
        self._panel.legend["a branch in use that is left out"] = marker(0, 0.35, 8, FAINT)._replace(stroke=None)

    def _units(self, row: TreeBranch, fork: complex) -> complex:
        """Returns the place of the first."""
        first = len(row.path)
        run = NodeChain(row.path + "0" * (len(row.letters) - 1), [], [])
        colour, meaning = (PALE_BLUE, "a call") if is_on_the_stack(row.path) else (PALE_GREEN, "a word")
        left = start = fork + _FORK_PITCH
        for depth, hidden in self._shown(run.path, range(first, first + len(row.letters))):
            if hidden:
                middle, left = self._gap(left, hidden)
            else:
                middle = left + _UNIT_HALF.real
                left += 2 * _UNIT_HALF.real
                is_used = depth - first < row.used
                fill = colour if is_used else PAPER
                if run.path[:depth] == self._chosen:
                    fill = _CHOSEN
                self._nodes.append(box(middle, _UNIT_HALF, fill, INK if is_used else GRID))
                text = Caption(
                    middle, row.letters[depth - first], _TEXT_SIZE, INK if is_used else FAINT, outlined=False
                )
                self._panel.labels.append(text)
            run.depths.append(depth)
            run.points.append(middle + _BELOW)
        self.runs.append(run)
        if row.caption:
            self._panel.labels.append(clear_of(left + 4, 1, Caption(0, row.caption, 14, DARK_GREEN, outlined=False)))
            self._panel.legend[f"unit, with a letter of {meaning}"] = box(0, _UNIT_HALF / 9, colour)
        return start

    def _gap(self, left: complex, count: int) -> tuple[complex, complex]:
        """A box for so many nodes. Returns its middle, and its right end."""
        text = f"{count:,} more"
        half = complex(text_width(text, _TEXT_SIZE) / 2 + 5, _UNIT_HALF.imag)
        self._nodes.append(box(left + half.real, half, PAPER, GRID))
        self._panel.labels.append(Caption(left + half.real, text, _TEXT_SIZE, outlined=False))
        return left + half.real, left + 2 * half.real

    def _shown(self, path: str, depths: range) -> Iterator[tuple[int, int]]:
        """Each depth that is drawn, with 0; or the first of a gap, with the gap's length."""
        focus = len(self._chosen) if path.startswith(self._chosen) else -_LONGEST_RUN

        def is_shown(depth: int) -> bool:
            is_at_an_end = min(depth - depths.start, depths.stop - 1 - depth) < _RUN_ENDS
            return len(depths) <= _LONGEST_RUN or is_at_an_end or abs(depth - focus) <= _AROUND_CHOSEN

        for are_shown, group in groupby(depths, is_shown):
            run = list(group)
            if are_shown or len(run) <= _AROUND_CHOSEN:  # a gap's box is as wide as those
                yield from ((depth, 0) for depth in run)
            else:
                yield run[0], len(run)
