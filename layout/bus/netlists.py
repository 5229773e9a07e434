"""The blocks of a stamped machine, as netlists between gates.

Each command is a codeword over the letters a and b. To send a letter, the locomotive climbs the line `call a` or
`call b` to the hub, which answers down the same line. The hub hands the letter to a decoder, which is a tree of forks.
Its lines `steer a` and `steer b` lead to the two sons of the fork that the letters so far have chosen. All four lines
are selectors: each leads back to its last climb.

A block of the decoder belongs to one steer line. When the locomotive comes by its `start` line, it climbs that steer
line, and so waits to be chosen. When it is chosen:

- a fork is come to twice. It starts its son on the other line, and then its son on its own;
- a leaf does its work, and answers on its own line. That tells the hub that the codeword is complete.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from layout.circuits.gadgets import BlockBuilder, Gate
from layout.circuits.netlist import RIGHT, Netlist, Port
from layout.circuits.sequencer import Subroutine
from layout.registers.netlists import DEC, DEC_DONE, INC, INC_DONE, LINES, ZERO

LETTERS = "ab"

# The lines of each kind of gate, in the order of its ports.
CODE_LINES = ("call a", "call b", "start")
LABEL_LINES = ("steer a", "call a", "call b", "steer b", "start")
REGISTER_LINES = ("steer a", "start", "jump", "steer b")


def other(letter: str) -> str:
    return LETTERS.replace(letter, "")


def before(gate: str) -> str:
    """The name of the switch from whose left the locomotive goes into the code behind a gate."""
    return f"before {gate}"


class _BusBuilder(BlockBuilder):
    def through(self, source: Port, calls: list[Subroutine], sink: Port) -> None:
        """Tracks from the source to the sink, by way of each call in turn."""
        for call in calls:
            self.track(source, call.go)
            source = call.back
        self.track(source, sink)

    def waiting(self, line: Port) -> tuple[Subroutine, Port]:
        """A leaf to which a line leads at first, and the line's way on."""
        switch = self.free_switch("memory", selected=RIGHT)
        self.track(line, switch.entry)
        return self.split(switch.right), switch.left

    def fork_logic(self, above: Gate, letter: str) -> tuple[Gate, Gate]:
        """What makes a fork. Returns, by letter, the steer lines' ways on, and the ports that start its sons."""
        steers = {each: above[f"steer {each}"] for each in LETTERS}
        own, steers[letter] = self.waiting(steers[letter])
        self.track(above["start"], own.go)
        return steers, dict(zip((other(letter), letter), self.in_turn(own.back)))


def letter_block(letter: str) -> Netlist:
    """It sends one letter, and goes on to the next block. A block for several would take more rails for each."""
    builder = _BusBuilder()
    above = builder.gate("in", "in", CODE_LINES)
    below = builder.gate("out", "out", CODE_LINES)
    own, passing = (f"call {each}" for each in (letter, other(letter)))
    (call,) = builder.selector(above[own], [below[own]], [before("out")])
    builder.track(above[passing], below[passing])
    builder.through(above["start"], [call], below["start"])
    return builder.freeze()


def fork(lines: tuple[str, ...], letter: str) -> Netlist:
    builder = _BusBuilder()
    above = builder.gate("in", "in", lines)
    sons = {each: builder.gate("out", each, lines) for each in LETTERS}
    steers, starts = builder.fork_logic(above, letter)
    above |= {f"steer {each}": steers[each] for each in LETTERS}
    for line in lines:
        below = [son[line] for son in sons.values()]
        if line == "start":
            for port, each in zip(below, LETTERS):
                builder.track(starts[each], port)
        elif line == "jump":
            builder.merge(below, above[line])
        else:
            builder.selector(above[line], below, [])
    return builder.freeze()


def label() -> Netlist:
    """A leaf on a with code behind it. Once it has been chosen, that line leads into the code."""
    builder = _BusBuilder()
    above = builder.gate("in", "in", LABEL_LINES)
    below = builder.gate("out", "a", CODE_LINES)
    for line in ("call a", "call b"):
        builder.track(above[line], below[line])
    entry, leaf = builder.selector(above["steer a"], [], [before("a"), None])
    builder.through(above["start"], [leaf, entry], below["start"])
    return builder.freeze()


def labels(letter: str) -> Netlist:
    """A fork with two labels. Both must be on a, so one more fork stands between: they are chosen by a, and by ba."""
    builder = _BusBuilder()
    above = builder.gate("in", "in", LABEL_LINES)
    sons = {each: builder.gate("out", each, CODE_LINES) for each in LETTERS}
    for line in ("call a", "call b"):
        builder.selector(above[line], [son[line] for son in sons.values()], [])
    steers, starts = builder.fork_logic(above, letter)
    calls = builder.selector(steers["a"], [], [before("a"), None, before("b"), None])
    between = builder.split(steers["b"])
    start_second, again = builder.in_turn(between.back)
    builder.merge([starts["b"], again], between.go)
    for son, start, entry, leaf in zip(sons.values(), (starts["a"], start_second), calls[::2], calls[1::2]):
        builder.through(start, [leaf, entry], son["start"])
    return builder.freeze()


def register(letter: str) -> Netlist:
    """A fork whose leaves decrement and increment the register behind it."""
    builder = _BusBuilder()
    above = builder.gate("in", "in", REGISTER_LINES)
    below = builder.add("out", "out", LINES)
    steers, starts = builder.fork_logic(above, letter)
    for each, line, done in (("a", DEC, DEC_DONE), ("b", INC, INC_DONE)):
        leaf = builder.split(steers[each])
        builder.track(leaf.back, below[line])
        builder.merge([starts[each], below[done]], leaf.go)
    builder.track(below[ZERO], above["jump"])
    return builder.freeze()


def jump() -> Netlist:
    """A leaf on a that acts like a decrement of zero."""
    builder = _BusBuilder()
    above = builder.gate("in", "in", REGISTER_LINES)
    leaf = builder.split(above["steer a"])
    builder.through(above["start"], [leaf], above["jump"])
    return builder.freeze()


def hub() -> Netlist:
    """The decoder's root: its son on a has the registers, and its son on b the labels."""
    builder = _BusBuilder()
    sons = {"a": builder.gate("out", "a", REGISTER_LINES), "b": builder.gate("out", "b", LABEL_LINES)}
    to_label = builder.switch("fixed")
    builder.track(to_label.entry, sons["b"]["steer a"])
    steers = {"a": [to_label.left, sons["a"]["steer a"]], "b": [sons["a"]["steer b"], sons["b"]["steer b"]]}
    halves = {letter: _half(builder, sons["b"][f"call {letter}"], steers[letter]) for letter in LETTERS}
    for letter, half in halves.items():
        builder.track(halves[other(letter)].answered_first, half.ask_again)
        builder.merge([halves[other(letter)].restart_other, half.restart_own], sons[letter]["start"])

    # A jump ends its codeword as a leaf on a would. But then the hub enters the label, and does not answer the code.
    a, b = halves.values()
    jumping = builder.latch()
    builder.track(sons["a"]["jump"], jumping.set.go)
    builder.merge([jumping.set.back, a.complete.back], a.complete.go)
    builder.track(a.done.back, jumping.test)
    builder.track(jumping.was_clear, a.done.go)
    builder.track(jumping.was_set, to_label.right)
    builder.track(*b.complete)
    builder.track(*b.done)
    return builder.freeze()


class _Half(NamedTuple):
    """The loose ports of the hub's half for one letter."""

    answered_first: Port  # its line has been climbed while the other half was asking
    ask_again: Port
    restart_other: Port
    restart_own: Port
    complete: Subroutine  # from a leaf's answer, to the restart
    done: Subroutine  # from the letter's end, to the code


def _half(builder: _BusBuilder, call_line: Port, steers: list[Port]) -> _Half:
    """At first its line leads to the last of `steers`."""
    code = builder.split(call_line)
    asking = builder.latch()
    builder.track(code.back, asking.set.go)

    root = builder.free_switch("memory", selected=RIGHT)
    ask, ask_again = builder.selector(root.entry, [], [None, None])
    builder.selector(root.right, steers, [])
    builder.track(asking.set.back, ask.go)
    builder.track(ask_again.back, asking.test)

    # After a codeword the hub stands in for the leaf, as a fork: so its own two sons are started again.
    own = builder.split(root.left)
    completing = builder.free_switch("flip-flop")
    builder.track(completing.left, own.go)
    return _Half(
        answered_first=asking.was_clear,
        ask_again=ask_again.go,
        restart_other=completing.right,
        restart_own=own.back,
        complete=Subroutine(completing.entry, ask.back),
        done=Subroutine(code.go, asking.was_set),
    )


DESIGNS: dict[str, Callable[[], Netlist]] = {
    "hub": hub,
    "jump": jump,
    "label": label,
    **{f"label-fork-{letter}": partial(fork, LABEL_LINES, letter) for letter in LETTERS},
    **{f"register-fork-{letter}": partial(fork, REGISTER_LINES, letter) for letter in LETTERS},
    **{f"labels-{letter}": partial(labels, letter) for letter in LETTERS},
    **{f"register-{letter}": partial(register, letter) for letter in LETTERS},
    **{f"letter-{letter}": partial(letter_block, letter) for letter in LETTERS},
}
