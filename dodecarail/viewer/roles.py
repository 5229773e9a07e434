"""What each cell is there for, in words, and which rails join."""

import numpy as np

from dodecarail.pictures.scenery import Scenery
from dodecarail_support.arrays import Indices, Int32s, UInt8s
from layout.circuits.pieces import BLUE, CORNER, MARKERS, SENSORS, switch
from navigation.atlas import widened

NO_ROLE, MILESTONE = 0, 1
_RAIL = "track: "


class Roles:
    """From one survey. A unit that is made real later has the roles of its row's others."""

    def __init__(self, scenery: Scenery) -> None:
        self.names = ["cell", "milestone"]
        self._space = space = scenery.space
        self._surveyed = np.zeros(len(space.atlas), np.uint8)
        self._name_cells(scenery)
        # A row's last unit was surveyed with its tracks cut short, so the one before it is the model.
        self._models = [(len(row.units) - 1, self._surveyed[row.units[-2]]) for row in space.rows]
        self._lasts: list[Int32s] | None = None
        self._role = self._surveyed
        self._rails: Indices = np.zeros(0, np.int64)

    @property
    def of_cells(self) -> UInt8s:
        """By atlas index."""
        self._follow_rows()
        self._role = widened(self._role, len(self._space.atlas))
        return self._role

    @property
    def rails(self) -> Indices:
        self._follow_rows()
        return self._rails

    def joins(self, cells: Indices) -> Int32s:
        """The pairs of rails that touch, by their places among these sorted cells."""
        places = np.flatnonzero(self._is_rail(self.of_cells[cells]))
        rails = cells[places]
        around = self._space.atlas.links[rails]
        first, face = np.nonzero(np.isin(around, rails) & (around > rails[:, None]))
        return np.column_stack([places[first], np.searchsorted(cells, around[first, face])]).astype(np.int32)

    def _is_rail(self, role: UInt8s) -> UInt8s:
        is_rail: UInt8s = np.array([name.startswith(_RAIL) for name in self.names], np.uint8)[role]
        return is_rail

    def _follow_rows(self) -> None:
        rows = self._space.rows
        if self._lasts is not None and all(row.units[-1] is last for row, last in zip(rows, self._lasts)):
            return
        self._lasts = [row.units[-1] for row in rows]
        self._role = widened(self._surveyed, len(self._space.atlas)).copy()
        for row, (first, model) in zip(rows, self._models):
            for cells in row.units[first:]:
                self._role[cells] = model
        self._rails = np.flatnonzero(self._is_rail(self._role))

    def _name(self, cells: Indices | list[int], text: str) -> None:
        self.names.extend([text] * (text not in self.names))
        self._surveyed[cells] = self.names.index(text)

    def _name_cells(self, scenery: Scenery) -> None:
        survey = scenery.survey
        if not survey:
            return
        self._surveyed[np.flatnonzero(survey.idle)] = MILESTONE
        links = self._space.atlas.links
        corner = (survey.idle[links[scenery.rails]] == BLUE).sum(axis=1) == len(CORNER)
        self._name(scenery.rails[~corner], f"{_RAIL}straight element")
        self._name(scenery.rails[corner], f"{_RAIL}corner")
        self._name(list(scenery.halts), f"{_RAIL}dead end")
        for found in survey.switches:
            self._name(found.rails[1:], f"{_RAIL}in a {found.kind} switch")
            self._name(found.rails[1:3], f"{_RAIL}scanned cell of a {found.kind} switch")
            self._name(found.rails[:1], f"{_RAIL}centre of a {found.kind} switch")
            for cell, word in zip(found.mechanism, switch(found.kind).mechanism):
                if word not in SENSORS:
                    self._name([cell], f"{'marker' if word in MARKERS else 'controller'} of a {found.kind} switch")
            for side, scanned in zip(("left", "right"), found.rails[1:3]):  # a fixed switch has them too
                self._name([int(links[scanned, found.faces[0]])], f"{side} sensor of a {found.kind} switch")
