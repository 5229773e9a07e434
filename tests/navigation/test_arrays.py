"""Each method on arrays, against its twin on text."""

import itertools
import pickle
import subprocess
import sys
from functools import cache
from random import Random

import numpy as np
import pytest

from navigation import InputError, LimitError, dodecagrid, fibonacci, grids, pentagrid
from navigation.arrays import text
from navigation.coordinates.words import cross

LARGEST = 2**63 - 1
both = pytest.mark.parametrize("grid", [pentagrid, dodecagrid], ids=str)


@pytest.fixture(autouse=True)
def kernels_for_all(monkeypatch):
    monkeypatch.setattr(text, "FEW", 0)


@cache
def continuations(word, length):
    """Of a normal form. Only its last letters that commute with something later can matter."""
    sons = [word + face for face in dodecagrid.letters if cross(word, face) == word + face]
    return sum(continuations(_ending(son), length - 1) for son in sons) if length else 1


def _ending(word):
    barred = [face for face in dodecagrid.letters if cross(word, face) != word + face]
    return _WITH_BARRED.setdefault(tuple(barred), word)


_WITH_BARRED = {}


def number_of(grid, cell):
    """In Python's own integers, and by other means than the kernels'."""
    word = grid.to_word(cell)
    number = sum(map(grid.layer_size, range(len(word))))
    if grid is pentagrid and word:
        quarter, node = cell.split(":")
        first = fibonacci.number("1" + "0" * (2 * len(word) - 3))
        return number + (int(quarter) - 1) * grid.layer_size(len(word)) // 5 + fibonacci.number(node) - first
    for at, letter in enumerate(word):
        for earlier in (word[:at] + face for face in grid.letters if face < letter):
            if cross(word[:at], earlier[-1]) == earlier:
                number += continuations(_ending(earlier), len(word) - 1 - at)
    return number


def scattered(grid, count=300, most=LARGEST):
    """Of every size, with the ends of the layers."""
    rng = Random(0)
    edges = itertools.takewhile(most.__gt__, itertools.accumulate(map(grid.layer_size, itertools.count())))
    numbers = [rng.getrandbits(rng.randrange(1, 64)) % most for _ in range(count)]
    return np.array([*numbers, *(edge + by for edge in edges for by in (-1, 0)), most])


@both
def test_a_number_is_a_position_in_the_ball(grid):
    radius = 6 if grid is pentagrid else 3
    cells, table = list(grid.ball(radius)), grid.table(radius)
    numbers = np.arange(len(cells))
    assert grid.arrays.cells(numbers).tolist() == cells and np.array_equal(grid.arrays.numbers(cells), numbers)
    around = grid.arrays.neighbours(numbers)
    assert np.array_equal(np.where(around < len(cells), around, -1), table)


@both
def test_numbers_and_text_agree_up_to_the_last_that_fits(grid):
    numbers = scattered(grid)
    cells = grid.arrays.cells(numbers).tolist()
    assert [number_of(grid, cell) for cell in cells] == numbers.tolist() == grid.arrays.numbers(cells).tolist()


@both
def test_neighbours_agree_or_do_not_fit(grid):
    def fits(number):
        return max(number_of(grid, cell) for cell in grid.neighbours(str(grid.arrays.cells(number)))) <= LARGEST

    low, high = 0, LARGEST
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    for number in [*scattered(grid).tolist(), *range(low - 9, low + 9)]:
        expected = [number_of(grid, cell) for cell in grid.neighbours(str(grid.arrays.cells(number)))]
        if max(expected) <= LARGEST:
            assert grid.arrays.neighbours(number).tolist() == expected
        else:
            with pytest.raises(LimitError, match="methods on text"):
                grid.arrays.neighbours([0, number])


@both
def test_distances_agree(grid):
    near = scattered(grid, 30, 10**16)
    walked = grid.arrays.neighbours(grid.arrays.neighbours(near))[:, 3, 1]
    for a, b in ((scattered(grid, 30)[:, None], scattered(grid, 9)[::3]), (near, walked), (near, 0)):
        pairs = np.broadcast(*map(grid.arrays.cells, (a, b)))
        found = grid.arrays.distance(a, b)
        assert found.shape == pairs.shape and found.ravel().tolist() == [grid.distance(*pair) for pair in pairs]


@both
@pytest.mark.parametrize("origin", [None, 7, 10**17, "far"])
def test_positions_agree(grid, origin):
    arrays = grid.arrays
    own = grid.from_word("13" * 900) if origin == "far" else origin and str(arrays.cells(origin))
    origin = own if origin == "far" else origin
    numbers = np.concatenate([np.arange(40), scattered(grid, 30), 10**17 + np.arange(9)])
    for method in ("centre", "vertices"):
        expected = [getattr(grid, method)(cell, own) for cell in arrays.cells(numbers)]
        assert np.allclose(getattr(arrays, method)(numbers, origin=origin), expected, rtol=0, atol=1e-11)


@both
def test_locating_agrees(grid):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(200, len(grid.centre(grid.origin))))
    points *= (1 - 10 ** -rng.uniform(0, 9 if grid is pentagrid else 6, (200, 1))) / np.linalg.norm(
        points, axis=1, keepdims=True
    )
    for origin in (None, str(grid.arrays.cells(5000))):
        found = grid.arrays.locate(points, origin=origin)
        assert grid.arrays.cells(found).tolist() == [grid.locate(point, origin) for point in points]
    with pytest.raises(LimitError, match="methods on text"):
        grid.arrays.locate(points, origin=grid.from_word("13" * 50))


@both
def test_any_shape_and_type(grid):
    arrays, faces = grid.arrays, len(grid.letters)
    axes = len(grid.centre(grid.origin))
    expected = arrays.neighbours(np.array([[1, 2], [3, 4]]))
    kinds = [np.array([[1, 2], [3, 4]], kind) for kind in ("u1", ">i4", "u8", "f4", object)]
    for given in (*kinds, [[1, 2.0], [3, 4]], np.array([[1, 3], [2, 4]]).T, np.broadcast_to(kinds[2], (2, 2))):
        assert np.array_equal(arrays.neighbours(given), expected) and expected.dtype == np.int64
    for empty in ([], np.zeros((2, 0), int)):
        shape = np.shape(empty)
        assert arrays.neighbours(empty).shape == (*shape, faces) and arrays.centre(empty).shape == (*shape, axes)
        assert arrays.numbers(arrays.cells(empty)).shape == arrays.distance(empty, 3).shape == shape
        assert arrays.locate(arrays.centre(empty)).shape == shape and arrays.locate([]).shape == (0,)
    assert arrays.neighbours(3).shape == (faces,) and arrays.numbers(grid.origin) == arrays.locate([0] * axes) == 0
    assert arrays.numbers(grid.ball(1)).tolist() == list(range(faces + 1))
    assert pickle.loads(pickle.dumps(arrays)).distance(1, 0) == 1


def test_text_is_read_as_its_twin_reads_it():
    cells = [" 1:1/6A ", "0/a6", "0/77", "2:10/-"]
    assert dodecagrid.arrays.cells(dodecagrid.arrays.numbers(cells)).tolist() == ["1:1/6a", "0/6a", "0/", "2:10/"]
    for grid, odd in itertools.product(
        (pentagrid, dodecagrid), ["", "1:11", "6:1", "1:01", "0/1", "0/72", "0\n0", "é", "1:"]
    ):
        with pytest.raises(InputError):
            grid.arrays.numbers([grid.origin, odd])


@pytest.mark.parametrize(
    ("method", "given", "error", "message"),
    [
        ("neighbours", [3, -1], InputError, "negative"),
        ("neighbours", [2**63, -1], InputError, "negative"),
        ("cells", np.array([1.5]), InputError, "not a whole number: 1.5"),
        ("cells", [float("nan")], InputError, "not a whole number"),
        ("cells", np.array([1e18]), InputError, "too large to be exact"),
        ("centre", ["1:1"], InputError, "`numbers` gives"),
        ("centre", [[1], [2, 3]], InputError, "one length"),
        ("centre", [2**63], LimitError, "methods on text"),
        ("centre", [10**30], LimitError, "methods on text"),
        ("numbers", ["1:1" + "0" * 200], LimitError, "methods on text"),
        ("numbers", [1], InputError, "a coordinate is text"),
        ("locate", [[0.6, 0.8]], InputError, "outside"),
        ("locate", [[np.nan, 0]], InputError, "outside"),
        ("locate", [0, 0, 0], InputError, "2 real numbers"),
    ],
)
def test_bad_input_is_named(method, given, error, message):
    with pytest.raises(error, match=message):
        getattr(pentagrid.arrays, method)(given)


@both
def test_a_large_array_is_the_sum_of_its_parts(grid):
    numbers = np.random.default_rng(0).integers(10**6, size=50_000)
    around = grid.arrays.neighbours(numbers)
    assert np.array_equal(around[-9:], grid.arrays.neighbours(numbers[-9:]))
    assert (grid.arrays.distance(numbers, around[:, 2]) == 1).all()
    assert np.array_equal(grid.arrays.locate(grid.arrays.centre(numbers)), numbers)
    with pytest.raises(LimitError):
        grid.arrays.neighbours([*numbers, LARGEST])


@both
def test_a_large_layer_comes_in_batches(grid, monkeypatch):
    expected = list(grid.ball(3))
    monkeypatch.setattr(grids, "_BATCH", 7)
    assert list(grid.ball(3)) == expected


@pytest.mark.slow
def test_the_polygons_are_hypertilings_up_to_a_rotation():
    import hypertiling

    theirs = hypertiling.HyperbolicTiling(5, 4, 7, kernel="GRC", sector=False)
    corners = np.array([theirs.get_vertices(number)[-5:] for number in range(len(theirs))])
    numbers = np.arange(len(pentagrid.table(6)))
    ours = pentagrid.arrays.vertices(numbers) @ [1, 1j]
    corners *= ours[0, 0] / corners[0, 0]
    middles = corners.mean(axis=1)
    found = pentagrid.arrays.locate(np.column_stack([middles.real, middles.imag]))
    near = found < len(numbers)
    assert sorted(found[near]) == numbers.tolist()
    assert abs(ours[found[near], :, None] - corners[near, None]).min(axis=1).max() < 1e-9


def test_the_methods_on_text_need_no_kernel():
    script = (
        "from navigation import *; import sys; assert 'numpy' not in sys.modules; g = dodecagrid; list(g.ball(3)); "
    )
    script += "g.neighbours('1:1/6'); g.centre('1:1/6'); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@both
def test_every_method_at_the_edge_of_its_range(grid, monkeypatch):
    """Each gives what its twin on text does, or refuses. No entry is left as it was allocated."""
    empty = np.empty
    monkeypatch.setattr(
        np, "empty", lambda *shape: np.full_like(empty(*shape), -7 if empty(*shape).dtype.kind != "u" else 7)
    )
    starts = itertools.takewhile(lambda start: start <= LARGEST, itertools.accumulate(map(grid.layer_size, range(99))))
    edges = [*list(starts)[-2:], 9 * 10**18, LARGEST - 1]
    arrays, refused = grid.arrays, 0
    for number in (edge + offset for edge in edges for offset in (-1, 0, 1)):
        cell = str(arrays.cells(number))
        assert arrays.numbers(cell) == number
        assert arrays.distance(number, LARGEST) == grid.distance(cell, str(arrays.cells(LARGEST)))
        assert np.allclose(arrays.vertices(number, number), grid.vertices(cell, cell))
        assert arrays.locate(arrays.centre(number, number), number) == number
        try:
            expected = arrays.numbers(grid.neighbours(cell))
        except LimitError:
            refused += 1
            with pytest.raises(LimitError):
                arrays.neighbours([0, number])
            with pytest.raises(LimitError):
                arrays.locate([grid.centre(other, cell) for other in grid.neighbours(cell)], number)
        else:
            assert (arrays.neighbours(number) == expected).all()
    assert 6 <= refused < 12
