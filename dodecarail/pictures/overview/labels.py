"""Telling the map's tracks apart: by their hues, and by the labels of the jumps on them. Lengths are in pixels."""

from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import INK, PAPER, Caption, Panel, Shape, box, marker, shortened, text_width
from dodecarail.pictures.overview.rim import along
from dodecarail_support.kernels.arrays import Complexes, Int64s

# After Paul Tol's muted colours, without those of the locomotive. They mean nothing.
_HUES = ("#332288", "#117733", "#aa4499", "#8a7a1c", "#2f8f86", "#882255", "#555555")
_NEAR = 40.0  # ends of two tracks that are closer than this could be taken for one another
_SIZE = 12
_HALF_HEIGHT = 8.5
_PLACES = np.array(sorted(np.linspace(0.1, 0.9, 33), key=lambda share: abs(share - 0.35)))  # on a track, best first
_ARROW_AT = 14.0  # from a track's start


class JumpArrow(NamedTuple):
    label: str
    track: int  # the number of its curve
    backward: bool


def hues_for(curves: list[Complexes]) -> list[str]:
    """Each track takes the hue that is least used by those that end near its own ends."""
    ends = np.array([curve[[0, -1]] for curve in curves])
    chosen: list[int] = []
    for number, own in enumerate(ends):
        gaps = abs(ends[:number, :, None] - own).min(axis=(1, 2))
        nearness = np.bincount(np.array(chosen, np.int64), (_NEAR / (_NEAR + gaps)) ** 3, len(_HUES))
        chosen.append(int(nearness.round(9).argmin()))
    return [_HUES[hue] for hue in chosen]


def label_jumps(panel: Panel, jumps: list[JumpArrow], curves: list[Complexes], hues: list[str]) -> None:
    """Each on its own track, where it hides no other label and least else. Short tracks choose first."""
    points = np.array(curves)
    ends = points[:, [0, -1]].ravel()
    taken: list[complex] = []
    spacings = abs(points[:, 1] - points[:, 0])
    for label, track, backward in sorted(jumps, key=lambda jump: spacings[jump.track]):
        curve = curves[track][::-1] if backward else curves[track]
        text = shortened(label)
        half = complex(text_width(text, _SIZE) / 2 + 6, _HALF_HEIGHT)
        places = along(curve, _PLACES)
        hidden = _covered(places, half * 1.4, np.delete(points, track, axis=0).ravel())
        crowded = _covered(places, half + 3 + 3j, np.array(taken)) + _covered(places, half + 20 + 20j, ends)
        at = complex(places[np.lexsort((hidden, crowded))[0]])
        across = np.linspace(-half.real, half.real, len(text) + 2)
        taken += [at + complex(x, y) for x in across for y in (-half.imag, half.imag)]  # points of its box's edges
        panel.shapes += [_arrow(curve, hues[track]), box(at, half, PAPER, hues[track], width=1.5)]
        panel.labels.append(Caption(at, text, _SIZE, INK, outlined=False))


def _covered(places: Complexes, half: complex, points: Complexes) -> Int64s:
    """How many points a box of this half size would cover at each place."""
    gaps = places[:, None] - points
    counts: Int64s = ((abs(gaps.real) < half.real) & (abs(gaps.imag) < half.imag)).sum(axis=1)
    return counts


def _arrow(curve: Complexes, hue: str) -> Shape:
    share = _ARROW_AT / (abs(curve[1] - curve[0]) * (len(curve) - 1))
    at, onward = along(curve, np.array([share, share + 0.01])).tolist()
    return marker(at, 7.5, 3, hue, float(np.angle(onward - at)) / (2 * np.pi))._replace(stroke=PAPER)
