"""The map of a stamped machine: its tree of blocks, with the hub at the left and a row for each leaf. In pixels."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from automaton.blocks.walls import wall_of
from dodecarail.pictures import figure
from dodecarail.pictures.figure import INK, PAPER, Label, Panel, Shape, marker, shortened, text_width
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.overview.units import Box, Course
from dodecarail.pictures.scenery import Scenery
from layout.machines.blueprint import Blueprint, Stamp
from layout.registers.values import WALL_FACE
from navigation.isometry import Isometry

_COLUMN = 36.0
_LETTER = 13.0  # the width of a letter's block; those of a routine touch
_ROW = 52.0  # room for names above a row, and for the locomotive below it
_HALF = 16 + 9j  # of a block
_NAME_SIZE = 12
# By the first word of a design's name; a fork is known by its second.
_LOOKS = {
    "hub": ("hub: passes each letter to the forks", "#f3d9a4"),
    "fork": ("fork: a leads up, and b down", "#e9ecf1"),
    "register": ("a register's leaves: a subtracts, and b adds", "#cfe9d6"),
    "jump": ("jump: enters the chosen label", "#f5cfe4"),
    "label": ("one label or two", "#cfe4f5"),
    "letter": ("a letter of code; an instruction is named where it begins", PAPER),
}


class Drawn(NamedTuple):
    panel: Panel
    courses: dict[str, Course]  # of each register's units
    boxes: list[Box]


def draw_blocks(scenery: Scenery) -> Drawn:
    blueprint = scenery.blueprint
    assert blueprint
    stamps = blueprint.stamps
    atlas = scenery.space.atlas
    owner = atlas.regions(atlas.indices([wall_of(stamp.frame, WALL_FACE).lowest() for stamp in stamps[1:]]))
    halts = [Stamp("halt", int(owner[cell]), Isometry()) for cell in scenery.halts]  # each is a leaf of its own
    places = _places([*stamps, *halts])

    panel = Panel("")
    for stamp, at in zip([*stamps, *halts], places):
        above = places[stamp.parent]
        panel.shapes.append(Shape([above, above.real + 1j * at.imag, at], None, INK, 1.5, closed=False, straight=True))
    for stamp, at in zip(stamps, places):
        _block(panel, stamp.design, at)
    for name, at in zip(scenery.halts.values(), places[len(stamps) :]):
        _halt(panel, name, at)
    begun = _first_switches(blueprint)
    blocks = owner[atlas.indices(list(begun))].tolist()
    _name_instructions(panel, {places[block] - _LETTER / 2: label for block, label in zip(blocks, begun.values())})

    by_block = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner, minlength=len(stamps))))
    boxes = [Box(cells, at - 20j, None, 0) for cells, at in zip(by_block, places)]
    courses = {name: Course(places[owner[cell]] + _COLUMN, 1) for name, (cell, _) in scenery.registers.items()}
    return Drawn(panel, courses, boxes)


def _first_switches(blueprint: Blueprint) -> dict[str, str]:
    """The cell of the switch in each instruction's first letter, with the instruction's label."""
    assert blueprint.program
    circuit = blueprint.circuit
    instructions = {port: blueprint.program.instructions[position] for port, position in blueprint.jumps.items()}
    return {circuit.rail(circuit.track_from(port).b): each.label for port, each in instructions.items() if each.targets}


def _places(stamps: list[Stamp]) -> list[complex]:
    """A block stands between the rows of its sons."""
    sons: dict[int, list[int]] = defaultdict(list)
    lefts = [0.0]
    for number, stamp in enumerate(stamps[1:], 1):
        sons[stamp.parent].append(number)
        lefts.append(lefts[stamp.parent] + (_LETTER if _is_letter(stamps[stamp.parent].design) else _COLUMN))
    rows: dict[int, float] = {}
    todo = [0]
    while todo:
        number = todo.pop()
        todo += sons[number][::-1]
        if not sons[number]:
            rows[number] = len(rows)
    for number in reversed(range(len(stamps))):
        if sons[number]:
            rows[number] = float(np.mean([rows[son] for son in sons[number]]))
    return [complex(left, -rows[number] * _ROW) for number, left in enumerate(lefts)]


def _is_letter(design: str) -> bool:
    return design.startswith("letter")


def _block(panel: Panel, design: str, at: complex) -> None:
    first, _, rest = design.partition("-")
    kind = "fork" if rest.startswith("fork") else first.removesuffix("s")
    meaning, fill = _LOOKS.get(kind, ("another block", PAPER))
    half = complex(_LETTER / 2, _HALF.imag) if _is_letter(design) else _HALF
    corners = [-half, half.conjugate(), half, -half.conjugate()]
    panel.shapes.append(Shape([at + corner for corner in corners], fill, INK, 1, straight=True))
    panel.legend[meaning] = Shape([corner / 13 for corner in corners], fill, INK, 1, straight=True)
    if text := {"letter": rest[:1], "hub": "hub", "jump": "jump"}.get(kind):
        panel.labels.append(Label(at, text, 11, halo=False))


def _name_instructions(panel: Panel, names: dict[complex, str]) -> None:
    """Each name is cut to the room that is left before the next one in its row."""
    following: dict[float, float] = {}
    for at in sorted(names, key=lambda at: -at.real):
        room = following.get(at.imag, np.inf) - at.real
        following[at.imag] = at.real
        text = shortened(names[at], int(np.clip(room / text_width("x", _NAME_SIZE) - 1, 2, 20)))
        panel.shapes.append(Shape([at - 9j, at + 26j], None, INK, 1.5, closed=False, straight=True))
        panel.labels.append(clear_of(at + 19j, 1, Label(0, text, _NAME_SIZE, halo=False)))


def _halt(panel: Panel, name: str, at: complex) -> None:
    panel.shapes.append(marker(at + 4, 10, 6, figure.YELLOW, 0))
    panel.legend["halt"] = marker(0, 0.8, 6, figure.YELLOW, 0)
    panel.labels.append(clear_of(at + 14, 1, Label(0, shortened(name))))
