import random
from collections import Counter

import pytest

from navigation import corners, dodecagrid
from navigation.coordinates.words import HeapOfPieces, reduce

ROOTS = [dodecagrid.from_word("".join(str(k) for k in range(3) if (corner >> k) & 1)) for corner in range(8)]
SPLITS = {
    "corner": {"corner": 2, "half-octant": 6, "tunnel": 1},
    "half-octant": {"corner": 1, "half-octant": 6, "tunnel": 1},
    "tunnel": {"half-octant": 5, "tunnel": 1},
}


def test_the_eight_trees_cover_a_ball_exactly_once():
    met = [(root, corner) for corner, root in enumerate(ROOTS)]
    for cell, corner in met:
        assert corners.corner(cell) == corner
        if len(dodecagrid.to_word(cell)) < 4:
            sons = corners.sons(cell)
            assert {corners.father(son) for son in sons} == {cell} and set(sons) < set(dodecagrid.neighbours(cell))
            assert Counter(map(corners.region, sons)) == SPLITS[corners.region(cell)]
            met += [(son, corner) for son in sons]
    assert Counter(cell for cell, _ in met) == Counter(dodecagrid.ball(4))
    assert {(corners.father(root), corners.region(root)) for root in ROOTS} == {(None, "corner")}


@pytest.mark.slow
def test_far_cells_are_sons_of_their_fathers():
    rng = random.Random(0)
    for _ in range(20):
        cell = dodecagrid.from_word("".join(rng.choices(dodecagrid.letters, k=3000)))
        father = corners.father(cell)
        assert cell in corners.sons(father) and corners.corner(father) == corners.corner(cell)
        assert dodecagrid.distance(ROOTS[corners.corner(cell)], cell) > 1000
        assert len(dodecagrid.to_word(father)) == len(dodecagrid.to_word(cell)) - 1


def test_the_work_is_linear(monkeypatch):
    firsts, calls = HeapOfPieces.firsts, []
    monkeypatch.setattr(HeapOfPieces, "firsts", lambda heap: calls.append(1) or firsts(heap))
    word = reduce("36b4" * 500)
    corners.region(dodecagrid.from_word(word))
    assert len(calls) == len(word) + 1
