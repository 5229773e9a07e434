"""The kernel for a trip through an infinite tree, or through a row whose units are listed one by one.

A *finger* holds the blocks on the way from the root to where the locomotive last turned, one *level* for each. Trips
mostly turn near the last one, and change nothing on their way there and back. So the finger remembers those ways:

    level         0      1      2      3
    down from a   port 0 port 4 port 4 port 9     with the steps to each, so the next trip by a begins at level 3
    up from 3, port 7: out by port 2, in so many steps

A way between the root and a level is taken at once if:

1. It has been walked before, from the same port, and each of its moves left the block's state as it was.
2. No block above that level has changed its state since.
3. The finger has not turned to another son above that level since.

A node's value is written only when the finger leaves it, and the old one goes into a journal, so that it can be undone.
"""

from typing import NamedTuple

from automaton.blocks.grammar import MOST_SONS
from automaton.blocks.nodes import ABSENT
from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u64

PORTS = 56  # that the table has room for, each with a bit in one word; a memory with its registers has about thirty
ENTRANCES = 4  # ports of a root whose ways down are remembered; a gate has at most three that lead in
UNIT_STATES = 256  # the table's states below this are those of units, and the others are the ids of nodes' values
NO_ENTRANCE = -1

# A move is one word: its steps, the state and the port after it, and its way, which is a gate or OUT.
OUT = MOST_SONS
_PORT_SHIFT, _STATE_SHIFT, _STEPS_SHIFT = 2, 10, 30
_PORT_BITS = 8  # of a remembered way, below its steps
_PORT_MASK = (1 << _PORT_BITS) - 1
_STATE_MASK = (1 << (_STEPS_SHIFT - _STATE_SHIFT)) - 1
_ID_BITS = 16  # of an entry in the journal, below its node
MOST_STEPS = 1 << 54  # of a trip, so that they fit a word beside a port

# A finger: its levels in use, its room for levels, the deepest with a remembered way, and each entrance's deepest.
# A row's also has the three states of a digit, and how many of its units have any other. The rest is for `open_rows`.
DEPTH, ROOM, DEEPEST, BLANK, ZERO, ONE, NON_DIGITS, IS_OPEN, MAY_OPEN, RISING, FRESH, PASSING, REACH = range(13)
HEAD = REACH + ENTRANCES
# A level: the block, the gate that led to it, and its way up in this trip. Then the ways that are remembered.
STATE, NODE, GATE, _TRAIL, _KNOWN_UP, _DOWN = range(6)
_UP = _DOWN + ENTRANCES
LEVEL = _UP + PORTS

# Why a walk ends.
LEFT, UNKNOWN, TOO_LONG, NO_ROOM, OUT_OF_EFFORT = range(5)
_EFFORT = 4_000_000  # moves: some hundredths of a second


class TripArrays(NamedTuple):
    moves: Int64s  # by state and port; 0 for one that is not known
    blank_sons: Int64s  # by state and gate: the state of a blank block there
    words: Int64s  # where each finger begins, or 0, and then the fingers
    value_id: UInt16s  # these three are those of `Nodes`
    sons: Int32s
    size: Int64s
    journal: Int64s  # how many entries it has, and then those: a node and its old value


def packed_move(state: int, port: int, steps: int, way: int) -> int:
    return (steps << _STEPS_SHIFT) | (state << _STATE_SHIFT) | (port << _PORT_SHIFT) | way


@inline
def walk(arrays: TripArrays, finger: int, level: int, port: int, entrance: int, most: int) -> tuple[int, int, int, int]:
    """From a level and a port there. With an `entrance`, that is the root, and the port is the entrance's own.

    Returns the level, the port, the steps, and why it has ended.
    """
    words = arrays.words
    steps = 0
    if entrance != NO_ENTRANCE and words[u64(finger + REACH + entrance)]:
        reach = words[u64(finger + REACH + entrance)]
        way_down = words[u64(finger + HEAD + reach * LEVEL + _DOWN + entrance)]
        if (way_down >> _PORT_BITS) <= most:
            level = reach
            steps = way_down >> _PORT_BITS
            port = way_down & _PORT_MASK
    turn = level  # since it left this level, the locomotive has only gone up, and has changed nothing
    for _ in range(_EFFORT):
        at = finger + HEAD + level * LEVEL
        state = words[u64(at + STATE)]
        move = arrays.moves[u64(state * PORTS + port)]
        way = move & ((1 << _PORT_SHIFT) - 1)
        if not move:
            return level, port, steps, UNKNOWN
        if (move >> _STEPS_SHIFT) > most - steps:
            return level, port, steps, TOO_LONG
        if way != OUT and not _point_at_son(arrays, finger, level, way):
            return level, port, steps, NO_ROOM
        steps += move >> _STEPS_SHIFT
        port = (move >> _PORT_SHIFT) & _PORT_MASK
        after = (move >> _STATE_SHIFT) & _STATE_MASK
        if after != state:
            words[u64(at + STATE)] = after
            if state < UNIT_STATES:
                gained = _is_no_digit(words, finger, after) - _is_no_digit(words, finger, state)
                words[u64(finger + NON_DIGITS)] += gained
            forget_below(words, finger, level)
            entrance = NO_ENTRANCE
            turn = level

        if way != OUT:
            level += 1
            turn = level
            if entrance != NO_ENTRANCE:
                words[u64(at + LEVEL + _DOWN + entrance)] = (steps << _PORT_BITS) | port
                words[u64(finger + REACH + entrance)] = level
                words[u64(finger + DEEPEST)] = max(words[u64(finger + DEEPEST)], level)
            continue
        entrance = NO_ENTRANCE
        if level:
            way_up = words[u64(at + _UP + port)]
            is_known = (words[u64(at + _KNOWN_UP)] >> port) & 1
            if not is_known or (way_up >> _PORT_BITS) > most - steps:
                words[u64(at + _TRAIL)] = (steps << _PORT_BITS) | port
                level -= 1
                continue
            steps += way_up >> _PORT_BITS
            port = way_up & _PORT_MASK
        _remember_ways_up(words, finger, level, turn, steps, port)
        return 0, port, steps, LEFT
    return level, port, steps, OUT_OF_EFFORT


@inline
def _is_no_digit(words: Int64s, finger: int, state: int) -> int:
    is_a_digit = (state == words[u64(finger + ZERO)]) | (state == words[u64(finger + ONE)])
    return i64((state != words[u64(finger + BLANK)]) & (not is_a_digit))


@inline
def forget_below(words: Int64s, finger: int, level: int) -> None:
    """Conditions 2 and 3: the ways that pass this level."""
    if level < words[u64(finger + DEEPEST)]:
        for entrance in range(ENTRANCES):
            words[u64(finger + REACH + entrance)] = min(words[u64(finger + REACH + entrance)], level)
        while words[u64(finger + DEEPEST)] > level:
            words[u64(finger + HEAD + words[u64(finger + DEEPEST)] * LEVEL + _KNOWN_UP)] = 0
            words[u64(finger + DEEPEST)] -= 1


@inline
def _remember_ways_up(words: Int64s, finger: int, known: int, turn: int, steps: int, reply: int) -> None:
    """From the levels below `known`, down to `turn`, for a trip that has ended with these steps and this port."""
    words[u64(finger + DEEPEST)] = max(words[u64(finger + DEEPEST)], turn)
    while turn > known:
        at = finger + HEAD + turn * LEVEL
        port = words[u64(at + _TRAIL)] & _PORT_MASK
        steps_from_here = steps - (words[u64(at + _TRAIL)] >> _PORT_BITS)
        words[u64(at + _UP + port)] = (steps_from_here << _PORT_BITS) | reply
        words[u64(at + _KNOWN_UP)] |= 1 << port
        turn -= 1


@inline
def _point_at_son(arrays: TripArrays, finger: int, level: int, gate: int) -> bool:
    """Returns whether there is room, for the finger and for the nodes that it leaves."""
    words = arrays.words
    at = finger + HEAD + level * LEVEL
    if level + 1 < words[u64(finger + DEPTH)]:
        if words[u64(at + LEVEL + GATE)] == gate:
            return True
        if not write_back(arrays, finger, level + 1):
            return False
        forget_below(words, finger, level)
    elif level + 1 == words[u64(finger + ROOM)]:
        return False
    son = i64(arrays.sons[u64(words[u64(at + NODE)]), u64(gate)])
    blank = arrays.blank_sons[u64(words[u64(at + STATE)] * MOST_SONS + gate)]
    words[u64(at + LEVEL + STATE)] = blank if son == ABSENT else UNIT_STATES + i64(arrays.value_id[u64(son)])
    words[u64(at + LEVEL + NODE)] = son
    words[u64(at + LEVEL + GATE)] = gate
    words[u64(finger + DEPTH)] = level + 2
    return True


@inline
def write_back(arrays: TripArrays, finger: int, first: int) -> bool:
    """Give a tree's nodes the values of the finger's levels, from this one on. Returns whether there is room."""
    words = arrays.words
    depth = words[u64(finger + DEPTH)]
    if arrays.size[0] + depth > len(arrays.value_id) or arrays.journal[0] + depth >= len(arrays.journal):
        return False
    for level in range(first, depth):
        at = finger + HEAD + level * LEVEL
        state = words[u64(at + STATE)]
        if words[u64(at + NODE)] == ABSENT:
            if state == _blank_state(arrays, at):
                continue
            _add_nodes(arrays, at)
        node = words[u64(at + NODE)]
        old = i64(arrays.value_id[u64(node)])
        if old != state - UNIT_STATES:
            arrays.journal[0] += 1
            arrays.journal[u64(arrays.journal[0])] = (node << _ID_BITS) | old
            arrays.value_id[u64(node)] = state - UNIT_STATES
    return True


@inline
def _blank_state(arrays: TripArrays, at: int) -> int:
    """For the level at this place, which is not the root's."""
    words = arrays.words
    return i64(arrays.blank_sons[u64(words[u64(at - LEVEL + STATE)] * MOST_SONS + words[u64(at + GATE)])])


@helper
def _add_nodes(arrays: TripArrays, last: int) -> None:
    """Blank ones, for the level at this place and for those above it that have none."""
    words = arrays.words
    at = last
    while words[at + NODE] == ABSENT:
        at -= LEVEL
    while at < last:
        at += LEVEL
        node = words[at + NODE] = arrays.size[0]
        arrays.size[0] += 1
        arrays.value_id[node] = _blank_state(arrays, at) - UNIT_STATES
        arrays.sons[words[at - LEVEL + NODE], words[at + GATE]] = node


@kernel
def walk_tree(
    arrays: TripArrays, finger: int, level: int, port: int, entrance: int, most: int
) -> tuple[int, int, int, int]:
    return walk(arrays, finger, level, port, entrance, most)


@kernel
def write_tree(arrays: TripArrays, finger: int) -> None:
    """There must be room."""
    write_back(arrays, finger, 0)


@kernel
def undo(journal: Int64s, value_id: UInt16s, kept: int) -> None:
    """All but the journal's first entries."""
    while journal[0] > kept:
        entry = journal[journal[0]]
        value_id[entry >> _ID_BITS] = entry & ((1 << _ID_BITS) - 1)
        journal[0] -= 1


def forget_all(words: Int64s, finger: int) -> None:
    """As `forget_below` the root, for Python."""
    levels = finger + HEAD
    words[levels + _KNOWN_UP : levels + (words[finger + DEEPEST] + 1) * LEVEL : LEVEL] = 0
    words[finger + REACH : levels] = 0
    words[finger + DEEPEST] = 0
