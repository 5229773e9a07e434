"""What an order acts on, when it comes before the last is done. The session is driven by hand, a turn at a time."""

import json
import random

import pytest
from support import EXAMPLES, MULTIPLY, machine_of

import dodecarail
from benchmarks.client import decoded
from dodecarail.viewer.history import timeline
from dodecarail.viewer.live import session, speedometer
from dodecarail.viewer.live.requests import read_request
from dodecarail_support.facade import inside

pytestmark = pytest.mark.slow

LONG = {"r1": 10**9, "r2": 10**9}
OTHER = "a: inc r0 b\nb: inc r0 c\nc: halt"


class Page:
    def __init__(self, machine):
        self.session = session.Session(inside(machine))

    def send(self, do, **parts):
        """Without waiting."""
        return self.session.ask(read_request(json.dumps({"do": do, **parts}).encode()))

    def ask(self, do, **parts):
        answer = self.send(do, **parts)
        while not answer.done():
            self.session.turn()
        return decoded(answer.result())

    def frame(self, condition=lambda frame: not frame["working"]):
        while "step" not in (frame := self.ask("look")) or not condition(frame):
            pass
        return frame


def step_of(frame):
    return int(frame["step"].replace(",", ""))


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    """One chunk in a turn, so that an order finds each coroutine under way. No bookmark is near."""
    monkeypatch.setattr(session, "_SLICE_SECONDS", 0)
    monkeypatch.setattr(timeline, "_BOOKMARK_SECONDS", 1000)


@pytest.fixture
def stepping_back():
    """A page at step 150,000 whose user has just pressed Left."""
    page = Page(machine_of(MULTIPLY, r1=6, r2=7))
    page.send("seek", step="150,000")
    page.frame()
    page.ask("seek", step="-1")
    assert "busy" in page.ask("look")
    return page


@pytest.fixture
def plain():
    machine = machine_of(MULTIPLY, r1=6, r2=7)
    machine.run(149_999)
    return machine


def test_the_next_instruction_after_a_step_back(stepping_back, plain):
    stepping_back.send("arrive")
    arrivals = []
    plain.run(trace=arrivals.append)
    assert step_of(stepping_back.frame()) == arrivals[0].step


def test_a_line_after_a_step_back(stepping_back, plain):
    line = next(each.line for each in inside(plain).program.instructions if each.label == "round")
    stepping_back.send("arrive", line=line)
    plain.run(until="round")
    assert step_of(stepping_back.frame()) == plain.steps


def test_play_after_a_step_back(stepping_back):
    stepping_back.send("play", speed="0")
    assert step_of(stepping_back.frame(lambda frame: frame["doing"] == "playing")) == 149_999


def test_paint_and_download_after_a_step_back(stepping_back, plain, tmp_path):
    stepping_back.send("paint", cells=["b"], state=2)
    (tmp_path / "a.drail").write_bytes(stepping_back.ask("download", format="drail")["rest"])
    saved = dodecarail.load(tmp_path / "a.drail")
    assert (saved.steps, saved.registers, saved.world["0/b"]) == (149_999, plain.registers, "R")
    stepping_back.send("undo")
    assert step_of(stepping_back.frame()) == 149_999


@pytest.mark.parametrize("orders", [["pause"], ["play", "pause"]])
def test_pause_does_not_stop_at_a_bookmark(orders, stepping_back):
    for order in orders:
        stepping_back.send(order)
    assert step_of(stepping_back.frame()) == 149_999


def test_a_way_back_that_is_too_long_is_paused_with_a_word(stepping_back, monkeypatch):
    monkeypatch.setattr(session, "_LONG_SECONDS", -1)
    stepping_back.send("pause")
    frame = stepping_back.frame()
    assert step_of(frame) < 149_999 and frame["notices"] == ["paused on the way from a bookmark to step 149,999"]


def test_a_refused_order_or_a_failed_compile_ends_no_step_back(stepping_back):
    assert "not a whole number" in stepping_back.ask("seek", step="x")["error"]
    stepping_back.send("restart", text="a: fly")
    frame = stepping_back.frame()
    assert step_of(frame) == 149_999 and frame["fault"]


@pytest.mark.parametrize("order", ["seek", "download"])
def test_an_order_during_play_acts_on_the_frame_that_was_seen(order, tmp_path):
    machine = machine_of(MULTIPLY, **LONG)
    page = Page(machine)
    page.send("play", speed="1e7")
    seen = page.frame(step_of)
    page.frame(lambda frame: step_of(frame) > step_of(seen) + 1000)
    if order == "seek":
        page.send("seek", step="-1", seen=seen["version"])
        assert step_of(page.frame()) == step_of(seen) - 1
    else:
        (tmp_path / "a.drail").write_bytes(page.ask("download", format="drail", seen=seen["version"])["rest"])
        assert dodecarail.load(tmp_path / "a.drail").steps == step_of(seen)
        assert page.frame(lambda frame: frame["doing"] == "playing")["askedSpeed"] == "1e7"


@pytest.mark.parametrize("waiting", [0, 2])
def test_a_long_move_that_is_being_watched_gives_way(waiting):
    page = Page(dodecarail.compile(EXAMPLES / "python" / "primes.py", {"n": 10**9}))
    page.send("seek", step="1e40")
    for _ in range(waiting):
        page.send("arrive")
    seen = [page.frame(lambda _: True) for _ in range(60)][-1]
    page.send("seek", step="+1", seen=seen["version"])
    assert step_of(page.frame()) == step_of(seen) + 1


@pytest.mark.parametrize("is_late", [False, True])
def test_a_pause_that_has_had_to_wait_goes_back_to_what_the_page_shows(is_late, monkeypatch):
    monkeypatch.setattr(session, "_LATE_SECONDS", -1 if is_late else 1000)
    machine = machine_of(MULTIPLY, **LONG)
    page = Page(machine)
    page.send("play", speed="1e6")
    while not machine.steps:
        page.session.turn()
    page.send("pause")
    assert (step_of(page.frame()) == 0) == is_late


@pytest.mark.parametrize("seed", range(3))
def test_orders_that_do_not_wait_end_as_if_they_had(seed):
    dice = random.Random(seed)
    hasty, patient = (Page(machine_of(MULTIPLY, r1=6, r2=7)) for _ in range(2))
    for _ in range(60):
        steps = dice.choice([1, 1, 700, 90_000])
        order, parts = dice.choice(
            [("seek", {"step": f"{sign}{steps}"}) for sign in ("+", "+", "-", "-", "")]
            + [("arrive", {}), ("nextline", {}), ("arrive", {"line": 4})]
        )
        hasty.send(order, **parts)
        for _ in range(dice.choice([0, 0, 1, 5])):
            hasty.session.turn()
        patient.send(order, **parts)
        expected = patient.frame()
        if dice.random() < 0.2:
            found = hasty.frame()
            assert all(found[key] == expected[key] for key in ("step", "values", "instruction"))


def test_orders_during_a_compile():
    page = Page(machine_of(MULTIPLY, r1=6, r2=7))
    page.send("restart", text=OTHER, inputs="r0=1,000")
    assert "old machine" in page.ask("paint", cells=[""], state=0)["error"]
    page.send("play")
    frame = page.frame()
    assert (frame["ending"], frame["values"]) == ("halted at c", ["1002"])

    page.send("restart", text="a: inc r5 b\nb: halt")
    page.send("restart", text=OTHER)
    frame = page.frame()
    assert (frame["machine"]["registers"], frame["notices"]) == (
        ["r0"],
        ["the earlier compile is given up for this one"],
    )

    page.send("restart", text="a: inc r5 b\nb: halt")
    page.send("pause")
    kept = page.frame()
    assert kept["edition"] == frame["edition"] and "compile is given up" in kept["notices"][0]


def test_too_many_orders_are_refused_and_steps_add_up(stepping_back):
    for _ in range(90):
        stepping_back.send("seek", step="-1")
    assert step_of(stepping_back.frame()) == 149_909
    stepping_back.send("seek", step="1e9")
    answers = []
    for _ in range(3):
        answers += [stepping_back.send("arrive") for _ in range(40)]
        stepping_back.session.turn()
    assert "100 orders are waiting" in decoded(answers[-1].result())["error"]


@pytest.mark.parametrize(
    ("asked", "given", "shown"),
    [(1, 1, "1"), (4, 4, "4"), (10**6, 10**6, "1,000,000"), (10**9, 123_456, "120,000"), (None, 10**400, "1.000e400")],
    ids=["one", "four", "kept up", "behind", "the most"],
)
def test_the_real_speed(asked, given, shown, monkeypatch):
    meter = speedometer.Speedometer(asked)
    assert meter.speed is None
    for tick in range(100):
        monkeypatch.setattr(speedometer, "monotonic_ns", lambda tick=tick: tick * 7 * 10**7)
        meter.note(given * tick * 7 // 100)
        assert tick < 50 or meter.speed == shown


def test_a_saved_machine_starts_again_with_its_inputs_or_says_that_it_has_none(tmp_path):
    machine = machine_of(MULTIPLY, r1=6, r2=7)
    machine.run(150_000)
    machine.save(tmp_path / "a.drail")
    page = Page(dodecarail.load(tmp_path / "a.drail"))
    source = page.frame()["machine"]["source"]
    page.send("restart", text=source["text"], inputs=source["inputs"].replace("\n", ", "))
    page.send("play")
    assert page.frame()["values"][0] == "42" and source["inputsKnown"]

    inside(machine).recipe = inside(machine).recipe._replace(values=None)  # as an older file's is
    assert not Page(machine).frame()["machine"]["source"]["inputsKnown"]


def test_pythons_locals_are_listed_under_their_call():
    text = "def f(a):\n    b = a + 2\n    c = b * a\n    return c + b + a\nprint(f(n))"
    page = Page(dodecarail.compile(dodecarail.parse_program(text, "p.py"), {"n": 5}))
    page.send("arrive", line=4)
    (call,) = page.frame()["calls"]
    assert (call["function"], call["line"]) == ("f", 5)
    assert {each["name"]: (each["value"], each["isDoubtful"]) for each in call["locals"]} == {
        "a": ("5", False),
        "b": ("7", False),
        "c": ("35", False),
    }


def python_page(text, **values):
    return Page(dodecarail.compile(dodecarail.parse_program(text, "p.py"), values))


def test_no_value_is_sure_at_a_fault_or_where_the_instruction_is_unknown(tmp_path):
    page = python_page("t = 7\nt = a // z", a=9, z=0)
    page.send("seek", step="3000")
    (tmp_path / "a.drail").write_bytes(page.ask("download", format="drail")["rest"])
    assert Page(dodecarail.load(tmp_path / "a.drail")).frame()["doubtful"] == ["a", "t", "z"]
    page.send("play")
    frame = page.frame()
    assert frame["ending"].startswith("failed") and frame["doubtful"] == ["a", "t", "z"]
    page.send("restart", text="t = 7\nt = a // z", inputs="a=9, z=2")
    page.send("play")
    frame = page.frame()
    assert (frame["values"], frame["doubtful"]) == (["9", "4", "2"], [])


def test_a_download_just_as_a_compile_fails_is_of_no_bookmark(stepping_back, tmp_path):
    stepping_back.send("restart", text="a: fly")
    while stepping_back.session._fault is None:
        stepping_back.session.turn()
    (tmp_path / "a.drail").write_bytes(stepping_back.ask("download", format="drail")["rest"])
    assert dodecarail.load(tmp_path / "a.drail").steps == 149_999


def test_one_pause_ends_a_long_jump_and_a_play_that_waits_for_it(monkeypatch):
    monkeypatch.setattr(session, "_QUICK_SECONDS", -1)
    page = Page(dodecarail.compile(EXAMPLES / "python" / "primes.py", {"n": 10**9}))
    page.send("seek", step="1e40")
    assert page.frame(step_of)["stoppable"]
    page.send("play")
    page.ask("pause")
    assert not page.ask("look")["working"]


def test_marks_wait_for_a_compile_only_if_the_lines_stay():
    page = Page(dodecarail.compile(dodecarail.parse_program(OTHER)))
    page.send("restart", text=OTHER, inputs="r0=5")
    page.send("play", breakpoints=[2])
    assert page.frame()["values"] == ["6"]
    page.send("restart", text=f"\n{OTHER}")
    assert "old machine" in page.ask("play", breakpoints=[2])["error"]


def test_a_mark_on_a_line_that_is_never_left():
    page = python_page("n = 0\nwhile True:\n    n += 1")
    page.send("play", breakpoints=[3])
    assert page.frame()["values"] == ["1"]
