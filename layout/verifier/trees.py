"""The survey of a whole tree of blocks. It makes none of them real, and its work does not grow with their number.

Take a chain of a thousand blocks of the design `letter-a`. All but its two ends have the same neighbours, so one survey
stands for 998 of them. If the locomotive is in one, that one is surveyed again, together with the two beside it.

1. The tree itself has seen to it that each block lies between its own walls. So a block sees only the halos across
   them, and each design is surveyed once for each set of halos that some copy sees. An open gate has none.
2. Each survey has found which cells can change on both sides of its walls. For each two designs that meet, the two
   surveys must agree in that, and their circuits in the lines of the gate. Then tracks run on through the walls.
3. A survey holds for any state of the switches, so a block whose pattern only turns some needs none of its own.
4. Any other block has been changed by the locomotive, or by damage. It is surveyed as it is, with all its neighbours.

All that holds for the units of the rows, and for the nodes of an infinite tree, which have few types and patterns.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.grammar import Surroundings
from automaton.blocks.tree import NONE
from automaton.space import Space
from dodecarail_support.io.digits import brief
from dodecarail_support.io.text import harmless
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import Port
from layout.machines.memory import MemorySensors
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.spelling import word_path
from layout.registers.values import Sensors
from layout.verifier.clusters import ABOVE, Member, MovingAtWall, NamedCells, Verdict, cells_at_wall, verdict_on
from layout.verifier.survey import MOST_FAULTS, Finding, named
from layout.verifier.unrolled import Copy, UnrolledTree
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import cross

_MOST_CHANGED = 64  # blocks that are surveyed, at up to a tenth of a second each: more than there is room to report


class _BlockChange(NamedTuple):
    pattern: Pattern = BLANK
    foreign: NamedCells = ()


class TreeSurvey:
    def __init__(self, space: Space, blueprint: TreeBlueprint | None) -> None:
        self._space = space
        self._blueprint = blueprint
        self._is_start = blueprint is not None and space.steps == 0
        self._unrolled = unrolled = UnrolledTree(space)
        self._tree = tree = unrolled.tree
        self.faults: list[str] = []

        self._proofs = {surroundings: self._proof(surroundings) for surroundings in unrolled.all_surroundings}
        self._value_entries: dict[int, frozenset[int]] = {}
        self._only_turns: dict[tuple[Surroundings, Pattern, frozenset[int]], bool] = {}

        foreign = self._foreign()
        self.used_units = [sum(count for _, count in runs) for runs in unrolled.contents.rows]
        for block, unit, _ in foreign:
            if block in tree.rows:
                row = block - tree.first_row
                self.used_units[row] = max(self.used_units[row], unit + 1)
        changes = list(islice(self._changes(foreign), _MOST_CHANGED + 1))
        self._clusters = list(self._survey(dict(changes[:_MOST_CHANGED])))

        for copies, verdict in self._clusters:
            self._report(copies[0], self._findings(verdict))
        self._check_designs()
        self._check_pairs()
        if len(changes) > _MOST_CHANGED:
            self._give_up(*changes[-1])
        elif blueprint:
            self._check_locomotive(blueprint)
        if blueprint and self._is_start:
            self._check_values(blueprint)
            self._check_words(blueprint)

    def counts(self, units: Sequence[int]) -> Counter[str]:
        """Of all the blocks, of so many units in each row, and of the nodes in use and their sons."""
        tree = self._tree
        within, beyond = self._unrolled.census(units)
        total: Counter[str] = Counter()
        for surroundings, count in within.items():
            total.update({name: count * each for name, each in self._proofs[surroundings].counts[0].items()})
        for surroundings, count in beyond.items():  # the lines are cut off before these
            total["ends"] += count * len(self._proofs[surroundings].at_walls[ABOVE].before)
        for members, verdict in self._clusters:
            for copy, counts in zip(members, verdict.counts):
                if copy.block not in tree.rows or copy.unit < units[copy.block - tree.first_row]:
                    total.update(counts)
                    total.subtract(self._proofs[self._unrolled.surroundings(copy)].counts[0])
        return total

    def stray_bridges(self, most: int) -> list[str]:
        """The coordinates where the first of them begin."""
        strays = ((copy, word) for copy, verdict in self._verdicts("strays") for word in verdict.strays)
        words = (self._unrolled.true_word(*stray) for stray in islice(strays, most))
        return [DODECAGRID.from_word(word) for word in words if word is not None]

    def _report(self, copy: Copy, findings: Sequence[Finding], remark: str = "") -> None:
        for word, what in findings[: MOST_FAULTS - len(self.faults)]:
            true = self._unrolled.true_word(copy, word)
            cell = f"in the frame of {self._name(copy)}, {named(word)}" if true is None else named(true)
            if (fault := f"{cell} {what}{remark}") not in self.faults:
                self.faults.append(fault)

    def _name(self, copy: Copy) -> str:
        """Of a unit or a node that is too far out for a coordinate."""
        if copy.path:
            return f"a node of the memory, {len(copy.path):,} deep"
        row = copy.block - self._tree.first_row
        name = harmless(self._blueprint.register_names[row]) if self._blueprint else f"row {row}"
        return f"unit {brief(copy.unit, 18)} of {name}"

    def _findings(self, verdict: Verdict) -> list[Finding]:
        strays = verdict.strays if self._blueprint and self._blueprint.layout == "planar" else []
        return verdict.findings + [Finding(stray, "begins a bridge that leaves its plane") for stray in strays]

    # Designs, and pairs of them.

    def _circuit(self, design: int) -> Circuit | None:
        return self._blueprint.circuits[design] if self._blueprint else None

    def _halos(self, surroundings: Surroundings) -> dict[int, NamedCells]:
        """By wall."""
        designs = self._tree.designs
        halos = {gate: cells_at_wall(designs[son], ABOVE) for gate, son in enumerate(surroundings.sons) if son != NONE}
        if surroundings.parent != NONE:
            halos[ABOVE] = cells_at_wall(designs[surroundings.parent], surroundings.gate)
        return halos

    def _member(self, surroundings: Surroundings, halos: dict[int, NamedCells]) -> Member:
        design = surroundings.design
        return Member(self._tree.designs[design], self._circuit(design), tuple(halos.items()))

    def _proof(self, surroundings: Surroundings) -> Verdict:
        return verdict_on((self._member(surroundings, self._halos(surroundings)),), is_start=True, is_settled=True)

    def _check_designs(self) -> None:
        """A fault of a design is in all its copies, and is named in one."""
        told: set[tuple[int, Finding]] = set()
        for surroundings, proof in self._proofs.items():
            if findings := [each for each in self._findings(proof) if (surroundings.design, each) not in told]:
                told.update((surroundings.design, each) for each in findings)
                first = next(self._unrolled.copies_of(surroundings))
                self._report(first, findings, ", here and in each block like this one")

    def _check_pairs(self) -> None:
        """Each survey of the one design that has the other for its neighbour is compared with each of the other's."""
        above: dict[tuple[int, int, int], set[MovingAtWall]] = {}
        for surroundings, proof in self._proofs.items():
            for gate, son in enumerate(surroundings.sons):
                if son != NONE:
                    above.setdefault((surroundings.design, gate, son), set()).add(proof.at_walls[gate])
        done = set()
        for surroundings, proof in self._proofs.items():
            pair = surroundings.parent, surroundings.gate, surroundings.design
            if surroundings.parent != NONE and (pair, proof.at_walls[ABOVE]) not in done:
                done.add((pair, proof.at_walls[ABOVE]))
                if findings := list(self._misfits(surroundings, [proof.at_walls[ABOVE], *above[pair]])):
                    first = next(self._unrolled.copies_of(surroundings))
                    self._report(first, findings, ", here and wherever such blocks meet")

    def _misfits(self, surroundings: Surroundings, at_walls: list[MovingAtWall]) -> Iterator[Finding]:
        """At the wall of a block with these surroundings, and in its frame."""
        wall = LETTERS[self._tree.designs[surroundings.design].face or 0]
        parent = self._circuit(surroundings.parent)
        own = self._circuit(surroundings.design)
        if parent and own:
            back = self._tree.designs[surroundings.parent].gates[surroundings.gate].inverse()
            coming = [cross(back(rail), wall) for rail in _lines(parent, parent.outs[surroundings.gate])]
            gates = [_lines(own, number) for number, part in enumerate(own.parts) if part.kind == "in"]
            if gates != [coming]:
                yield Finding("", "begins a block whose gate has other lines than the one that it meets")
            at_walls = [*at_walls, MovingAtWall(frozenset(coming), frozenset(coming))]
        for sides, onward in zip(zip(*at_walls), (wall, "")):
            for name in sorted(frozenset.union(*sides) - frozenset.intersection(*sides)):
                yield Finding(cross(name, onward) if onward else name, "touches a wall, where the tracks do not meet")

    # What sets a block apart.

    def _foreign(self) -> dict[Copy, list[tuple[str, int]]]:
        """With their words in the frame of the block that they lie in."""
        found: dict[Copy, list[tuple[str, int]]] = {}
        for word, state in self._unrolled.contents.foreign.items():
            copy, local = self._unrolled.locate(word)
            found.setdefault(copy, []).append((local, state))
        return found

    def _changes(self, foreign: dict[Copy, list[tuple[str, int]]]) -> Iterator[tuple[Copy, _BlockChange]]:
        recoloured = (copy for copy in self._unrolled.matching(self._is_changed) if copy not in foreign)
        for copy in chain(foreign, recoloured):
            yield copy, _BlockChange(self._unrolled.pattern(copy), tuple(foreign.get(copy, ())))

    def _is_changed(self, block: int, surroundings: Surroundings, pattern: Pattern) -> bool:
        """At the start, only the switches of a register or of a start word may have been turned."""
        values = self._values_in(block, surroundings)
        key = surroundings, pattern, values
        if key not in self._only_turns:
            cells = set(pattern)
            turned = {cell for turn in self._proofs[surroundings].turns if cells.issuperset(turn) for cell in turn}
            is_allowed = not self._is_start or values.issuperset(entry for entry, _ in pattern)
            self._only_turns[key] = turned == cells and is_allowed
        return not self._only_turns[key]

    def _values_in(self, block: int, surroundings: Surroundings) -> frozenset[int]:
        """The entries that hold bits of a register, or letters if the program has start words."""
        if not self._blueprint or (block == self._tree.infinite and not self._blueprint.program.words):
            return frozenset()
        design = surroundings.design
        if design not in self._value_entries:
            circuit = self._blueprint.bit_circuits[design]
            words = [word for bit in circuit.bits for word in circuit.sensors_of(bit)[0]]
            self._value_entries[design] = frozenset(self._tree.designs[design].entries(words).tolist())
        return self._value_entries[design]

    def _survey(self, changes: dict[Copy, _BlockChange]) -> Iterator[tuple[list[Copy], Verdict]]:
        """The changed blocks and their neighbours, as clusters that do not touch."""
        rest = {other for copy in changes for other in (copy, *self._unrolled.neighbours(copy).values())}
        while rest:
            copies = [min(rest)]
            parents = {copies[0]: (ABOVE, 0)}
            members = []
            for at, copy in enumerate(copies):
                surroundings = self._unrolled.surroundings(copy)
                halos = self._halos(surroundings)
                for wall, other in self._unrolled.neighbours(copy).items():
                    if other in rest:
                        del halos[wall]
                        if wall != ABOVE:
                            copies.append(other)
                            parents[other] = at, wall
                pattern, foreign = changes.get(copy, _BlockChange())
                blank = self._member(surroundings, halos)
                parent, gate = parents[copy]
                values = self._values_in(copy.block, surroundings)
                member = blank._replace(parent=parent, gate=gate, pattern=pattern, foreign=foreign, values=values)
                members.append(member)
            rest.difference_update(copies)
            yield copies, verdict_on(tuple(members), is_start=self._is_start, is_settled=self._is_start)

    def _give_up(self, copy: Copy, change: _BlockChange) -> None:
        design = self._tree.designs[self._unrolled.surroundings(copy).design]
        if change.foreign:
            word, _ = change.foreign[0]
        else:
            entry, _ = change.pattern[0]
            (word,) = design.words(np.array([entry]))
        del self.faults[MOST_FAULTS - 1 :]
        what = f"is changed, but {_MOST_CHANGED} other blocks are, and no more are surveyed"
        self._report(copy, [Finding(word, what)])

    def _verdicts(self, name: str) -> Iterator[tuple[Copy, Verdict]]:
        """Those that count something of this name, each with the block in whose frame it speaks."""
        surveyed = {copy for copies, _ in self._clusters for copy in copies}
        yield from ((copies[0], verdict) for copies, verdict in self._clusters)
        for surroundings, proof in self._proofs.items():
            if proof.counts[0][name]:
                copies = self._unrolled.copies_of(surroundings)
                yield from ((copy, proof) for copy in copies if copy not in surveyed)

    def _check_locomotive(self, blueprint: TreeBlueprint) -> None:
        every = ((copy, *cells) for copy, verdict in self._verdicts("locomotives") for cells in verdict.locomotives)
        found = list(islice(every, MOST_FAULTS))
        start = Copy(blueprint.start.block)
        due = blueprint.circuit_of(start.block).leaving(blueprint.start.port, 2)
        true_word = self._unrolled.true_word
        found_at = ([true_word(copy, word) for word in cells if word is not None] for copy, *cells in found)
        if not found or (self._is_start and [true_word(start, word) for word in due] not in found_at):
            for word, end in zip(due, ("rear", "front")):
                self._report(start, [Finding(word, f"should be the {end} of the locomotive at time 0")])
        if len(found) > 1:
            for copy, rear, _ in found:
                self._report(copy, [Finding(rear, "is the rear of one of several locomotives")])

    def _check_values(self, blueprint: TreeBlueprint) -> None:
        """Registers with the same designs and patterns show the same."""
        tree = self._tree
        shows_a_value: dict[object, bool] = {}
        for at, (register, runs) in enumerate(zip(blueprint.registers, self._unrolled.contents.rows)):
            first = Copy(tree.first_row + at)
            above = self._unrolled.neighbours(first)[ABOVE]  # its head, if it has one
            key = self._unrolled.surroundings(first), tuple(runs), self._unrolled.pattern(above)
            if key not in shows_a_value:
                shows_a_value[key] = Sensors(register, self._space, self._space.rows[at]).read() is not None
            if not shows_a_value[key]:
                self._report(first, [Finding("", f"begins the register {register.name}, whose sensors show no value")])

    def _check_words(self, blueprint: TreeBlueprint) -> None:
        if not blueprint.program.words:
            return
        sensors = MemorySensors(blueprint, self._space)
        unreadable = (address for address, word in sensors.words().in_use().items() if word is None)
        for address in islice(unreadable, MOST_FAULTS):
            first = Copy(self._tree.infinite, path=word_path(address, sensors.registers))
            self._report(first, [Finding("", f"begins the word at {brief(address)}, whose sensors show no value")])


def _lines(circuit: Circuit, gate: int) -> list[str]:
    """The words of a gate's rails."""
    return [circuit.rail(Port(gate, line)) for line in range(circuit.parts[gate].ports)]
