"""The served viewer's history and frames, without a server, held to plain runs."""

import random
import re

import numpy as np
import pytest
from support import ADD, EXAMPLES, MULTIPLY, colours_of, machine_of, words_of

import dodecarail
from automaton import World, load_rule
from dodecarail.pictures.scene import Scene
from dodecarail.viewer.history import past, timeline, transcript
from dodecarail.viewer.history.debugger import Debugger
from dodecarail.viewer.history.timeline import EndlessError, Timeline
from dodecarail.viewer.history.transcript import EARLIER, LEAPT
from dodecarail.viewer.live import editing
from dodecarail.viewer.live.frames import Framer
from dodecarail.viewer.roles import roles_of
from dodecarail_support.facade import inside
from layout.progress import silent
from navigation import dodecagrid, pentagrid
from navigation.coordinates.words import reduce


def do(coroutine):
    for _ in coroutine:
        pass


def python_machine(text):
    return dodecarail.compile(dodecarail.parse_program(text, "p.py"))


@pytest.fixture
def crowded_past(monkeypatch):
    """A bookmark after every chunk, and room for few."""
    monkeypatch.setattr(timeline, "_BOOKMARK_SECONDS", 0)
    monkeypatch.setattr(past, "_MOST_MOMENTS", 5)


@pytest.mark.parametrize("seed", range(4))
def test_any_series_of_seeks_strokes_and_undos_is_one_history(seed, crowded_past):
    rule, dice = load_rule("B2/S12", "pentagrid"), random.Random(seed)
    tiles = list(pentagrid.ball(2))
    start = dict.fromkeys(dice.sample(tiles, 8), 1)
    world = World(start, rule)
    history, strokes = Timeline(inside(dodecarail.Machine(world))), []
    for _ in range(60):
        action = dice.random()
        if action < 0.5:
            do(history.seek(dice.randrange(7)))
        elif action < 0.8:
            cell, state, joined = dice.choice(tiles), dice.randrange(2), dice.random() < 0.5
            strokes = [stroke for stroke in strokes if stroke[0] <= history.steps]
            if not (joined and strokes and strokes[-1][0] == history.steps):
                strokes.append((history.steps, []))
            strokes[-1][1].append((cell, state))
            history.paint([pentagrid.to_word(cell)], state, joined)
        elif strokes:
            step = min(history.steps, strokes.pop()[0])
            do(history.undo())
            assert history.steps == step
        plain = World(start, rule)
        for step, cells in [*(stroke for stroke in strokes if stroke[0] <= history.steps), (history.steps, [])]:
            plain.run(step - plain.steps)
            for cell, state in cells:
                plain[cell] = state
        assert (world.steps, world.cells(), history.can_undo) == (plain.steps, plain.cells(), bool(strokes))
        assert len(history._past) <= 5


@pytest.mark.parametrize("registers", ["binary", "unary"])
@pytest.mark.slow
def test_a_seek_gives_the_cells_and_the_instruction_of_a_plain_run(registers, crowded_past):
    machine, traced, plain = (machine_of(MULTIPLY, registers, r1=3, r2=30) for _ in range(3))
    arrivals = []
    traced.run(trace=arrivals.append)
    history, dice = Timeline(inside(machine)), random.Random(0)
    steps = [dice.randrange(traced.steps) for _ in range(8)]
    steps += [steps[-1] - 1, steps[-1] - 2, arrivals[99].step, arrivals[99].step - 1, traced.steps, 0]
    colours = {}
    for step in sorted(steps):
        plain.run(step - plain.steps, engine="step")
        colours[step] = colours_of(plain)
    for step in steps:
        do(history.seek(step))
        assert colours_of(machine) == colours[step]
        label = [arrival.label for arrival in arrivals if arrival.step <= step][-1]
        assert inside(machine).program.instructions[history.instruction].label == label
        assert history.ending == ("halted at done" if step == traced.steps else None)


@pytest.mark.slow
def test_the_instruction_is_found_when_it_is_far_longer_than_those_before():
    machine = machine_of(ADD, "unary", r1=10**12)
    history = Timeline(inside(machine))
    do(history.seek(10**26))
    found, done = history.instruction, machine.instructions
    assert found == done % 2  # it goes from loop to move and back
    do(history.arrive())
    assert (history.instruction, machine.instructions) == (1 - found, done + 1)


def test_damage_derails_and_undo_mends():
    machine = machine_of(MULTIPLY, r1=2, r2=3)
    history = Timeline(inside(machine))
    do(history.seek(700))
    front = inside(machine).space.state[inside(machine).driver.changing()] == 1
    history.paint([inside(machine).space.atlas.word(int(inside(machine).driver.changing()[front][0]))], 0, False)
    for _ in range(2):  # the stroke is still there after going back past it
        do(history.play(None))
        assert history.ending.startswith("derailed") and history.steps < 710
        do(history.seek(5))
    do(history.undo())
    assert history.steps == 5
    do(history.play(None))
    assert (history.ending, machine.registers["r0"]) == ("halted at done", 6)


@pytest.mark.slow
def test_paint_past_a_fold_lands_on_the_true_cell():
    machine, plain = (machine_of(ADD, "unary", r1=50) for _ in range(2))
    space, history = inside(machine).space, Timeline(inside(machine))
    plain.run(until="move")
    step = plain.steps // 2  # the locomotive is at the far end of r1
    do(history.seek(step))
    changing = inside(machine).driver.changing()
    word = space.atlas.word(int(changing[space.state[changing] == 1][0]))
    history.paint([word], 0, False)
    plain = machine_of(ADD, "unary", r1=50)
    plain.run(step, engine="step")
    whole, damaged = words_of(plain.world), words_of(machine.world)
    (lost,) = whole.keys() - damaged.keys()
    assert whole.pop(lost) == "B" and whole == damaged and len(lost) > len(word)


@pytest.mark.slow
def test_lines_come_and_go_with_the_step_and_a_far_jump_leaps_over_them(monkeypatch):
    monkeypatch.setattr(transcript, "LINES", 20)
    machine = python_machine("k = 0\nwhile True:\n    k += 1\n    print(k)")
    history = Timeline(inside(machine))
    debugger, steps = Debugger(history), []
    for _ in range(4):
        do(debugger.reach_line(3))
        steps.append(history.steps)
    assert history.transcript.lines == ["1", "2", "3", "4"]
    do(history.seek(steps[1]))
    assert history.transcript.lines == ["1", "2"]
    do(history.seek(10**30))
    assert history.steps == 10**30 and history.transcript.lines == [EARLIER, *map(str, range(3, 23)), LEAPT]
    for _ in range(2):
        do(debugger.reach_line(3))
    assert history.transcript.lines[-1] == str(machine.registers["k"]) and machine.registers["k"] > 10**20


@pytest.mark.parametrize("end", ["\\n", " "], ids=["whole lines", "two prints to a line"])
@pytest.mark.slow
def test_after_any_jumps_the_lines_are_a_plain_runs_but_for_marked_gaps(end, crowded_past, monkeypatch):
    monkeypatch.setattr(transcript, "LINES", 8)
    text = f"k = 0\nwhile True:\n    k += 1\n    print(k, end='{end}')\n    k += 1\n    print(k)"
    plain, heard = python_machine(text), []
    plain.run(400_000, on_print=lambda printed: heard.append((plain.steps, printed)))
    history, dice, gaps = Timeline(inside(python_machine(text))), random.Random(end), set()
    for _ in range(60):
        do(
            history.seek(
                dice.choice([dice.randrange(400_000), min(400_000, history.steps + dice.randrange(-9000, 9000))])
            )
        )
        shown = history.transcript.lines
        pattern = "".join("(.*\n)*" if each in (EARLIER, LEAPT) else f"{each}\n" for each in shown)
        assert re.fullmatch(pattern, "".join(f"{printed}\n" for step, printed in heard if step <= history.steps)), shown
        if any(each is LEAPT for each in shown[1:-1]):
            gaps.add("inside")
        if "*" not in pattern:
            gaps.add("none")
    assert gaps == {"inside", "none"}


@pytest.mark.slow
def test_lines_are_stepped_and_marked_ones_stop_play_at_any_speed():
    machine = python_machine("t = 0\nfor k in range(1, 5):\n    u = k * k\n    t += u\n    print(t)")
    history = Timeline(inside(machine))
    debugger = Debugger(history)

    def line_now():
        return inside(machine).program.instructions[history.instruction].line

    do(debugger.reach_line(3))
    visited = []
    for _ in range(4):
        do(debugger.next_line())
        visited.append(line_now())
    assert visited == [4, 5, 2, 3] and debugger.is_at_line_start
    for speed, total in [(None, 1), (10**5, 5), (10**12, 14)]:
        do(debugger.play(speed, [4, 99]))
        assert (line_now(), machine.registers["t"]) == (4, total)
    do(debugger.play(None, [4]))
    assert history.ending and history.transcript.lines == ["1", "5", "14", "30"]


def test_a_goal_that_never_comes_is_told():
    program = dodecarail.parse_program("a: inc r0 b\nb: dec r1 c a\nc: halt\nd: halt")
    history = Timeline(inside(dodecarail.compile(program)))
    with pytest.raises(EndlessError, match="never to halt"):
        do(history.play(None))
    with pytest.raises(EndlessError, match="never to come there"):
        do(Debugger(history).reach_line(3))
    with pytest.raises(dodecarail.InputError, match="never comes to that line"):
        do(Debugger(history).reach_line(4))


def cells_of(framer, header, arrays):
    words = (header["centre"] + framer.machine["tiles"][tile] for tile in arrays["foot"])
    return [reduce(word + header["rises"][rise]) for word, rise in zip(words, arrays["rise"])]


@pytest.mark.parametrize("step", [0, 800, 5000])
def test_a_frame_has_the_real_cells_and_adds_none(step):
    machine = machine_of(MULTIPLY, r1=6, r2=7)
    space, framer = inside(machine).space, Framer(inside(machine))
    machine.run(step)
    size = len(space.atlas), space.edits
    header, arrays = framer.frame(None, None, True)
    framer.frame("13" * 40, "13" * 40 + "b6", True)  # far outside the atlas
    assert (len(space.atlas), space.edits) == size
    shown = dict(zip(cells_of(framer, header, arrays), arrays["looks"].tolist()))
    assert list(shown.values()) == space.state[space.atlas.indices(list(shown), add=False)].tolist()
    front = header["cell"]["coordinate"]
    assert dodecagrid.to_word(front) == list(shown)[header["lead"]] and machine.world[front] == "B"
    near = {far for cell in dodecagrid.neighbours(front) for far in (cell, *dodecagrid.neighbours(cell))}
    assert {dodecagrid.to_word(cell) for cell in near if machine.world[cell] != "W"} <= shown.keys()
    lead = space.atlas.indices([dodecagrid.to_word(front)], add=False)
    assert header["cell"]["rule"] == space.table.quote(space.contexts(lead))[0] != ""


@pytest.mark.parametrize("rule", ["B1/S", "B1/SV"])
def test_the_rule_at_a_cell_outside_the_atlas_foretells_its_step(rule):
    world = World({"0": 1, "2:10": 1}, load_rule(rule, "pentagrid"))
    framer = Framer(inside(dodecarail.Machine(world)))
    told = {cell: framer.frame("", pentagrid.to_word(cell), True)[0]["cell"] for cell in pentagrid.ball(4)}
    world.run(1)
    assert all(found["coordinate"] == cell for cell, found in told.items())
    assert {cell for cell, found in told.items() if found["rule"].endswith(" 1")} == world.cells().keys()


@pytest.mark.slow
def test_new_units_have_the_roles_that_a_survey_finds_and_folded_ones_their_digits():
    machine = machine_of(MULTIPLY, r1=3**20, r2=5**20)
    configuration = inside(machine)
    framer, roles = Framer(configuration), roles_of(Scene(configuration))
    units = len(configuration.space.rows[0].units)
    machine.run()
    row = configuration.space.rows[0]
    assert row.folds and len(row.units) > units
    fresh = roles_of(Scene(configuration.copy()))
    cells = np.concatenate(row.units[:-1])
    assert [roles.names[at] for at in roles.of_cells[cells]] == [fresh.names[at] for at in fresh.of_cells[cells]]
    value = 15**20
    digits = "".join(digit for _, digit in framer.frame(None, None, True)[0]["digits"])
    assert f"{value & 1}{f'{value ^ value >> 1:b}'[::-1][:10]}" in digits


@pytest.mark.parametrize(
    ("source", "options", "inputs", "expected"),
    [
        (ADD, {"entry": "move", "registers": "unary"}, "r1 = 2", {"r0": 3, "r1": 0}),
        (ADD, {"layout": "blocks"}, "# none\n\nR1=1,000", {"r0": 1000, "r1": 0}),
        (EXAMPLES / "adder.fractran", {"powers_of": 3}, "n=72", {"p2": 0, "p3": 5}),
    ],
)
@pytest.mark.slow
def test_a_saved_machine_is_compiled_again_in_the_same_way(source, options, inputs, expected, tmp_path):
    dodecarail.compile(source, **options).save(tmp_path / "a.drail")
    old = inside(dodecarail.load(tmp_path / "a.drail"))
    fresh = editing.rebuilt(old, editing.source_of(old)["text"] + "\n# changed", inputs, silent)
    assert fresh.program.instructions == old.program.instructions
    assert fresh.blueprint.registers[0].unit.circuit == old.blueprint.registers[0].unit.circuit
    assert bool(fresh.space.copies) == ("layout" in options)
    do(Timeline(fresh).play(None))
    assert fresh.registers.items() >= expected.items()
