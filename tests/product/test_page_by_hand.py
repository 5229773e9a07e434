"""The page as a debugger, and all that a keyboard must reach. Only real keys and clicks drive it."""

import random
import re
from itertools import combinations, pairwise

import pytest
from browsing import choose, downloaded, focus_of, go_to, needs_chromium, opened, step_of, tab_to, type_in
from playwright.sync_api import expect
from support import ADD, DATA, EXAMPLES, MULTIPLY

import dodecarail
from benchmarks.client import served

pytestmark = [needs_chromium, pytest.mark.slow]

DOUBLING = """\
def double(x):
    x += x
    return x

total = 1
for k in range(n):
    total = double(total)
    print(k, total)
"""
ORDERS = {"ArrowLeft": 4, "ArrowRight": 2, "n": 3, "o": 3, "Home": 1, "to": 2, "by": 3, "line": 2}  # and how often
CONTROLS = "button, select, input, textarea, [tabindex]"
LAYOUT = """(selector) => [...document.querySelectorAll(selector)]
    .filter((each) => each.checkVisibility())
    .map((each) => [each.id, each.getBoundingClientRect().toJSON()])"""


@pytest.fixture
def doubling(tmp_path):
    path = tmp_path / "doubling.py"
    path.write_text(DOUBLING)
    return path


@pytest.fixture(params=["served", "recorded"])
def debugged(request, doubling):
    if request.param == "served":
        with served(doubling, "--set", "n=2") as server, opened(server.address) as page:
            yield page
    else:
        dodecarail.compile(doubling, {"n": 2}).view(doubling.with_suffix(".html"), length=300_000)
        with opened(doubling.with_suffix(".html").as_uri()) as page:
            yield page


def boxes_of(page):
    return dict(page.evaluate(LAYOUT, CONTROLS))


def value_of(page, name):
    return page.locator(f"#variables div:has(> dt:text-is('{name}')) > dd")


def test_every_box_takes_typing_editing_and_pasting():
    with served(ADD) as server, opened(server.address) as page:
        page.click("#edit")
        for box in ("#goal", "#inputs", "#text"):
            type_in(page, box, "nrf wasd+-?b 12x")  # each of which is a key of the page's, too
            for key in (
                "Backspace",
                "ArrowLeft",
                "Delete",
                "Home",
                "Shift+ArrowRight",
                "Control+x",
                "End",
                "Control+v",
            ):
                page.keyboard.press(key)
            expect(page.locator(box)).to_have_value("rf wasd+-?b 1n")
            page.keyboard.press("Control+z")
            expect(page.locator(box)).to_have_value("rf wasd+-?b 1")
        assert step_of(page) == 0 and not page.is_checked("#ride")
        page.keyboard.press("Escape")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#step")).to_have_text("1")


def test_tab_goes_round_every_control_and_back(debugged):
    page = debugged
    wanted = [name for name in boxes_of(page) if page.is_enabled(f"#{name}")]
    assert {"program", "play", "disc", "map", "zoom-in", "keys"} <= set(wanted)
    met = []
    for key in ["Tab"] * len(wanted) + ["Shift+Tab"] * (len(wanted) - 1):
        page.keyboard.press(key)
        met.append(focus_of(page))
    assert met == wanted + wanted[-2::-1]  # so the program's lines are one stop

    expect(page.locator("#help")).to_be_hidden()
    page.keyboard.press("?")
    expect(page.locator("#key-list")).to_contain_text("The next line")
    page.keyboard.press("Escape")
    expect(page.locator("#help")).to_be_hidden()


def test_no_control_is_off_the_page_or_over_another(debugged):
    page = debugged
    if page.is_visible("#edit"):
        type_in(page, "#inputs", "n=many")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#fault")).to_be_visible()
        page.keyboard.press("Escape")
    for width, height in ((1280, 720), (900, 600), (360, 640)):
        page.set_viewport_size({"width": width, "height": height})
        for key in ("r", "r"):
            page.keyboard.press(key)
            boxes = boxes_of(page)
            bottom = height if width > 860 else float("inf")  # a phone scrolls down
            assert [name for name, box in boxes.items() if box["right"] > width or box["bottom"] > bottom] == []
            assert [name for name, box in boxes.items() if box["left"] < 0] == []
            assert [name for name, box in boxes.items() if min(box["width"], box["height"]) < 12] == []
            for (one, a), (other, b) in combinations(boxes.items(), 2):
                across = min(a["right"], b["right"]) - max(a["left"], b["left"])
                down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
                assert min(across, down) < 1, (width, one, other)
            rule, cell = (page.locator(part).bounding_box() for part in ("#rule", "#cell"))
            assert rule["y"] + rule["height"] <= cell["y"] + cell["height"]

    def lightness(part):
        colour = page.evaluate(f"() => getComputedStyle(document.body).{part}")
        return sum(map(int, colour[4:-1].split(","))) / 3

    page.emulate_media(color_scheme="dark")
    assert lightness("backgroundColor") < 60 and lightness("color") > 180


def test_lines_marks_locals_and_changed_values(debugged):
    page = debugged
    status = page.locator("#status")
    tab_to(page, "program")
    for key in ("PageUp", "ArrowDown", "b"):
        page.keyboard.press(key)
    expect(page.locator(".marked")).to_have_text("    x += x")
    page.reload()
    expect(page.locator(".marked")).to_have_text("    x += x")

    choose(page, "#speed", "16384")
    for x in (1, 2):
        before = step_of(page)
        page.keyboard.press("Space")
        expect(page.locator("#step")).not_to_have_text(f"{before:,}")
        expect(page.locator("#play")).to_have_text("Play")
        expect(status).to_have_text("at line 2")
        expect(page.locator("#calls h3")).to_have_text("double(), called on line 7")
        expect(value_of(page, "x")).to_have_text(str(x))
    expect(page.locator("#printed")).to_have_text("0 2")

    page.click("#line-8")
    expect(status).to_have_text("at line 8")
    expect(page.locator("#calls")).to_be_empty()
    expect(page.locator("#registers .changed")).to_have_text(["4"])
    page.keyboard.press("o")
    expect(status).to_have_text("at line 6")
    expect(page.locator("#printed")).to_have_text("0 2\n1 4")
    expect(page.locator("#registers .changed")).to_have_count(0)

    page.click("#line-4")
    expect(page.locator("#notices")).to_contain_text("line 4 has no instruction")
    page.click("#line-2 .number")
    expect(page.locator(".marked")).to_have_count(0)


def test_the_map_by_keys_and_following():
    with served(MULTIPLY, "--set", "r1=6", "--set", "r2=7") as server, opened(server.address) as page:

        def view():
            return list(map(float, page.locator("#map svg").get_attribute("viewBox").split()))

        whole = view()
        page.keyboard.press("z")
        page.click("#zoom-in")
        page.keyboard.press("x")
        assert view()[2] == pytest.approx(whole[2] / 1.5)
        tab_to(page, "map")
        left = view()[0]
        page.keyboard.press("d")
        assert view()[0] > left and page.is_checked("#follow")

        for key in "mzzzz":
            page.keyboard.press(key)
        corners = set()
        for step in (700, 3000, 9000):
            go_to(page, str(step), f"{step:,}")
            x, y, width, height = view()
            front = page.locator("#locomotive circle").last
            assert (
                0 < float(front.get_attribute("cx")) - x < width and 0 < float(front.get_attribute("cy")) - y < height
            )
            corners.add((x, y))
        assert len(corners) > 1
        page.keyboard.press("0")
        assert view() == pytest.approx(whole)


def test_painting_by_keyboard_alone():
    with served("--rule", "B1/S1", "--grid", "pentagrid") as server, opened(server.address) as page:
        tab_to(page, "brush")
        page.keyboard.press("End")
        tab_to(page, "disc")
        expect(page.locator("#state")).to_have_text("0")
        page.keyboard.press("Enter")
        expect(page.locator("#state")).to_have_text("1")
        page.keyboard.press("u")
        expect(page.locator("#state")).to_have_text("0")


def test_a_draft_outlasts_a_reload_and_a_new_machine():
    mine = "mine: inc r0 end\nend: halt"
    with served(ADD, "--set", "r1=2") as server, opened(server.address) as page:
        text, draft = page.locator("#text"), page.locator("#draft")
        page.click("#edit")
        expect(draft).to_be_hidden()
        type_in(page, "#text", mine)
        page.reload()
        expect(text).to_be_visible()
        expect(text).to_have_value(mine)

        server.after("restart", text="theirs: inc r0 theirs", inputs="r0=5")  # as from another tab
        expect(page.locator("#program li")).to_have_text(["theirs: inc r0 theirs"])
        expect(page.locator("#inputs")).to_have_value("r0=5")
        expect(text).to_have_value(mine)
        expect(draft).to_contain_text("not yet compiled")
        assert downloaded(page, "text").read_text() == mine

        page.click("#discard")
        expect(page.locator("#unsaved")).to_be_visible()  # theirs is not the file's
        page.reload()
        expect(text).to_have_value("theirs: inc r0 theirs")
        expect(draft).to_be_hidden()


def test_a_compile_that_is_given_up_says_so():
    with served(ADD) as server, opened(server.address) as page:
        page.click("#edit")
        type_in(page, "#text", "".join(f"a{k}: inc r{k % 5} a{k + 1}\n" for k in range(30)) + "a30: halt")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#status")).to_contain_text("%")
        page.click("#play")
        expect(page.locator("#notices")).to_contain_text("the compile is given up")
        expect(page.locator("#draft")).to_be_visible()


def test_a_downloaded_machine_has_its_inputs_and_an_old_file_says_that_it_has_none():
    with served(MULTIPLY, "--set", "r1=6", "--set", "r2=7") as server, opened(server.address) as page:
        go_to(page, "150000", "150,000")
        with served(downloaded(page, "drail")) as again:
            assert again.wait_for(bool)["machine"]["source"]["inputs"] == "r1=6\nr2=7"
    with served(DATA / "add-v2.drail") as server, opened(server.address) as page:
        expect(page.locator("#inputs-unknown")).to_be_visible()
        type_in(page, "#inputs", "r1=2")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#inputs-unknown")).to_be_hidden()


def test_the_real_speed_and_a_server_that_comes_back():
    with served("--rule", "B1/S1", "--grid", "pentagrid") as server, opened(server.address) as page:
        page.context.set_offline(True)
        expect(page.locator("#notices")).to_have_text("the server has stopped")
        page.context.set_offline(False)
        expect(page.locator("#notices")).to_be_empty()
    with served(EXAMPLES / "python" / "squares.py", "--set", "n=1e9") as server, opened(server.address) as page:
        page.keyboard.press("Space")
        expect(page.locator("#real-speed")).to_have_text("really 4")
        page.keyboard.press("End")
        expect(page.locator("#speed")).to_have_value("")
        expect(page.locator("#real-speed")).to_have_text(re.compile(r"really \d+[,.]\d"))


def test_a_gap_in_the_printed_lines_is_marked_and_goes_with_the_way_back():
    with served(DATA / "inputs" / "count.rm") as server, opened(server.address) as page:
        go_to(page, "1e9", "1,000,000,000")
        expect(page.locator("#printed .gap").last).to_contain_text("leapt over")
        go_to(page, "3000", "3,000")
        plain = dodecarail.compile(DATA / "inputs" / "count.rm")
        plain.run(3000)
        assert page.locator("#printed").text_content().splitlines() == plain.printed != []


@pytest.mark.parametrize("seed", range(2))
def test_a_walk_of_orders_that_do_not_wait(seed, doubling):
    """The step is foretold from a plain run's trace."""
    last, arrivals = dodecarail.compile(doubling, {"n": 7}), []
    last.save(start := doubling.with_suffix(".drail"))
    last.run(trace=arrivals.append)
    times = [each.step for each in arrivals]
    lines = [each.line for each in arrivals]
    entries = [(time, line) for time, (before, line) in zip(times[1:], pairwise(lines)) if line != before]

    def after(step, wanted):
        return next((time for time in wanted if time > step), last.steps)

    chance = random.Random(seed)
    with served(doubling, "--set", "n=7") as server, opened(server.address) as page:
        go_to(page, "1e9", f"{last.steps:,}")  # all kernels are then compiled
        for _ in range(6):
            page.keyboard.press("Home")
            page.keyboard.press("End")  # where Play gets to cannot be foretold, so a jump ends it
            step = chance.randrange(last.steps)
            page.keyboard.type(f"g{step}\n")
            page.keyboard.press("Escape")
            for order in chance.choices(list(ORDERS), ORDERS.values(), k=9):
                if order in ("to", "by"):
                    number = chance.randrange(last.steps) if order == "to" else chance.randrange(-30_000, 30_000)
                    step = step + number if order == "by" else number
                    page.keyboard.press("g")
                    page.keyboard.type(f"{number:+}\n" if order == "by" else f"{number}\n")
                    page.keyboard.press("Escape")
                elif order == "line":
                    goal = chance.choice([2, 8])
                    step = after(step, (time for time, line in entries if line == goal))
                    page.click(f"#line-{goal}")
                else:
                    page.keyboard.press(order)
                    moves = {"ArrowLeft": step - 1, "ArrowRight": step + 1, "Home": 0, "n": after(step, times)}
                    step = moves.get(order, after(step, (time for time, _ in entries)))
                step = max(0, min(last.steps, step))

            saved = dodecarail.load(downloaded(page, "drail"))  # it waits for all the orders before it
            plain = dodecarail.load(start)
            plain.run(step)
            assert saved.steps == step
            expect(page.locator("#step")).to_have_text(f"{step:,}")
            values = [str(plain.registers.get(name, "…")) for name in ("k", "n", "total")]
            shown = [re.compile("^[0–]$") if value == "0" else value for value in values]  # a name may not be set yet
            expect(page.locator("#registers dd")).to_have_text(shown)
            assert page.locator("#printed").text_content().splitlines() == plain.printed
