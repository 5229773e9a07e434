"""A recording's page, driven in real Chromium."""

import re

import pytest
from browsing import needs_chromium, opened, step_of
from playwright.sync_api import expect
from support import MULTIPLY, machine_of

import dodecarail
from automaton import World, load_rule
from dodecarail.viewer import write_page
from dodecarail_support.facade import inside
from navigation import dodecagrid

pytestmark = needs_chromium


@pytest.mark.slow
def test_play_step_and_seek_to_the_halt(tmp_path):
    machine = machine_of(MULTIPLY, r1=2, r2=3)
    machine.view(tmp_path / "a.html")
    with opened((tmp_path / "a.html").as_uri()) as page:
        step, lit = page.locator("#step"), page.locator("[aria-current]")
        expect(page.locator("#space")).to_be_visible()
        expect(page.locator("#registers dd")).to_have_text(["0", "2", "3", "0"])
        expect(lit).to_contain_text("round:")
        page.click("#forward")
        page.keyboard.press("ArrowRight")
        expect(step).to_have_text("2")
        for label in ("add:", "keep:"):
            page.keyboard.press("n")
            expect(lit).to_contain_text(label)

        page.click("#program li:has-text('restore:')")
        expect(lit).to_contain_text("restore:")
        expect(page.locator("#registers dd")).to_have_text(["3", "1", "0", "3"])

        page.click("#time")  # in its middle
        middle = step_of(page)
        machine.run(middle)
        assert middle > 5000
        front = page.locator("#coordinate").inner_text()
        assert machine.world[front] == "B" and "R" in {machine.world[cell] for cell in dodecagrid.neighbours(front)}
        expect(page.locator("#rule")).to_contain_text(" R  ")

        page.click("#play")
        expect(step).not_to_have_text(f"{middle:,}")
        page.click("#play")
        expect(page.locator("#play")).to_have_text("Play")

        page.keyboard.press("End")
        machine.run()
        expect(step).to_have_text(f"{machine.steps:,}")
        expect(page.locator("#status")).to_have_text("halted at done")
        expect(page.locator("#registers dd")).to_have_text(["6", "0", "3", "0"])
        page.keyboard.press("Home")
        expect(page.locator("#registers dd")).to_have_text(["0", "2", "3", "0"])

        before = page.locator("#disc").screenshot()
        page.mouse.down()
        page.keyboard.press("d")
        expect(page.locator("#follow")).not_to_be_checked()
        assert page.locator("#disc").screenshot() != before


@pytest.mark.slow
def test_a_window_deep_in_a_run_and_users_text(tmp_path):
    hostile = "</script><img/src=x/onerror=alert(1)>{{data}}"
    text = f"{hostile}: inc <b> {hostile} # <script>alert(2)</script>".replace("<b>", "r0")
    machine = dodecarail.compile(dodecarail.parse_program(text, "<i>.rm"))
    write_page(inside(machine).copy(), tmp_path / "a.html", 500, start=10**20)
    machine.run(10**20)
    with opened((tmp_path / "a.html").as_uri()) as page:
        expect(page.locator("#step")).to_have_text(f"{10**20:,}")
        expect(page.locator("[aria-current]")).to_have_text(text)
        expect(page.locator("h1")).to_have_text("<i>.rm")
        assert page.locator("img").count() == 0
        assert machine.world[page.locator("#coordinate").inner_text()] == "B"


def test_another_rule_and_pointing_at_a_cell(tmp_path):
    dodecarail.Machine(World({"0": 1}, load_rule("B1/SV", "pentagrid"))).view(tmp_path / "a.html", length=3)
    with opened((tmp_path / "a.html").as_uri()) as page:
        page.locator("#disc").hover()
        expect(page.locator("#coordinate")).not_to_be_empty()
        pointed = page.locator("#coordinate").inner_text()
        expect(page.locator("#state")).to_have_text("1" if pointed == "0" else "0")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#state")).to_have_text("0" if pointed == "0" else "1")


@pytest.mark.parametrize("steps", [0, None], ids=["no length", "halted"])
@pytest.mark.slow
def test_a_window_in_which_nothing_changes(steps, tmp_path):
    machine = machine_of(MULTIPLY, r2=3)
    machine.run(steps)
    machine.view(tmp_path / "a.html", length=steps)
    with opened((tmp_path / "a.html").as_uri()) as page:
        expect(page.locator("#step")).to_have_text(f"{machine.steps:,}")
        expect(page.locator("#registers dd")).to_have_text(["0", "0", "3", "0"])


@pytest.mark.slow
def test_the_map_follows_the_locomotive_and_the_bits(tmp_path):
    machine = machine_of(MULTIPLY, layout="planar", r1=1, r2=2)
    machine.view(tmp_path / "a.html")
    machine.run()
    assert machine.steps < 100_000

    def bits(page):
        """Of each register, by its name: the boxes come just before it."""
        texts = "".join(page.locator("#map text").all_text_contents())
        return {name: digits for digits, name in re.findall(r"([01]{2,})…(r\d)", texts)}

    def place(page):
        return [page.locator("#locomotive circle").last.get_attribute(name) for name in ("cx", "cy")]

    with opened((tmp_path / "a.html").as_uri()) as page:
        expect(page.locator("#locomotive circle")).to_have_count(2)
        expect(page.locator("#legend")).to_contain_text("bridge above Π₀")
        # A gate's own 0 may stand before the parity unit, the Gray code from its lowest digit, and a blank unit.
        assert bits(page)["r2"].endswith("0110") and bits(page)["r0"].endswith("0000")
        start = place(page)
        page.keyboard.press("End")
        expect(page.locator("#locomotive circle")).to_have_count(1)
        assert bits(page)["r0"].endswith("0110") and place(page) != start
        halt = page.locator("#map text", has_text="done").first.bounding_box()
        dot = page.locator("#locomotive circle").bounding_box()
        assert abs(complex(halt["x"] - dot["x"], halt["y"] - dot["y"])) < 60

        whole = page.locator("#map svg").get_attribute("viewBox")
        page.locator("#map").hover()
        page.mouse.wheel(0, -100)
        expect(page.locator("#map svg")).not_to_have_attribute("viewBox", whole)
        page.locator("#map").dblclick()
        expect(page.locator("#map svg")).to_have_attribute("viewBox", whole)


@pytest.mark.slow
def test_printed_lines_come_and_go_with_the_time(tmp_path):
    program = dodecarail.parse_program("for k in range(2):\n    print(f'<b>{k}</b>\\x1b')", "p.py")
    dodecarail.compile(program).view(tmp_path / "a.html")
    with opened((tmp_path / "a.html").as_uri()) as page:
        page.keyboard.press("End")
        assert page.locator("#printed").text_content() == "<b>0</b>\\x1b\n<b>1</b>\\x1b"
        page.keyboard.press("Home")
        expect(page.locator("#printed")).to_have_text("")
