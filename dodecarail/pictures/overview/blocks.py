"""The map of a stamped machine: its tree of blocks, with the hub at the left and a row for each leaf. In pixels."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import (
    GRID,
    HALT_MARKER,
    INK,
    PALE_BLUE,
    PALE_GREEN,
    PALE_GREY,
    PALE_ORANGE,
    PAPER,
    Caption,
    Panel,
    box,
    marker,
    polyline,
    shortened,
    text_width,
)
from dodecarail.pictures.overview.outline import Bus, OutlineItem
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.overview.units import Ray
from dodecarail_support.kernels.arrays import Complexes, Indices
from layout.programs.program import Program

_COLUMN = 36.0
_LETTER = 13.0  # the width of a letter's block; those of a routine touch
_ROW = 52.0  # room for names above a row, and for the locomotive below it
_SHORT_ROW = 34.0  # for one with no names
_BELOW = -20j  # from a block to the locomotive
_HALF = 16 + 9j  # of a block
_KEY_SHRINK = 13  # from a block to its key in the legend
_NAME_SIZE = 12
_TEXT_SIZE = 11  # in a box
# By the first word of a design's name; a fork is known by its second.
_BLOCK_STYLES = {
    "hub": ("hub: passes each letter to the forks", PALE_ORANGE),
    "fork": ("fork: a leads up, and b down", PALE_GREY),
    "register": ("a register's leaves: a subtracts, and b adds", PALE_GREEN),
    "jump": ("jump: enters the chosen label", "#f5cfe4"),
    "label": ("one label or two", PALE_BLUE),
    "letter": ("a letter of code; an instruction is named where it begins", PAPER),
}


class ShownBlocks(NamedTuple):
    """Where the locomotive is shown."""

    bus: Bus
    shown: dict[int, complex]  # for a block that is drawn
    hidden: dict[int, complex]  # and for those that are left out behind it

    def points(self, cells: Indices) -> Complexes:
        blocks, inverse = np.unique(self.bus.owners(cells), return_inverse=True)
        known = dict(self.hidden)
        return np.array([self._point(block, known) for block in blocks.tolist()], np.complex128)[inverse]

    def _point(self, block: int, known: dict[int, complex]) -> complex:
        if block in self.shown:
            return self.shown[block]
        above = block
        while above not in known:
            above = self.bus.parent.item(above)
        known[block] = known[above]  # which spares its descendants the way
        return known[block]


class DrawnBlocks(NamedTuple):
    panel: Panel
    rays: dict[str, Ray]  # of the units of each register that is shown
    blocks: ShownBlocks


def draw_blocks(bus: Bus, program: Program | None, focus: Collection[int]) -> DrawnBlocks:
    items = bus.outline(focus)
    places = _places(items)
    panel = Panel("")
    for item, at in zip(items[1:], places[1:]):
        above = places[item.parent]
        panel.shapes.append(polyline([above, above.real + 1j * at.imag, at], INK))
    shown = {}
    hidden = {}
    for item, at in zip(items, places):
        if item.kind == "block":
            _block(panel, item.text, at)
            shown[item.block] = at
        elif item.kind != "halt":
            hidden[item.block] = _left_out(panel, item, at)
    for item, at in zip(items, places):
        if item.kind == "halt":
            _halt(panel, item.text, at)
    if program:
        begun = {at: bus.instruction_at[block] for block, at in shown.items() if block in bus.instruction_at}
        _name_instructions(panel, {at - _LETTER / 2: program.instructions[each].label for at, each in begun.items()})
    rays = {name: Ray(shown[block] + _COLUMN, 1) for name, block in bus.registers.items() if block in shown}
    return DrawnBlocks(panel, rays, ShownBlocks(bus, _below(shown), _below(hidden)))


def _below(points: dict[int, complex]) -> dict[int, complex]:
    return {block: at + _BELOW for block, at in points.items()}


def _places(items: list[OutlineItem]) -> list[complex]:
    """An item stands between the rows of its sons."""
    sons: list[list[int]] = [[] for _ in items]
    lefts = [0.0]
    for number, item in enumerate(items[1:], 1):
        sons[item.parent].append(number)
        lefts.append(lefts[item.parent] + _advance(items[item.parent]))
    downs = [0.0] * len(items)
    top = -_ROW / 2
    for number, item in enumerate(items):
        if not sons[number]:
            height = _SHORT_ROW if item.kind == "rest" else _ROW
            downs[number] = top + height / 2
            top += height
    for number in reversed(range(len(items))):
        if sons[number]:
            downs[number] = sum(downs[son] for son in sons[number]) / len(sons[number])
    return [complex(left, -down) for left, down in zip(lefts, downs)]


def _advance(item: OutlineItem) -> float:
    """From its place to those of its sons."""
    if item.kind == "gap":
        return _width(item)
    return _LETTER if _is_letter(item.text) else _COLUMN


def _width(item: OutlineItem) -> float:
    """Of a box for blocks that are left out."""
    return text_width(item.text, _TEXT_SIZE) + _LETTER


def _is_letter(design: str) -> bool:
    return design.startswith("letter")


def _block(panel: Panel, design: str, at: complex) -> None:
    first, _, rest = design.partition("-")
    kind = "fork" if rest.startswith("fork") else first.removesuffix("s")
    meaning, fill = _BLOCK_STYLES.get(kind, ("another block", PAPER))
    half = complex(_LETTER / 2, _HALF.imag) if _is_letter(design) else _HALF
    panel.shapes.append(box(at, half, fill))
    panel.legend[meaning] = box(0, half / _KEY_SHRINK, fill)
    if text := {"letter": rest[:1], "hub": "hub", "jump": "jump"}.get(kind):
        panel.labels.append(Caption(at, text, _TEXT_SIZE, outlined=False))


def _left_out(panel: Panel, item: OutlineItem, at: complex) -> complex:
    """Returns the middle of its box, which begins where a letter's would."""
    half = complex(_width(item) / 2, _HALF.imag)
    middle = at + half.real - _LETTER / 2
    panel.shapes.append(box(middle, half, PAPER, GRID, width=1.5))
    panel.labels.append(Caption(middle, item.text, _TEXT_SIZE, outlined=False))
    panel.legend["blocks that are left out"] = box(0, _HALF / _KEY_SHRINK, PAPER, GRID, width=1.5)
    return middle


def _name_instructions(panel: Panel, names: dict[complex, str]) -> None:
    """Each name is cut to the room that is left before the next one in its row."""
    following: dict[float, float] = {}
    for at in sorted(names, key=lambda at: -at.real):
        room = following.get(at.imag, np.inf) - at.real
        following[at.imag] = at.real
        characters = room / text_width("x", _NAME_SIZE) - 1
        text = shortened(names[at], int(np.clip(characters, 2, 20)))
        panel.shapes.append(polyline([at - 9j, at + 26j], INK))
        panel.labels.append(clear_of(at + 19j, 1, Caption(0, text, _NAME_SIZE, outlined=False)))


def _halt(panel: Panel, name: str, at: complex) -> None:
    panel.shapes.append(marker(at + 4, 10, *HALT_MARKER))
    panel.legend["halt"] = marker(0, 0.8, *HALT_MARKER)
    panel.labels.append(clear_of(at + 14, 1, Caption(0, shortened(name))))
