"""What there is to see in a machine: the railway that the verifier recovers from its cells, and the names in it."""

from functools import cached_property

import numpy as np

from dodecarail.machine import Machine
from dodecarail.pictures.footing import Footing
from layout.pieces import BLUE, RED
from layout.verifier.checks import follows_railway_rule, survey_of
from navigation.arrays import Ints
from navigation.atlas import BASE
from navigation.errors import InputError, likely, quoted


class Scenery:
    """It adds cells to the machine's atlas, so it is given a copy."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.space = machine, machine.world._space
        survey = survey_of(self.space) if follows_railway_rule(machine.world) else None
        self.survey = survey if survey and survey.tracks else None
        blueprint, atlas = machine._blueprint, self.space.atlas
        self.registers = (
            {r.name: (atlas.index(r.frame.word), r.frame.faces[1]) for r in blueprint.registers} if blueprint else {}
        )
        self.halts = {atlas.index(word): name for word, name in blueprint.halts.items()} if blueprint else {}
        # The first cell of each track that leads to an instruction.
        self.jumps = (
            {atlas.index(blueprint.circuit.leaving(port, 2)[1]): at for port, at in blueprint.jumps.items()}
            if blueprint
            else {}
        )

    @cached_property
    def rails(self) -> Ints:
        if not self.survey:
            return np.zeros(0, np.int64)
        return np.array([cell for part in self.paths for cell in part])

    @cached_property
    def paths(self) -> list[list[int]]:
        """Each track, from the centre of a switch to the centre of the next."""
        paths = []
        for cells, ends in self.survey.tracks if self.survey else ():
            assert self.survey
            inner: list[list[int]] = [[], []]
            for within, end in zip(inner, ends):
                if end:
                    rails = self.survey.switches[end[0]].rails
                    within += [rails[0], *([], [rails[1], *rails[3:]], [rails[2]])[end[1]]]
            paths.append(inner[0] + cells + inner[1][::-1])
        return paths

    def footing(self, *more: Ints | list[int]) -> Footing:
        named = [cell for cell, _ in self.registers.values()] + [*self.halts, *self.jumps]
        return Footing(self.space.atlas, np.concatenate([self.rails, named, *more]).astype(np.int64))

    def locomotive(self) -> tuple[Ints, Ints]:
        """The rails that are blue now, and those that are red."""
        rails = np.unique(self.rails)
        return rails[self.space.state[rails] == BLUE], rails[self.space.state[rails] == RED]

    def labels(self) -> dict[int, str]:
        """A cell for each instruction, halt and named end."""
        program = self.machine._program
        first = {at: cell for cell, at in reversed(self.jumps.items())}
        running = {cell: program.instructions[at] for at, cell in first.items()} if program else {}
        return {cell: each.label for cell, each in running.items() if each.operation != "halt"} | self.halts

    def find(self, place: str | None) -> int:
        """The cell that a coordinate, a name or 'locomotive' stands for."""
        if place is None:
            return BASE
        names = {name.casefold(): cell for cell, name in self.labels().items()}
        names = {name: cell for name, (cell, _) in self.registers.items()} | names
        if self.survey and self.machine._blueprint and not self.machine._program:
            circuit = self.machine._blueprint.circuit
            names |= {
                part.name.casefold(): self.space.atlas.index(frame.word)
                for part, frame in zip(circuit.parts, circuit.frames)
            }
        if len(found := np.concatenate(self.locomotive())):
            names.setdefault("locomotive", int(found[0]))
        if place.strip().casefold() in names:
            return names[place.strip().casefold()]
        if place.strip()[:1].isdigit() and (place.strip() == "0" or ":" in place or "/" in place):
            grid = self.space.rule.grid
            return self.space.atlas.index(
                grid.to_word(place if "/" in place or "/" not in grid.origin else place + "/")
            )
        raise InputError(
            f"{quoted(place)} is no coordinate, reachable label, register or locomotive here{likely(place, names)}"
        )
