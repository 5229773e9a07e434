"""A coarse map of how congested each direction from the base cell is, to guide long tracks.

Tracks pile up in a shell around the base cell. Where a patch of the sphere of directions holds u rails,
the shell is so deep that crossing one radian takes about the square root of u per unit area in cells.
All switches lie on the equator, so an unguided track would follow it and climb ever deeper. A guided one
takes the cheapest of a fan of circular arcs.

For example, where there are no tracks yet, a radian takes 4√20, or about 18 cells. Where there are 380 rails to the
steradian it takes 4√400 = 80, so an arc that is four times as long but avoids them is still cheaper.
"""

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int64s

_COLUMNS = 256  # of patches; a power of two, so that blocks of them tile the circle
# The heights between rows of patches. They thin out toward the equator, as far as the largest disc's switches need.
_HEIGHTS = np.sinh(np.linspace(-1, 1, 161) * np.arcsinh(1e5)).round(6) / 1e5
_BULGES = np.linspace(-1, 1, 41)  # the fan of arcs, from below Π₀ to above it
_STEPS = (1 - np.cos(np.linspace(0, np.pi, 49))) / 2  # along an arc: short at its ends, where it leaves the equator
_SAMPLES = (_STEPS[1:] + _STEPS[:-1]) / 2  # where it is looked at
_SMOOTHING = 5  # samples
# These three were found by trial.
_RATE = 4.0  # cells to the radian, for each root of the density
_EMPTY = 20  # the density that the switches themselves are worth
_SHADOW = 12  # cells across a rail's shadow


class CongestionMap:
    def __init__(self) -> None:
        # Summed along both axes, this is each patch's density in rails to the steradian.
        self._corners = np.zeros((len(_HEIGHTS), _COLUMNS + 1))
        self._walls = np.zeros((0, 4))

    def add_wall(self, normal: Floats) -> None:
        """No track can climb over the half-space of a register, so arcs keep clear of its directions."""
        self._walls = np.vstack([self._walls, normal])

    def add(self, points: Floats) -> None:
        """A rail near the base cell casts a wide shadow, so it is spread over a block of patches."""
        radii = np.maximum(1e-9, np.linalg.norm(points[:, 1:], axis=1))
        directions = points[:, 1:] / radii[:, None]
        shadows = _SHADOW / radii
        bottom = _rows(directions[:, 2] - shadows / 2)
        top = _rows(directions[:, 2] + shadows / 2) + 1
        doublings = np.clip(np.log2(shadows * _COLUMNS / np.pi), 0, np.log2(_COLUMNS))
        width = 2 ** doublings.astype(np.int64)
        left = _columns(directions) // width * width
        density = (_COLUMNS / (2 * np.pi * width * (_HEIGHTS[top] - _HEIGHTS[bottom]))).round(3)
        for rows, columns, sign in (
            (bottom, left, 1),
            (bottom, left + width, -1),
            (top, left, -1),
            (top, left + width, 1),
        ):
            np.add.at(self._corners, (rows, columns), sign * density)

    def _rates(self, directions: Floats) -> Floats:
        """Cells to the radian."""
        patches = self._corners.cumsum(axis=0).cumsum(axis=1)
        density = patches[_rows(directions[..., 2]), _columns(directions)]
        rates: Floats = _RATE * np.sqrt(density + _EMPTY)
        return rates

    def waypoints(self, start: Floats, goal: Floats, leg: float, least: float, attempt: int) -> tuple[Floats, Floats]:
        """Points about `leg` cells apart on the way between two points, and the rate at each.

        There are none if the way is expected to be shorter than `least`. Each further attempt takes a worse arc.
        """
        a, b = (np.arctan2(point[2], point[1]) for point in (start, goal))
        half = ((b - a + np.pi) % (2 * np.pi) - np.pi) / 2
        arcs = _arcs(a + half, half, _BULGES, _SAMPLES)
        rates = self._rates(arcs)
        lengths = np.linalg.norm(np.diff(arcs, axis=1), axis=-1).sum(axis=1)
        cells = rates * lengths[:, None] * np.diff(_STEPS)
        walled = (arcs @ self._walls[:, 1:].T > self._walls[:, 0]).any(axis=2).sum(axis=1)
        ranking = np.lexsort((cells.sum(axis=1).round(6), walled))  # first by the samples behind a wall
        best = int(ranking[attempt % len(_BULGES)])
        costs = np.cumsum([0, *cells[best]])
        if costs[-1] < least:
            return np.zeros((0, 4)), np.zeros(0)
        stops = np.linspace(0, costs[-1], int(costs[-1] / leg) + 2)[1:-1]
        shares = np.interp(stops, costs, _STEPS)
        padded = np.pad(rates[best], _SMOOTHING // 2, "edge")
        smoothed = np.convolve(padded, np.ones(_SMOOTHING) / _SMOOTHING, "valid")
        rate = np.interp(shares, _SAMPLES, smoothed)
        directions = _arcs(a + half, half, _BULGES[best : best + 1], shares)[0]
        return np.column_stack([np.hypot(rate, 1), directions * rate[:, None]]), rate


def _rows(heights: Floats) -> Int64s:
    return np.searchsorted(_HEIGHTS[1:-1], heights.round(12))


def _columns(directions: Floats) -> Int64s:
    turns = np.arctan2(directions[..., 1], directions[..., 0]) / (2 * np.pi) + 1
    columns: Int64s = (turns * _COLUMNS).astype(np.int64) % _COLUMNS
    return columns


def _arcs(middle: float, half: float, bulges: Floats, shares: Floats) -> Floats:
    """(bulge, share, 3): circular arcs between two points of the equator, `half` radians either side of `middle`."""
    tilt = bulges[:, None] * (np.pi / 2 + 0.3 * abs(half))  # a long arc may lean a little past the upright
    # A circle's centre is the foot of the perpendicular from the origin on its plane, which holds the chord.
    outward, up = np.cos(tilt), np.sin(tilt)
    offset = np.cos(half) * outward
    radius = np.hypot(offset, np.sin(half))
    turn = np.arctan2(abs(np.sin(half)), offset) * (2 * shares - 1)
    rise = radius * np.cos(turn) - offset
    x = np.cos(half) + rise * outward
    y = np.sign(half) * radius * np.sin(turn)
    cos, sin = np.cos(middle), np.sin(middle)
    return np.stack([x * cos - y * sin, x * sin + y * cos, rise * up], axis=-1)
