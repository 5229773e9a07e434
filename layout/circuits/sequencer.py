"""From a program to its railway: the sequencer, and the selectors that share each register.

Tracks here are used one way, apart from those inside a selector. A selector is a tree of memory
switches. The locomotive climbs it passively from a leaf, and so later comes down to the same leaf.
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
_WALK = 400  # steps of the random walk: enough to settle, and traffic is only a hint


class Subroutine(NamedTuple):
    """A subroutine: the locomotive goes in at `go`, and comes out at `back`."""

    go: Port
    back: Port


class Sequenced(NamedTuple):
    netlist: Netlist
    gates: dict[str, int]  # the part behind which each register lies
    jumps: dict[Port, int]  # a locomotive that leaves this port is going to this instruction


def sequence(program: Program) -> Sequenced:
    sequencer = _Sequencer(program)
    return Sequenced(sequencer.builder.freeze(), sequencer.gates, sequencer.jumps)


def estimate_visits(program: Program) -> list[float]:
    """How often each instruction runs, from a random walk that starts again at a halt.

    Half of the time the walk stays where it is, or it would swing for ever round a loop.
    """
    instructions = program.instructions
    visits = [1.0] + [0.0] * (len(instructions) - 1)
    for _ in range(_WALK):
        later = [0.5 * share for share in visits]
        for share, instruction in zip(visits, instructions):
            targets = instruction.targets or (0,)
            later[targets[0]] += 0.5 * share * _SUCCESS
            later[targets[-1]] += 0.5 * share * (1 - _SUCCESS)
        visits = later
    return visits


class _Sequencer:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.visits = estimate_visits(program)
        self.builder = Builder()
        self.gates: dict[str, int] = {}
        self.jumps: dict[Port, int] = {}
        self.entries: dict[int, Port] = {}  # where each instruction begins
        self.exits: list[tuple[Port, int, float]] = []  # with the instruction that follows, and the traffic
        self.feeds: dict[Port, list[tuple[Port, float]]] = defaultdict(list)  # what must be merged into a port

        reachable = program.reachable()
        used = [program.instructions[at].register for at in reachable]
        for register in program.every_register():
            gate = self.builder.add("out", f"register {register}", LINES)
            self.gates[register] = gate[0].part
            mine = [at for at, name in zip(reachable, used) if name == register]
            self._increments([at for at in mine if program.instructions[at].operation == "inc"], gate)
            self._decrements([at for at in mine if program.instructions[at].operation == "dec"], gate)
        self._jumps()
        for sink, sources in self.feeds.items():
            self.builder.track(*self._root("fixed", sources, sink))

    def _increments(self, callers: list[int], gate: list[Port]) -> None:
        if callers:
            self._enter(callers, self._outcome(callers, 0, Subroutine(gate[INC], gate[INC_DONE])))

    def _decrements(self, callers: list[int], gate: list[Port]) -> None:
        if not callers:
            return
        targets = {at: self.program.instructions[at].targets for at in callers}
        traffic = sum(self.visits[at] for at in callers)
        success = self._outcome(callers, 0, Subroutine(gate[DEC], gate[DEC_DONE]))
        if len({zero for _, zero in targets.values()}) == 1:
            self._enter(callers, success)
            self.exits.append((gate[ZERO], targets[callers[0]][1], traffic * (1 - _SUCCESS)))
        elif len(set(success.values())) == 1:
            self._enter(callers, self._outcome(callers, 1, Subroutine(gate[DEC], gate[ZERO])))
        else:
            self._two_outcomes(callers, success, gate[ZERO])

    def _two_outcomes(self, callers: list[int], success: dict[int, Port], on_zero: Port) -> None:
        """Two selectors must be set, and climbing one forgets the caller.

        So a third leads back to it, twice, and a flip-flop there sends the locomotive up the zero selector
        and then up the other.
        """
        targets = {at: self.program.instructions[at].targets for at in callers}
        traffic = sum(self.visits[at] for at in callers)
        shares: dict[tuple[int, ...], float] = defaultdict(float)
        for at in callers:
            shares[targets[at]] += self.visits[at]
        turn = self.builder.free_switch("fixed")
        root, leaves = self._selector({key: 3 * share for key, share in shares.items()})
        self.builder.track(root.back, turn.left, traffic)
        self.builder.track(turn.entry, root.go, 2 * traffic)
        zero = self._outcome(callers, 1, Subroutine(turn.right, on_zero))
        self._enter(callers, {at: leaves[targets[at]].go for at in callers})
        for key, at in {targets[at]: at for at in callers}.items():
            order = self.builder.free_switch("flip-flop")
            self.builder.track(leaves[key].back, order.entry, 2 * shares[key])
            self.feeds[zero[at]].append((order.left, shares[key]))
            self.feeds[success[at]].append((order.right, shares[key]))

    def _enter(self, callers: list[int], ports: Mapping[int, Port]) -> None:
        self.entries.update({at: ports[at] for at in callers})

    def _outcome(self, callers: list[int], which: int, call: Subroutine) -> dict[int, Port]:
        """Share a call, so that its way back leads to each caller's target. Returns each caller's way in."""
        target = {at: self.program.instructions[at].targets[which] for at in callers}
        shares: dict[int, float] = defaultdict(float)
        for at in callers:
            shares[target[at]] += self.visits[at]
        leaves = {target[callers[0]]: call}
        if len(shares) > 1:
            root, leaves = self._selector({key: 2 * share for key, share in shares.items()})
            self.builder.track(root.back, call.go, sum(shares.values()))
            self.builder.track(call.back, root.go, sum(shares.values()))
        self.exits += [(leaves[key].back, key, share) for key, share in shares.items()]
        return {at: leaves[target[at]].go for at in callers}

    def _selector(self, traffic: Mapping[K, float]) -> tuple[Subroutine, dict[K, Subroutine]]:
        """A fixed switch at the root and at each leaf parts the way in from the way out."""
        leaves = {key: self.builder.switch("fixed") for key in traffic}
        root = self.builder.switch("fixed")
        branches = [(leaf.entry, traffic[key]) for key, leaf in leaves.items()]
        self.builder.track(*self._root("memory", branches, root.entry))
        return Subroutine(root.right, root.left), {
            key: Subroutine(leaf.right, leaf.left) for key, leaf in leaves.items()
        }

    def _root(self, kind: PartKind, branches: list[tuple[Port, float]], sink: Port) -> tuple[Port, Port, float]:
        """Gather branches in a Huffman tree of switches. Returns the track that its root still needs."""
        queue = SortedKeyList(branches, key=lambda branch: branch[1])
        pool = []
        while len(queue) > 1:
            switch = self.builder.switch(kind)
            left, a = queue.pop(0)
            right, b = queue.pop(0)
            self.builder.track(left, switch.left, a)
            self.builder.track(right, switch.right, b)
            queue.add((switch.entry, a + b))
            pool.append(switch)
        if pool:
            self.builder.pool(pool)
        return queue[0][0], sink, queue[0][1]

    def _jumps(self) -> None:
        # The locomotive starts on a track into the first instruction, if there is one: that saves a switch.
        if all(target != 0 for _, target, _ in self.exits):
            self.exits.append((self.builder.end("start"), 0, 0.0))
        self.builder.start = next(port for port, target, _ in self.exits if target == 0)
        for port, target, traffic in self.exits:
            self.jumps[port] = target
            sink = self.entries.get(target)
            if sink is None:  # every jump to a halt has a dead end of its own
                label = self.program.instructions[target].label
                sink = self.builder.end(self.builder.default_name(label), halt=label)
            self.feeds[sink].append((port, traffic))
