"""Positions in the Poincaré disc or ball, as `PoincareModel` gives them."""

import numpy as np

from dodecarail_support.kernels.arrays import Floats
from dodecarail_support.kernels.jit import inline, threaded
from navigation.arrays.spelling import FaceWords
from navigation.geometry.poincare import EDGE, PoincareModel

_MOST_FACES = 64  # on the way to a point that is not within EDGE of the rim: half as many would do
_HUGE = 1e150  # a motion is scaled down past this, where the 1 of its projection no longer counts
_SHRINK = 1e-50  # that scale: far more than one reflection undoes, and it leaves the 1 as negligible as before


def carry(model: PoincareModel, words: FaceWords, points: Floats, found: Floats) -> None:
    """Fill `found` (words, points, axes) with where the base cell's points go. An odd word turns their order round."""
    norms = (points**2).sum(axis=1, keepdims=True)
    lifted = np.zeros((len(points), 4))  # on the hyperboloid, time first
    lifted[:, : 1 + points.shape[1]] = np.hstack([1 + norms, 2 * points]) / (1 - norms)
    normals = np.zeros((len(model.normals), 4))
    normals[:, : model.normals.shape[1]] = model.normals
    motions = np.empty((words.longest + 1, 4, 4))
    motions[0] = np.eye(4)
    _carry(normals, words, lifted, found, motions)


def words_to(model: PoincareModel, points: Floats) -> FaceWords:
    """For each point, a word of the cell that holds it."""
    words = FaceWords(np.empty(_MOST_FACES * len(points), np.uint8), np.zeros(len(points) + 1, np.int64))
    _locate(model.spheres, model.radius2, points.copy(), words)
    return words


@threaded
def _carry(normals: Floats, words: FaceWords, points: Floats, found: Floats, motions: Floats) -> None:
    """On the hyperboloid. `motions` keeps that of each beginning of the last word, which the next may share."""
    axes = found.shape[2]
    last = words.faces[:0]
    for entry in range(len(found)):
        word = words.faces[words.ends[entry] : words.ends[entry + 1]]
        shared = 0
        while shared < min(len(word), len(last)) and word[shared] == last[shared]:
            shared += 1
        for at in range(shared, len(word)):
            _reflect(motions[at], normals[word[at]], motions[at + 1], axes)
        last = word
        motion = motions[len(word)]
        for number in range(len(points)):
            source = len(points) - 1 - number if len(word) & 1 else number
            point = points[source]
            scale = 1 / (1 + _dot(motion[0], point))
            for axis in range(axes):
                found[entry, number, axis] = scale * _dot(motion[axis + 1], point)


@inline
def _dot(a: Floats, b: Floats) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3])


@inline
def _reflect(motion: Floats, normal: Floats, after: Floats, axes: int) -> None:
    scale = _SHRINK if motion[0, 0] > _HUGE else 1.0
    for row in range(axes + 1):
        twice = 2 * _dot(motion[row], normal)
        after[row, 0] = scale * (motion[row, 0] + twice * normal[0])
        for column in range(1, 4):
            after[row, column] = scale * (motion[row, column] - twice * normal[column])


@threaded
def _locate(spheres: Floats, radius2: float, points: Floats, words: FaceWords) -> None:
    """Each point is reflected, in place, until it is in the base cell."""
    size = 0
    for entry, point in enumerate(points):
        for _ in range(_MOST_FACES):
            nearest = 0
            least = np.inf
            for face in range(len(spheres)):
                gap = 0.0
                for axis in range(len(point)):
                    gap += (spheres[face, axis] - point[axis]) ** 2
                if gap < least:
                    nearest = face
                    least = gap
            if least > radius2 - EDGE:
                break
            for axis in range(len(point)):
                point[axis] = spheres[nearest, axis] + (point[axis] - spheres[nearest, axis]) * (radius2 / least)
            words.faces[size] = nearest
            size += 1
        words.ends[entry + 1] = size
