"""Programs up to the limit on instructions, and the layout that a program's size chooses."""

from random import Random

import pytest

import dodecarail
from dodecarail import LimitError, parse_program
from dodecarail.commands.opening import Source
from dodecarail.viewer.live import editing
from dodecarail_support.facade import facade_on, inside
from layout import compiler
from layout.defaults import MOST_ROUTED, MOST_ROUTED_BY_DEFAULT, layout_for
from layout.programs import reading
from layout.programs.program import MAX_INSTRUCTIONS, size_of
from layout.programs.starting import start_values
from layout.progress import silent
from layout.python.backend import peephole, register_sets
from layout.python.backend.dataflow import forward
from layout.python.backend.register_sets import EMPTY, RegisterSet
from layout.python.debug_info import debug_info


def chain(size, registers=1):
    return "".join(f"s{n}: inc r{n % registers} s{n + 1}\n" for n in range(size)) + f"s{size}: halt\n"


def outcome(program, **values):
    registers = dict.fromkeys(program.every_register(), 0) | values
    instruction = program.instructions[0]
    while instruction.operation != "halt":
        value = registers[instruction.register] + (1 if instruction.operation == "inc" else -1)
        registers[instruction.register] = max(0, value)
        instruction = program.instructions[instruction.next if value >= 0 else instruction.zero]
    return {name: registers[name] for name in program.registers}


@pytest.mark.slow
def test_the_largest_program_is_read_and_written():
    program = parse_program(chain(MAX_INSTRUCTIONS, 20_000))
    assert size_of(program) == MAX_INSTRUCTIONS == 100_000 and len(program.every_register()) == 20_000
    assert len(start_values(program, {name.upper(): 1 for name in program.registers})) == 20_000
    assert dodecarail.translate(program).count(" inc ") == MAX_INSTRUCTIONS
    with pytest.raises(dodecarail.InputError, match="r39 and 19,960 more"):
        start_values(program, {"x": 1})
    with pytest.raises(LimitError, match="limit of 100,000 instructions; use loops"):
        parse_program(chain(MAX_INSTRUCTIONS + 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("notation", "line", "count", "size"),
    [
        ("two-target", "L{0}: R{0}- -> L{1}, nowhere{0}", 10_000, 10_000),
        ("cutland", "T({0},{1})", 16_000, 96_000),
        ("fractran", "3/2", 49_000, 98_001),
        ("python", "if v{0}: v{1} += 1", 3000, 9000),
    ],
    ids=lambda value: str(value)[:10],
)
def test_other_notations_pass_the_size_that_is_routed(notation, line, count, size):
    text = "\n".join(line.format(n, n + 1) for n in range(count))
    program = parse_program(text, "p.py" if notation == "python" else "p")
    assert (program.notation, size_of(program)) == (notation, size)


@pytest.mark.slow
def test_python_with_thousands_of_names():
    lines = [f"def f{n}(a):\n    b = a + 1\n    return b\nv{n + 1} = f{n}(v{n})" for n in range(1500)]
    program = parse_program("\n".join(lines), "p.py")
    assert program.inputs == ("v0",) and outcome(program, v0=2)["v1500"] == 1502
    last = max(at for at, each in enumerate(program.instructions) if each.line == 5998)
    trace = debug_info(program).backtrace(last, False, lambda _: 0, lambda _: 0, 1)
    assert [call.function for call in trace.calls] == ["f1499"]


def test_far_too_much_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(reading, "source_of", None)
    with pytest.raises(LimitError, match="more than 300,000 lines"):
        parse_program("inc r0\n" * 300_001)
    with pytest.raises(LimitError, match="2 MiB"):
        parse_program("x = " + "1," * 1_100_000, "p.py")


def test_a_long_constant():
    constant = 3**500
    program = parse_program(f"x = {constant}", "p.py")
    assert size_of(program) > MOST_ROUTED and len(program.every_register()) <= 4
    value = {}  # each of its loops pours one register into another, and is taken at once
    at = 0
    while (instruction := program.instructions[at]).operation != "halt":
        if instruction.operation == "inc":
            value[instruction.register] = value.get(instruction.register, 0) + 1
            at = instruction.next
            continue
        turns = value.pop(instruction.register, 0)
        for body in program.instructions[at + 1 : instruction.zero]:
            value[body.register] = value.get(body.register, 0) + turns
        at = instruction.zero
    assert value == {"x": constant}


def test_an_analysis_that_is_cut_short_keeps_the_meaning(monkeypatch):
    text = "a = b = c = 0\nwhile n:\n    n -= 1\n    a = b\n    b = c\n    c += 2"
    exact = parse_program(text, "p.py")
    monkeypatch.setattr(peephole, "_MOST_VISITS", 0)
    hasty = parse_program(text, "p.py")
    assert size_of(hasty) > size_of(exact)
    assert outcome(hasty, n=4) == outcome(exact, n=4) == {"a": 4, "b": 6, "c": 8, "n": 0}


def test_register_sets_are_sets(monkeypatch):
    monkeypatch.setattr(register_sets, "_CHUNK", 4)
    rng = Random(1)
    for _ in range(300):
        a, b = (set(rng.sample(range(20), rng.randrange(8))) for _ in range(2))
        x, y = RegisterSet.of(a), RegisterSet.of(b)
        one = rng.randrange(20)
        for found, wanted in ((x | y, a | b), (x & y, a & b), (x.adding(one), a | {one}), (x.without(one), a - {one})):
            assert list(found) == sorted(wanted, reverse=True) and bool(found) == bool(wanted)
        assert (one in x) == (one in a) and ((x | y) is x) == (b <= a)


def test_a_loop_does_not_start_again_at_each_continue():
    following = [*((0, at + 1) for at in range(200)), ()]
    visits = []

    def transfer(at, known):
        visits.append(at)
        return [(onward, known.adding(at)) for onward in following[at]]

    assert len(list(forward(following, EMPTY, transfer)[200])) == 200 and len(visits) <= 2 * len(following)


def test_the_size_chooses_the_layout():
    sizes = (MOST_ROUTED_BY_DEFAULT, MOST_ROUTED_BY_DEFAULT + 1, MOST_ROUTED)
    programs = [parse_program(chain(size)) for size in sizes]
    assert sizes == (100, 101, 1000)
    assert [layout_for(program, None) for program in programs] == ["spatial", "blocks", "blocks"]
    for layout in ("spatial", "planar", "blocks"):
        assert {layout_for(program, layout) for program in programs} == {layout}


def test_past_the_routed_limit_no_netlist_is_built(monkeypatch, cli, tmp_path):
    monkeypatch.setattr(compiler, "sequence", None)
    (tmp_path / "p.rm").write_text(chain(MOST_ROUTED + 1))
    status, _, err = cli("run", "p.rm", "--layout", "spatial")
    assert status == 2 and "at most 1,000. Use --layout blocks, or leave the option out" in err
    assert layout_for(parse_program(chain(MOST_ROUTED + 1)), "planar") == "blocks"


def test_the_universal_machine_has_a_limit_of_its_own():
    with pytest.raises(LimitError, match="universal machine takes at most 1,000"):
        dodecarail.compile(chain(1001), on="cambridge")


@pytest.mark.slow
def test_an_edit_outgrows_the_layout_only_if_none_was_asked_for(tmp_path):
    dodecarail.compile(chain(2)).save(tmp_path / "small.drail")
    small = dodecarail.load(tmp_path / "small.drail")
    assert small.layout == "spatial"
    for machine, layout in ((small, "blocks"), (dodecarail.compile(chain(2), layout="spatial"), "spatial")):
        edited = facade_on(dodecarail.Machine, editing.rebuilt(inside(machine), chain(101), "", silent))
        edited.run()
        assert (edited.layout, edited.registers) == (layout, {"r0": 101})


def test_the_router_is_not_compiled_ahead_for_a_program_that_is_stamped(monkeypatch, tmp_path):
    monkeypatch.setattr("dodecarail.commands.opening.compiling_ahead", lambda will_route, _: will_route())
    path = tmp_path / "p.rm"
    for size, layout, routed in ((100, None, True), (101, None, False), (5000, None, False), (101, "spatial", True)):
        path.write_text(chain(size))
        assert Source(str(path), (), None, layout, None).ahead(None) == routed
