"""What each cell is there for, in words, and which rails join."""

from abc import ABC, abstractmethod

import numpy as np

from dodecarail.pictures.scene import Scene, TreeScene
from dodecarail.pictures.tracks import real_blocks, surveyed
from dodecarail_support.kernels.arrays import Indices, Int32s, UInt8s, widened
from layout.circuits.pieces import BLUE, CORNER, MARKERS, SENSORS, switch
from layout.verifier.survey import Survey
from navigation.indices.atlas import BASE

NO_ROLE = 0
MILESTONE = 1
_RAIL = "track: "
_DEAD_END = f"{_RAIL}dead end"


def roles_of(scene: Scene) -> "Roles":
    return _ByDesign(scene) if isinstance(scene, TreeScene) and scene.is_railway else _BySurvey(scene)


class Roles(ABC):
    """They follow the cells that are real. All their `names` are known from the start."""

    def __init__(self, scene: Scene) -> None:
        self.names = ["cell", "milestone"]
        self._space = scene.space
        self._role: UInt8s = np.zeros(0, np.uint8)
        self._rails: Indices = np.zeros(0, np.int64)

    @property
    def of_cells(self) -> UInt8s:
        """By atlas index."""
        self._follow()
        self._role = widened(self._role, len(self._space.atlas))
        return self._role

    @property
    def rails(self) -> Indices:
        self._follow()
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

    @abstractmethod
    def _renewed(self) -> UInt8s | None:
        """By atlas index, unless the same cells are real as last time."""

    def _follow(self) -> None:
        if (role := self._renewed()) is not None:
            self._role = role
            self._rails = np.flatnonzero(self._is_rail(role))

    def _number(self, name: str) -> int:
        if name not in self.names:
            self.names.append(name)
        return self.names.index(name)

    def _found_by(self, survey: Survey, rails: Indices) -> UInt8s:
        number = self._number
        links = survey.atlas.links
        role = np.where(survey.idle, MILESTONE, NO_ROLE).astype(np.uint8)
        is_corner = (survey.idle[links[rails]] == BLUE).sum(axis=1) == len(CORNER)
        role[rails] = np.where(is_corner, number(f"{_RAIL}corner"), number(f"{_RAIL}straight element"))
        for found in survey.switches:
            role[found.rails[1:]] = number(f"{_RAIL}in a {found.kind} switch")
            role[found.rails[1:3]] = number(f"{_RAIL}scanned cell of a {found.kind} switch")
            role[found.rails[0]] = number(f"{_RAIL}centre of a {found.kind} switch")
            for cell, word in zip(found.mechanism, switch(found.kind).mechanism):
                if word not in SENSORS:
                    role[cell] = number(f"{'marker' if word in MARKERS else 'controller'} of a {found.kind} switch")
            for side, scanned in zip(("left", "right"), found.rails[1:3]):  # a fixed switch has them too
                role[links[scanned, found.faces[0]]] = number(f"{side} sensor of a {found.kind} switch")
        return role


class _BySurvey(Roles):
    """From one survey. A unit that is made real later has the roles of its row's others."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._surveyed = np.zeros(0, np.uint8)
        self._models: list[tuple[int, UInt8s]] = []
        self._lasts: list[Int32s] | None = None
        if scene.survey:
            self._surveyed = widened(self._found_by(scene.survey, scene.rails), len(self._space.atlas))
            self._surveyed[list(scene.halts())] = self._number(_DEAD_END)
            # A row's last unit was surveyed with its tracks cut short, so the one before it is the model.
            self._models = [(len(row.units) - 1, self._surveyed[row.units[-2]]) for row in self._space.rows]

    def _renewed(self) -> UInt8s | None:
        rows = self._space.rows if self._models else []
        if self._lasts is not None and all(row.units[-1] is last for row, last in zip(rows, self._lasts)):
            return None
        self._lasts = [row.units[-1] for row in rows]
        role = widened(self._surveyed, len(self._space.atlas)).copy()
        for row, (first, model) in zip(rows, self._models):
            for cells in row.units[first:]:
                role[cells] = model
        return role


class _ByDesign(Roles):
    """From a survey of each design of a tree."""

    def __init__(self, scene: TreeScene) -> None:
        super().__init__(scene)
        self._scene = scene
        self._of_entries = {each: self._found_by(*surveyed(each)) for each in scene.copies.tree.designs}
        self._dead_end = self._number(_DEAD_END)
        self._real: object = None

    def _renewed(self) -> UInt8s | None:
        copies = self._scene.copies
        real = copies.generation, len(copies.lowest), [len(row.units) for row in self._space.rows]
        if real == self._real:
            return None
        self._real = real
        role = np.zeros(len(self._space.atlas), np.uint8)
        for design, cells in real_blocks(self._space):
            role[cells] = self._of_entries[design][BASE : BASE + len(cells)]
        role[list(self._scene.halts())] = self._dead_end
        return role
