"""Which bits a move reads: each condition of `liveness` is broken in turn, and the shipped designs are held to it."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
from support import U22, machine_of

from automaton.driver import Choice
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.bits import Bits, Change, WorkingBits
from automaton.engines.leaping.following.liveness import MoveEffects
from automaton.engines.leaping.following.moves import Move
from dodecarail_support.facade import inside

PORT = object()
A, B, C, FAR = 1, 2, 4, 8  # variables, in cells that are ten faces apart along a line
EVERY = A | B | C | FAR


def effects_of(rule, variables=4, changing=(0, 10, 22), way_out=lambda state: PORT):
    """For a block whose move gives a state and steps by this rule, and changes these cells."""

    def advance(state, port, most=None, changed=None):
        if changed is not None:
            changed.append(np.array(changing))
        after, steps = rule(state)
        return Move(after, way_out(state), steps)

    isolated = SimpleNamespace(size=50, around=lambda cells: np.unique(np.add.outer(cells, [-1, 0, 1]).clip(0)))
    cells = [np.array([10 * place]) for place in range(variables)]
    return MoveEffects(
        SimpleNamespace(isolated=isolated, advance=advance), SimpleNamespace(cells=cells, state=int, field=int)
    )


def unfit_with_a(state):
    if state & A:
        raise UnfitError
    return state, 1


@pytest.mark.parametrize(
    ("rule", "reads", "writes"),
    [
        pytest.param(lambda state: (state | A | C, 1), 0, A | C, id="set, whatever they were"),
        pytest.param(lambda state: (state ^ A, 1), 0, 0, id="flipped, whatever it was"),
        pytest.param(lambda state: (state | A, 1 + (state & A)), A, 0, id="the steps depend on it"),
        pytest.param(lambda state: (state | A * bool(state & B), 1), B, 0, id="another variable depends on it"),
        pytest.param(lambda state: (state, 1 + (state & C)), C, 0, id="just within reach"),
        pytest.param(lambda state: (state | C, 1 + (state & (A | B) == A | B)), A | B | C, 0, id="two"),
        pytest.param(unfit_with_a, A, 0, id="the other state has no move"),
    ],
)
def test_a_move_holds_in_every_state_that_has_the_bits_that_it_reads(rule, reads, writes):
    effect = effects_of(rule).at(0, PORT)
    assert (effect.reads & EVERY, effect.writes) == (reads, writes)
    for state in range(EVERY + 1):
        if state & effect.reads == effect.seen:
            assert (effect.after(state), effect.move.steps) == rule(state)


def test_a_bit_that_chooses_the_way_out_is_read():
    effects = effects_of(lambda state: (state, 1), way_out=lambda state: "left" if state & B else "right")
    assert effects.at(0, PORT).reads & EVERY == B
    assert [effects.at(state, PORT).move.port for state in (A, B)] == ["right", "left"]


def test_a_bit_that_is_no_variable_yet_is_read():
    assert effects_of(lambda state: (state, 1), variables=1).at(0, PORT).reads & EVERY == B | C | FAR


def test_what_was_written_counts_as_read_once_it_is_taken_back():
    words = WorkingBits(Bits("q", [0b0110]))
    before = words.values.copy()
    words.values[0], words.written[0] = 0b0101, 0b0011
    assert (words.reads, words.account().change) == ({}, Change.by_masks({0: 0b0011}, {0: 0b0001}))
    words.go_back(before)
    assert (words.reads, words.account().change) == ({0: 0b0011}, Change.by_masks())


def test_changes_compose():
    rng = random.Random(0)
    for _ in range(100):
        masks = [{word: rng.randrange(-128, 128) for word in rng.sample(range(3), 2)} for _ in range(4)]
        first, second = Change.by_masks(*masks[:2]), Change.by_masks(*masks[2:])
        bits = Bits("q", [rng.randrange(-128, 128) for _ in range(3)])
        assert first.then(second).of(bits) == second.of(first.of(bits))


def test_the_moves_of_a_bus_hold_in_other_states_than_they_were_stepped_in():
    driver = inside(machine_of(U22, layout="blocks", r1=3)).driver
    driver.run(3_000_000, Choice(method="following"))
    rng = random.Random(0)
    written = 0
    for effects in driver._engine._engine._parts.block_walker._effects.values():
        for port, effect in ((port, effect) for port, known in effects._known.items() for effect in known):
            field = effect.seen | rng.getrandbits(len(effects._variables.cells)) & ~effect.reads
            assert effects.advance(field, port) == effect.move._replace(state=effect.after(field))
            written += effect.writes != 0
    assert written > 20
