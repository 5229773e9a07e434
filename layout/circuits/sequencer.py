"""From a program to its netlist: the sequencer, and the selectors that share each register.

    loop: dec r1 move done
    move: inc r0 loop
    done: halt

This needs no switch, only a track for each jump. One goes from r1's `DEC_DONE` to r0's `INC`, one from r0's `INC_DONE`
to r1's `DEC`, and one from r1's `ZERO` to a dead end.

Switches come in when a port is shared. Jumps to one instruction merge through fixed switches. Instructions that use
one register, and then go different ways, need a selector, which is a tree of memory switches. The locomotive climbs it
passively from a leaf, and so later comes down to the same leaf. Only the tracks inside a selector are used both ways.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeVar

from sortedcontainers import SortedKeyList

from layout.circuits.netlist import Builder, Netlist, PartKind, Port
from layout.programs.program import Program
from layout.registers.netlists import DEC, DEC_DONE, INC, INC_DONE, LINES, ZERO

K = TypeVar("K", bound=Hashable)
_SUCCESS = 0.8  # the assumed share of decrements that find a value
_NEXT, _ZERO = 0, 1  # the outcomes of an instruction, among its targets
_WALK = 400  # steps of the random walk: enough to settle, and traffic is only a hint


class Subroutine(NamedTuple):
    """The locomotive goes in at `go`, and comes out at `back`."""

    go: Port
    back: Port


class SequencerNetlist(NamedTuple):
    netlist: Netlist
    gates: dict[str, int]  # the part behind which each register lies
    jumps: dict[Port, int]  # a locomotive that leaves this port is going to this instruction


class _BusyPort(NamedTuple):
    port: Port
    traffic: float


class _OpenJump(NamedTuple):
    port: Port
    target: int  # the instruction that follows
    traffic: float


def sequence(program: Program) -> SequencerNetlist:
    sequencer = _Sequencer(program)
    return SequencerNetlist(sequencer.builder.freeze(), sequencer.gates, sequencer.jumps)


def estimate_frequencies(program: Program) -> list[float]:
    """How often each instruction runs, from a random walk that starts again at a halt.

    Half of the time the walk stays where it is, or it would swing for ever round a loop.
    """
    instructions = program.instructions
    frequencies = [1.0] + [0.0] * (len(instructions) - 1)
    for _ in range(_WALK):
        later = [0.5 * share for share in frequencies]
        for share, instruction in zip(frequencies, instructions):
            targets = instruction.targets or (0,)
            later[targets[0]] += 0.5 * share * _SUCCESS
            later[targets[-1]] += 0.5 * share * (1 - _SUCCESS)
        frequencies = later
    return frequencies


class _Sequencer:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.frequencies = estimate_frequencies(program)
        self.builder = Builder()
        self.gates: dict[str, int] = {}
        self.jumps: dict[Port, int] = {}
        self.entries: dict[int, Port] = {}  # where each instruction begins
        self.exits: list[_OpenJump] = []  # that still need their tracks
        self.feeds: dict[Port, list[_BusyPort]] = defaultdict(list)  # what must be merged into a port

        reachable = program.reachable()
        used = [program.instructions[at].register for at in reachable]
        for register in program.every_register():
            gate = self.builder.add("out", f"register {register}", LINES)
            self.gates[register] = gate[0].part
            callers = [at for at, name in zip(reachable, used) if name == register]
            self._increments([at for at in callers if program.instructions[at].operation == "inc"], gate)
            self._decrements([at for at in callers if program.instructions[at].operation == "dec"], gate)
        self._jumps()
        for sink, sources in self.feeds.items():
            self._gather("fixed", sources, sink)

    def _increments(self, callers: list[int], gate: list[Port]) -> None:
        if callers:
            self._enter(callers, self._outcome(callers, _NEXT, Subroutine(gate[INC], gate[INC_DONE])))

    def _decrements(self, callers: list[int], gate: list[Port]) -> None:
        if not callers:
            return
        targets = {at: self.program.instructions[at].targets for at in callers}
        traffic = sum(self.frequencies[at] for at in callers)
        success = self._outcome(callers, _NEXT, Subroutine(gate[DEC], gate[DEC_DONE]))
        if len({zero for _, zero in targets.values()}) == 1:  # only success needs a selector
            self._enter(callers, success)
            self.exits.append(_OpenJump(gate[ZERO], targets[callers[0]][_ZERO], traffic * (1 - _SUCCESS)))
        elif len(set(success.values())) == 1:  # only zero does
            self._enter(callers, self._outcome(callers, _ZERO, Subroutine(gate[DEC], gate[ZERO])))
        else:
            self._two_outcomes(callers, success, gate[ZERO])

    def _two_outcomes(self, callers: list[int], success: dict[int, Port], on_zero: Port) -> None:
        """Two selectors must be set, and climbing one forgets the caller.

        So a third leads back to it, twice, and a flip-flop there sends the locomotive up the zero selector
        and then up the other.
        """
        targets = {at: self.program.instructions[at].targets for at in callers}
        traffic = sum(self.frequencies[at] for at in callers)
        shares: dict[tuple[int, ...], float] = defaultdict(float)
        for at in callers:
            shares[targets[at]] += self.frequencies[at]
        turn = self.builder.free_switch("fixed")
        root, leaves = self._selector({key: 3 * share for key, share in shares.items()})
        self.builder.track(root.back, turn.left, traffic)
        self.builder.track(turn.entry, root.go, 2 * traffic)
        zero = self._outcome(callers, _ZERO, Subroutine(turn.right, on_zero))
        self._enter(callers, {at: leaves[targets[at]].go for at in callers})
        for key, at in {targets[at]: at for at in callers}.items():
            in_turn = self.builder.free_switch("flip-flop")
            self.builder.track(leaves[key].back, in_turn.entry, 2 * shares[key])
            self.feeds[zero[at]].append(_BusyPort(in_turn.left, shares[key]))
            self.feeds[success[at]].append(_BusyPort(in_turn.right, shares[key]))

    def _enter(self, callers: list[int], ports: Mapping[int, Port]) -> None:
        self.entries.update({at: ports[at] for at in callers})

    def _outcome(self, callers: list[int], outcome: int, call: Subroutine) -> dict[int, Port]:
        """Share a call, so that its way back leads to each caller's target. Returns each caller's way in."""
        target = {at: self.program.instructions[at].targets[outcome] for at in callers}
        shares: dict[int, float] = defaultdict(float)
        for at in callers:
            shares[target[at]] += self.frequencies[at]
        leaves = {target[callers[0]]: call}
        if len(shares) > 1:
            root, leaves = self._selector({key: 2 * share for key, share in shares.items()})
            self.builder.track(root.back, call.go, sum(shares.values()))
            self.builder.track(call.back, root.go, sum(shares.values()))
        self.exits += [_OpenJump(leaves[key].back, key, share) for key, share in shares.items()]
        return {at: leaves[target[at]].go for at in callers}

    def _selector(self, traffic: Mapping[K, float]) -> tuple[Subroutine, dict[K, Subroutine]]:
        """A fixed switch at the root and at each leaf splits the way in from the way out."""
        leaves = {key: self.builder.switch("fixed") for key in traffic}
        root = self.builder.switch("fixed")
        self._gather("memory", [_BusyPort(leaf.entry, traffic[key]) for key, leaf in leaves.items()], root.entry)
        calls = {key: Subroutine(leaf.right, leaf.left) for key, leaf in leaves.items()}
        return Subroutine(root.right, root.left), calls

    def _gather(self, kind: PartKind, branches: list[_BusyPort], sink: Port) -> None:
        """Join the branches to the sink by a Huffman tree of switches."""
        queue = SortedKeyList(branches, key=lambda branch: branch.traffic)
        pool = []
        while len(queue) > 1:
            switch = self.builder.switch(kind)
            left = queue.pop(0)
            right = queue.pop(0)
            self.builder.track(left.port, switch.left, left.traffic)
            self.builder.track(right.port, switch.right, right.traffic)
            queue.add(_BusyPort(switch.entry, left.traffic + right.traffic))
            pool.append(switch)
        if pool:
            self.builder.pool(pool)
        (root,) = queue
        self.builder.track(root.port, sink, root.traffic)

    def _jumps(self) -> None:
        # The locomotive starts on a track into the first instruction, if there is one: that saves a switch.
        if all(jump.target != 0 for jump in self.exits):
            self.exits.append(_OpenJump(self.builder.end("start"), 0, 0.0))
        self.builder.start = next(jump.port for jump in self.exits if jump.target == 0)
        for port, target, traffic in self.exits:
            self.jumps[port] = target
            sink = self.entries.get(target)
            if sink is None:  # every jump to a halt has a dead end of its own
                label = self.program.instructions[target].label
                sink = self.builder.end(self.builder.default_name(label), halt=label)
            self.feeds[sink].append(_BusyPort(port, traffic))
