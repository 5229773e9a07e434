"""The map of a stamped machine: its tree of blocks, with the hub at the left and a row for each leaf. In pixels."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dodecarail.pictures import figure
from dodecarail.pictures.figure import GRID, INK, PAPER, Caption, Panel, Shape, marker, shortened, text_width
from dodecarail.pictures.overview.outline import Bus, OutlineItem
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.overview.units import Course
from dodecarail_support.kernels.arrays import Complexes, Indices
from layout.programs.program import Program

_COLUMN = 36.0
_LETTER = 13.0  # the width of a letter's block; those of a routine touch
_ROW = 52.0  # room for names above a row, and for the locomotive below it
_SHORT_ROW = 34.0  # for one with no names
_BELOW = -20j  # from a block to the locomotive
_HALF = 16 + 9j  # of a block
_NAME_SIZE = 12
_TEXT_SIZE = 11  # in a box
# By the first word of a design's name; a fork is known by its second.
_LOOKS = {
    "hub": ("hub: passes each letter to the forks", "#f3d9a4"),
    "fork": ("fork: a leads up, and b down", "#e9ecf1"),
    "register": ("a register's leaves: a subtracts, and b adds", "#cfe9d6"),
    "jump": ("jump: enters the chosen label", "#f5cfe4"),
    "label": ("one label or two", "#cfe4f5"),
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
    courses: dict[str, Course]  # of the units of each register that is shown
    blocks: ShownBlocks


def draw_blocks(bus: Bus, program: Program | None, focus: Collection[int]) -> DrawnBlocks:
    nodes = bus.outline(focus)
    places = _places(nodes)
    panel = Panel("")
    for node, at in zip(nodes[1:], places[1:]):
        above = places[node.parent]
        panel.shapes.append(Shape([above, above.real + 1j * at.imag, at], None, INK, 1.5, closed=False, straight=True))
    shown = {}
    hidden = {}
    for node, at in zip(nodes, places):
        if node.kind == "block":
            _block(panel, node.text, at)
            shown[node.block] = at
        elif node.kind != "halt":
            hidden[node.block] = _left_out(panel, node, at)
    for node, at in zip(nodes, places):
        if node.kind == "halt":
            _halt(panel, node.text, at)
    if program:
        begun = {at: bus.instruction_at[block] for block, at in shown.items() if block in bus.instruction_at}
        _name_instructions(panel, {at - _LETTER / 2: program.instructions[each].label for at, each in begun.items()})
    courses = {name: Course(shown[block] + _COLUMN, 1) for name, block in bus.registers.items() if block in shown}
    below = ({block: at + _BELOW for block, at in each.items()} for each in (shown, hidden))
    return DrawnBlocks(panel, courses, ShownBlocks(bus, *below))


def _places(nodes: list[OutlineItem]) -> list[complex]:
    """A node stands between the rows of its sons."""
    sons: list[list[int]] = [[] for _ in nodes]
    lefts = [0.0]
    for number, node in enumerate(nodes[1:], 1):
        sons[node.parent].append(number)
        lefts.append(lefts[node.parent] + _advance(nodes[node.parent]))
    downs = [0.0] * len(nodes)
    top = -_ROW / 2
    for number, node in enumerate(nodes):
        if not sons[number]:
            height = _SHORT_ROW if node.kind == "rest" else _ROW
            downs[number] = top + height / 2
            top += height
    for number in reversed(range(len(nodes))):
        if sons[number]:
            downs[number] = sum(downs[son] for son in sons[number]) / len(sons[number])
    return [complex(left, -down) for left, down in zip(lefts, downs)]


def _advance(node: OutlineItem) -> float:
    """From its place to those of its sons."""
    if node.kind == "gap":
        return _width(node)
    return _LETTER if _is_letter(node.text) else _COLUMN


def _width(node: OutlineItem) -> float:
    """Of a box for blocks that are left out."""
    return text_width(node.text, _TEXT_SIZE) + _LETTER


def _is_letter(design: str) -> bool:
    return design.startswith("letter")


def _block(panel: Panel, design: str, at: complex) -> None:
    first, _, rest = design.partition("-")
    kind = "fork" if rest.startswith("fork") else first.removesuffix("s")
    meaning, fill = _LOOKS.get(kind, ("another block", PAPER))
    half = complex(_LETTER / 2, _HALF.imag) if _is_letter(design) else _HALF
    corners = _corners(half)
    panel.shapes.append(Shape([at + corner for corner in corners], fill, INK, 1, straight=True))
    panel.legend[meaning] = Shape([corner / 13 for corner in corners], fill, INK, 1, straight=True)
    if text := {"letter": rest[:1], "hub": "hub", "jump": "jump"}.get(kind):
        panel.labels.append(Caption(at, text, _TEXT_SIZE, halo=False))


def _left_out(panel: Panel, node: OutlineItem, at: complex) -> complex:
    """Returns the middle of its box, which begins where a letter's would."""
    half = complex(_width(node) / 2, _HALF.imag)
    middle = at + half.real - _LETTER / 2
    panel.shapes.append(Shape([middle + corner for corner in _corners(half)], PAPER, GRID, 1.5, straight=True))
    panel.labels.append(Caption(middle, node.text, _TEXT_SIZE, halo=False))
    panel.legend["blocks that are left out"] = Shape(_corners(_HALF / 13), PAPER, GRID, 1.5, straight=True)
    return middle


def _corners(half: complex) -> list[complex]:
    return [-half, half.conjugate(), half, -half.conjugate()]


def _name_instructions(panel: Panel, names: dict[complex, str]) -> None:
    """Each name is cut to the room that is left before the next one in its row."""
    following: dict[float, float] = {}
    for at in sorted(names, key=lambda at: -at.real):
        room = following.get(at.imag, np.inf) - at.real
        following[at.imag] = at.real
        text = shortened(names[at], int(np.clip(room / text_width("x", _NAME_SIZE) - 1, 2, 20)))
        panel.shapes.append(Shape([at - 9j, at + 26j], None, INK, 1.5, closed=False, straight=True))
        panel.labels.append(clear_of(at + 19j, 1, Caption(0, text, _NAME_SIZE, halo=False)))


def _halt(panel: Panel, name: str, at: complex) -> None:
    panel.shapes.append(marker(at + 4, 10, 6, figure.YELLOW, 0))
    panel.legend["halt"] = marker(0, 0.8, 6, figure.YELLOW, 0)
    panel.labels.append(clear_of(at + 14, 1, Caption(0, shortened(name))))
