import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import EXAMPLES, MULTIPLY, TRACES, machine_of, world_of

import dodecarail
from automaton import World, load_rule
from dodecarail.pictures.figure import BLUE, RED
from dodecarail.pictures.scene import Scene
from dodecarail.pictures.schlegel import schlegel
from dodecarail_support.facade import inside
from navigation import InputError, dodecagrid, pentagrid
from navigation.indices.atlas import BASE

HOSTILE = "<script>alert('$x$&')</script>"


def parts(path, tag):
    return list(ElementTree.parse(path).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def texts(path):
    return [element.text for element in parts(path, "text")]


def test_the_disc_has_its_legend_its_names_and_arcs_that_meet_the_rim_at_right_angles(tmp_path):
    machine_of(MULTIPLY, r1=6).draw(tmp_path / "a.svg")
    assert {"fixed switch", "register", "track on Π₀", "free track above Π₀", "locomotive's front", "r1"} <= set(
        texts(tmp_path / "a.svg")
    )
    (rim,) = parts(tmp_path / "a.svg", "circle")
    middle, size = complex(float(rim.get("cx")), float(rim.get("cy"))), float(rim.get("r"))
    arcs = (
        re.match(r"M(\S+) (\S+)A(\S+) \S+ 0 0 (\d) (\S+) ([\d.]+)", path.get("d"))
        for path in parts(tmp_path / "a.svg", "path")
    )
    long = 0
    for ax, ay, radius, sweep, bx, by in (map(float, arc.groups()) for arc in arcs if arc):
        a, b = complex(ax, ay), complex(bx, by)
        if abs(a - b) > 60:
            centre = (a + b) / 2 + (1j if sweep else -1j) * (b - a) / abs(b - a) * np.sqrt(
                radius**2 - abs(b - a) ** 2 / 4
            )
            assert abs(centre - middle) == pytest.approx(np.hypot(radius, size), rel=0.01)
            long += 1
    assert long > 3


@pytest.mark.parametrize("style", ["disc", "schlegel"])
def test_a_cell_1000_tiles_out_is_as_sharp_as_the_origin(style, tmp_path):
    far, drawn = "1352413524" * 100, []
    for word in ("", far):
        world = world_of({word + cell: state for cell, state in TRACES[0]["start"].items()})
        dodecarail.Machine(world).draw(tmp_path / "a.svg", style=style, centre=dodecagrid.from_word(word))
        drawn.append(
            sorted(
                path.get("d")
                for path in parts(tmp_path / "a.svg", "path")
                if style != "disc" or path.get("d").endswith("Z")
            )
        )
    assert drawn[0] == drawn[1] and len(drawn[0]) > 300


def test_a_ring_is_drawn_closed_and_a_track_with_two_ends_is_not():
    (ring,) = Scene(inside(dodecarail.load(EXAMPLES / "ring.cells"))).paths
    assert len(ring) == 11 and ring[0] == ring[-1]
    lines = Scene(inside(dodecarail.load(EXAMPLES / "paper" / "bridge.cells"))).paths
    assert [len(line) - len(set(line)) for line in lines] == [0, 0]


def test_a_schlegel_face_has_the_colour_of_the_cell_behind_it():
    scene = Scene(inside(dodecarail.Machine(world_of({"2": "B", "7": "R", "b": "B", "09": "R"}))))

    def colours(plane):
        faces = dict(zip([11, 1, 6, 2, 7, 3, 8, 4, 9, 5, 10], schlegel(scene, BASE, plane).shapes))
        return {face: shape.fill for face, shape in faces.items() if shape.fill in (BLUE, RED)}

    assert colours("above") == {2: BLUE, 7: RED, 11: BLUE}
    assert colours("below") == {9: RED}


def test_a_strip_shows_successive_steps_and_leaves_the_machine_where_it_was(tmp_path):
    machine = dodecarail.load(EXAMPLES / "paper" / "memory-left-from-right.cells")
    machine.draw(tmp_path / "a.svg", style="schlegel", strip=6)
    assert [text for text in texts(tmp_path / "a.svg") if text.startswith("step")] == [
        f"step {n}, Π₀ from above" for n in range(6)
    ]
    assert machine.steps == 0


@pytest.mark.slow
def test_centres_and_users_labels(tmp_path):
    machine = dodecarail.compile(
        dodecarail.parse_program(f"{HOSTILE[:19]}: dec r1 {HOSTILE[:19]} \x01end\n\x01end: halt")
    )
    for centre in (HOSTILE[:19], "R1", "locomotive", "2:10", "\x01end"):
        machine.draw(tmp_path / "a.svg", centre=centre)
        assert centre != HOSTILE[:19] or centre in texts(tmp_path / "a.svg")
        assert not parts(tmp_path / "a.svg", "script")
    machine.draw(tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="did you mean 'locomotive'"):
        machine.draw(tmp_path / "a.svg", centre="locomotiv")


@pytest.mark.slow
def test_the_tree_a_bridge_and_other_rules(cli):
    assert cli("draw", "--style", "tree", "-o", "a.svg")[0] == 0
    assert set(pentagrid.ball(2)) <= set(texts("a.svg"))
    assert (
        cli("draw", EXAMPLES / "paper" / "bridge.cells", "--style", "schlegel", "--plane", "bridge", "-o", "a.svg")[0]
        == 0
    )
    assert "step 0, Π₁, with Π₀ below" in texts("a.svg")
    rules = EXAMPLES / "rules"
    assert cli("draw", rules / "seed.cells", "--rule", rules / "waves.rule", "--start", "2", "-o", "a.svg")[0] == 0
    assert Path("a.svg").read_text(encoding="utf-8").count(f'fill="{RED}"') == 5 + 1  # and the legend's
    assert cli("draw", rules / "seed.cells", "--rule", "B1/S", "--start", "2", "-o", "a.png")[0] == 0


def test_machines_and_worlds_show_themselves_in_jupyter():
    for subject in (machine_of(MULTIPLY), World(), World({"0": 1}, load_rule("B1/S", "pentagrid"))):
        assert ElementTree.fromstring(subject._repr_svg_()).tag.endswith("svg")
