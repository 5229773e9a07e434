"""The units of a register, as railways between an `in` gate and an `out` gate. See docs/circuit.md."""

from typing import NamedTuple

from layout.railway import Port, Railway, Switch

# The lines of a register, and those between the units of a binary one.
INC, INC_DONE, DEC, DEC_DONE, ZERO = range(LINES := 5)
SEARCH, FLIP, DONE, NONE = range(GRAY_LINES := 4)


class Design(NamedTuple):
    railway: Railway
    bits: dict[str, list[int]]  # the switches that each bit turns from their blank positions


def _gates(railway: Railway, lines_in: int, lines_out: int) -> tuple[list[Port], list[Port]]:
    return railway._add("in", "in", lines_in), railway._add("out", "out", lines_out)


def _free(railway: Railway, switch: Switch) -> Switch:
    """Let placement mirror a switch whose two sides work alike."""
    railway._pools.append([switch.entry.part])
    return switch


def _part(railway: Railway, both_ways: Port, traffic: float) -> Switch:
    """Part a two-way track into a way out (left) and a way in (right)."""
    switch = railway.fixed()
    railway.track(both_ways, switch.entry, traffic)
    return switch


def _merge(railway: Railway, own: Port, further: Port, down: Port, traffic: tuple[float, float]) -> None:
    switch = _free(railway, railway.fixed())
    railway.track(own, switch.left, traffic[0])
    railway.track(further, switch.right, traffic[1])
    railway.track(switch.entry, down, sum(traffic))


class _Bit(NamedTuple):
    """Stewart's elementary circuit. Reading goes in at `read`; writing goes in at `write` and out at `read`."""

    read: Port
    write: Port
    zero: Port
    one: Port
    switches: list[int]


def _bit(railway: Railway, name: str, reads: float, writes: float) -> _Bit:
    memory, flip_flop = _free(railway, railway.memory(name)), _free(railway, railway.flip_flop())
    zero, one = (_part(railway, side, (reads + writes) / 2) for side in (memory.left, memory.right))
    railway.track(flip_flop.left, one.right, writes / 2)
    railway.track(flip_flop.right, zero.right, writes / 2)
    return _Bit(memory.entry, flip_flop.entry, zero.left, one.left, [memory.entry.part, flip_flop.entry.part])


def gray() -> Design:
    """One digit of a Gray code. A search finds the lowest 1 and flips the digit above it."""
    railway = Railway()
    below, above = _gates(railway, GRAY_LINES, GRAY_LINES)
    digit, used = _bit(railway, "digit", 1, 1), _free(railway, railway.memory("used", "right"))
    way = _part(railway, used.entry, 2)
    railway.track(below[SEARCH], way.right, 1)
    railway.track(used.left, digit.read, 2)
    railway.track(digit.zero, above[SEARCH], 0.5)
    railway.track(digit.one, above[FLIP], 0.5)
    railway.track(below[FLIP], digit.write, 1)
    _merge(railway, way.left, above[DONE], below[DONE], (1, 0.8))
    _merge(railway, used.right, above[NONE], below[NONE], (0.2, 0.2))
    return Design(railway, {"digit": digit.switches, "used": [used.entry.part]})


def parity() -> Design:
    """The first unit of a binary register. An increment flips it and then searches; a decrement does the reverse."""
    railway = Railway()
    below, above = _gates(railway, LINES, GRAY_LINES)
    bit = _bit(railway, "parity", 1, 1)
    way = _part(railway, bit.read, 2)
    railway.track(bit.zero, above[SEARCH], 0.5)
    railway.track(bit.one, above[FLIP], 0.5)
    railway.track(above[NONE], below[ZERO], 0.2)
    leaves = []
    for go, back in ((bit.write, way.left), (way.right, above[DONE])):
        caller = _free(railway, railway.memory())
        root = _part(railway, caller.entry, 2)
        railway.track(root.left, go, 1)
        railway.track(back, root.right, 1)
        leaves.append([_part(railway, side, 1) for side in (caller.left, caller.right)])
    (inc_flip, dec_flip), (inc_search, dec_search) = leaves
    for line, first, second, done in ((INC, inc_flip, inc_search, INC_DONE), (DEC, dec_search, dec_flip, DEC_DONE)):
        railway.track(below[line], first.right, 0.5)
        railway.track(first.left, second.right, 0.5)
        railway.track(second.left, below[done], 0.5)
    return Design(railway, {"parity": bit.switches})


def unary() -> Design:
    """Two elementary circuits that hold the same bit, one read by increments and one by decrements."""
    railway = Railway()
    below, above = _gates(railway, LINES, LINES)
    for_inc, for_dec = (_free(railway, railway.memory(name)) for name in ("for inc", "for dec"))
    inc_empty, inc_full, dec_empty, dec_full, inc_way, dec_way = (
        _part(railway, port, traffic)
        for port, traffic in (
            *((for_inc.left, 0.3), (for_inc.right, 1), (for_dec.left, 0.3), (for_dec.right, 1)),
            *((for_inc.entry, 1), (for_dec.entry, 1)),
        )
    )
    for line, way, full in ((INC, inc_way, inc_full), (DEC, dec_way, dec_full)):
        railway.track(below[line], way.right, 1)
        railway.track(full.left, above[line], 1)
    railway.track(dec_empty.left, below[ZERO], 0.2)
    # Filling and emptying take turns, so a flip-flop after each write knows which one it was.
    copy, leave = (_free(railway, railway.flip_flop()) for _ in range(2))
    for a, b in (
        *((inc_empty.left, dec_full.right), (above[ZERO], dec_empty.right), (dec_way.left, copy.entry)),
        *((copy.left, inc_full.right), (copy.right, inc_empty.right), (inc_way.left, leave.entry)),
    ):
        railway.track(a, b, 0.2)
    _merge(railway, leave.left, above[INC_DONE], below[INC_DONE], (0.2, 1))
    _merge(railway, leave.right, above[DEC_DONE], below[DEC_DONE], (0.2, 1))
    return Design(railway, {"full": [switch.entry.part for switch in (for_inc, for_dec, copy, leave)]})


DESIGNS = {"gray": gray, "parity": parity, "unary": unary}
