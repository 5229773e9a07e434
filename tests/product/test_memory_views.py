"""Pictures and pages of machines with memory."""

import random
import re
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from browsing import go_to, needs_chromium, opened, step_of, type_in
from framing import Page, seen_from, seen_in
from playwright.sync_api import expect
from support import EXAMPLES, machine_of

import dodecarail
from automaton.blocks import random_access, window
from automaton.blocks.nodes import Nodes
from benchmarks.client import served
from dodecarail.pictures.memory import MemoryContents
from dodecarail.pictures.overview.drawing import draw_map
from dodecarail.pictures.overview.network import network_of
from dodecarail.pictures.scene import scene_of
from dodecarail.viewer.history import past
from dodecarail.viewer.history.timeline import Timeline
from dodecarail.viewer.live import requests
from dodecarail.viewer.live.frames import Framer
from dodecarail_support.errors import InputError
from dodecarail_support.facade import facade_on, inside
from layout.memory.spelling import spelling, word_path
from navigation import dodecagrid
from navigation.coordinates.words import split

STORE_LOAD, HANOI = EXAMPLES / "store_load.rm", EXAMPLES / "hanoi.rm"
FILL = "loop: dec n up done\nup: inc p put\nput: store p [p] loop\ndone: halt"


def texts_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def drawn(machine, folder, **options):
    machine.draw(folder / "a.svg", **{"style": "map"} | options)
    return texts_of((folder / "a.svg").read_text())


def words_in(texts):
    found = (re.fullmatch(r"\[(\d+)\] = (\d+)", text or "") for text in texts)
    return {int(each[1]): int(each[2]) for each in found if each}


@cache
def _filled(count):
    machine = dodecarail.compile(dodecarail.parse_program(FILL), layout="blocks", n=count + 1)
    machine.run(until="put", times=count + 1)
    return machine


def filled(count):
    """With the words from 1 to `count`, and about to store one more."""
    return facade_on(dodecarail.Machine, inside(_filled(count)).copy())


def place_of(machine):
    scene = scene_of(inside(machine))
    return scene.memory.place_of(np.concatenate(scene.locomotive()))


def run_into_the_tree(machine, depth):
    scene = scene_of(inside(machine))
    while len(scene.memory.place_of(np.concatenate(scene.locomotive())).path or "") < depth:
        machine.run(4999)


@pytest.mark.slow
@pytest.mark.parametrize("registers", ["binary", "unary"])
def test_the_map_has_each_word_with_its_way_and_its_letters(registers, tmp_path):
    machine = machine_of(STORE_LOAD, registers, "blocks", a=11, p=6)
    assert "memory: 0 words" in drawn(machine, tmp_path)
    machine.run()
    assert {"a = 11", "b = 11", "p = 6", "[6] = 11", "memory: 1 word"} <= set(drawn(machine, tmp_path))
    letters = "".join(text for text in drawn(machine, tmp_path, centre="memory") if text in "ab")
    forks = "ab" + spelling(6, registers)[:-1]
    assert letters == forks + spelling(11, registers) + "a"  # and the unit that waits after the last
    assert words_in(drawn(machine, tmp_path, centre="[2^70]")) == {6: 11}  # the other is shown with an exponent
    assert words_in(drawn(machine, tmp_path, centre="[7]")) == {6: 11, 7: 0}
    with pytest.raises(InputError, match="not a whole number"):
        drawn(machine, tmp_path, centre="[p]")


def test_a_word_has_no_value_while_the_head_is_part_way_along_it():
    machine = machine_of(STORE_LOAD, layout="blocks", a=5, p=3)
    memory = scene_of(inside(machine)).memory
    way = word_path(3, "binary")
    values, depths = [], []
    while not machine.halted:
        machine.run(200_003)
        contents = MemoryContents(memory)
        assert (way + "0" * 20).startswith(contents.head.path)
        values.append(contents.word(way).value)
        depths.append(len(contents.head.path))
    assert [value for at, value in enumerate(values) if values[at - 1 : at] != [value]] == [0, None, 5, None, 5]
    assert np.count_nonzero(np.diff(depths) < 0) == 1 and depths[-1] == len(way + spelling(5, "binary")) - 1


def test_the_calls_are_named_with_where_they_return(tmp_path):
    machine = machine_of(HANOI, layout="blocks", n=4)
    machine.run(until="second")
    machine.run(until="tower")
    assert {
        "memory: 0 words, and 3 of 5 open calls",
        "call 5 returns to undo",
        "call 4 returns to move",
    } <= set(drawn(machine, tmp_path, centre="memory"))


@pytest.mark.slow
def test_a_large_memory_is_shown_in_part_and_never_copied(tmp_path, monkeypatch):
    machine = filled(5000)
    configuration = inside(machine)
    texts = drawn(machine, tmp_path, centre="[4321]")
    assert words_in(texts) == {each: each for each in (*range(1, 9), 4321, 5000)}
    assert any(re.fullmatch(r"memory: 10 of at least \d+ words, in about [\d,]+ blocks", text) for text in texts)

    machine.run(10_000_000)
    run_into_the_tree(machine, 2)
    assert "locomotive's front" in drawn(machine, tmp_path)
    for name in ("copy", "packed"):
        monkeypatch.setattr(Nodes, name, None)
    frame = Framer(configuration).memory("4999")
    assert frame["lookedUp"] == "[4999] = 4999" and frame["memorySpot"] and len(frame["memoryMap"]["svg"]) < 100_000
    assert [address for address, *_ in frame["memory"]["words"][:50]] == [str(each) for each in range(1, 51)]


def test_words_are_found_where_all_addresses_are_long_and_a_long_way_is_cut(tmp_path):
    machine = dodecarail.compile(dodecarail.parse_program(FILL), layout="blocks", p=2**50, n=2000)
    machine.run()
    texts = drawn(machine, tmp_path, centre="memory")
    assert len(words_in(texts)) >= 8 and words_in(texts).items() <= machine.memory.items()
    assert any(re.fullmatch(r"\d+ more", text) for text in texts) and len(texts) < 600


def test_the_budget_of_the_past_counts_the_nodes(monkeypatch):
    timeline = Timeline(inside(filled(5000)))
    size = len(window.Contents.of(timeline.configuration.space).nodes.codes)
    monkeypatch.setattr(past, "_MOST_BYTES", 6 * size)
    for goal in (timeline.steps + 100, timeline.steps + 99):
        list(timeline.seek(goal))
    assert 2 < len(timeline._past) < 6


@pytest.mark.slow
def test_all_that_is_in_sight_of_a_node_has_cells():
    machine = filled(3)
    tree = inside(machine).space.copies.tree
    whole = inside(machine).copy()
    for path in ("", "01111", word_path(2, "binary") + "00"):
        for near in (path[:-1] + "0", path + "0", path + "00"):
            random_access.make_node_real_with_sons(whole.space, near)
        random_access.make_node_real_with_sons(whole.space, path[:-1])
        sparse = inside(machine).copy()
        window.let_go(sparse.space)
        centre = split(tree.node_frame(path).word)[0]
        seen = seen_from(Framer(sparse), centre)
        assert seen == seen_from(Framer(whole), centre) and any("track" in role for _, role in seen[0].values())


@pytest.mark.slow
def test_a_session_follows_the_locomotive_into_a_node_and_paints_there():
    machine = machine_of(STORE_LOAD, layout="blocks", a=5, p=3)
    plain = machine_of(STORE_LOAD, layout="blocks", a=5, p=3)
    plain.run(until="get")
    plain.run(4_000_000)
    run_into_the_tree(plain, 7)
    page = Page(machine)
    frame = page.after(requests.seek_to(plain.steps), address="3")
    assert plain.world[frame["cell"]["coordinate"]] == "B" and frame["memorySpot"] and len(frame["engines"]) == 2
    assert seen_in(frame, page.machine) == seen_from(Framer(inside(plain).copy()), None)[0]
    assert frame["doubtful"] == ["b"] and frame["lookedUp"] == "[3] = 5"

    front = dodecagrid.to_word(frame["cell"]["coordinate"])
    page.after(requests.Paint([front], 0))
    assert "derailed" in page.after(requests.seek_by(1000))["ending"]
    page.after(requests.Undo())
    frame = page.after(requests.Play(), address="-1")
    assert frame["values"] == ["5", "5", "3"] and frame["memory"]["words"] == [["3", "5", True]]
    assert "negative" in frame["lookedUp"]
    assert page.after(requests.seek_to(5))["memory"]["words"] == []


@pytest.mark.slow
def test_a_routed_root_is_drawn_as_a_routed_circuit(tmp_path):
    program = dodecarail.parse_program("go: call sub on\nsub: inc x end\nend: halt\non: halt")
    machine = dodecarail.compile(program, layout="spatial")
    configuration = inside(machine)
    circuit = configuration.blueprint.circuit_of(0)
    network = network_of(scene_of(configuration))
    kinds = sorted(part.kind.replace("out", "gate") for part in circuit.parts)
    assert sorted(vertex.kind for vertex in network.vertices) == kinds
    assert len({port for track in network.tracks for port in (track.a, track.b)}) == 2 * len(circuit.tracks)

    framer = Framer(configuration)
    rng = random.Random(0)
    for _ in range(8):
        machine.run(rng.randrange(20_000))
        before = framer.frame(None, None, True)[0]["engines"]
        window.let_go(configuration.space)
        assert framer.frame(None, None, True)[0]["engines"] == before
    machine.run()
    labels = {label.text for label in draw_map(scene_of(configuration)).panel.labels}
    assert {"go", "sub", "end", "x = 1", "memory", "stack = 1", "call 1 returns to on"} <= labels
    assert "locomotive's rear" in drawn(machine, tmp_path, style="disc", centre="[0]")


@needs_chromium
@pytest.mark.slow
def test_the_page_steps_through_calls_and_stores(tmp_path):
    lines = ["go: call put done", "put: store a [p] more", "more: call back back", "back: return", "done: halt"]
    (tmp_path / "a.rm").write_text("\n".join(lines))
    options = "--layout", "blocks", "--set", "a=5", "--set", "p=3"
    with served(tmp_path / "a.rm", *options) as server, opened(server.address) as page:
        expect(page.locator("#registers dt")).to_have_text(["a", "p"])
        page.keyboard.press("o")
        expect(page.locator("#stack")).to_have_text("Call stack: 1 deep, to return to done")
        before = step_of(page)
        page.locator("#program .number").nth(3).click()
        page.keyboard.press("End")
        expect(page.locator("#stack")).to_have_text("Call stack: 2 deep, to return to back, done")
        expect(page.locator("#words")).to_have_text("[3]5")
        expect(page.locator("#memory-map")).to_contain_text("[3] = 5")

        type_in(page, "#address", "[4]")
        expect(page.locator("#looked-up")).to_have_text("[4] = 0")
        type_in(page, "#address", "1+<b>")
        expect(page.locator("#looked-up")).to_contain_text("1+<b>")
        type_in(page, "#address", "3")
        expect(page.locator("#looked-up")).to_have_text("[3] = 5")
        go_to(page, str(before), f"{before:,}")
        expect(page.locator("#looked-up")).to_have_text("[3] = 0")

        type_in(page, "#inputs", "a=9, p=3")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#registers dd")).to_have_text(["9", "3"])
        page.keyboard.press("Escape")
        page.keyboard.press("End")
        expect(page.locator("#looked-up")).to_have_text("[3] = 9")


@needs_chromium
@pytest.mark.slow
def test_a_recording_follows_the_locomotive_down_the_tree(tmp_path):
    machine = machine_of(STORE_LOAD, layout="blocks", a=5, p=3)
    machine.run(until="get")
    machine.run(4_000_000)
    run_into_the_tree(machine, 1)
    machine.view(tmp_path / "a.html", length=1200)
    with opened((tmp_path / "a.html").as_uri()) as page:
        type_in(page, "#address", "3")
        expect(page.locator("#looked-up")).to_have_text("[3] = 5")
        places = set()
        for _ in range(4):
            machine.run(300)
            go_to(page, str(machine.steps), f"{machine.steps:,}")
            assert machine.world[page.locator("#coordinate").inner_text()] == "B"
            dots = page.locator("#memory-locomotive circle")
            expect(dots).to_have_count(2 if place_of(machine).is_inside else 0)
            places |= {dot.get_attribute("cx") for dot in dots.all()}
        assert len(places) > 1
