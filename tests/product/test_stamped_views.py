"""Pictures and pages of a tree of blocks, held to those of the same machine with every block real."""

import random

import numpy as np
import pytest
from browsing import choose, go_to, needs_chromium, opened, step_of
from framing import Page, seen_from, seen_in
from PIL import Image
from playwright.sync_api import expect
from support import ADD, MULTIPLY, machine_of

import dodecarail
from automaton.blocks import window
from benchmarks.client import served
from benchmarks.programs import mostly_near
from dodecarail.pictures.scene import Scene, scene_of
from dodecarail.viewer.live import requests
from dodecarail.viewer.live.frames import Framer
from dodecarail.viewer.recording import record
from dodecarail.viewer.roles import roles_of
from dodecarail_support.facade import inside
from navigation import dodecagrid
from navigation.coordinates.words import reduce, split

pytestmark = pytest.mark.slow


def stamped(path=MULTIPLY, registers="binary", **values):
    return machine_of(path, registers, "blocks", **values)


def all_real(machine):
    configuration = inside(machine).copy()
    window.make_all_real(configuration.space)
    return configuration


@pytest.mark.parametrize("registers", ["binary", "unary"])
def test_the_designs_give_the_roles_that_a_survey_of_all_finds(registers):
    configuration = all_real(stamped(registers=registers, r1=2, r2=3))
    by_design, surveyed = roles_of(scene_of(configuration)), roles_of(Scene(configuration))
    found, expected = (np.array(each.names)[each.of_cells] for each in (by_design, surveyed))
    assert np.array_equal(found, expected)


def test_from_any_gate_all_that_is_in_sight_has_cells():
    machine = stamped(r1=2, r2=3)
    tree = inside(machine).space.copies.tree
    whole = Framer(all_real(machine))
    for block in [*random.Random(0).sample(range(tree.first_row), 8), tree.first_row]:
        sparse = inside(machine).copy()
        centre = split(tree.frame(block).word)[0]
        assert seen_from(Framer(sparse), centre) == seen_from(whole, centre)
        assert len(sparse.space.copies.frames) < tree.first_row / 2


def test_a_row_goes_on_as_far_as_the_camera_does():
    configuration = inside(stamped(ADD))
    far = split(configuration.space.rows[0].walls.frame(30).word)[0]
    near = split(configuration.space.rows[0].walls.frame(2).word)[0]
    framer = Framer(configuration)
    assert len(seen_from(framer, far)[0]) == len(seen_from(framer, near)[0]) > 100


@pytest.mark.parametrize(("style", "centre"), [("disc", None), ("disc", "r1"), ("schlegel", "restore")])
def test_a_picture_is_that_of_the_whole_machine(style, centre, tmp_path, monkeypatch):
    machine = stamped(r1=2, r2=3)
    machine.draw(tmp_path / "near.png", style=style, centre=centre)
    monkeypatch.setattr("dodecarail.pictures.scene.make_real_around", lambda space, _: window.make_all_real(space))
    machine.draw(tmp_path / "all.png", style=style, centre=centre)
    near, whole = (np.asarray(Image.open(tmp_path / name), int) for name in ("near.png", "all.png"))
    assert (abs(near - whole) > 64).mean() < 1e-4  # tracks that cross may be drawn in another order


def test_strips_frames_and_jupyter_go_on_when_cells_are_let_go(tmp_path, monkeypatch):
    machine = stamped(r1=2, r2=3)
    monkeypatch.setattr(window, "ROOM", 0)
    machine.draw(tmp_path / "a.svg", centre="locomotive", strip=3)
    machine.draw(tmp_path / "a.gif", style="map", frames=3, every=5000)
    dodecarail.Machine(machine.world).draw(tmp_path / "bare.svg", style="map")
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    for text in ((tmp_path / "a.svg").read_text(), (tmp_path / "bare.svg").read_text(), machine.world._repr_svg_()):
        assert "locomotive's front" in text


def test_a_recording_goes_through_a_row_that_begins_folded():
    machine = stamped(ADD, "unary", r1=60)
    assert not inside(machine).space.begun_rows
    recording = record(inside(machine), 0, 150_000)
    assert recording.length == 150_000 and machine.registers["r1"] < 60


def test_a_session_goes_forward_and_back_and_keeps_its_paint_when_cells_are_let_go(tmp_path):
    program, values, _ = mostly_near(300, 0.5, 20)
    machine = dodecarail.compile(program, values, max_cells=1_600_000)
    plain = dodecarail.compile(program, values)
    arrivals = []
    dodecarail.compile(program, values).run(until="s150", trace=arrivals.append)
    page = Page(machine)
    copies = inside(machine).space.copies

    steps = random.Random(0).sample(range(arrivals[-1].step), 5)
    frames = {step: page.after(requests.seek_to(step)) for step in [*steps, steps[-1] - 1]}
    assert copies.generation > 0 and len({frame["drawing"] for frame in frames.values()}) > 3

    for step, frame in sorted(frames.items()):
        plain.run(step - plain.steps)
        label = next(each.label for each in reversed(arrivals) if each.step <= step)
        assert page.machine["labels"][frame["instruction"]][0] == label and f">{label}<" in frame["map"]["svg"]
        assert plain.world[frame["cell"]["coordinate"]] == "B" and len(frame["engines"]) == 2
        assert seen_in(frame, page.machine) == seen_from(Framer(inside(plain).copy()), None)[0]

    known = {"edition": frame["edition"], "drawing": frames[steps[-1] - 1]["drawing"]}
    assert "map" not in page.after(requests.Pause(), **known)

    far = reduce(copies.tree.frame(copies.tree.first_row // 2).word + "b6b6b6")  # in no track's way
    assert page.after(requests.Paint([far], 1), pointed=far)["cell"]["state"] == "B"
    window.let_go(inside(machine).space)
    assert page.after(requests.seek_by(100), pointed=far)["cell"]["state"] == "B"
    (tmp_path / "a.drail").write_bytes(page.ask(requests.Download("drail"))["rest"])
    assert dodecarail.load(tmp_path / "a.drail").world[dodecagrid.from_word(far)] == "B"
    assert page.after(requests.Undo(), pointed=far)["cell"]["state"] == "W"


def locomotive_is_under(page, label):
    """Within the part of the map that is in view."""
    name = page.locator("#map text", has_text=label).first.bounding_box()
    dot = page.locator("#locomotive circle").first.bounding_box()
    view = page.locator("#map").bounding_box()
    is_in_view = 0 < dot["x"] - view["x"] < view["width"] and 0 < dot["y"] - view["y"] < view["height"]
    return is_in_view and abs(name["x"] - dot["x"]) < 60 and 0 < dot["y"] - name["y"] < 80


@needs_chromium
def test_the_page_follows_the_locomotive_of_ten_thousand_instructions(tmp_path):
    program = mostly_near(10_000, 0.5, 300).program
    (tmp_path / "a.rm").write_text(program.text)
    machine = dodecarail.compile(program)
    arrivals = []
    machine.run(8_000_000, trace=arrivals.append)
    with served(tmp_path / "a.rm") as server, opened(server.address) as page:
        page.keyboard.press("m")
        for arrival in (arrivals[-1], arrivals[2]):
            go_to(page, str(arrival.step), f"{arrival.step:,}")
            expect(page.locator("[aria-current]")).to_contain_text(f"{arrival.label}:")
            expect(page.locator("[aria-current]")).to_be_in_viewport()
            assert locomotive_is_under(page, arrival.label)

        coordinate, box = page.locator("#coordinate"), page.locator("#cell")
        assert len(coordinate.inner_text()) > 100 and coordinate.bounding_box()["height"] < 20  # so one line
        assert box.evaluate("(box) => box.scrollHeight <= box.clientHeight")
        page.click("#show-map-legend")
        assert page.locator("#map-legend text", has_text="blocks that are left out").bounding_box()["height"] > 12
        page.keyboard.press("Escape")

        page.keyboard.press("r")
        choose(page, "#speed", "64")
        page.click("#play")
        expect(page.locator("#step")).not_to_have_text(f"{arrival.step:,}")
        expect(page.locator("#outlook")).to_contain_text("switch")


@needs_chromium
def test_a_recording_of_a_tree(tmp_path):
    machine = stamped(ADD, r1=1)
    machine.view(tmp_path / "a.html", length=210_000)
    with opened((tmp_path / "a.html").as_uri()) as page:
        page.keyboard.press("n")
        label = inside(machine).program.instructions[1].label
        machine.run(until=label)
        expect(page.locator("[aria-current]")).to_contain_text(label)
        assert step_of(page) == machine.steps and locomotive_is_under(page, label)
        assert machine.world[page.locator("#coordinate").inner_text()] == "B"
        page.keyboard.press("End")
        expect(page.locator("#status")).to_contain_text("halted")
        expect(page.locator("#registers dd")).to_have_text(["1", "0"])
