"""The map as the page holds it: a picture of what never changes, and where each cell is on it."""

from typing import Any

import numpy as np

from dodecarail.pictures import svg
from dodecarail.pictures.figure import Figure
from dodecarail.pictures.overview.drawing import draw_map
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.arrays import Int32s

_FINE = 10  # parts of a pixel in a spot's coordinates


def pack_map(scenery: Scenery, units: dict[str, int], number: Int32s) -> tuple[dict[str, Any], Int32s]:
    """Its header, and (x, y) for each cell that the page holds. `number` gives those their places, and others -1."""
    panel, spots, boxes = draw_map(scenery, live=False, units=units)
    figure = Figure([panel])
    points = np.zeros(len(scenery.space.atlas), np.complex128)
    for box in boxes:
        points[box.cells] = box.beside
    points[list(spots)] = list(spots.values())
    pixels = figure.page().placed[0].origin + points[np.flatnonzero(number >= 0)].conjugate()
    # A bit's text follows one of its sensors, if the page holds that. If not, nothing comes near to change it.
    signals = [(box.label, box.signal) for box in boxes if box.signal]
    bits = [[label, int(number[cells[0]]), int(states[1, 0])] for label, (cells, states) in signals]
    header = {"svg": svg.render(figure), "fine": _FINE, "bits": [bit for bit in bits if bit[1] >= 0]}
    return header, (_FINE * np.column_stack([pixels.real, pixels.imag])).round().astype(np.int32)
