"""The survey of a whole tree of blocks. It makes none of them real, and its work does not grow with their number.

1. The tree itself has seen to it that each block lies between its own walls. So a block sees only the rims of its
   neighbours, and each design is surveyed once for each set of rims that some copy sees. An open gate has none.
2. Each survey has found which cells can change on both sides of its walls. For each two designs that meet, the two
   surveys must agree in that, and their circuits in the lines of the gate. Then tracks run on through the walls.
3. A survey holds for any state of the switches, so a block whose pattern only turns some needs none of its own.
4. Any other block is *changed*: by the locomotive, or by damage. It is surveyed as it is, with all its neighbours.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.grammar import Surroundings
from automaton.blocks.tree import NONE, ROOT
from automaton.blocks.walls import Slabs
from automaton.blocks.window import Contents
from automaton.space import Space
from dodecarail_support.digits import brief
from dodecarail_support.text import harmless
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import LEFT, Port
from layout.machines.stamped import Stamped
from layout.registers.values import Sensors
from layout.verifier.patches import ABOVE, Cells, Crossing, Member, Verdict, rim_of, verdict_on
from layout.verifier.survey import MOST_FAULTS, Finding, named
from navigation.faces import LETTERS
from navigation.isometry import Isometry
from navigation.tilings import DODECAGRID
from navigation.words import cross

_MOST_CHANGED = 64  # blocks that are surveyed, at up to a tenth of a second each: more than there is room to report
_FARTHEST_NAMED = 5000  # units along a row, where a coordinate fills many pages; none so far can be real, or painted


class Copy(NamedTuple):
    """A block of the tree, or a unit of a row."""

    block: int
    unit: int = 0


class _Change(NamedTuple):
    pattern: Pattern = BLANK
    foreign: Cells = ()


class TreeSurvey:
    def __init__(self, space: Space, stamped: Stamped | None) -> None:
        self._space = space
        self._stamped = stamped
        self._is_start = stamped is not None and space.steps == 0
        self._contents = Contents.of(space)
        self._tree = tree = self._contents.tree
        self.faults: list[str] = []

        # A *kind* is a design among those of its neighbours. All but the first unit of a row are of one kind.
        kinds, self._numbers = tree.surroundings
        later = {int(design) for design in tree.design[tree.first_row :]}
        self._proofs = {kind: self._proof(kind) for kind in (*kinds, *map(_later_unit, sorted(later)))}
        self._heads = set(tree.parent[tree.first_row :].tolist() if stamped and stamped.head else ())
        self._value_entries: dict[tuple[int, bool], frozenset[int]] = {}
        self._only_turns: dict[tuple[Surroundings, Pattern, frozenset[int]], bool] = {}

        foreign = self._foreign()
        self.used_units = [sum(count for _, count in runs) for runs in self._contents.rows]
        for block, unit in foreign:
            if block >= tree.first_row:
                self.used_units[block - tree.first_row] = max(self.used_units[block - tree.first_row], unit + 1)
        changes = list(islice(self._changes(foreign), _MOST_CHANGED + 1))
        self._patches = list(self._survey(dict(changes[:_MOST_CHANGED])))

        for copies, verdict in self._patches:
            self._report(copies[0], verdict.findings)
        self._check_designs()
        self._check_pairs()
        if len(changes) > _MOST_CHANGED:
            self._give_up(*changes[-1])
        elif stamped:
            self._check_locomotive(stamped)
        if stamped and self._is_start:
            self._check_values(stamped)

    def counts(self, units: Sequence[int]) -> Counter[str]:
        """Of all the blocks, and of so many units in each row."""
        tree = self._tree
        copies = self._copies(units)
        total: Counter[str] = Counter()
        for kind, count in copies.items():
            total.update({name: count * each for name, each in self._proofs[kind].counts[0].items()})
        for row, count in enumerate(units, tree.first_row):  # the lines are cut off after the last
            last, wall = (Copy(row, count - 1), 0) if count else (Copy(row), ABOVE)
            total["ends"] += len(self._proofs[self._kind(last)].crossings[wall].before)
        for members, verdict in self._patches:
            for copy, counts in zip(members, verdict.counts):
                if copy.block < tree.first_row or copy.unit < units[copy.block - tree.first_row]:
                    total.update(counts)
                    total.subtract(self._proofs[self._kind(copy)].counts[0])
        return total

    def stray_bridges(self, most: int) -> list[str]:
        """The coordinates where the first of them begin."""
        strays = ((copy, word) for copy, verdict in self._verdicts("strays") for word in verdict.strays)
        words = (self._true_word(*stray) for stray in islice(strays, most))
        return [DODECAGRID.from_word(word) for word in words if word is not None]

    # The tree, with its rows written out.

    def _kind(self, copy: Copy) -> Surroundings:
        if copy.unit:
            return _later_unit(int(self._tree.design[copy.block]))
        return self._tree.surroundings[0][int(self._numbers[copy.block])]

    def _copies(self, units: Sequence[int]) -> Counter[Surroundings]:
        """How many there are of each kind."""
        tree = self._tree
        copies = Counter(dict(zip(tree.surroundings[0], np.bincount(self._numbers[: tree.first_row]).tolist())))
        for row, count in enumerate(units, tree.first_row):
            copies[self._kind(Copy(row))] += min(count, 1)
            copies[self._kind(Copy(row, 1))] += max(count - 1, 0)
        return copies

    def _copies_of(self, kind: Surroundings) -> Iterator[Copy]:
        """Of a row's later units, just the first."""
        tree = self._tree
        kinds = tree.surroundings[0]
        if kind in kinds:
            yield from (Copy(int(block)) for block in np.flatnonzero(self._numbers == kinds.index(kind)))
        if kind == _later_unit(kind.design):
            yield from (Copy(row, 1) for row in range(tree.first_row, len(tree)) if tree.design[row] == kind.design)

    def _neighbours(self, copy: Copy) -> dict[int, Copy]:
        """By wall."""
        tree = self._tree
        block, unit = copy
        found = {gate: Copy(son) for gate, son in enumerate(tree.sons[block].tolist()) if son != NONE}
        if block >= tree.first_row:
            found[0] = Copy(block, unit + 1)
        if block != ROOT:
            found[ABOVE] = Copy(block, unit - 1) if unit else Copy(int(tree.parent[block]))
        return found

    def _slabs(self, row: int) -> Slabs:
        """In the frame of its first unit."""
        design = self._tree.design_of(row)
        return Slabs(Isometry(), design.gates[0], design.face or 0)

    def _true_word(self, copy: Copy, word: str) -> str | None:
        """Of a cell that has this one in the frame of the copy. None if it is too long to write."""
        if copy.unit > _FARTHEST_NAMED:
            return None
        return self._tree.frame(copy.block)(self._slabs(copy.block).frame(copy.unit)(word) if copy.unit else word)

    def _report(self, copy: Copy, findings: Sequence[Finding], remark: str = "") -> None:
        for word, what in findings[: MOST_FAULTS - len(self.faults)]:
            true = self._true_word(copy, word)
            if true is None:
                row = copy.block - self._tree.first_row
                name = harmless(self._stamped.register_names[row]) if self._stamped else f"row {row}"
                fault = f"in the frame of unit {brief(copy.unit, 18)} of {name}, {named(word)} {what}{remark}"
            else:
                fault = f"{named(true)} {what}{remark}"
            if fault not in self.faults:
                self.faults.append(fault)

    # Designs, and pairs of them.

    def _circuit(self, design: int) -> Circuit | None:
        return self._stamped.circuits[design] if self._stamped else None

    def _rims(self, kind: Surroundings) -> dict[int, Cells]:
        designs = self._tree.designs
        rims = {gate: rim_of(designs[son], ABOVE) for gate, son in enumerate(kind.sons) if son != NONE}
        return rims if kind.parent == NONE else rims | {ABOVE: rim_of(designs[kind.parent], kind.gate)}

    def _member(self, kind: Surroundings, rims: dict[int, Cells]) -> Member:
        return Member(self._tree.designs[kind.design], self._circuit(kind.design), tuple(rims.items()))

    def _proof(self, kind: Surroundings) -> Verdict:
        return verdict_on((self._member(kind, self._rims(kind)),), is_start=True, is_settled=True)

    def _check_designs(self) -> None:
        """A fault of a design is in all its copies, and is named in one."""
        told: set[tuple[int, Finding]] = set()
        for kind, proof in self._proofs.items():
            if findings := [each for each in proof.findings if (kind.design, each) not in told]:
                told.update((kind.design, each) for each in findings)
                self._report(next(self._copies_of(kind)), findings, ", here and in each block like this one")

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
                    self._report(next(self._copies_of(kind)), findings, ", here and wherever such blocks meet")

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
        for word, state in self._contents.foreign.items():
            block, local = self._tree.locate(word)
            unit, local = self._slabs(block).locate(local) if block >= self._tree.first_row else (0, local)
            found.setdefault(Copy(block, unit), []).append((local, state))
        return found

    def _changes(self, foreign: dict[Copy, list[tuple[str, int]]]) -> Iterator[tuple[Copy, _Change]]:
        for copy, cells in foreign.items():
            yield copy, _Change(self._pattern(copy), tuple(cells))
        yield from ((copy, _Change(pattern)) for copy, pattern in self._changed_patterns() if copy not in foreign)

    def _pattern(self, copy: Copy) -> Pattern:
        if copy.block < self._tree.first_row:
            return self._contents.patterns.get(copy.block, BLANK)
        end = 0
        for pattern, count in self._contents.rows[copy.block - self._tree.first_row]:
            end += count
            if copy.unit < end:
                return pattern
        return BLANK

    def _changed_patterns(self) -> Iterator[tuple[Copy, Pattern]]:
        for block, pattern in sorted(self._contents.patterns.items()):
            if self._is_changed(Copy(block), pattern):
                yield Copy(block), pattern
        for row, runs in enumerate(self._contents.rows, self._tree.first_row):
            start = 0
            for pattern, count in runs:
                second = start + min(count, 1)  # from here on, a run's units are of one kind
                for first, end in ((start, second), (second, start + count)):
                    if self._is_changed(Copy(row, first), pattern):
                        yield from ((Copy(row, unit), pattern) for unit in range(first, end))
                start += count

    def _is_changed(self, copy: Copy, pattern: Pattern) -> bool:
        """At the start, only a register's switches may have been turned."""
        key = kind, _, values = self._kind(copy), pattern, self._values_in(copy)
        if key not in self._only_turns:
            cells = set(pattern)
            turned = {cell for turn in self._proofs[kind].turns if cells.issuperset(turn) for cell in turn}
            is_allowed = not self._is_start or values.issuperset(entry for entry, _ in pattern)
            self._only_turns[key] = turned == cells and is_allowed
        return not self._only_turns[key]

    def _values_in(self, copy: Copy) -> frozenset[int]:
        """The entries that hold bits of a register."""
        is_unit = copy.block >= self._tree.first_row
        if not self._stamped or not (is_unit or copy.block in self._heads):
            return frozenset()
        key = int(self._tree.design[copy.block]), is_unit
        if key not in self._value_entries:
            block = self._stamped.unit if is_unit else self._stamped.head
            assert block
            words = [word for bit in block.bits for word in block.signs(bit)[0]]
            self._value_entries[key] = frozenset(self._tree.design_of(copy.block).entries(words).tolist())
        return self._value_entries[key]

    def _survey(self, changes: dict[Copy, _Change]) -> Iterator[tuple[list[Copy], Verdict]]:
        """The changed blocks and their neighbours, as patches that do not touch."""
        rest = {other for copy in changes for other in (copy, *self._neighbours(copy).values())}
        while rest:
            copies = [min(rest)]  # a parent is less than its sons
            parents = {copies[0]: (ABOVE, 0)}
            members = []
            for at, copy in enumerate(copies):
                kind = self._kind(copy)
                rims = self._rims(kind)
                for wall, other in self._neighbours(copy).items():
                    if other in rest:
                        del rims[wall]
                    if other in rest and wall != ABOVE:
                        copies.append(other)
                        parents[other] = at, wall
                pattern, foreign = changes.get(copy, _Change())
                blank = self._member(kind, rims)
                parent, gate = parents[copy]
                values = self._values_in(copy)
                members.append(
                    blank._replace(parent=parent, gate=gate, pattern=pattern, foreign=foreign, values=values)
                )
            rest.difference_update(copies)
            yield copies, verdict_on(tuple(members), is_start=self._is_start, is_settled=self._is_start)

    def _give_up(self, copy: Copy, change: _Change) -> None:
        design = self._tree.design_of(copy.block)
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
                yield from ((copy, proof) for copy in self._copies_of(kind) if copy not in surveyed)

    def _check_locomotive(self, stamped: Stamped) -> None:
        every = ((copy, *cells) for copy, verdict in self._verdicts("locomotives") for cells in verdict.locomotives)
        found = list(islice(every, MOST_FAULTS))
        start = Copy(stamped.start.block)
        due = stamped.circuit_of(start.block).leaving(Port(stamped.start.part, LEFT), 2)
        places = ([self._true_word(copy, word) for word in cells if word is not None] for copy, *cells in found)
        if not found or (self._is_start and [self._true_word(start, word) for word in due] not in places):
            ends = zip(due, ("rear", "front"))
            self._report(
                start, [Finding(word, f"should be the {end} of the locomotive at time 0") for word, end in ends]
            )
        if len(found) > 1:
            for copy, rear, _ in found:
                self._report(copy, [Finding(rear, "is the rear of one of several locomotives")])

    def _check_values(self, stamped: Stamped) -> None:
        """Registers with the same designs and patterns show the same."""
        tree = self._tree
        shows_a_value: dict[object, bool] = {}
        for at, (register, runs) in enumerate(zip(stamped.registers, self._contents.rows)):
            first = Copy(tree.first_row + at)
            key = self._kind(first), tuple(runs), self._pattern(self._neighbours(first)[ABOVE])
            if key not in shows_a_value:
                shows_a_value[key] = Sensors(register, self._space, self._space.rows[at]).read() is not None
            if not shows_a_value[key]:
                self._report(first, [Finding("", f"begins the register {register.name}, whose sensors show no value")])


def _later_unit(design: int) -> Surroundings:
    return Surroundings(design, design, 0, (design,))


def _lines(circuit: Circuit, gate: int) -> list[str]:
    """The words of a gate's rails."""
    return [circuit.rail(Port(gate, line)) for line in range(circuit.parts[gate].ports)]
