"""The locomotive's way through the regular blocks of a tree. A kernel walks it, with a table of the moves so far.

A block's state is a *field* of the finite control's bits: see `liveness`. It is given one when the locomotive first
comes to it, so the bits are as many as the blocks that a run has used. They are 0 while the block is as it was found.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Design, Pattern
from automaton.blocks.invariance import isolated_block
from automaton.blocks.tree import NONE, ROOT, BlockTree, address
from automaton.engines import PAUSED, STILL, within
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.bits import WORD, Bits, WorkingBits
from automaton.engines.leaping.following.liveness import FieldBits, MoveEffects
from automaton.engines.leaping.following.moves import STAY, UP, BlockPort, Moves, Transducer
from automaton.rules.table import Table
from dodecarail_support.kernels.arrays import Bools, Indices, Int32s, Int64s, UInt8s
from dodecarail_support.kernels.jit import i64, inline, kernel, u64

# Why the kernel returns, besides a halt and the end of its effort.
_LEFT, _PASSED, _UNKNOWN, _TOO_LONG, _FULL = range(10, 15)
_EFFORT = 1_000_000  # moves in one call: some milliseconds
_USABLE = 62  # bits of a word, so that no field comes near its sign
_SMALL = 2000  # entries: a design with fewer has at most one switch that can turn
_NARROW, _USUAL, _WIDE = 1, 8, 24  # bits of a field, for a small design, for any other, and for one that outgrows those
_PORT_SHIFT, _SURROUNDINGS_SHIFT = _WIDE, 44  # in a move's key, above the state
_KEY, _STATE, _READS, _WRITES, _PORT, _STEPS, _WAY, _PASSED_WAY, _PASSED_ENTRY = range(_COLUMNS := 9)
_FIRST_SLOTS = 1 << 12
_PRIME, _SMALL_PRIME = 1_000_003, 97  # they spread the parts of a key, and no product leaves a word
_IRREGULAR, _WATCHING = 1, 2  # in a block's flags


class FullError(UnfitError):
    """There is no room for the fields. There will be, once the space has been taken apart again."""


class InBlock(NamedTuple):
    """The locomotive in a block of the tree."""

    block: int
    port: BlockPort


class _TreeArrays(NamedTuple):
    """As the kernel sees it."""

    parent: Int32s
    sons: Int32s
    surroundings: Int32s  # the number of each block's, among those of the tree
    flags: UInt8s
    first_state: Int32s
    field: Int32s  # where each block's begins among the bits, or NONE
    widths: Int64s  # of the fields, by surroundings
    given: Int32s  # the blocks that have fields, in order
    counts: Int64s  # how many those are, and the next free bit


class BlockWalker:
    def __init__(
        self, tree: BlockTree, table: Table, moves: Moves, patterns: Mapping[int, Pattern], start: int, room: int
    ) -> None:
        """The regular blocks have these `patterns`. Their fields may take `room` bits, from the word `start` on."""
        self._blocks = tree
        self._table = table
        self._moves = moves
        self._effects: dict[int, MoveEffects] = {}  # by surroundings
        self._variables = [FieldBits(design, moves.states(design)) for design in tree.designs]
        self._widths = np.array([_width(design, moves) for design in tree.designs])
        self._widths[tree.design[ROOT]] = _WIDE
        self.is_full = False  # whether it has lacked the room for a field, or for a variable in one
        first_state = np.zeros(len(tree), np.int32)
        states: dict[tuple[int, Pattern], int] = {}
        for block, pattern in patterns.items():
            key = design, _ = int(tree.design[block]), pattern
            if key not in states:
                states[key] = self._variables[design].field(moves.states(tree.designs[design]).number(pattern))
                self._require_room(design)
            first_state[block] = states[key]

        needed = tree.total(self._widths) * WORD // (_USABLE - _WIDE)
        self.words = start + min(needed, room) // WORD + 1
        every, numbers = tree.surroundings
        flags = np.zeros(len(tree), np.uint8)
        flags[tree.first_row :] = _IRREGULAR
        self._tree = _TreeArrays(
            parent=tree.parent,
            sons=tree.sons,
            surroundings=numbers,
            flags=flags,
            first_state=first_state,
            field=np.full(len(tree), NONE, np.int32),
            widths=self._widths[[each.design for each in every]].astype(np.int64),
            given=np.zeros(min(len(tree), self.words * WORD), np.int32),
            counts=np.array([0, start * WORD], np.int64),
        )
        self._known: Int64s = np.zeros((_FIRST_SLOTS, _COLUMNS), np.int64)
        self._size = 0
        self._stored: Int64s = np.zeros(self.words, np.int64)  # the bits, as `changes` last saw them

    def stop_at(self, irregular: Indices, watching: Indices) -> None:
        """The blocks that are left to the top, and those with a watched cell."""
        self._tree.flags[irregular] |= _IRREGULAR
        self._tree.flags[watching] |= _WATCHING

    def walk(self, position: InBlock, words: WorkingBits, most: int | None) -> tuple[InBlock, int, tuple[int, ...]]:
        """To a row, the top or a watched entry, or for so many steps. Returns its end, the steps, and the entry."""
        block, port = position.block, position.port.number
        steps = 0
        while True:
            block, port, more, why, seen, entry = walk_blocks(
                self._tree, self._known, words.values, words.read, words.written, block, port, within(most) - steps
            )
            steps += int(more)
            position = InBlock(int(block), self._moves.ports[port])
            if why == _PASSED:
                return position, steps, (address(int(seen), int(entry)),)
            try:
                if why == _FULL:
                    self.is_full = True
                    raise FullError
                if why == _UNKNOWN:
                    self._learn(position, int(seen))
                    continue
                if why == _TOO_LONG and steps != most:
                    return self._part_of_a_move(position, int(seen), words, within(most) - steps, steps)
            except UnfitError:
                if not steps:
                    raise
            return position, steps, ()

    def changes(self, bits: Bits) -> list[int]:
        """The blocks whose fields have changed since the last call."""
        tree = self._tree
        flipped = bits.words ^ self._stored
        self._stored = bits.words
        given = tree.given[: tree.counts[0]]
        at = tree.field[given]
        masks = (1 << tree.widths[tree.surroundings[given]]) - 1
        flips = (flipped[at // WORD] >> (at % WORD)) & masks
        changed: list[int] = given[flips != 0].tolist()
        return changed

    def is_regular(self, block: int) -> bool:
        return not self._tree.flags.item(block) & _IRREGULAR

    def pattern(self, block: int, bits: Bits) -> Pattern:
        """Of a regular block, where the finite control has these bits."""
        tree = self._tree
        at = tree.field.item(block)
        mask = (1 << tree.widths.item(tree.surroundings.item(block))) - 1
        field = 0 if at == NONE else (bits[at // WORD] >> (at % WORD)) & mask
        design = self._blocks.design.item(block)
        state = self._variables[design].state(field ^ tree.first_state.item(block))
        return self._moves.states(self._blocks.designs[design]).pattern(state) if state else BLANK

    def _require_room(self, design: int) -> None:
        """For all its variables, in the fields of its blocks."""
        if len(self._variables[design].cells) > self._widths[design]:
            self._moves.has_many_states.add(self._blocks.designs[design])
            self.is_full = True
            raise UnfitError if self._widths[design] == _WIDE else FullError

    def _effects_at(self, block: int) -> MoveEffects:
        blocks = self._blocks
        surroundings = int(self._tree.surroundings[block])
        if surroundings not in self._effects:
            sons = {int(blocks.gate[son]): isolated_block(blocks, self._table, son) for son in blocks.sons_of(block)}
            transducer = Transducer(
                self._moves, isolated_block(blocks, self._table, block), int(blocks.gate[block]), sons
            )
            self._effects[surroundings] = MoveEffects(transducer, self._variables[blocks.design[block]])
        return self._effects[surroundings]

    def _learn(self, position: InBlock, field: int) -> None:
        design = int(self._blocks.design[position.block])
        variables = len(self._variables[design].cells)
        effect = self._effects_at(position.block).at(field, position.port)
        self._require_room(design)
        if len(self._variables[design].cells) > variables:  # the moves so far take the new ones for read
            is_alike = np.array([each.design == design for each in self._blocks.surroundings[0]])
            self._rehash(~is_alike[self._known[:, _KEY] >> _SURROUNDINGS_SHIFT], len(self._known))
        self._size += 1
        if 4 * self._size > len(self._known):  # so empty that a look-up seldom tries a second slot
            self._rehash(np.True_, 4 * len(self._known))
        surroundings = int(self._tree.surroundings[position.block])
        key = 1 + ((surroundings << _SURROUNDINGS_SHIFT) | (position.port.number << _PORT_SHIFT) | field)
        _, port, steps, way, passed = effect.move
        mask = (1 << int(self._widths[design])) - 1
        bits = effect.after(field), effect.reads & mask, effect.writes
        passed_way, passed_entry = passed or (STAY, NONE)
        self._known[slot_of(self._known, key)] = key, *bits, port.number, steps, way, passed_way, passed_entry

    def _rehash(self, is_kept: Bools | np.bool_, slots: int) -> None:
        kept = self._known[(self._known[:, _KEY] != 0) & is_kept]
        self._known = np.zeros((slots, _COLUMNS), np.int64)
        self._size = len(kept)
        for row in kept:
            self._known[slot_of(self._known, row[_KEY])] = row

    def _part_of_a_move(
        self, position: InBlock, number: int, words: WorkingBits, most: int, steps: int
    ) -> tuple[InBlock, int, tuple[int, ...]]:
        """It ends before the whole move would, so it has neither left the block nor passed a watched entry."""
        move = self._effects_at(position.block).advance(number, position.port, most)
        self._require_room(int(self._blocks.design[position.block]))
        word, place = divmod(int(self._tree.field[position.block]), WORD)
        words.values[word] ^= (number ^ move.state) << place
        return InBlock(position.block, move.port), steps + move.steps, ()


def _width(design: Design, moves: Moves) -> int:
    if design in moves.has_many_states:
        return _WIDE
    return _NARROW if len(design.blank) < _SMALL else _USUAL


@kernel
def walk_blocks(
    tree: _TreeArrays, known: Int64s, words: Int64s, read: Int64s, written: Int64s, block: int, port: int, most: int
) -> tuple[int, int, int, int, int, int]:
    """Returns the block, the port, the steps, and why it has stopped.

    Then come the block and the entry that it has passed or, for a move that it has not taken, the block's state.
    """
    steps = 0
    for _ in range(_EFFORT):
        if tree.flags[u64(block)] & _IRREGULAR:
            return block, port, steps, _LEFT, 0, 0
        surroundings = i64(tree.surroundings[u64(block)])
        width = tree.widths[u64(surroundings)]
        at = i64(tree.field[u64(block)])
        if at == NONE:
            at = _give_a_field(tree, block, width, len(words))
            if at == NONE:
                return block, port, steps, _FULL, 0, 0
        word = u64(at >> 6)
        place = at & 63
        mask = (1 << width) - 1
        field = (words[word] >> place) & mask
        state = field ^ i64(tree.first_state[u64(block)])
        key = 1 + ((surroundings << _SURROUNDINGS_SHIFT) | (port << _PORT_SHIFT) | state)
        move = known[u64(_slot(known, key))]
        if not move[_KEY]:
            return block, port, steps, _UNKNOWN, state, 0
        read[word] |= (move[_READS] << place) & ~written[word]
        if not move[_STEPS]:
            return block, port, steps, STILL, 0, 0
        if move[_STEPS] > most - steps:
            return block, port, steps, _TOO_LONG, state, 0
        steps += move[_STEPS]
        written[word] |= (move[_WRITES] << place) & ~read[word]
        words[word] ^= (state ^ move[_STATE]) << place
        passed = _beside(tree, block, move[_PASSED_WAY])
        block = _beside(tree, block, move[_WAY])
        port = move[_PORT]
        if move[_PASSED_ENTRY] != NONE and tree.flags[u64(passed)] & _WATCHING:
            return block, port, steps, _PASSED, passed, move[_PASSED_ENTRY]
    return block, port, steps, PAUSED, 0, 0


@inline
def _beside(tree: _TreeArrays, block: int, way: int) -> int:
    if way == STAY:
        return block
    return i64(tree.parent[u64(block)] if way == UP else tree.sons[u64(block), u64(way)])


@inline
def _give_a_field(tree: _TreeArrays, block: int, width: int, words: int) -> int:
    at = tree.counts[1]
    if at % WORD + width > _USABLE:
        at += WORD - at % WORD
    if at >= words * WORD:
        return NONE
    tree.field[block] = at
    tree.given[tree.counts[0]] = block
    tree.counts[0] += 1
    tree.counts[1] = at + width
    return i64(at)


@inline
def _slot(known: Int64s, key: int) -> int:
    """Where this key is, or would go."""
    field = key & ((1 << _PORT_SHIFT) - 1)
    port = (key >> _PORT_SHIFT) & ((1 << (_SURROUNDINGS_SHIFT - _PORT_SHIFT)) - 1)
    surroundings = key >> _SURROUNDINGS_SHIFT
    mixed = (surroundings * _PRIME + port) * _SMALL_PRIME + field * _PRIME
    slot = mixed & (len(known) - 1)
    while known[u64(slot), _KEY] and known[u64(slot), _KEY] != key:
        slot = (slot + 1) & (len(known) - 1)
    return slot


@kernel
def slot_of(known: Int64s, key: int) -> int:
    return _slot(known, key)
