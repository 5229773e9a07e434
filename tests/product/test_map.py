import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from support import ADD, DATA, EXAMPLES, MULTIPLY, U22, machine_of, world_of

import dodecarail
from benchmarks.programs import mostly_near
from dodecarail.pictures.figure import BLUE, text_width
from dodecarail.pictures.overview import outline
from dodecarail.pictures.overview.drawing import draw_circuit, draw_map
from dodecarail.pictures.overview.network import network_of
from dodecarail.pictures.overview.outline import bus_of
from dodecarail.pictures.overview.rim import CircularLayout
from dodecarail.pictures.scene import Scene, scene_of
from dodecarail_support.facade import inside
from layout.circuits import segments


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.slow
def test_u22_has_every_part_track_and_label_apart_from_the_others():
    configuration = inside(machine_of(U22, r1=419))
    scene, circuit = Scene(configuration), configuration.blueprint.circuit
    network = network_of(scene)
    kinds = sorted(part.kind.replace("out", "gate") for part in circuit.parts)
    assert sorted(vertex.kind for vertex in network.vertices) == kinds
    assert len({port for track in network.tracks for port in (track.a, track.b)}) == 2 * len(circuit.tracks)
    circle = CircularLayout(network)
    assert min(abs(circle.point(a, 0) - circle.point(b, 0)) for a, b in combinations(network.vertices, 2)) > 30

    labels = [label for label in draw_map(scene).panel.labels if label.text.startswith(("k", "stop", "r"))]
    assert {label.text for label in labels} >= {*(f"k{n}" for n in range(22)), "stop", "r1 = 419"}
    for a, b in combinations(labels, 2):
        gap = a.at - b.at
        assert abs(gap.imag) > 15 or abs(gap.real) > (text_width(a.text, a.size) + text_width(b.text, b.size)) / 2


@pytest.mark.slow
def test_every_bridge_of_a_planar_machine_is_drawn_and_only_there_called_one(tmp_path):
    scene = Scene(inside(machine_of(MULTIPLY, layout="planar")))
    drawn = [shape for shape in draw_map(scene).panel.shapes if shape.blunt]
    rises = [
        [scene.space.atlas.coordinate(cell).partition("/")[2] for cell in track.cells]
        for track in network_of(scene).tracks
    ]
    off = [np.array([rise not in ("", "0") for rise in track], int) for track in rises]
    assert len(drawn) == sum((np.diff(track, prepend=0) == 1).sum() for track in off) > 5
    assert min(abs(shape.points[0] - shape.points[-1]) for shape in drawn) > 4
    for layout in ("spatial", "planar"):
        for style in ("map", "disc"):
            machine_of(MULTIPLY, layout=layout).draw(tmp_path / "a.svg", style=style)
            assert any("bridge" in text or "Π₁" in text for text in texts(tmp_path / "a.svg")) == (layout == "planar")


@pytest.mark.parametrize(
    ("registers", "value", "row"),
    [
        ("binary", 11, "1" + "0111" + "0…"),  # the parity, then the Gray code 1110 from its lowest digit
        ("unary", 3, "111" + "0…"),
        ("binary", 2**99, "0" * 17 + "…" + "0" * 13 + "110…"),
    ],
)
def test_a_register_shows_its_units_and_their_bits(registers, value, row):
    configuration = inside(machine_of(ADD, registers, r1=value))
    panel, _, boxes, _ = draw_map(Scene(configuration))
    assert row in "".join(panel.labels[box.label].text for box in boxes)


@pytest.mark.slow
def test_the_locomotive_is_on_its_track_or_beside_its_unit():
    machine, seen = machine_of(ADD, r1=5), set()
    for _ in range(12):
        machine.run(257)
        scene = Scene(inside(machine).copy())
        panel, spots, boxes, _ = draw_map(scene)
        (front,), _ = scene.locomotive()
        (nose,) = (shape for shape in panel.shapes if shape.fill == BLUE)
        units = [box.beside for box in boxes if front in box.cells]
        assert abs(np.mean(nose.points) - (units[-1] if units else spots[front])) < 40
        seen.add(bool(units))
    assert seen == {True, False}


def test_railways_bare_cells_and_users_text(tmp_path, cli):
    railway = dodecarail.Railway()
    switch, start = railway.memory("<b>$x$&"), railway.end("depot")
    railway.track(start, switch.entry)
    railway.track(switch.left, switch.right)
    railway.start(start)
    dodecarail.compile(railway).draw(tmp_path / "a.svg", style="map", strip=2)
    assert {"<b>$x$&", "depot", "step 1"} <= set(texts(tmp_path / "a.svg"))
    for path in (EXAMPLES / "paper").glob("*d*.cells"):
        assert cli("draw", path, "--style", "map", "-o", "a.svg")[0] == 0
        assert ("bridge, in a plane Π₁" in texts("a.svg")) == (path.stem == "bridge")
    circle = segments._circle(2)
    ring = segments._assemble([[(cell, segments.PI_0) for cell in (circle[-1], *circle, circle[0])]])
    dodecarail.Machine(world_of(dict.fromkeys(ring.milestones, "B"))).draw(tmp_path / "a.png", style="map")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_ring_is_a_circle_with_its_rails_evenly_spaced():
    spots = np.array(list(draw_map(Scene(inside(dodecarail.load(EXAMPLES / "ring.cells")))).spots.values()))
    radii, gaps = abs(spots - spots.mean()), abs(spots - np.roll(spots, 1))
    assert len(spots) == 10 and radii.min() > 100
    assert np.allclose(radii, radii[0], rtol=0.01) and np.allclose(gaps, gaps[0], rtol=0.01)


def gap_to_locomotive(machine, text):
    panel = draw_map(scene_of(inside(machine))).panel
    return abs(next(each.at for each in panel.labels if each.text == text) - np.mean(panel.shapes[-2].points))


@pytest.mark.slow
def test_a_stamped_map_names_instructions_and_registers_and_shows_the_locomotive(tmp_path):
    machine = machine_of(EXAMPLES / "divide.rm", layout="blocks", a=9, b=2)
    labels = [each.label for each in inside(machine).program.instructions]
    machine.run(until=labels[2])
    machine.draw(tmp_path / "map.svg", style="map")
    assert {*labels, "locomotive's front", "a = 8"} <= set(texts(tmp_path / "map.svg"))
    assert "blocks that are left out" not in texts(tmp_path / "map.svg")
    assert gap_to_locomotive(machine, labels[2]) < 70


@pytest.mark.slow
def test_a_stamped_file_of_version_2_has_the_map_of_its_tree(tmp_path):
    old = dodecarail.load(DATA / "stamped-printing-6c31257.drail")
    recipe = inside(old).recipe
    new = dodecarail.compile(recipe.program, recipe.values, layout="blocks", registers=recipe.registers)
    scenes = (scene_of(inside(each)) for each in (old, new))
    flat, tree = (draw_circuit(each, False, bus_of(each), ())[0].panel for each in scenes)
    assert (flat.shapes, flat.labels) == (tree.shapes, tree.labels)
    old.draw(tmp_path / "map.svg", style="map")
    assert "locomotive's front" in texts(tmp_path / "map.svg")


def test_a_register_shows_its_bits_though_it_has_no_cells():
    configuration = inside(machine_of(ADD, layout="blocks", r1=2**99))
    cells = len(configuration.space.atlas)
    panel, _, boxes, _ = draw_map(scene_of(configuration))
    assert "0" * 17 + "…" + "0" * 13 + "110…" in "".join(panel.labels[box.label].text for box in boxes)
    assert len(configuration.space.atlas) == cells and not configuration.space.begun_rows


@pytest.mark.slow
def test_a_large_map_is_small_and_counts_what_it_leaves_out(tmp_path):
    program, values, _ = mostly_near(10_000, 0.5, 300)
    machine = dodecarail.compile(program, values)
    machine.run(until="s40")
    machine.draw(tmp_path / "map.svg", style="map", centre="s5000")
    shown = texts(tmp_path / "map.svg")
    page = ElementTree.parse(tmp_path / "map.svg").getroot()
    assert (tmp_path / "map.svg").stat().st_size < 200_000
    assert max(int(page.get("width")), int(page.get("height"))) < 3000
    assert {"s40", "s5000"} <= set(shown) and gap_to_locomotive(machine, "s40") < 70
    left_out = [int(found[1]) for text in shown if (found := re.fullmatch(r"(\d+) registers?", text))]
    assert sum(left_out) + sum(" = " in text for text in shown) == 300


def test_a_long_routine_is_shown_by_its_ends_and_around_the_centre(tmp_path, monkeypatch):
    monkeypatch.setattr(outline, "_LONGEST_CHAIN", 30)
    monkeypatch.setattr(outline, "_AROUND_FOCUS", 5)
    lines = [f"s{at}: inc r0 s{at + 1}" for at in range(20)]
    machine = dodecarail.compile(dodecarail.parse_program("\n".join([*lines, "s20: halt"])), layout="blocks")
    machine.draw(tmp_path / "map.svg", style="map", centre="s10")
    shown = texts(tmp_path / "map.svg")
    left_out = [int(text.removesuffix(" more")) for text in shown if text.endswith(" more")]
    stamped = inside(machine).blueprint
    letters = stamped.tree.total([name.startswith("letter") for name in stamped.names])
    assert {"s0", "s10", "s20"} <= set(shown) and "s6" not in shown
    assert left_out and sum(left_out) + shown.count("a") + shown.count("b") == letters
