"""Python's calls, locals and objects in the viewer, and stepping through the library and recursion."""

import pytest
from browsing import needs_chromium, opened, type_in
from framing import Page
from playwright.sync_api import expect

import dodecarail
from benchmarks.client import served
from dodecarail.viewer.live import requests

pytestmark = pytest.mark.slow

DOWN = """\
def down(n, seen):
    if n < 0:
        return n
    seen.append(n)
    seen.append(-n)
    return down(n - 1, seen) + n
numbers = []
total = down(2, numbers)
total += down(25, [])
many = [7] * 3000
total += 1
"""


def named(frame, page):
    return dict(zip(page.machine["registers"], frame["values"]))


def calls_in(frame):
    return [(call["line"], {each["name"]: each["value"] for each in call["locals"]}) for call in frame["calls"]]


def test_the_stack_is_read_and_lines_are_stepped_through_the_library_and_recursion():
    page = Page(dodecarail.compile(dodecarail.parse_program(DOWN, "p.py")))
    frame = page.after(requests.Arrive(line=4))
    assert named(frame, page) == {"many": "–", "numbers": "[]", "total": "–"}
    while page.machine["labels"][frame["instruction"]][1] or not frame["line"]:
        frame = page.after(requests.Arrive())
    assert frame["line"] == 4 and calls_in(frame) == [(8, {"n": "2", "seen": "[]"})]  # it is in the library
    assert [page.after(requests.NextLine())["line"] for _ in range(3)] == [5, 6, 2]

    frame = page.after(requests.Arrive(line=3))
    assert named(frame, page)["numbers"] == "[2, -2, 1, -1, 0, 0]" and "numbers" not in frame["doubtful"]
    assert [(line, local["n"]) for line, local in calls_in(frame)] == [(8, "2"), (6, "1"), (6, "0"), (6, "-1")]
    returns = [page.after(requests.NextLine()) for _ in range(4)]
    assert [(each["line"], len(each["calls"])) for each in returns] == [(6, 3), (6, 2), (6, 1), (8, 0)]
    assert calls_in(returns[1])[-1][1]["n"] == "1"  # from the stack, where it still is

    frame = page.after(requests.Arrive(line=3))
    assert len(frame["calls"]) == 20 and frame["hasEarlierCalls"]
    many = named(page.after(requests.Arrive(line=11)), page)["many"]
    assert many == repr([7] * 3000)[:97] + "..."


@needs_chromium
def test_the_page_takes_lines_for_input_and_shows_text_as_text(tmp_path):
    path = tmp_path / "p.py"
    path.write_text("first = input()\nsecond = input()\n")
    with served(path) as server, opened(server.address) as page:
        type_in(page, "#typed", "<b>a</b>\n&amp;")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#draft")).to_be_hidden()
        page.keyboard.press("Escape")
        page.keyboard.press("End")
        expect(page.locator("#registers dd")).to_have_text(["'<b>a</b>'", "'&amp;'"])


@pytest.mark.parametrize("last", ["total(nums)", "total(nums) + total(nums)"], ids=["inlined", "called"])
def test_a_fault_shows_the_calls_that_it_came_in(last):
    text = "def total(xs):\n s = 0\n for i in range(len(xs) + 1):\n  s += xs[i]\n return s\nnums = [1, 2, 4]\n"
    page = Page(dodecarail.compile(dodecarail.parse_program(f"{text}print({last})", "p.py")))
    frame = page.after(requests.Play())
    assert (frame["line"], named(frame, page), frame["doubtful"]) == (4, {"nums": "[1, 2, 4]"}, ["nums"])
    assert calls_in(frame) == [(7, {"xs": "[1, 2, 4]", "s": "7", "i": "3"})]
