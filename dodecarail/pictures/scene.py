"""What there is to see in a machine: the railway that the verifier recovers from its cells, and the names in it."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import islice
from typing import Generic, TypeVar

import numpy as np

from automaton.blocks import random_access
from automaton.blocks.copies import Copies
from automaton.blocks.tree import ROOT, parts_of
from automaton.space import Space
from dodecarail.pictures.memory import MemoryView, memory_of
from dodecarail.pictures.nearby import make_real_around
from dodecarail.pictures.projection import Projection
from dodecarail.pictures.tracks import paths_of, real_blocks, surveyed
from dodecarail_support.errors import InputError, likely, quoted
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.kernels.arrays import Bools, Indices
from layout.circuits.circuit import Circuit
from layout.circuits.pieces import BLUE, RED
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import Configuration
from layout.machines.tree_blueprint import TreeBlueprint
from layout.registers.values import WALL_FACE, Site
from layout.verifier.checks import follows_railway_rule, survey_of
from layout.verifier.planes import planes_of
from layout.verifier.survey import Survey
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import split
from navigation.indices.atlas import BASE

T = TypeVar("T")
_MOST_FAR_HALTS = 40  # that are marked on a disc's rim: each needs its whole way from the hub


class ByPlace(Generic[T]):
    """Values for some of a space's places."""

    def __init__(self, space: Space, values: Mapping[int, T]) -> None:
        self._space = space
        self._places = np.array(list(values), np.int64)
        self._values = list(values.values())

    def by_cell(self) -> dict[int, T]:
        """For those that are real just now."""
        cells = self._space.indices(self._places)
        real = np.flatnonzero(cells)
        return {cell: self._values[at] for cell, at in zip(cells[real].tolist(), real.tolist())}


def scene_of(configuration: Configuration) -> "Scene":
    copies = configuration.space.copies
    return TreeScene(configuration, copies) if copies else Scene(configuration)


class Scene:
    """It adds blank cells to the configuration's atlas. The cells are surveyed once, when that is first needed."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self.space = configuration.space
        self.blueprint = configuration.blueprint
        self.program = program = configuration.program
        self.memory: MemoryView | None = memory_of(configuration)
        halts = configuration.halts
        first = {at: place for place, at in reversed(configuration.jumps.items())}
        running = {place: program.instructions[at] for at, place in first.items()} if program else {}
        self._named = {place: each.label for place, each in running.items() if each.operation != "halt"} | halts
        if self.memory and program:  # its routines have halts that only damage leads to
            own = {each.label for each in program.instructions}
            self._named = {place: name for place, name in self._named.items() if name in own}
        self._labels = ByPlace(self.space, self._named)
        self._halts = ByPlace(self.space, halts)
        registers = self.blueprint.registers if isinstance(self.blueprint, Blueprint) else []
        index = self.space.atlas.index
        self._first_cells = {each.name: (index(each.frame.word), each.frame.faces[WALL_FACE]) for each in registers}

    @cached_property
    def survey(self) -> Survey | None:
        survey = survey_of(self._in_view()) if follows_railway_rule(self.space) else None
        return survey if survey and survey.tracks else None

    @property
    def is_railway(self) -> bool:
        return self.survey is not None

    @cached_property
    def planar(self) -> bool:
        """Whether every bridge keeps to one plane."""
        return not (self.survey and planes_of(self.survey).strays)

    @property
    def off_plane_name(self) -> str:
        return "bridge" if self.planar else "free track"

    @cached_property
    def rails(self) -> Indices:
        return np.array([cell for part in self.paths for cell in part], np.int64)

    @cached_property
    def paths(self) -> list[list[int]]:
        return paths_of(self.survey) if self.survey else []

    @property
    def circuit(self) -> Circuit | None:
        """If it is one routed whole, in the frame of the world."""
        return self.blueprint.circuit if isinstance(self.blueprint, Blueprint) else None

    def gates(self) -> dict[str, int]:
        """Among the parts of that circuit, the gate of each register and of any memory."""
        return self.blueprint.gates if isinstance(self.blueprint, Blueprint) else {}

    def behind_gates(self) -> Bools:
        """By atlas index."""
        is_behind = np.zeros(len(self.space.atlas), np.bool_)
        for register in self.blueprint.registers if self.blueprint else ():
            is_behind[register.wall.cells_behind(self.space.atlas)] = True
        return is_behind

    def registers(self) -> dict[str, tuple[int, int]]:
        """The first cell behind each one's wall, and its face there. A memory's head counts as one."""
        return self._first_cells

    def is_scratch(self, register: str) -> bool:
        """Whether only the routines of the memory use it."""
        return self.memory is not None and register in self.memory.scratch

    def addresses_in(self, place: str | None) -> list[int] | None:
        """If a place is a word, as in [6], or the whole memory."""
        name = (place or "").strip().casefold()
        if not self.memory:
            return None
        if found := re.fullmatch(r"\[(.*)\]", name):
            return [parse_count(found[1])]
        return [] if name == self.memory.name and name not in map(str.casefold, self._named.values()) else None

    def head_of(self, register: str) -> Indices:
        """The cells of a register's parity unit, and perhaps of its other units."""
        return self._behind_walls[register]

    def halts(self) -> dict[int, str]:
        return self._halts.by_cell()

    def labels(self) -> dict[int, str]:
        """A cell for each instruction, halt and named end."""
        return self._labels.by_cell()

    def outside_registers(self, switches: list[int]) -> set[int]:
        """Among these centres of switches."""
        if not isinstance(self.blueprint, Blueprint):
            return set(switches)
        return set(self.space.atlas.indices([frame.word for frame in self.blueprint.circuit.frames]).tolist())

    def projection(self, *more: Indices | list[int]) -> Projection:
        named = [cell for cell, _ in self.registers().values()] + [*self.halts(), *self.labels()]
        return Projection(self.space.atlas, np.concatenate([named, *more]).astype(np.int64))

    def locomotive(self) -> tuple[Indices, Indices]:
        """The rails that are blue now, and those that are red."""
        rails = self._occupied_rails()
        return rails[self.space.state[rails] == BLUE], rails[self.space.state[rails] == RED]

    def find(self, place: str | None) -> int:
        """The cell that a coordinate, a name or 'locomotive' stands for."""
        if place is None:
            return BASE
        names = self._names()
        if len(found := np.concatenate(self.locomotive())):
            names.setdefault("locomotive", lambda: int(found[0]))
        if place.strip().casefold() in names:
            return names[place.strip().casefold()]()
        if place.strip()[:1].isdigit() and (place.strip() == "0" or ":" in place or "/" in place):
            tiling = self.space.table.tiling
            if tiling is DODECAGRID and "/" not in place:  # a tile stands for the cell on it
                place += "/"
            return self.space.atlas.index(tiling.to_word(place))
        raise InputError(
            f"{quoted(place)} is no coordinate, reachable label, register or locomotive here{likely(place, names)}"
        )

    def make_real_near(self, centre: int) -> None:
        """Give cells to all that a picture around this one shows. It must come before the survey."""

    def _in_view(self) -> Space:
        return self.space

    def _occupied_rails(self) -> Indices:
        return np.unique(self.rails[self.space.state[self.rails] != 0])

    def _cell_at(self, place: int) -> int:
        return place

    def _names(self) -> dict[str, Callable[[], int]]:
        """How to find the cell of each. Only the one that is asked for is given cells."""
        blueprint = self.blueprint
        index = self.space.atlas.index
        names: dict[str, Callable[[], int]] = {}
        for register in blueprint.registers if blueprint else ():
            names[register.name] = partial(lambda each: index(each.frame.word), register)
        names |= {name.casefold(): partial(self._cell_at, place) for place, name in self._named.items()}
        if isinstance(blueprint, Blueprint) and not self.program and self.is_railway:
            placed = zip(blueprint.circuit.parts, blueprint.circuit.frames)
            names |= {part.name.casefold(): partial(index, frame.word) for part, frame in placed}
        return names

    @cached_property
    def _behind_walls(self) -> dict[str, Indices]:
        registers = self.blueprint.registers if self.blueprint else []
        return {each.name: each.wall.cells_behind(self.space.atlas) for each in registers}


class TreeScene(Scene):
    """Of a tree of blocks, and so of just the cells that are real. Its survey is void once cells have been let go.

    Only a picture of cells needs that survey. All else is known from the designs.
    """

    def __init__(self, configuration: Configuration, copies: Copies) -> None:
        super().__init__(configuration)
        self.copies = copies
        registers = self.blueprint.registers if self.blueprint else []
        self.first_blocks = {each.name: each.site.block for each in registers if isinstance(each.site, Site)}
        if self.memory:
            self.first_blocks[self.memory.name] = self.memory.head
        self._visible_blocks: list[int] | None = [ROOT] if self.circuit else None  # a map needs no more
        self._far_halts: dict[int, str] = {}

    @property
    def is_railway(self) -> bool:
        return follows_railway_rule(self.space)

    @cached_property
    def planar(self) -> bool:
        return not self.blueprint or self.blueprint.layout == "planar"

    @property
    def circuit(self) -> Circuit | None:
        blueprint = self.blueprint
        return blueprint.circuit_of(ROOT) if isinstance(blueprint, TreeBlueprint) and not blueprint.is_stamped else None

    def gates(self) -> dict[str, int]:
        circuit = self.circuit
        gate = self.copies.tree.gate
        return {name: circuit.outs[gate.item(block)] for name, block in self.first_blocks.items()} if circuit else {}

    def behind_gates(self) -> Bools:
        is_behind: Bools = self.copies.owners(self.space.atlas) >= self.first_head
        return is_behind

    @cached_property
    def first_head(self) -> int:
        """The registers and the memory come after the blocks of the sequencer."""
        return min(self.first_blocks.values(), default=self.copies.tree.first_row)

    def registers(self) -> dict[str, tuple[int, int]]:
        tree = self.copies.tree
        rows = {block: row.frames[0] for block, row in enumerate(self.space.rows, tree.first_row) if row.begun}
        frames = {name: self.copies.frames.get(block) or rows.get(block) for name, block in self.first_blocks.items()}
        return {name: (frame.cell, frame.faces[WALL_FACE]) for name, frame in frames.items() if frame}

    def head_of(self, register: str) -> Indices:
        block = self.first_blocks[register]
        return self.copies.cells(block) if block in self.copies.frames else np.zeros(0, np.int32)

    def halts(self) -> dict[int, str]:
        return super().halts() | self._far_halts

    def labels(self) -> dict[int, str]:
        return super().labels() | self._far_halts

    def outside_registers(self, switches: list[int]) -> set[int]:
        is_behind = self.behind_gates()
        return {cell for cell in switches if not is_behind[cell]}

    def find(self, place: str | None) -> int:
        addresses = self.addresses_in(place)
        if not self.memory or addresses is None:
            return super().find(place)
        path = self.memory.path_to(addresses[0]) if addresses else ""
        random_access.make_node_real(self.space, path)
        assert self.space.infinite
        return self.space.infinite.real[path].frame.cell

    def make_real_near(self, centre: int) -> None:
        atlas = self.space.atlas
        tree = self.copies.tree
        named = ((place, name) for place, name in self.configuration.halts.items() if place in self._named)
        for place, name in islice(named, _MOST_FAR_HALTS):
            block, entry = parts_of(place)
            (word,) = tree.design_of(block).words(np.array([entry]))
            self._far_halts[atlas.index(tree.frame(block)(word))] = name
        self._visible_blocks = make_real_around(self.space, split(atlas.word(centre))[0])

    def _in_view(self) -> Space:
        """With the blocks that are out of sight left blank."""
        if self._visible_blocks is None:
            return self.space
        owners = self.copies.owners(self.space.atlas)
        is_shown = np.isin(owners, self._visible_blocks, kind="table")
        return self.space.with_states(self.space.state[: len(owners)] * is_shown)

    def _occupied_rails(self) -> Indices:
        blocks = real_blocks(self.space) if self.is_railway else ()
        rails = np.concatenate([np.zeros(0, np.int32), *(cells[surveyed(each).rails - BASE] for each, cells in blocks)])
        return np.sort(rails[self.space.state[rails] != 0])

    def _cell_at(self, place: int) -> int:
        random_access.make_real(self.space, parts_of(place)[0])
        return int(self.space.indices(np.array([place]))[0])
