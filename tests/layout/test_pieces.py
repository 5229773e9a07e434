"""Each of the paper's pieces, with a locomotive through it in every legal way."""

from itertools import pairwise

import pytest
from support import world_of

import dodecarail
from layout.circuits import pieces, segments
from layout.circuits.netlist import LEFT, RIGHT
from navigation import InputError, Isometry, dodecagrid
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.words import reduce


def ride(idle, path, after=None):
    """Start on the first two cells. At each step, nothing but the locomotive may differ from `idle`."""
    world = world_of(idle | {path[0]: "R", path[1]: "B"})
    for rear, front in pairwise(path[1:]):
        world.run(1, engine="step")
        seen = {dodecagrid.to_word(cell): state for cell, state in world.cells().items()}
        assert (seen[rear], seen[front]) == ("R", "B")
        assert after or seen == idle | {rear: "R", front: "B"}
    world.run()
    assert {dodecagrid.to_word(cell): state for cell, state in world.cells().items()} == (after or idle) | {
        path[-1]: "R"
    }


def lead_out(cell, face, length=4):
    """A line of straight elements that leaves a cell, its cells outward, and their milestones."""
    bottom = 0 if 0 in RING[face] else RING[face][0]
    rails, milestones = [], {}
    frame = Isometry.frame(reduce(cell + LETTERS[face]), bottom, face)
    for _ in range(length):
        rails.append(frame.word)
        milestones |= {frame(LETTERS[face]): "B" for face in pieces.STRAIGHT}
        frame = Isometry.frame(frame("3"), frame.faces[0], frame.faces[3])
    return rails, milestones


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    ("milestones", "exit_"), [*((pieces.STRAIGHT, face) for face in (3, 4, 8, 10)), (pieces.CORNER, 2)]
)
def test_straight_elements_and_the_corner(milestones, exit_, backward):
    (before, first), (after, second) = lead_out("", 1), lead_out("", exit_)
    path = [*before[::-1], "", *after]
    ride({LETTERS[face]: "B" for face in milestones} | first | second, path[::-1] if backward else path)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    ("segment", "track"),
    [
        (segments.vertical(9), 0),
        (segments.horizontal(2, 12), 0),
        (segments.horizontal(4, 40), 0),
        (segments.bridge(), 0),
        (segments.bridge(), 1),
    ],
    ids=["vertical", "horizontal", "long horizontal", "under the bridge", "over the bridge"],
)
@pytest.mark.slow
def test_segments_and_the_bridge(segment, track, backward):
    idle = dict.fromkeys(segment.milestones, "B")
    ride(idle, segment.tracks[track][:: -1 if backward else 1])
    assert dodecarail.Machine(world_of(idle)).check().faults == []


def test_the_bridge_rises_in_a_perpendicular_plane_and_needs_the_right_track_below():
    lower, upper = segments.bridge().tracks
    assert all(not cell.strip("12345") for cell in (*lower, upper[0], upper[-1]))
    assert all(not cell.strip("02765") for cell in upper)
    assert sum(bool(cell.strip("12345")) for cell in upper) == 19
    with pytest.raises(InputError, match="different colours"):
        segments.bridge("41")


def crossings():
    for kind, sides in (("fixed", [LEFT]), ("memory", [LEFT, RIGHT]), ("flip-flop", [LEFT, RIGHT])):
        for side in sides:
            yield kind, side, 0, side, LEFT + RIGHT - side if kind == "flip-flop" else side
            for start in (LEFT, RIGHT) if kind != "flip-flop" else ():
                yield kind, side, start, 0, start if kind == "memory" else side


@pytest.mark.parametrize(("kind", "selected", "start", "end", "then"), list(crossings()))
def test_switches(kind, selected, start, end, then):
    piece, milestones, ways = pieces.switch(kind, selected), {}, []
    for (rail, face), inner in zip(piece.ports, ([], ["3", "35"][: len(piece.rails) - 2], ["4"])):
        rails, more = lead_out(rail, int(face))
        ways.append(inner + rails)
        milestones |= more

    def idle(side):
        return milestones | {word: "WBR"[state] for word, state in pieces.switch(kind, side).states.items()}

    ride(idle(selected), [*ways[start][::-1], "", *ways[end]], idle(then))
