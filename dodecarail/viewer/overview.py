"""The map as the page holds it: a picture of what never changes, and where each cell is on it."""

import numpy as np

from dodecarail.pictures import svg
from dodecarail.pictures.figure import Figure
from dodecarail.pictures.overview.drawing import Map, draw_map
from dodecarail.pictures.scenery import Scenery
from dodecarail.viewer.header import Header
from dodecarail_support.arrays import Complexes, Int32s

_FINE = 10  # parts of a pixel in a spot's coordinates


class Sheet:
    """A finished map, laid out on its page."""

    def __init__(self, drawn: Map, cells: int) -> None:
        figure = Figure([drawn.panel])
        self.header: Header = {"svg": svg.render(figure), "fine": _FINE}
        self._origin = figure.page().placed[0].origin
        self.points: Complexes = np.zeros(cells, np.complex128)  # by atlas index
        for box in drawn.boxes:
            self.points[box.cells] = box.beside
        self.points[list(drawn.spots)] = list(drawn.spots.values())

    def spots(self, points: Complexes) -> Int32s:
        """(x, y) on the page."""
        pixels = _FINE * (self._origin + points.conjugate())
        return np.column_stack([pixels.real, pixels.imag]).round().astype(np.int32)


def pack_map(scenery: Scenery, units: dict[str, int], number: Int32s) -> tuple[Header, list[list[int]], Int32s]:
    """For a recording: the header, the bits, and the cells' spots. `number` gives those that it holds their places.

    A bit is the place of its text, one of its sensors, and the state of that sensor for a 1.
    """
    drawn = draw_map(scenery, live=False, units=units)
    sheet = Sheet(drawn, len(scenery.space.atlas))
    signals = [(box.label, box.signal) for box in drawn.boxes if box.signal]
    bits = [[label, int(number[cells[0]]), int(states[1, 0])] for label, (cells, states) in signals]
    held = [bit for bit in bits if bit[1] >= 0]  # nothing comes near enough to change the others
    return sheet.header, held, sheet.spots(sheet.points[np.flatnonzero(number >= 0)])
