"""The served page, driven in real Chromium, against a server that the test starts."""

import re
from io import BytesIO

import numpy as np
import pytest
from browsing import choose, downloaded, go_to, needs_chromium, opened, type_in
from PIL import Image
from playwright.sync_api import expect
from support import ADD, MULTIPLY, machine_of

import dodecarail
from automaton import World, load_rule, read_cells
from benchmarks.client import served
from navigation import pentagrid

pytestmark = [needs_chromium, pytest.mark.slow]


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

        choose(page, "#speed", "the most")
        page.click("#play")
        expect(page.locator("#status")).to_have_text("halted at done")
        expect(values).to_have_text([str(3 * 10**30), "0", "3", "0"])
        go_to(page, "0", "0")
        type_in(page, "#goal", "<b>")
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
        type_in(page, "#inputs", "n=<i>")
        page.click("#restart")
        expect(page.locator("#fault")).to_contain_text("'<i>' is not a whole number")

        type_in(page, "#inputs", "n=3")
        page.click("#edit")
        type_in(page, "#text", "a = n\n\nb = a +* 2\n")
        page.click("#restart")
        expect(page.locator("#line-fault")).to_contain_text("line 3:")
        text, mark = (page.locator(part).bounding_box()["y"] for part in ("#text", "#faulty"))
        assert mark - text == 2 * 18
        expect(page.locator("#status")).to_contain_text("halted")  # the old machine is kept

        page.click("#follow")
        type_in(page, "#text", "print(n * 7)\n")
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
        choose(page, "#brush", "state 1")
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
        choose(page, "#brush", "blank")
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
        page.click("#ride")
        pictures = []
        for step in (10**5, 10**9):
            go_to(page, str(step), f"{step:,}")
            pictures.append(settled(page, "#space"))
        for pixels in pictures:
            red, green, blue = pixels.transpose(2, 0, 1)
            front = np.nonzero((red < 20) & (blue > 120) & (blue > 1.4 * green))[0]
            rear = np.nonzero((blue < 20) & (red > 100) & (red > 1.9 * green))[0]
            assert len(front) > 100 and len(rear) > 100 and front.mean() < rear.mean()
            assert ((green > 150) & (green > 1.5 * np.maximum(red, blue))).sum() > 50  # the way ahead


def test_the_ride_foretells_a_switch_and_the_arm_that_is_taken():
    with served(MULTIPLY, "--set", "r1=2", "--set", "r2=2") as server:
        roles, passages = [], {}  # the first step at which the front has left a switch's centre, by the arm's sensor
        while {sensor.split()[0] for sensor in passages} != {"left", "right"}:
            frame = server.after("seek", step=str(len(roles)))
            roles.append(frame["cell"]["role"])
            if len(roles) > 3 and "scanned" in roles[-1] and "centre" in roles[-2]:
                passages.setdefault(sensor_beside_the_front(frame, server), len(roles) - 1)
        with opened(server.address) as page:
            page.keyboard.press("r")
            for sensor, step in passages.items():
                side, kind = re.fullmatch(r"(\w+) sensor of (.*)", sensor).groups()
                go_to(page, str(step - 3), f"{step - 3:,}")
                expect(page.locator("#outlook")).to_have_text(f"In 2 cells: {kind}, set {side}.")


def sensor_beside_the_front(frame, server):
    front = frame["centre"] + frame["machine"]["tiles"][frame["foot"][frame["lead"]]]
    front += frame["rises"][frame["rise"][frame["lead"]]]
    roles = [server.ask("look", pointed=front + face)["cell"]["role"] for face in "0123456789ab"]
    (sensor,) = (role for role in roles if "sensor" in role)
    return sensor
