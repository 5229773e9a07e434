"""The map of a running machine. It is drawn once, with a fixed number of boxes for each register."""

import numpy as np

from dodecarail.pictures.overview.drawing import draw_circuit, finish
from dodecarail.pictures.overview.units import DIGITS, draw_first_units
from dodecarail.pictures.scenery import Scenery
from dodecarail.viewer.overview import Sheet
from dodecarail_support.arrays import Indices

_UNITS = 10  # more would leave a small machine little room


class Tracker:
    def __init__(self, scenery: Scenery) -> None:
        self._space = space = scenery.space
        self._sensors = scenery.configuration.sensors
        drawn, courses = draw_circuit(scenery, live=False)
        self._boxes = {
            name: draw_first_units(drawn.panel, self._sensors[name], course, _UNITS) for name, course in courses.items()
        }
        finish(drawn.panel)
        self._sheet = Sheet(drawn, len(space.atlas))
        self.header = self._sheet.header
        for name, boxes in self._boxes.items():
            if self._sensors[name].parity:  # its units are looked for first
                self._sheet.points[self._sensors[name].register.wall.cells_behind(space.atlas)] = boxes[0][0]

    def digits(self) -> list[tuple[int, str]]:
        """The place of each box's text, and what it shows."""
        shown = []
        for name, boxes in self._boxes.items():
            sensors = self._sensors[name]
            parity = [sensors.parity.read(self._space.state)] if sensors.parity else []
            shown += [(label, DIGITS[digit]) for (_, label), digit in zip(boxes, parity + sensors.digits(_UNITS))]
        return shown

    def spots(self, rails: Indices) -> list[list[int]]:
        found: list[list[int]] = self._sheet.spots(np.array(list(map(self._point, rails.tolist())), complex)).tolist()
        return found

    def _point(self, rail: int) -> complex:
        for name, boxes in self._boxes.items():
            sensors = self._sensors[name]
            for index, cells in enumerate(sensors.row.units):
                if cells[0] <= rail and rail in cells:
                    return boxes[bool(sensors.parity) + min(sensors.row.position(index), _UNITS)][0]
        return complex(self._sheet.points[rail])
