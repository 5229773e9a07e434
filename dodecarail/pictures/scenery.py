"""What there is to see in a machine: the railway that the verifier recovers from its cells, and the names in it."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from dodecarail.pictures.footing import Footing
from dodecarail_support.arrays import Indices
from dodecarail_support.errors import InputError, likely, quoted
from layout.circuits.pieces import BLUE, RED
from layout.machines.configuration import Configuration
from layout.verifier.checks import follows_railway_rule, survey_of
from layout.verifier.planes import planes_of
from navigation.atlas import BASE
from navigation.tilings import DODECAGRID


class Scenery:
    """It adds blank cells to the configuration's atlas."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self.space = configuration.space
        self.blueprint = configuration.blueprint
        self.program = configuration.program
        survey = survey_of(self.space) if follows_railway_rule(self.space) else None
        self.survey = survey if survey and survey.tracks else None
        self.registers: dict[str, tuple[int, int]] = {}  # the first cell behind each one's wall, and its face there
        self.halts: dict[int, str] = {}
        self.jumps = configuration.jumps
        if blueprint := self.blueprint:
            index = self.space.atlas.index
            self.registers = {each.name: (index(each.frame.word), each.frame.faces[1]) for each in blueprint.registers}
            self.halts = {index(word): name for word, name in blueprint.halts.items()}

    @cached_property
    def planar(self) -> bool:
        """Whether every bridge keeps to one plane."""
        return not (self.survey and planes_of(self.survey).strays)

    @property
    def off_plane_name(self) -> str:
        return "bridge" if self.planar else "free track"

    @cached_property
    def rails(self) -> Indices:
        if not self.survey:
            return np.zeros(0, np.int64)
        return np.array([cell for part in self.paths for cell in part])

    @cached_property
    def paths(self) -> list[list[int]]:
        """Each track, from the centre of a switch to the centre of the next. A ring ends where it begins."""
        paths = []
        for cells, ends in self.survey.tracks if self.survey else ():
            assert self.survey
            inner: list[list[int]] = [[], []]
            for within, end in zip(inner, ends):
                if end:
                    rails = self.survey.switches[end[0]].rails
                    within += [rails[0], *([], [rails[1], *rails[3:]], [rails[2]])[end[1]]]
            if self.is_ring(cells, ends):
                inner[1].append(cells[0])
            paths.append(inner[0] + cells + inner[1][::-1])
        return paths

    def is_ring(self, cells: list[int], ends: Iterable[tuple[int, int] | None]) -> bool:
        """Whether a track meets no switch, and closes on itself."""
        return not any(ends) and len(cells) > 2 and cells[0] in self.space.atlas.links[cells[-1]]

    def footing(self, *more: Indices | list[int]) -> Footing:
        named = [cell for cell, _ in self.registers.values()] + [*self.halts, *self.jumps]
        return Footing(self.space.atlas, np.concatenate([self.rails, named, *more]).astype(np.int64))

    def locomotive(self) -> tuple[Indices, Indices]:
        """The rails that are blue now, and those that are red."""
        rails = np.unique(self.rails)
        return rails[self.space.state[rails] == BLUE], rails[self.space.state[rails] == RED]

    def labels(self) -> dict[int, str]:
        """A cell for each instruction, halt and named end."""
        program = self.program
        first = {at: cell for cell, at in reversed(self.jumps.items())}
        running = {cell: program.instructions[at] for at, cell in first.items()} if program else {}
        return {cell: each.label for cell, each in running.items() if each.operation != "halt"} | self.halts

    def find(self, place: str | None) -> int:
        """The cell that a coordinate, a name or 'locomotive' stands for."""
        if place is None:
            return BASE
        names = {name.casefold(): cell for cell, name in self.labels().items()}
        names = {name: cell for name, (cell, _) in self.registers.items()} | names
        if self.survey and self.blueprint and not self.program:
            circuit = self.blueprint.circuit
            names |= {
                part.name.casefold(): self.space.atlas.index(frame.word)
                for part, frame in zip(circuit.parts, circuit.frames)
            }
        if len(found := np.concatenate(self.locomotive())):
            names.setdefault("locomotive", int(found[0]))
        if place.strip().casefold() in names:
            return names[place.strip().casefold()]
        if place.strip()[:1].isdigit() and (place.strip() == "0" or ":" in place or "/" in place):
            tiling = self.space.table.tiling
            if tiling is DODECAGRID and "/" not in place:  # a tile stands for the cell on it
                place += "/"
            return self.space.atlas.index(tiling.to_word(place))
        raise InputError(
            f"{quoted(place)} is no coordinate, reachable label, register or locomotive here{likely(place, names)}"
        )
