from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from support import ADD, EXAMPLES, MULTIPLY, U22, machine_of, world_of

import dodecarail
from automaton.blocks import folding
from dodecarail.pictures.figure import BLUE, text_width
from dodecarail.pictures.overview.drawing import draw_map
from dodecarail.pictures.overview.network import network_of
from dodecarail.pictures.overview.rim import Rim
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.facade import inside
from layout.circuits import segments


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.slow
def test_u22_has_every_part_track_and_label_apart_from_the_others():
    configuration = inside(machine_of(U22, r1=419))
    scenery, circuit = Scenery(configuration), configuration.blueprint.circuit
    network = network_of(scenery)
    kinds = sorted(part.kind.replace("out", "gate") for part in circuit.parts)
    assert sorted(station.kind for station in network.stations) == kinds
    assert len({stop for way in network.ways for stop in way[:2]}) == 2 * len(circuit.tracks)
    rim = Rim(network)
    assert min(abs(rim.point(a, 0) - rim.point(b, 0)) for a, b in combinations(network.stations, 2)) > 30

    labels = [label for label in draw_map(scenery).panel.labels if label.text.startswith(("k", "stop", "r"))]
    assert {label.text for label in labels} >= {*(f"k{n}" for n in range(22)), "stop", "r1 = 419"}
    for a, b in combinations(labels, 2):
        gap = a.at - b.at
        assert abs(gap.imag) > 15 or abs(gap.real) > (text_width(a.text, a.size) + text_width(b.text, b.size)) / 2


@pytest.mark.slow
def test_every_bridge_of_a_planar_machine_is_drawn_and_only_there_called_one(tmp_path):
    scenery = Scenery(inside(machine_of(MULTIPLY, layout="planar")))
    drawn = [shape for shape in draw_map(scenery).panel.shapes if shape.blunt]
    rises = [
        [scenery.space.atlas.coordinate(cell).partition("/")[2] for cell in way.cells]
        for way in network_of(scenery).ways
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
    folding.reveal(configuration.space, 0)
    panel, _, boxes = draw_map(Scenery(configuration))
    assert row in "".join(panel.labels[box.label].text for box in boxes)


@pytest.mark.slow
def test_the_locomotive_is_on_its_track_or_beside_its_unit():
    machine, seen = machine_of(ADD, r1=5), set()
    for _ in range(12):
        machine.run(257)
        scenery = Scenery(inside(machine).copy())
        panel, spots, boxes = draw_map(scenery)
        (front,), _ = scenery.locomotive()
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
    spots = np.array(list(draw_map(Scenery(inside(dodecarail.load(EXAMPLES / "ring.cells")))).spots.values()))
    radii, gaps = abs(spots - spots.mean()), abs(spots - np.roll(spots, 1))
    assert len(spots) == 10 and radii.min() > 100
    assert np.allclose(radii, radii[0], rtol=0.01) and np.allclose(gaps, gaps[0], rtol=0.01)
