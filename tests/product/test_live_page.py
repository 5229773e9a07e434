"""The served page, driven in real Chromium, against a server that the test starts."""

from io import BytesIO

import numpy as np
import pytest
from browsing import needs_chromium, opened
from PIL import Image
from playwright.sync_api import expect
from support import ADD, MULTIPLY, machine_of

import dodecarail
from automaton import World, load_rule, read_cells
from benchmarks.client import served
from navigation import pentagrid

pytestmark = [needs_chromium, pytest.mark.slow]


def go_to(page, step, shown):
    page.fill("#goal", step)
    page.keyboard.press("Enter")
    expect(page.locator("#step")).to_have_text(shown)


def downloaded(page, suffix):
    with page.expect_download() as waiting:
        page.click(f"#download-{suffix}")
    assert waiting.value.suggested_filename.endswith(f".{suffix}")
    return waiting.value.path().rename(f"{waiting.value.path()}.{suffix}")


def settled(page, canvas):
    """Its pixels, once the camera has come to rest."""
    last = None
    while (now := page.locator(canvas).screenshot()) != last:
        last = now
        page.wait_for_timeout(300)
    return np.asarray(Image.open(BytesIO(now)).convert("RGB"), int)


def test_play_go_anywhere_and_run_to_a_line():
    machine = machine_of(MULTIPLY, r1=10**30, r2=3)
    with served(MULTIPLY, "--set", "r1=1e30", "--set", "r2=3") as server, opened(server.address) as page:
        step, lit, values = page.locator("#step"), page.locator("[aria-current]"), page.locator("#registers dd")
        page.click("#program li:has-text('restore:')")
        machine.run(until="restore")
        expect(step).to_have_text(f"{machine.steps:,}")
        expect(lit).to_contain_text("restore:")
        expect(values).to_have_text(list(map(str, machine.registers.values())))

        page.click("#play")
        expect(step).not_to_have_text(f"{machine.steps:,}")
        page.click("#play")
        expect(page.locator("#play")).to_have_text("Play")

        go_to(page, "10^25", f"{10**25:,}")
        for _ in range(3):
            page.click("#back")
        expect(step).to_have_text(f"{10**25 - 3:,}")
        machine.run(10**25 - 3 - machine.steps)
        expect(page.locator("#coordinate")).not_to_have_text("…")
        assert machine.world[page.locator("#coordinate").inner_text()] == "B"
        assert dodecarail.load(downloaded(page, "drail")).registers == machine.registers

        page.select_option("#speed", label="the most")
        page.click("#play")
        expect(page.locator("#status")).to_have_text("halted at done")
        expect(values).to_have_text([str(3 * 10**30), "0", "3", "0"])
        go_to(page, "0", "0")
        page.fill("#goal", "<b>")
        page.click("#go")
        expect(page.locator("#notices")).to_have_text("'<b>' is not a whole number")


def test_edit_and_start_again_with_users_text_as_text(tmp_path):
    hostile = "</script><img/src=x/onerror=alert(1)>{{data}}"
    path = tmp_path / "p&amp;.py"
    path.write_text(f"for k in range(n):\n    print('{hostile}', k)\n")
    with served(path, "--set", "n=2") as server, opened(server.address) as page:
        expect(page.locator("h1")).to_have_text("p&amp;.py")
        page.keyboard.press("End")
        expect(page.locator("#printed")).to_have_text(f"{hostile} 0\n{hostile} 1")

        expect(page.locator("#inputs")).to_have_value("n=2")
        page.fill("#inputs", "n=<i>")
        page.click("#restart")
        expect(page.locator("#fault")).to_contain_text("'<i>' is not a whole number")

        page.fill("#inputs", "n=3")
        page.click("#edit")
        page.fill("#text", "a = n\n\nb = a +* 2\n")
        page.click("#restart")
        expect(page.locator("#line-fault")).to_contain_text("line 3:")
        text, mark = (page.locator(part).bounding_box()["y"] for part in ("#text", "#faulty"))
        assert mark - text == 2 * 18
        expect(page.locator("#status")).to_contain_text("halted")  # the old machine is kept

        page.uncheck("#follow")
        page.fill("#text", "print(n * 7)\n")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#program li")).to_have_text(["print(n * 7)"])
        expect(page.locator("#step")).to_have_text("0")
        expect(page.locator("#follow")).to_be_checked()  # the old view would show nothing of a new machine
        page.click("#program li")
        page.keyboard.press("End")
        expect(page.locator("#printed")).to_have_text("21")
        assert page.locator("img, i").count() == 0 and "print(n * 7)" not in path.read_text()


def test_draw_on_an_empty_grid_far_from_the_base():
    rule = load_rule("B1/S1", "pentagrid")
    with served("--rule", "B1/S1", "--grid", "pentagrid") as server, opened(server.address) as page:
        disc, coordinate = page.locator("#disc"), page.locator("#coordinate")
        for _ in range(40):
            page.keyboard.press("d")
            page.wait_for_timeout(20)
        box = disc.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.select_option("#brush", "1")
        page.mouse.click(x, y)
        expect(page.locator("#state")).to_have_text("1")
        first = coordinate.inner_text()
        assert pentagrid.distance("0", first) > 7
        page.mouse.move(x - 100, y + 100)
        page.mouse.down()
        page.mouse.move(x + 100, y + 100, steps=8)
        page.mouse.up()
        page.click("#forward")
        expect(page.locator("#step")).to_have_text("1")
        assert (settled(page, "#disc") == (0, 0x72, 0xB2)).all(axis=2).any()

        page.click("#undo")  # the whole drag
        expect(page.locator("#step")).to_have_text("0")
        page.click("#forward")
        expect(page.locator("#step")).to_have_text("1")
        world = World({first: 1}, rule)
        world.run(1)
        assert read_cells(downloaded(page, "cells"), rule).cells() == world.cells()


def test_damage_a_railway_and_undo():
    with served(ADD, "--set", "r1=3", "--layout", "planar") as server, opened(server.address) as page:
        page.select_option("#brush", label="blank")
        settled(page, "#disc")
        page.click("#disc")  # the camera is over the locomotive's front
        expect(page.locator("#undo")).to_be_enabled()
        page.keyboard.press("End")
        expect(page.locator("#status")).to_contain_text("derailed")
        expect(page.locator("#follow")).to_be_checked()
        page.click("#undo")
        expect(page.locator("#step")).to_have_text("0")
        page.keyboard.press("End")
        expect(page.locator("#status")).to_have_text("halted at done")


def test_the_ride_has_the_front_ahead_of_the_rear_at_any_depth():
    with served(ADD, "--registers", "unary", "--set", "r1=1e9") as server, opened(server.address) as page:
        page.check("#ride")
        pictures = []
        for step in (10**5, 10**9):
            go_to(page, str(step), f"{step:,}")
            pictures.append(settled(page, "#space"))
        for pixels in pictures:
            red, green, blue = pixels[:, pixels.shape[1] // 2].T
            front, rear = np.flatnonzero((red < 20) & (blue > 100)), np.flatnonzero((blue < 20) & (red > 1.9 * green))
            assert len(front) > 10 and len(rear) > 10 and front.mean() < rear.mean()
