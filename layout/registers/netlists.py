"""The units of a register, as netlists between an `in` gate and an `out` gate. See docs/circuit.md.

A binary register holds the Gray code of twice its value. An increment flips the lowest bit, and then searches for the
lowest 1 and flips the bit above it. A decrement does the same two things in the other order. With the lowest bit on
the right, counting from 0 to 2 goes:

    000  flip  001  search  011  flip  010  search  110

The number on a track is its traffic: roughly how often an operation that reaches the unit uses it.
"""

from typing import NamedTuple

from layout.circuits.netlist import RIGHT, Builder, Netlist, Port, Switch

# The lines of a register, and those between the units of a binary one.
INC, INC_DONE, DEC, DEC_DONE, ZERO = range(LINES := 5)
SEARCH, FLIP, DONE, NONE = range(GRAY_LINES := 4)


class UnitNetlist(NamedTuple):
    netlist: Netlist
    bits: dict[str, list[int]]  # the switches that each bit turns from their blank positions


def _gates(builder: Builder, lines_in: int, lines_out: int) -> tuple[list[Port], list[Port]]:
    return builder.add("in", "in", lines_in), builder.add("out", "out", lines_out)


def _split(builder: Builder, both_ways: Port, traffic: float) -> Switch:
    """Split a two-way track into a way out (left) and a way in (right)."""
    switch = builder.switch("fixed")
    builder.track(both_ways, switch.entry, traffic)
    return switch


def _merge(builder: Builder, own: Port, further: Port, down: Port, traffic: tuple[float, float]) -> None:
    switch = builder.free_switch("fixed")
    builder.track(own, switch.left, traffic[0])
    builder.track(further, switch.right, traffic[1])
    builder.track(switch.entry, down, sum(traffic))


class _Bit(NamedTuple):
    """Stewart's elementary circuit. Reading goes in at `read`; writing goes in at `write` and out at `read`."""

    read: Port
    write: Port
    zero: Port
    one: Port
    switches: list[int]


def _bit(builder: Builder, name: str, reads: float, writes: float) -> _Bit:
    memory = builder.free_switch("memory", name)
    flip_flop = builder.free_switch("flip-flop")
    zero, one = (_split(builder, side, (reads + writes) / 2) for side in (memory.left, memory.right))
    builder.track(flip_flop.left, one.right, writes / 2)
    builder.track(flip_flop.right, zero.right, writes / 2)
    return _Bit(memory.entry, flip_flop.entry, zero.left, one.left, [memory.entry.part, flip_flop.entry.part])


def gray() -> UnitNetlist:
    """One digit of a Gray code. A search finds the lowest 1 and flips the digit above it."""
    builder = Builder()
    below, above = _gates(builder, GRAY_LINES, GRAY_LINES)
    digit = _bit(builder, "digit", 1, 1)
    used = builder.free_switch("memory", "used", RIGHT)
    way = _split(builder, used.entry, 2)
    builder.track(below[SEARCH], way.right, 1)
    builder.track(used.left, digit.read, 2)
    builder.track(digit.zero, above[SEARCH], 0.5)
    builder.track(digit.one, above[FLIP], 0.5)
    builder.track(below[FLIP], digit.write, 1)
    _merge(builder, way.left, above[DONE], below[DONE], (1, 0.8))
    _merge(builder, used.right, above[NONE], below[NONE], (0.2, 0.2))
    return UnitNetlist(builder.freeze(), {"digit": digit.switches, "used": [used.entry.part]})


def parity() -> UnitNetlist:
    """The first unit of a binary register. An increment flips it and then searches; a decrement does the reverse."""
    builder = Builder()
    below, above = _gates(builder, LINES, GRAY_LINES)
    bit = _bit(builder, "parity", 1, 1)
    way = _split(builder, bit.read, 2)
    builder.track(bit.zero, above[SEARCH], 0.5)
    builder.track(bit.one, above[FLIP], 0.5)
    builder.track(above[NONE], below[ZERO], 0.2)
    leaves = []
    for go, back in ((bit.write, way.left), (way.right, above[DONE])):
        caller = builder.free_switch("memory")
        root = _split(builder, caller.entry, 2)
        builder.track(root.left, go, 1)
        builder.track(back, root.right, 1)
        leaves.append([_split(builder, side, 1) for side in (caller.left, caller.right)])
    (inc_flip, dec_flip), (inc_search, dec_search) = leaves
    for line, first, second, done in ((INC, inc_flip, inc_search, INC_DONE), (DEC, dec_search, dec_flip, DEC_DONE)):
        builder.track(below[line], first.right, 0.5)
        builder.track(first.left, second.right, 0.5)
        builder.track(second.left, below[done], 0.5)
    return UnitNetlist(builder.freeze(), {"parity": bit.switches})


def unary() -> UnitNetlist:
    """Two elementary circuits that hold the same bit, one read by increments and one by decrements."""
    builder = Builder()
    below, above = _gates(builder, LINES, LINES)
    for_inc, for_dec = (builder.free_switch("memory", name) for name in ("for inc", "for dec"))
    inc_empty = _split(builder, for_inc.left, 0.3)
    inc_full = _split(builder, for_inc.right, 1)
    dec_empty = _split(builder, for_dec.left, 0.3)
    dec_full = _split(builder, for_dec.right, 1)
    inc_way = _split(builder, for_inc.entry, 1)
    dec_way = _split(builder, for_dec.entry, 1)
    for line, way, full in ((INC, inc_way, inc_full), (DEC, dec_way, dec_full)):
        builder.track(below[line], way.right, 1)
        builder.track(full.left, above[line], 1)
    builder.track(dec_empty.left, below[ZERO], 0.2)
    # Filling and emptying take turns, so a flip-flop after each write knows which one it was.
    copy, leave = (builder.free_switch("flip-flop") for _ in range(2))
    builder.track(inc_empty.left, dec_full.right, 0.2)
    builder.track(above[ZERO], dec_empty.right, 0.2)
    builder.track(dec_way.left, copy.entry, 0.2)
    builder.track(copy.left, inc_full.right, 0.2)
    builder.track(copy.right, inc_empty.right, 0.2)
    builder.track(inc_way.left, leave.entry, 0.2)
    _merge(builder, leave.left, above[INC_DONE], below[INC_DONE], (0.2, 1))
    _merge(builder, leave.right, above[DEC_DONE], below[DEC_DONE], (0.2, 1))
    return UnitNetlist(builder.freeze(), {"full": [switch.entry.part for switch in (for_inc, for_dec, copy, leave)]})


DESIGNS = {"gray": gray, "parity": parity, "unary": unary}
