"""Going back in one space, and the true coordinate of a cell past a fold."""

import pytest
from support import ADD, MULTIPLY, machine_of, words_of

from automaton import World, load_rule
from automaton.blocks import folding, random_access
from automaton.bookmarks import Bookmark
from dodecarail_support.errors import LimitError
from dodecarail_support.facade import inside


def bookmark(world):
    space = inside(world).space
    return Bookmark.of(space, space.state[:20].copy())


def test_a_population_goes_back_and_gives_up_its_cells():
    world, straight = (World({"0": 1, "1:1": 1}, load_rule("B1/S1", "pentagrid")) for _ in range(2))
    world.run(2)
    mark, cells = bookmark(world), len(inside(world).space.atlas)
    world.run(5)
    mark.restore(inside(world))
    assert (world.steps, len(inside(world).space.atlas)) == (2, cells)
    world.run(3)
    straight.run(5)
    assert world.cells() == straight.cells()


@pytest.mark.slow
@pytest.mark.parametrize("steps", [0, 10**6], ids=["real", "folded"])
def test_a_machine_goes_back_from_longer_rows(steps):
    machine, straight = (machine_of(MULTIPLY, registers="unary", r1=20, r2=45) for _ in range(2))
    machine.run(steps)
    mark = bookmark(machine.world)
    machine.run()
    mark.restore(inside(machine).driver)
    machine.run(50_000, engine="step")
    straight.run(steps + 50_000, engine="step")
    assert (machine.steps, machine.instructions) == (straight.steps, straight.instructions)
    assert words_of(machine.world) == words_of(straight.world)


def test_a_cell_past_a_fold_has_the_word_that_unfolding_gives_it():
    space = inside(machine_of(ADD, registers="unary", r1=60)).space
    row = space.rows[1]
    assert row.folds
    first, last = (space.atlas.word(int(row.units[at][99])) for at in (0, row.used(space.state) - 1))
    found = [random_access.true_word(space, word) for word in (first, last)]
    folding.unfold(space)
    assert found == [first, space.atlas.word(int(row.units[59][99]))] != [first, last]


def test_a_cell_too_far_past_a_fold_has_no_word():
    space = inside(machine_of(ADD, registers="unary", r1=10**30)).space
    with pytest.raises(LimitError, match="too far out"):
        random_access.true_word(space, space.atlas.word(int(space.rows[1].units[-1][0])))
