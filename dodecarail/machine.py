"""A machine: cells under a rule, and what they mean if they were compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from automaton import saved
from automaton.cell_lists import write_cells
from automaton.files import StrPath, check_writable
from automaton.world import LEAP_MEMORY, World
from dodecarail.inputs import checked_values
from layout.blueprint import Blueprint
from layout.pieces import RED
from layout.registers.values import Sensors
from navigation.errors import InputError

if TYPE_CHECKING:
    from layout.verifier.checks import Report


class DerailedError(RuntimeError):
    """The locomotive of a compiled machine has stopped somewhere other than at a halt."""


def spare_units(blueprint: Blueprint | None) -> int:
    """Blank units to make real at the start. More would slow the start; fewer would soon have to be added to."""
    return max(3, 12 - len(blueprint.gates) // 4) if blueprint else 3


def check_output(path: StrPath) -> None:
    if Path(path).suffix.lower() not in (".drail", ".cells"):
        raise InputError(f"cannot write {path}: its name must end in .drail or .cells")
    check_writable(path)


class Machine:
    """Made by `compile` or `load`, or from any `automaton.World`."""

    def __init__(self, world: World, _blueprint: Blueprint | None = None) -> None:
        self.world, self._blueprint = world, _blueprint
        self._program = _blueprint.program if _blueprint else None
        registers, space = _blueprint.registers if _blueprint else [], world._space
        self._sensors = {register.name: Sensors(register, space, row) for register, row in zip(registers, space.rows)}

    def __repr__(self) -> str:
        return f"<Machine at step {self.steps:,}" + "".join(f", {k}={v}" for k, v in self.registers.items()) + ">"

    def _repr_svg_(self) -> str:
        from dodecarail.pictures import as_svg

        return as_svg(self)

    @property
    def steps(self) -> int:
        """How many steps have changed something since time 0."""
        return self.world.steps

    @property
    def halt(self) -> str | None:
        """The label of the halt, or the name of the railway's end, where the locomotive has stopped."""
        if not self._blueprint or not self.world.still:
            return None
        halts, space = self._blueprint.halts, self.world._space
        states = space.state[space.atlas.indices(list(halts), add=False)]
        return next((name for name, state in zip(halts.values(), states) if state == RED), None)

    @property
    def halted(self) -> bool:
        """Whether the locomotive has stopped at a halt or, for bare cells, whether nothing changes any more."""
        return self.halt is not None if self._blueprint else self.world.still

    @property
    def registers(self) -> dict[str, int]:
        """Read from the sensors' colours. A register that the locomotive is half way through changing is left out."""
        values = {name: self._sensors[name].read() for name in (self._program.registers if self._program else ())}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def size(self) -> dict[str, int]:
        """`switches`, `track_cells` and non-blank `cells` of a compiled machine, register units left out."""
        if not self._blueprint:
            return {"cells": self.world.population}
        circuit = self._blueprint.circuit
        return {"switches": circuit.switches, "track_cells": circuit.track_cells, "cells": self._blueprint.cells}

    def set(self, values: Mapping[str, int]) -> None:
        """Write values into the sensors of a machine that has not started. Other registers keep theirs."""
        if values and not self._program:
            raise InputError("registers can be set only in a program, or in a machine compiled from one")
        if values and self.steps:
            raise InputError(f"registers can be set only before the start, and this machine is at step {self.steps:,}")
        if self._program:
            for name, value in checked_values(values, self._program.registers, self._program.name).items():
                self.world._engine = None
                self._sensors[name].write(value, spare_units(self._blueprint))

    def run(
        self,
        steps: int | None = None,
        *,
        engine: str = "leap",
        leap_memory: int = LEAP_MEMORY,
        note_unruled: bool = False,
        progress: Callable[[], object] | None = None,
    ) -> None:
        """As `World.run`. Raises `DerailedError` if a locomotive stops anywhere but at a halt."""
        self.world.run(steps, engine=engine, leap_memory=leap_memory, note_unruled=note_unruled, progress=progress)
        if self._blueprint and self.world.still and not self.halted:
            raise DerailedError(
                f"the locomotive has stopped at step {self.steps:,}, and not at a halt; `check` may show why"
            )

    def save(self, path: StrPath, *, units: int | None = None) -> None:
        """Write a `.drail` file, or a `.cells` list with this many units of each register."""
        check_output(path)
        if Path(path).suffix.lower() == ".cells":
            write_cells(self.world, path, units)
        else:
            saved.save(self.world, path, self._blueprint.to_json() if self._blueprint else None)

    def check(self) -> Report:
        """Recover the railway from the cells, and list its faults."""
        from layout.verifier.checks import verify

        return verify(self.world, self._blueprint)

    def draw(self, path: StrPath, **options: Any) -> None:
        """Write an .svg or .png picture. The options are those of the `draw` command; see docs/pictures.md."""
        from dodecarail.pictures import draw

        draw(self, path, **options)

    def view(self, path: StrPath, *, length: int | None = None) -> None:
        """Write a page that plays the next `length` steps. The machine itself does not move."""
        from dodecarail.viewer import write_page

        write_page(self, path, length)

    def _copy(self) -> Machine:
        return Machine(self.world._copy(), self._blueprint)
