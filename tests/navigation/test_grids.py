import random
from itertools import islice

import networkx
import numpy as np
import pytest
import scipy.sparse

from dodecarail_support.facade import inside
from navigation import InputError, LimitError, dodecagrid, pentagrid
from navigation.indices.atlas import Atlas

both = pytest.mark.parametrize("grid", [pentagrid, dodecagrid], ids=str)

# An independent model: the geometric representation of the reflection group, in exact integers.
EDGES = "01 02 03 04 05 12 23 34 45 15 16 17 27 28 38 39 49 4a 5a 56 67 78 89 9a 6a 6b 7b 8b 9b ab"


def reflect(point, letters, face):
    """`point` lists its pairings with the mirrors; ultraparallel mirrors are given the pairing -1."""
    own = point[letters.index(face)]
    return tuple(
        -own if other == face else value if min(face, other) + max(face, other) in EDGES else value + 2 * own
        for other, value in zip(letters, point)
    )


def image(word, letters):
    point = (1,) * len(letters)
    for face in word:
        point = reflect(point, letters, face)
    return point


def far_words(grid, count=25):
    rng = random.Random(1)
    for _ in range(count):
        alphabets = [grid.letters, "12345", "13", "125"] + ["02765", "6789a", "27"] * (grid is dodecagrid)
        yield "".join("".join(rng.choices(rng.choice(alphabets), k=rng.randrange(80))) for _ in range(3))


@pytest.mark.parametrize(
    ("grid", "sizes"),
    [(pentagrid, [1, 5, 15, 40, 105, 275, 720]), (dodecagrid, [1, 12, 102, 812, 6402, 50412])],
)
def test_layers_found_through_neighbours_have_the_known_sizes(grid, sizes):
    before, layer = set(), {grid.origin}
    for radius, size in enumerate(sizes):
        assert len(layer) == size == grid.layer_size(radius)
        if size < 10000:
            assert layer == set(grid.layer(radius))
            before, layer = layer, {other for cell in layer for other in grid.neighbours(cell)} - before


@both
def test_neighbours_agree_with_reflection_matrices(grid):
    cells = [*grid.ball(3), *map(grid.from_word, far_words(grid))]
    names = {}
    for cell in cells:
        point = image(grid.to_word(cell), grid.letters)
        assert names.setdefault(point, cell) == cell
        expected = [reflect(point, grid.letters, face) for face in grid.letters]
        found = [image(grid.to_word(other), grid.letters) for other in grid.neighbours(cell)]
        assert found == expected if grid is dodecagrid else sorted(found) == sorted(expected)


@both
def test_words_and_coordinates_name_the_same_cell(grid):
    atlas = Atlas(inside(grid))
    for word in far_words(grid):
        cell = grid.from_word(word)
        assert image(grid.to_word(cell), grid.letters) == image(word, grid.letters)
        assert atlas.index(word) == atlas.index(grid.to_word(cell))
        assert atlas.word(atlas.index(word)) == grid.to_word(cell)
        assert all(cell in grid.neighbours(other) for other in grid.neighbours(cell))


@pytest.mark.parametrize("node", ["1" + "0" * 4999, "1" + "01" * 2500, "10" * 2500, "1" + "0" * 5000])
def test_the_edges_of_a_quarter_and_long_carries(node):
    for grid, cell in ((pentagrid, f"5:{node}"), (dodecagrid, f"1:{node}/0")):
        around = grid.neighbours(cell)
        assert len(set(around)) == len(grid.letters)
        assert all(cell in grid.neighbours(other) and grid.distance(cell, other) == 1 for other in around)


def test_pentagrid_neighbours_and_vertices_go_counter_clockwise():
    for cell in pentagrid.ball(4):
        centre = complex(*pentagrid.centre(cell))
        for points in ([pentagrid.centre(c) for c in pentagrid.neighbours(cell)], pentagrid.vertices(cell)):
            z = np.array([complex(*point) for point in points])
            z = (z - centre) / (1 - centre.conjugate() * z)
            assert np.allclose(np.angle(np.roll(z, -1) / z), 2 * np.pi / 5)


@pytest.mark.parametrize(("grid", "radius"), [(pentagrid, r) for r in range(7)] + [(dodecagrid, 0), (dodecagrid, 3)])
def test_tables_list_the_same_neighbours_in_the_same_order(grid, radius):
    numbers = {cell: number for number, cell in enumerate(grid.ball(radius))}
    expected = [[numbers.get(other, -1) for other in grid.neighbours(cell)] for cell in numbers]
    assert grid.table(radius).tolist() == expected


@both
def test_distances_and_paths_agree_with_a_graph_search(grid):
    cells, edges = list(grid.ball(3)), grid.edges(3)
    graph = networkx.Graph(edges.tolist())
    matrix = scipy.sparse.coo_array((np.ones(len(edges)), edges.T), shape=(len(cells),) * 2)
    assert matrix.nnz == graph.number_of_edges()
    rng = random.Random(2)
    for _ in range(100):
        a, b = rng.choices(range(len(cells)), k=2)
        walk = list(grid.walk(cells[a], grid.path(cells[a], cells[b])))
        assert len(walk) - 1 == grid.distance(cells[a], cells[b]) == networkx.shortest_path_length(graph, a, b)
        assert (walk[0], walk[-1]) == (cells[a], cells[b])


@both
def test_a_ball_can_be_centred_anywhere(grid):
    centre = grid.from_word("1352413" * 30)
    assert {grid.distance(centre, cell) for cell in grid.layer(2, centre)} == {2}
    assert len(set(grid.ball(2, centre))) == sum(map(grid.layer_size, range(3)))
    assert len(list(islice(grid.layer(500), 3))) == 3


@both
@pytest.mark.slow
def test_points_find_their_cells_also_far_from_the_origin(grid):
    for origin in (None, grid.from_word("13524" * 200)):
        for cell in islice(grid.ball(3, origin), 0, None, 7):
            centre = grid.centre(cell, origin)
            for vertex in grid.vertices(cell, origin)[:3]:
                assert grid.locate(0.1 * centre + 0.9 * vertex, origin) == cell


def test_four_cells_share_an_edge_and_eight_a_vertex():
    vertex = dodecagrid.vertices("0/")[0]
    near = [c for c in dodecagrid.ball(3) if np.abs(dodecagrid.vertices(c) - vertex).sum(axis=1).min() < 1e-9]
    assert len(near) == 8


def test_any_spelling_of_a_rise_is_read():
    assert dodecagrid.neighbours(" 3:10010/A6 ") == dodecagrid.neighbours("3:10010/6a")


@pytest.mark.parametrize("cell", ["", "0", "6:1/", "1:11/", "1:1/c", "0/1", "0/61", "1/", "12:1/", ":1/"])
def test_bad_coordinates_are_refused(cell):
    with pytest.raises(InputError):
        dodecagrid.neighbours(cell)


def test_limits_are_refused_at_once():
    with pytest.raises(LimitError):
        pentagrid.table(10**9)
    with pytest.raises(InputError, match="negative"):
        pentagrid.table(-1)
    with pytest.raises(InputError, match="norm"):
        pentagrid.locate([1, 0])


def test_a_full_atlas_stays_sound():
    atlas = Atlas(dodecagrid, limit=150)
    with pytest.raises(LimitError):
        atlas.index("13" * 50 + "0")
    atlas.limit = 1000
    assert atlas.word(atlas.index("13" * 50 + "0")) == "0" + "13" * 50
