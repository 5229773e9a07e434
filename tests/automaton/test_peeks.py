"""Going past an ending cell with a peek. Each of the conditions in `peeking` is broken once."""

from contextlib import suppress
from types import SimpleNamespace

import pytest
from support import ADD, colours_of, machine_of

import dodecarail
from automaton.blocks import folding, random_access
from automaton.blocks.design import BLANK
from automaton.blocks.tree import address
from automaton.driver import Choice
from automaton.engines import Stop
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.counting import traces
from automaton.engines.leaping.counting.peeking import Peeker
from automaton.engines.leaping.counting.skipper import Skipper
from automaton.engines.leaping.following.moves import STAY, BlockPort
from automaton.engines.leaping.following.walking import InBlock
from automaton.engines.leaping.following.write_back import WriteBack
from automaton.peeks import UnseenError
from automaton.tally import ENDING
from dodecarail_support.errors import LimitError
from dodecarail_support.facade import inside
from dodecarail_support.interrupts import CutShortError
from layout.machines import printing
from layout.machines.watching import Watch

# The registers change between the prints of one turn, and there is an inner loop to skip.
TURNS = """
a: inc k b
b: write "{k}," c
c: inc k d
d: dec m e f
e: inc n d
f: print "{k},{m},{n}" g
g: dec n h i
h: inc m g
i: inc m a
"""
LOADS = """
a: inc k b
b: store k [p] c
c: load x [p] d
d: write "{x}," e
e: inc p f
f: print "{p}" a
"""
LAYOUTS = ["spatial", "blocks"]
PROVING = Choice(method="proving")


def turns(count, m=0):
    return [f"{2 * turn + 1},{2 * turn + 2},0,{m + turn}" for turn in range(count)]


def machine_for(text=TURNS, values=None, **options):
    return dodecarail.compile(dodecarail.parse_program(text), values or {}, **options)


def lines_of(machine, prints, choice=PROVING, steps=None):
    lines = []
    Watch(inside(machine), on_line=lines.append, prints=prints, may_buffer_lines=True).run(steps, choice)
    return lines


@pytest.fixture
def kept(monkeypatch):
    """The notes of all peeks that have taken the place of a stop."""
    notes = []
    keep = printing.ReadingAhead.keep
    monkeypatch.setattr(printing.ReadingAhead, "keep", lambda self, more: (notes.extend(more), keep(self, more)))
    return notes


class Inspector:
    """It asks a peek for everything, has the run stop, and holds the answers against the space."""

    def __init__(self, machine):
        self.configuration = inside(machine)
        self.space = self.configuration.space

    def read(self, peek):
        space = self.space
        self.passed = peek.passed()
        blocks = range(space.copies.tree.first_row) if space.copies else ()
        cells = () if space.copies else [*self.configuration.sensors["k"].parity.cells.tolist(), self.passed[0]]
        self.rows = answers(peek.runs, range(len(space.rows)))
        self.blocks = answers(peek.pattern, blocks)
        self.cells = answers(lambda cell: peek.colours([cell])[0], cells)

    def keep(self, notes):
        assert not notes

    def inspect(self, stops=30):
        space = self.space
        peeks = 0
        for _ in range(stops):
            self.passed = None
            space.tally.awaited, space.tally.reader = 1, self
            assert self.configuration.driver.run(None, PROVING) is Stop.REACHED
            if self.passed:
                peeks += 1
                self._compare()
        assert peeks > stops // 2

    def _compare(self):
        space = self.space
        cell, colour = self.passed
        assert space.showing(space.tally.cells[ENDING], colour) == [cell]
        for row, runs in self.rows.items():
            assert in_use(runs) == in_use(folding.contents(space, space.rows[row]))
        assert self.blocks == {block: space.copies.pattern(space.state, block) for block in self.blocks}
        assert self.cells == {cell: space.state[cell] for cell in self.cells}


def answers(ask, questions):
    found = {}
    for question in questions:
        with suppress(UnseenError):
            found[question] = ask(question)
    return found


def in_use(runs):
    return runs[:-1] if runs and runs[-1][0] == BLANK else runs


@pytest.mark.parametrize(
    ("layout", "method"),
    [
        ("spatial", "proving"),
        *(pytest.param("spatial", method, marks=pytest.mark.slow) for method in ("caching", "probing")),
        pytest.param("blocks", "guarding", marks=pytest.mark.slow),
    ],
)
def test_a_peek_is_at_the_very_step_of_its_passage(layout, method, kept):
    peeking, stopping = (machine_for(values={"m": 1000}, layout=layout) for _ in range(2))
    assert lines_of(peeking, 60, Choice(method=method)) == turns(60, 1000) and len(kept) > 60
    assert lines_of(stopping, 60, Choice(method="following")) == turns(60, 1000)
    assert (peeking.steps, peeking.instructions) == (stopping.steps, stopping.instructions)
    assert peeking.registers == stopping.registers


@pytest.mark.parametrize("kind", ["binary", "unary"])
def test_it_ends_on_the_cells_that_stepping_does(kind, kept):
    leaping, stepping = (machine_for(registers=kind) for _ in range(2))
    assert lines_of(leaping, 12) == lines_of(stepping, 12, Choice("step")) == turns(12) and kept
    assert leaping.steps == stepping.steps and colours_of(leaping) == colours_of(stepping)


@pytest.mark.parametrize("method", ["proving", "probing"])
def test_a_loop_with_a_print_is_skipped_only_while_nobody_watches(method):
    machine = machine_for('a: dec n b c\nb: print "{n}" a\nc: halt', {"n": 10**12})
    assert lines_of(machine, 50, Choice(method=method)) == [str(10**12 - 1 - turn) for turn in range(50)]
    inside(machine).driver.run(None, Choice(method=method))
    assert machine.halted and machine.instructions == 2 * 10**12 + 1


def test_it_is_skipped_each_time_that_it_comes():
    """The outer loop doubles, and so is followed turn by turn."""
    text = """
a: dec turns b end
b: dec n c f
c: print "{n}" d
d: inc m e
e: inc m b
f: dec m g a
g: inc n f
end: halt
"""
    machine = machine_for(text, {"n": 1, "turns": 55})
    inside(machine).driver.run(None, PROVING)
    assert machine.halted and machine.registers["n"] == 2**55


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 2**60 - 20, 10**30])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_serial_registers_are_read_between_loads(layout, start):
    machine = machine_for(LOADS, {"k": start}, layout=layout)
    assert lines_of(machine, 40) == [f"{start + turn},{turn}" for turn in range(1, 41)]


@pytest.mark.parametrize(
    ("text", "layout"), [(TURNS, "spatial"), (TURNS, "blocks"), (LOADS, "blocks")], ids=["routed", "stamped", "memory"]
)
def test_it_shows_what_a_stop_does_and_nothing_where_the_locomotive_is(text, layout):
    inspector = Inspector(machine_for(text, layout=layout))
    inspector.inspect()
    space = inspector.space
    assert len(inspector.rows) == len(space.rows)
    if space.copies:
        assert 1 <= space.copies.tree.first_row - len(inspector.blocks) <= 2
    else:
        assert inspector.cells and inspector.passed[0] not in inspector.cells


def peek_at(machine, position, ending):
    """What the inspector is shown with the locomotive there, or None if it is refused."""
    prover = inside(machine).driver._engine._engine
    state = prover._skipper.state._replace(position=position)
    inspector = Inspector(machine)
    inspector.passed = None
    Peeker(prover._parts, SimpleNamespace(state=state, ending=ending, runs=prover._skipper.runs)).show(inspector)
    return inspector if inspector.passed else None


def test_a_row_is_not_shown_as_the_locomotive_crosses_into_it():
    machine = machine_of(ADD, layout="blocks", r1=3)
    inside(machine).driver.run(None, PROVING)
    tree = inside(machine).space.copies.tree
    head, gate = int(tree.parent[tree.first_row]), int(tree.gate[tree.first_row])
    for port, rows in ((BlockPort(0, ((0, 2),), STAY, ()), [0, 1]), (BlockPort(0, ((0, 2),), gate, ((0, 1),)), [1])):
        assert list(peek_at(machine, InBlock(head, port), address(head, 0)).rows) == rows


def test_nothing_is_shown_as_the_locomotive_crosses_from_a_row_into_the_top():
    machine = machine_for("a: inc k b\nb: halt")
    inside(machine).driver.run(None, PROVING)
    parts = inside(machine).driver._engine._engine._parts
    position = next(iter(parts.rows_behind))
    cells, colours = parts.top.cells(position)
    assert not peek_at(machine, position, int(cells[colours != 0][0]))


def paint_beside(space, cells):
    """A foreign cell that nothing heeds, two away from all that is not blank."""
    letters = list(space.table.tiling.letters)
    near = space.atlas.indices(letters, int(cells[len(cells) // 2]))
    for cell in (far for each in near.tolist() for far in space.atlas.indices(letters, each).tolist()):
        around = space.atlas.indices(letters, cell)
        if not space.state[[cell, *around]].any() and cell not in cells:
            return space.atlas.words([cell])[0]
    raise AssertionError


def test_a_row_with_a_unit_in_the_top_is_read_at_a_stop():
    machines = [machine_for() for _ in range(2)]
    for machine in machines:
        configuration = inside(machine)
        row = configuration.sensors["k"].row
        configuration.driver.paint(paint_beside(configuration.space, row.units[0]), 1)
    inspector = Inspector(machines[0])
    inspector.inspect()
    assert inspector.space.rows.index(inside(machines[0]).sensors["k"].row) not in inspector.rows
    assert lines_of(machines[1], 20) == turns(20)


def test_a_block_in_the_top_is_read_at_a_stop():
    machines = [machine_for(values={"m": 10**6}, layout="blocks") for _ in range(2)]
    for machine in machines:
        space = inside(machine).space
        head = inside(machine).sensors["k"].register.site.block
        random_access.make_real_with_sons(space, head)
        inside(machine).driver.paint(paint_beside(space, space.copies.cells(head)), 1)
    inspector = Inspector(machines[0])
    inspector.inspect()
    assert inspector.blocks and head not in inspector.blocks
    assert lines_of(machines[1], 20) == turns(20, 10**6)


def test_notes_are_dropped_with_steps_that_cannot_be_written_back(monkeypatch):
    machine = machine_for()
    assert lines_of(machine, 10) == turns(10)
    failures = [LimitError("no room")]
    write = WriteBack.write

    def fail_once(self):
        if failures:
            raise failures.pop()
        write(self)

    monkeypatch.setattr(WriteBack, "write", fail_once)
    assert lines_of(machine, 10) == turns(20)[10:] and not failures


@pytest.mark.parametrize("error", [None, CutShortError, UnfitError])
def test_a_run_that_gets_no_further_than_a_peek_reads_it_once(error, monkeypatch, kept):
    go_on = Skipper.go_on
    refusals = []

    def refuse_after_a_passage(self):
        if self.ending is None:
            return go_on(self)
        refusals.append(self.ending)
        if error:
            raise error
        return False

    monkeypatch.setattr(Skipper, "go_on", refuse_after_a_passage)
    assert lines_of(machine_for(), 20) == turns(20) and refusals and not kept


def test_no_line_is_lost_or_doubled_where_the_steps_end_at_a_print():
    marker = machine_for()
    lines_of(marker, 15)
    for more in (-1, 0, 1):
        machine = machine_for()
        first = lines_of(machine, None, steps=marker.steps + more)
        assert len(first) == 15 - (more < 0) and first + lines_of(machine, 5) == turns(len(first) + 5)


def test_lines_last_when_all_that_is_learnt_is_forgotten(monkeypatch):
    monkeypatch.setattr(traces, "_TRACE_BYTES", 10**8)
    assert lines_of(machine_for(), 30) == turns(30)


def test_other_ending_cells_are_learnt_afresh():
    ends = []
    for choice in (PROVING, Choice("step")):
        configuration = inside(machine := machine_for())
        lines_of(machine, 10, choice)
        space = configuration.space
        space.watch(ENDING, space.tally.cells[0][:1])
        space.tally.awaited = 1
        configuration.driver.run(None, choice)
        ends.append(space.steps)
    assert ends[0] == ends[1]


def test_a_listener_finds_the_cells_at_the_end_of_its_line(kept):
    machine = machine_for()
    seen = []
    Watch(inside(machine), on_line=lambda _: seen.append(machine.registers["k"]), prints=30).run(None, PROVING)
    assert seen == list(range(2, 62, 2)) and kept and not any("\n" in note for note in kept)


def test_a_line_that_is_cut_ends_the_run_at_its_print(monkeypatch, kept):
    monkeypatch.setattr(printing, "LONGEST_LINE", 50)
    machine = machine_for('a: inc k b\nb: write "xy" a')
    assert lines_of(machine, 2) == ["xy" * 25] * 2 and machine.registers["k"] == 51 and kept


def test_lines_are_passed_on_though_the_run_goes_on_in_silence():
    machine = machine_for('a: dec n b c\nb: print "{n}" a\nc: inc k d\nd: store k [k] c', {"n": 40}, layout="blocks")
    lines = []

    def stop_when_silent():
        if machine.registers.get("k"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Watch(inside(machine), on_line=lines.append, may_buffer_lines=True).run(None, PROVING, stop_when_silent)
    assert lines == [str(n) for n in range(39, -1, -1)]
