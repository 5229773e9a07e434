"""The survey of a whole tree of blocks. It makes none of them real, and its work does not grow with their number.

1. The tree itself has seen to it that each block lies between its own walls. So a block sees only the rims of its
   neighbours, and each design is surveyed once for each set of rims that some copy sees. An open gate has none.
2. Each survey has found which cells can change on both sides of its walls. For each two designs that meet, the two
   surveys must agree in that, and their circuits in the lines of the gate. Then tracks run on through the walls.
3. A survey holds for any state of the switches, so a block whose pattern only turns some needs none of its own.
4. Any other block is *changed*: by the locomotive, or by damage. It is surveyed as it is, with all its neighbours.

All that holds for the units of the rows, and for the nodes of an infinite tree, which have few kinds and patterns.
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
from layout.verifier.patches import ABOVE, Crossing, Member, NamedCells, Verdict, rim_of, verdict_on
from layout.verifier.places import Copy, Places
from layout.verifier.survey import MOST_FAULTS, Finding, named
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import cross

_MOST_CHANGED = 64  # blocks that are surveyed, at up to a tenth of a second each: more than there is room to report


class _Change(NamedTuple):
    pattern: Pattern = BLANK
    foreign: NamedCells = ()


class TreeSurvey:
    def __init__(self, space: Space, blueprint: TreeBlueprint | None) -> None:
        self._space = space
        self._blueprint = blueprint
        self._is_start = blueprint is not None and space.steps == 0
        self._places = places = Places(space)
        self._tree = tree = places.tree
        self.faults: list[str] = []

        self._proofs = {kind: self._proof(kind) for kind in places.kinds}
        self._value_entries: dict[int, frozenset[int]] = {}
        self._only_turns: dict[tuple[Surroundings, Pattern, frozenset[int]], bool] = {}

        foreign = self._foreign()
        self.used_units = [sum(count for _, count in runs) for runs in places.contents.rows]
        for block, unit, _ in foreign:
            if block in tree.rows:
                self.used_units[block - tree.first_row] = max(self.used_units[block - tree.first_row], unit + 1)
        changes = list(islice(self._changes(foreign), _MOST_CHANGED + 1))
        self._patches = list(self._survey(dict(changes[:_MOST_CHANGED])))

        for copies, verdict in self._patches:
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
        within, beyond = self._places.census(units)
        total: Counter[str] = Counter()
        for kind, count in within.items():
            total.update({name: count * each for name, each in self._proofs[kind].counts[0].items()})
        for kind, count in beyond.items():  # the lines are cut off before these
            total["ends"] += count * len(self._proofs[kind].crossings[ABOVE].before)
        for members, verdict in self._patches:
            for copy, counts in zip(members, verdict.counts):
                if copy.block not in tree.rows or copy.unit < units[copy.block - tree.first_row]:
                    total.update(counts)
                    total.subtract(self._proofs[self._places.kind(copy)].counts[0])
        return total

    def stray_bridges(self, most: int) -> list[str]:
        """The coordinates where the first of them begin."""
        strays = ((copy, word) for copy, verdict in self._verdicts("strays") for word in verdict.strays)
        words = (self._places.true_word(*stray) for stray in islice(strays, most))
        return [DODECAGRID.from_word(word) for word in words if word is not None]

    def _report(self, copy: Copy, findings: Sequence[Finding], remark: str = "") -> None:
        for word, what in findings[: MOST_FAULTS - len(self.faults)]:
            true = self._places.true_word(copy, word)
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

    def _rims(self, kind: Surroundings) -> dict[int, NamedCells]:
        designs = self._tree.designs
        rims = {gate: rim_of(designs[son], ABOVE) for gate, son in enumerate(kind.sons) if son != NONE}
        return rims if kind.parent == NONE else rims | {ABOVE: rim_of(designs[kind.parent], kind.gate)}

    def _member(self, kind: Surroundings, rims: dict[int, NamedCells]) -> Member:
        return Member(self._tree.designs[kind.design], self._circuit(kind.design), tuple(rims.items()))

    def _proof(self, kind: Surroundings) -> Verdict:
        return verdict_on((self._member(kind, self._rims(kind)),), is_start=True, is_settled=True)

    def _check_designs(self) -> None:
        """A fault of a design is in all its copies, and is named in one."""
        told: set[tuple[int, Finding]] = set()
        for kind, proof in self._proofs.items():
            if findings := [each for each in self._findings(proof) if (kind.design, each) not in told]:
                told.update((kind.design, each) for each in findings)
                self._report(next(self._places.copies_of(kind)), findings, ", here and in each block like this one")

    def _check_pairs(self) -> None:
        """Each survey of the one design that has the other for its neighbour is held against each of the other's."""
        above: dict[tuple[int, int, int], set[Crossing]] = {}
        for kind, proof in self._proofs.items():
            for gate, son in enumerate(kind.sons):
                if son != NONE:
                    above.setdefault((kind.design, gate, son), set()).add(proof.crossings[gate])
        done = set()
        for kind, proof in self._proofs.items():
            pair = kind.parent, kind.gate, kind.design
            if kind.parent != NONE and (pair, proof.crossings[ABOVE]) not in done:
                done.add((pair, proof.crossings[ABOVE]))
                if findings := list(self._misfits(kind, [proof.crossings[ABOVE], *above[pair]])):
                    self._report(next(self._places.copies_of(kind)), findings, ", here and wherever such blocks meet")

    def _misfits(self, kind: Surroundings, crossings: list[Crossing]) -> Iterator[Finding]:
        """At the wall of a block of this kind, and in its frame."""
        wall = LETTERS[self._tree.designs[kind.design].face or 0]
        parent = self._circuit(kind.parent)
        own = self._circuit(kind.design)
        if parent and own:
            back = self._tree.designs[kind.parent].gates[kind.gate].inverse()
            coming = [cross(back(rail), wall) for rail in _lines(parent, parent.outs[kind.gate])]
            gates = [_lines(own, number) for number, part in enumerate(own.parts) if part.kind == "in"]
            if gates != [coming]:
                yield Finding("", "begins a block whose gate has other lines than the one that it meets")
            crossings = [*crossings, Crossing(frozenset(coming), frozenset(coming))]
        for sides, onward in zip(zip(*crossings), (wall, "")):
            for name in sorted(frozenset.union(*sides) - frozenset.intersection(*sides)):
                yield Finding(cross(name, onward) if onward else name, "touches a wall, where the tracks do not meet")

    # What sets a block apart.

    def _foreign(self) -> dict[Copy, list[tuple[str, int]]]:
        """With their words in the frame of the block that they lie in."""
        found: dict[Copy, list[tuple[str, int]]] = {}
        for word, state in self._places.contents.foreign.items():
            copy, local = self._places.locate(word)
            found.setdefault(copy, []).append((local, state))
        return found

    def _changes(self, foreign: dict[Copy, list[tuple[str, int]]]) -> Iterator[tuple[Copy, _Change]]:
        recoloured = (copy for copy in self._places.matching(self._is_changed) if copy not in foreign)
        for copy in chain(foreign, recoloured):
            yield copy, _Change(self._places.pattern(copy), tuple(foreign.get(copy, ())))

    def _is_changed(self, block: int, kind: Surroundings, pattern: Pattern) -> bool:
        """At the start, only the switches of a register or of a start word may have been turned."""
        values = self._values_in(block, kind)
        key = kind, pattern, values
        if key not in self._only_turns:
            cells = set(pattern)
            turned = {cell for turn in self._proofs[kind].turns if cells.issuperset(turn) for cell in turn}
            is_allowed = not self._is_start or values.issuperset(entry for entry, _ in pattern)
            self._only_turns[key] = turned == cells and is_allowed
        return not self._only_turns[key]

    def _values_in(self, block: int, kind: Surroundings) -> frozenset[int]:
        """The entries that hold bits of a register, or letters if the program has start words."""
        if not self._blueprint or (block == self._tree.infinite and not self._blueprint.program.words):
            return frozenset()
        design = kind.design
        if design not in self._value_entries:
            circuit = self._blueprint.bit_circuits[design]
            words = [word for bit in circuit.bits for word in circuit.signs(bit)[0]]
            self._value_entries[design] = frozenset(self._tree.designs[design].entries(words).tolist())
        return self._value_entries[design]

    def _survey(self, changes: dict[Copy, _Change]) -> Iterator[tuple[list[Copy], Verdict]]:
        """The changed blocks and their neighbours, as patches that do not touch."""
        rest = {other for copy in changes for other in (copy, *self._places.neighbours(copy).values())}
        while rest:
            copies = [min(rest)]
            parents = {copies[0]: (ABOVE, 0)}
            members = []
            for at, copy in enumerate(copies):
                kind = self._places.kind(copy)
                rims = self._rims(kind)
                for wall, other in self._places.neighbours(copy).items():
                    if other in rest:
                        del rims[wall]
                    if other in rest and wall != ABOVE:
                        copies.append(other)
                        parents[other] = at, wall
                pattern, foreign = changes.get(copy, _Change())
                blank = self._member(kind, rims)
                parent, gate = parents[copy]
                values = self._values_in(copy.block, kind)
                members.append(
                    blank._replace(parent=parent, gate=gate, pattern=pattern, foreign=foreign, values=values)
                )
            rest.difference_update(copies)
            yield copies, verdict_on(tuple(members), is_start=self._is_start, is_settled=self._is_start)

    def _give_up(self, copy: Copy, change: _Change) -> None:
        design = self._tree.designs[self._places.kind(copy).design]
        word = change.foreign[0][0] if change.foreign else design.words(np.array([change.pattern[0][0]]))[0]
        del self.faults[MOST_FAULTS - 1 :]
        self._report(
            copy, [Finding(word, f"is changed, but {_MOST_CHANGED} other blocks are, and no more are surveyed")]
        )

    def _verdicts(self, name: str) -> Iterator[tuple[Copy, Verdict]]:
        """Those that count something of this name, each with the block in whose frame it speaks."""
        surveyed = {copy for copies, _ in self._patches for copy in copies}
        yield from ((copies[0], verdict) for copies, verdict in self._patches)
        for kind, proof in self._proofs.items():
            if proof.counts[0][name]:
                yield from ((copy, proof) for copy in self._places.copies_of(kind) if copy not in surveyed)

    def _check_locomotive(self, blueprint: TreeBlueprint) -> None:
        every = ((copy, *cells) for copy, verdict in self._verdicts("locomotives") for cells in verdict.locomotives)
        found = list(islice(every, MOST_FAULTS))
        start = Copy(blueprint.start.block)
        due = blueprint.circuit_of(start.block).leaving(blueprint.start.port, 2)
        true_word = self._places.true_word
        places = ([true_word(copy, word) for word in cells if word is not None] for copy, *cells in found)
        if not found or (self._is_start and [true_word(start, word) for word in due] not in places):
            ends = zip(due, ("rear", "front"))
            self._report(
                start, [Finding(word, f"should be the {end} of the locomotive at time 0") for word, end in ends]
            )
        if len(found) > 1:
            for copy, rear, _ in found:
                self._report(copy, [Finding(rear, "is the rear of one of several locomotives")])

    def _check_values(self, blueprint: TreeBlueprint) -> None:
        """Registers with the same designs and patterns show the same."""
        tree = self._tree
        shows_a_value: dict[object, bool] = {}
        for at, (register, runs) in enumerate(zip(blueprint.registers, self._places.contents.rows)):
            first = Copy(tree.first_row + at)
            key = self._places.kind(first), tuple(runs), self._places.pattern(self._places.neighbours(first)[ABOVE])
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
