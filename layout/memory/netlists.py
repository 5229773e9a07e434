"""The blocks that memory adds, as netlists between gates.

To a sequencer or a bus, a head looks like a register. It tells three commands apart, and passes each to its own line:

| Instructions | Memory's head | A serial register's head |
|---|---|---|
| `dec` | down steer b | search |
| `inc`, `dec` | down steer a | next |
| `inc`, `inc` | start again at the root | flip |

A `dec` finds zero when the locomotive comes back by the line `jump`, `none` or `next`.
"""

from collections.abc import Callable

from layout.bus.netlists import REGISTER_LINES
from layout.circuits.gadgets import BlockBuilder
from layout.circuits.netlist import RIGHT, Netlist, Port
from layout.registers.netlists import DEC, DEC_DONE, INC, INC_DONE, LINES, ZERO

SERIAL_LINES = ("search", "flip", "next", "done", "none")

# The switches that each bit of a design turns from their blank positions, by name.
BITS: dict[str, dict[str, tuple[str, ...]]] = {
    "serial": {
        "digit": ("digit", "digit's turn", "copy", "copy's turn"),
        "used": ("used", "used copy"),
    },
    "word": {"letter": ("letter",)},
}


def word() -> Netlist:
    """One letter of a word, in a flip-flop. It waits on steer a, as a fork's son does, and is come to twice.

    The first time, it points steer b at its letter. The second time, it starts the next unit. In between, each call
    down steer b changes the letter, and comes back by `jump` if that was b.
    """
    builder = BlockBuilder()
    above = builder.gate("in", "in", REGISTER_LINES)
    below = builder.gate("out", "out", REGISTER_LINES)
    (waiting,) = builder.selector(above["steer a"], [below["steer a"]], [None])
    (probe,) = builder.selector(above["steer b"], [below["steer b"]], [None])
    builder.track(above["start"], waiting.go)
    opening, leaving = builder.in_turn(waiting.back)
    builder.track(leaving, below["start"])
    was_a, was_b = builder.in_turn(probe.back, "letter")
    builder.merge([opening, was_a], probe.go)
    builder.merge([was_b, below["jump"]], above["jump"])
    return builder.freeze()


def serial() -> Netlist:
    """A digit of a Gray code, as in `registers.netlists.gray`, that can also be read and written in its turn.

    `next` and `flip` pass the marked units, and so come to the first that is not marked. `next` comes to it twice.
    The first time it answers `none` for a 1, and `done` for a 0. The second time it marks the unit, and answers `done`.
    But if the unit has never been used, the locomotive goes back along `next`, and clears every mark.
    """
    builder = BlockBuilder()
    above = builder.gate("in", "in", SERIAL_LINES)
    below = builder.gate("out", "out", SERIAL_LINES)
    for_flip, for_next, marking, clearing = builder.twin_flags()

    # The digit that a search reads.
    digit = builder.free_switch("memory", "digit")
    zero = builder.split(digit.left)
    one = builder.split(digit.right)
    used = builder.free_switch("memory", "used", RIGHT)
    way = builder.split(used.entry)
    builder.track(above["search"], way.go)
    builder.track(used.left, digit.entry)
    builder.track(zero.back, below["search"])

    # A flip writes the copies that `next` reads, and then the digit.
    copy = builder.flag("copy")
    used_copy = builder.free_switch("memory", "used copy")
    is_used = builder.split(used_copy.right)
    asking = builder.split(used_copy.entry)
    builder.track(above["flip"], for_flip.entry.go)
    builder.merge([one.back, for_flip.full.back], below["flip"])
    for turn, side in zip(builder.in_turn(for_flip.clear.back, "copy's turn"), (copy.full, copy.clear)):
        builder.track(turn, side.go)
    builder.track(copy.entry.back, is_used.go)
    for turn, side in zip(builder.in_turn(asking.back, "digit's turn"), (one, zero)):
        builder.track(turn, side.go)

    coming = builder.split(above["next"])
    going = builder.split(below["next"])
    builder.track(coming.back, for_next.entry.go)
    builder.track(for_next.full.back, going.go)
    reading, passing = builder.in_turn(for_next.clear.back)
    builder.track(reading, copy.entry.go)
    builder.track(passing, asking.go)
    builder.track(is_used.back, marking.go)
    builder.track(going.back, clearing.go)
    builder.merge([used_copy.left, clearing.back], coming.go)

    builder.merge([way.back, copy.clear.back, marking.back, below["done"]], above["done"])
    builder.merge([used.right, copy.full.back, below["none"]], above["none"])
    return builder.freeze()


def serial_head() -> Netlist:
    builder = BlockBuilder()
    above = builder.add("in", "in", LINES)
    below = builder.gate("out", "out", SERIAL_LINES)
    onward = builder.split(below["next"])
    answered = _decoder(builder, above, below["search"], onward.go, below["flip"])
    builder.track(below["done"], answered)
    builder.merge([below["none"], onward.back], above[ZERO])
    return builder.freeze()


def memory_head() -> Netlist:
    builder = BlockBuilder()
    above = builder.add("in", "in", LINES)
    below = builder.gate("out", "out", REGISTER_LINES)
    a = builder.split(below["steer a"])
    b = builder.split(below["steer b"])
    answered = _decoder(builder, above, b.go, a.go, below["start"])
    builder.merge([a.back, b.back], answered)
    builder.track(below["jump"], above[ZERO])
    return builder.freeze()


def _decoder(builder: BlockBuilder, above: list[Port], dec: Port, inc_dec: Port, inc_inc: Port) -> Port:
    """From a register's lines to these three. Returns the port for their answers, but for those that mean zero."""
    for_inc, for_dec, setting, clearing = builder.twin_flags()
    builder.track(above[INC], for_inc.entry.go)
    builder.track(above[DEC], for_dec.entry.go)
    builder.track(for_inc.clear.back, setting.go)
    builder.track(for_dec.clear.back, dec)

    # Either second instruction clears the flags. A selector then tells which it was.
    root = builder.switch("fixed")
    after_inc, after_dec = builder.selector(root.entry, [], [None, None])
    builder.track(root.left, clearing.go)
    builder.track(clearing.back, root.right)
    builder.track(for_inc.full.back, after_inc.go)
    builder.track(for_dec.full.back, after_dec.go)
    builder.track(after_dec.back, inc_dec)

    is_inc = builder.latch()
    builder.track(after_inc.back, is_inc.set.go)
    builder.track(is_inc.set.back, inc_inc)
    builder.merge([setting.back, is_inc.was_set], above[INC_DONE])
    builder.track(is_inc.was_clear, above[DEC_DONE])
    return is_inc.test


DESIGNS: dict[str, Callable[[], Netlist]] = {
    "memory-head": memory_head,
    "serial-head": serial_head,
    "serial": serial,
    "word": word,
}
