"""The paper's pieces as cells: the two elements of track, the three switches, and our own gates.

Each is in its own frame, and stands with face 0 on Π₀. A cell is named by the faces that lead to it from the piece's
central cell. In a switch, "" is that cell, "3" and "4" are the rails that it forks into, and "03" and "04" are the
sensors under those. Cell numbers in comments are those of the paper's tables.
"""

from functools import cache
from typing import NamedTuple

from layout.circuits.netlist import GATES, LEFT, Part
from navigation.coordinates.faces import LETTERS, MIRROR
from navigation.coordinates.words import COMMUTING, reduce
from navigation.geometry.isometry import Isometry

BLANK, BLUE, RED = range(3)

# An element is entered through face 1. These are its milestones, and the faces that it may be left by.
STRAIGHT, STRAIGHT_EXITS = (2, 5, 6, 7), (3, 4, 8, 10)
CORNER, CORNER_EXIT = (3, 5, 6, 7, 8, 10, 11), 2

SENSORS = ("03", "04")  # cells 17 and 18, under the left and right scanned cells
MARKERS = ("348", "34a")  # cells 21 and 22
LOWER_CONTROLLER, UPPER_CONTROLLER = "034", "34"  # cells 19 and 20

# A gate stands against a wall, the plane of its face 1. Its lines go through these tiles of the wall.
GATE_TILES = {3: "250", 4: "2765", 5: "27650"}
HALF_TURN = Isometry("1", MIRROR)  # from one side of a gate to the other


class Piece(NamedTuple):
    states: dict[str, int]  # the non-blank cells
    rails: tuple[str, ...]  # the cells that the locomotive runs in
    mechanism: tuple[str, ...]  # the other cells that change
    ports: tuple[tuple[str, str], ...]  # a rail, and the faces by which a track may leave it


def _around(colour: int, **faces: str) -> dict[str, int]:
    """Milestones by cell: `c34="25"` stands for the cells 342 and 345."""
    return {reduce(cell[1:] + face): colour for cell, letters in faces.items() for face in letters}


def selection(kind: str, selected: int) -> dict[str, int]:
    """The cells that show which track a switch selects."""
    left, right = (BLUE, RED) if selected == LEFT else (RED, BLUE)
    sensors = dict(zip(SENSORS, (left, right)))
    return sensors if kind == "flip-flop" else sensors | dict(zip(MARKERS, (right, left)))


@cache
def switch(kind: str, selected: int = LEFT) -> Piece:
    """The cells of a fixed switch, a memory switch or a flip-flop. All three fork in the same way."""
    states = _around(BLUE, c="2567", c3="2489b", c4="359ab") | selection(kind, selected)
    rails = ["", "3", "4"]  # cells 6, 7 and 12
    mechanism = []
    entry, left, right = ("", "1"), ("3", "5"), ("4", "1")
    if kind != "flip-flop":
        # Cell 8 touches the upper controller's red milestone, so it belongs to the switch.
        states |= _around(BLUE, c35="16a") | _around(RED, c34="2567b")
        rails.append("35")
        mechanism.append(UPPER_CONTROLLER)
        left = ("35", "3")
    if kind != "fixed":
        states |= {LOWER_CONTROLLER: BLUE} | _around(RED, c034="2567b")
        mechanism += [LOWER_CONTROLLER, *SENSORS]
    if kind == "memory":
        states |= _around(RED, c03="67b", c04="67b", c348="56a", c34a="238")
        mechanism += MARKERS
    if kind == "flip-flop":
        states |= _around(RED, c03="6789a", c04="6789a") | _around(BLUE, c03="b", c04="b")
    return Piece(states, tuple(rails), tuple(mechanism), (entry, left, right))


@cache
def gate(lines: int, inward: bool) -> Piece:
    """One side of a gate: straight elements in a ring, each with its entry in the wall and face 0 inward."""
    tiles = [LETTERS[MIRROR[int(tile, 12)]] if inward else tile for tile in GATE_TILES[lines]]
    states: dict[str, int] = {}
    ports = []
    for tile in tiles:
        states |= {reduce(tile + face): BLUE for face in COMMUTING["1"] if face != tile}
        faces = Isometry.frame(tile, int(tile, 12), 1).faces
        ports.append((tile, "".join(LETTERS[faces[face]] for face in STRAIGHT_EXITS)))
    return Piece(states, tuple(tiles), (), tuple(ports))


PLAIN = Piece({LETTERS[face]: BLUE for face in STRAIGHT}, rails=("",), mechanism=(), ports=(("", "1"), ("", "4")))


def piece_of(part: Part) -> Piece:
    if part.kind in GATES:
        return gate(part.ports, part.kind == "in")
    return PLAIN if part.kind == "plain" else switch(part.kind, part.selected)
