import random

import pytest

from navigation import ROTATIONS, InputError, Isometry, Plane, dodecagrid, pentagrid
from navigation.coordinates.faces import RING


def test_the_sixty_rotations_form_a_group_that_keeps_each_ring_in_order():
    assert len(set(ROTATIONS)) == 60
    assert {tuple(a[f] for f in b) for a in ROTATIONS for b in ROTATIONS} == set(ROTATIONS)
    for rotation in ROTATIONS:
        for face, ring in enumerate(RING):
            turned, target = [rotation[other] for other in ring], list(RING[rotation[face]])
            assert turned in [target[k:] + target[:k] for k in range(5)]


def test_frames_compose_invert_and_keep_distances():
    rng = random.Random(3)

    def word():
        return "".join(rng.choices(dodecagrid.letters, k=rng.randrange(30)))

    for _ in range(50):
        a, b = (Isometry.frame(word(), face, rng.choice(RING[face])) for face in rng.sample(range(12), 2))
        x, y = word(), word()
        assert a.keeps_orientation and (a @ b).keeps_orientation
        assert (a @ b)(x) == a(b(x))
        assert a @ a.inverse() == Isometry()
        cells = [dodecagrid.from_word(w) for w in (x, y, a(x), a(y))]
        assert dodecagrid.distance(*cells[:2]) == dodecagrid.distance(*cells[2:])
    assert not Isometry("1").keeps_orientation


def test_any_face_has_a_pentagrid():
    assert all(Plane("0/", 0).cell(tile) == f"{tile}/" for tile in pentagrid.ball(3))
    plane = Plane("3:10010/6a", 7)
    for tile in pentagrid.ball(3):
        cell = plane.cell(tile)
        beside = {plane.cell(other) for other in pentagrid.neighbours(tile)} | {plane.cell(tile, below=True)}
        assert beside < set(dodecagrid.neighbours(cell))
        assert plane.tile(cell) == tile
    assert plane.cell("0", below=True) == dodecagrid.neighbours("3:10010/6a")[7]


def test_bad_frames_are_refused():
    with pytest.raises(InputError, match="share an edge"):
        Isometry.frame("", 0, 11)
    with pytest.raises(InputError, match="not a symmetry"):
        Isometry("", (1, 0, *range(2, 12)))
