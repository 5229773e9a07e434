"""A configuration: cells under a rule and, if they were compiled, the blueprint that says what they mean."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from automaton import saved
from automaton.driver import Driver
from automaton.snapshot import Snapshot
from dodecarail_support.files import StrPath
from layout.blueprint import Blueprint
from layout.notes import from_note, to_note
from layout.pieces import RED
from layout.registers.values import Sensors

_LEAST_SPARE = 3  # units: a blank one between two others, of which the last is guarded


class Configuration:
    def __init__(self, driver: Driver, blueprint: Blueprint | None = None) -> None:
        self.driver = driver
        self.space = driver.space
        self.blueprint = blueprint
        self.program = blueprint.program if blueprint else None
        registers = blueprint.registers if blueprint else []
        self.sensors = {each.name: Sensors(each, self.space, row) for each, row in zip(registers, self.space.rows)}

    def __reduce__(self) -> tuple[Any, ...]:
        """The sensors are found again, since a copy of the cells has other indices."""
        return Configuration, (self.driver, self.blueprint)

    @classmethod
    def load(cls, path: StrPath, max_cells: int) -> Configuration:
        snapshot, note = saved.load(path, max_cells)
        with saved.blaming(path):
            blueprint = None if note is None else from_note(note, [background for background, _ in snapshot.rows])
            space = snapshot.space(max_cells)
            for row in space.rows:
                space.extend(row, len(row.units) + (_spare_units(len(space.rows)) if blueprint else _LEAST_SPARE))
        return cls(Driver(space), blueprint)

    def save(self, path: StrPath) -> None:
        saved.save(Snapshot.of(self.space), path, to_note(self.blueprint) if self.blueprint else None)

    def copy(self) -> Configuration:
        return Configuration(self.driver.copy(), self.blueprint)

    @property
    def halt(self) -> str | None:
        """What the blueprint calls the end where the locomotive has stopped."""
        if not self.blueprint or not self.driver.still:
            return None
        halts = self.blueprint.halts
        states = self.space.state[self.space.atlas.indices(list(halts), add=False)]
        return next((name for name, state in zip(halts.values(), states) if state == RED), None)

    @property
    def halted(self) -> bool:
        return self.halt is not None if self.blueprint else self.driver.still

    @property
    def register_names(self) -> tuple[str, ...]:
        """Those that the user wrote."""
        return self.program.registers if self.program else ()

    @property
    def registers(self) -> dict[str, int]:
        """Those whose sensors show a value."""
        values = {name: self.sensors[name].read() for name in self.register_names}
        return {name: value for name, value in values.items() if value is not None}

    def set(self, values: Mapping[str, int]) -> None:
        for name, value in values.items():
            self.sensors[name].write(value, _spare_units(len(self.space.rows)))


def _spare_units(rows: int) -> int:
    """Blank units to make real at the start. More would slow the start; fewer would soon have to be added to."""
    return max(_LEAST_SPARE, 12 - rows // 4)
