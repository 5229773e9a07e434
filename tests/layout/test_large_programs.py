"""Programs up to the limit on instructions, and the layout that a program's size chooses."""

import pytest

import dodecarail
from dodecarail import LimitError, parse_program
from dodecarail.commands.opening import FileOptions
from dodecarail.viewer.live import editing
from dodecarail_support.facade import facade_on, inside
from layout import compiler
from layout.machines.layout_choice import MOST_ROUTED, MOST_ROUTED_BY_DEFAULT, layout_for
from layout.programs import reading
from layout.programs.program import MAX_INSTRUCTIONS, size_of
from layout.programs.starting import start_values
from layout.progress import silent


def chain(size, registers=1):
    return "".join(f"s{n}: inc r{n % registers} s{n + 1}\n" for n in range(size)) + f"s{size}: halt\n"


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
        ("python", "if v{0}: v{1} += 1", 3000, 6001),
    ],
    ids=lambda value: str(value)[:10],
)
def test_other_notations_pass_the_size_that_is_routed(notation, line, count, size):
    text = "\n".join(line.format(n, n + 1) for n in range(count))
    program = parse_program(text, "p.py" if notation == "python" else "p")
    assert (program.notation, size_of(program)) == (notation, size)


def test_far_too_much_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(reading, "source_of", None)
    with pytest.raises(LimitError, match="more than 300,000 lines"):
        parse_program("inc r0\n" * 300_001)
    with pytest.raises(LimitError, match="2 MiB"):
        parse_program("x = " + "1," * 1_100_000, "p.py")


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
    monkeypatch.setattr("dodecarail.commands.opening.precompiling", lambda will_route, *_: will_route())
    path = tmp_path / "p.rm"
    for size, layout, routed in ((100, None, True), (101, None, False), (5000, None, False), (101, "spatial", True)):
        path.write_text(chain(size))
        assert FileOptions(str(path), (), None, layout, None).precompiling(None) == routed
