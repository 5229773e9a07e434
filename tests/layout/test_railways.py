import pytest

import dodecarail
from dodecarail import InputError, Railway
from dodecarail_support.facade import inside


def elementary(bit, way_in):
    """Stewart's circuit: E reads its bit, and U changes it."""
    railway, side = Railway(), ("left", "right")[bit]
    memory, flip_flop = railway.memory("M", side), railway.flip_flop("F", side)
    zero, one = railway.fixed(), railway.fixed()
    ends = {name: railway.end(name) for name in ("E", "U", "O1", "O2")}
    for a, b in (
        *((ends["E"], memory.entry), (ends["U"], flip_flop.entry), (zero.left, ends["O1"]), (one.left, ends["O2"])),
        *(
            (memory.left, zero.entry),
            (memory.right, one.entry),
            (flip_flop.left, one.right),
            (flip_flop.right, zero.right),
        ),
    ):
        railway.track(a, b)
    railway.start(ends[way_in])
    return railway


@pytest.mark.parametrize(
    ("bit", "way_in", "way_out", "then"), [(0, "E", "O1", 0), (1, "E", "O2", 1), (0, "U", "E", 1), (1, "U", "E", 0)]
)
def test_the_elementary_circuit_reads_and_writes(bit, way_in, way_out, then):
    from layout.verifier.survey import Survey

    railway = elementary(bit, way_in)
    machine = dodecarail.compile(railway)
    machine.run(engine="step")
    assert machine.halt == railway.simulate() == way_out
    found = Survey(inside(machine.world).space).switches
    assert [switch.selected - 1 for switch in found if switch.kind != "fixed"] == [then, then]


def test_a_track_from_end_to_end_and_a_loop_on_one_switch():
    line = Railway()
    line.track(start := line.end("A"), line.end("B"))
    line.start(start)
    loop = Railway()
    switch = loop.memory()
    loop.track(start := loop.end("A"), switch.entry)
    loop.track(switch.left, switch.right)
    loop.start(start)
    for railway, end in ((line, "B"), (loop, "A")):
        machine = dodecarail.compile(railway)
        machine.run()
        assert machine.halt == end


def test_faulty_railways_are_refused():
    railway = Railway()
    switch, start = railway.flip_flop("F"), railway.end("A")
    railway.track(start, switch.left)
    with pytest.raises(InputError, match=r"F\.left has a track already"):
        railway.track(switch.left, switch.right)
    with pytest.raises(InputError, match="not a port"):
        railway.track(switch, start)
    with pytest.raises(InputError, match="used twice"):
        railway.end("A")
    with pytest.raises(InputError, match=r"F\.entry has no track"):
        dodecarail.compile(railway)
    railway.track(switch.entry, switch.right)
    with pytest.raises(InputError, match="no locomotive"):
        dodecarail.compile(railway)
    railway.start(start)
    with pytest.raises(InputError, match="passively"):
        dodecarail.compile(railway)
