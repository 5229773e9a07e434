"""A configuration: cells under a rule and, if they were compiled, the blueprint that says what they mean.

A cell is named here by its index in the atlas or, in a tree of blocks, by its address.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from automaton.blocks import invariance, random_access
from automaton.driver import Driver
from automaton.files import cell_lists, saved
from automaton.files.cuts import Cut
from automaton.files.snapshot import Snapshot
from automaton.space import Space
from automaton.tally import COUNTED
from dodecarail_support.io.files import StrPath
from layout.circuits.pieces import BLUE, RED
from layout.machines.blueprint import Blueprint
from layout.machines.memory import MemorySensors
from layout.machines.notes import from_note, to_note
from layout.machines.printing import Printed, Printer
from layout.machines.recipe import Recipe, recipe_of
from layout.machines.tree_blueprint import TreeBlueprint
from layout.programs.program import Program, fault_at
from layout.programs.starting import checked_values
from layout.python.kinds import Location
from layout.python.objects import Namespace
from layout.registers.values import Sensors
from layout.universal import cambridge

_LEAST_SPARE = 3  # units: a blank one between two others, of which the last is guarded


class Configuration:
    def __init__(
        self,
        driver: Driver,
        blueprint: Blueprint | TreeBlueprint | None = None,
        start_seen: bool = False,
        printed: Printed = Printed(),
        recipe: Recipe | None = None,
    ) -> None:
        self.driver = driver
        self.space = driver.space
        self.blueprint = blueprint
        self.program = blueprint.program if blueprint else None
        self.recipe = recipe or (recipe_of(blueprint) if blueprint else None)
        registers = blueprint.registers if blueprint else []
        self.sensors = {each.name: Sensors(each, self.space, row) for each, row in zip(registers, self.space.rows)}
        self.memory_sensors = None
        if isinstance(blueprint, TreeBlueprint) and self.space.infinite:
            self.memory_sensors = MemorySensors(blueprint, self.space)
        self.start_seen = start_seen  # whether a watch has counted the arrival at time 0
        self.jumps = self._jumps()  # the locomotive's front is in this cell as it sets out for that instruction
        self._jump_cells = np.array(list(self.jumps), np.int64)
        if self.program:
            self.space.watch(COUNTED, self._jump_cells)
        self.printer = None
        if self.program and self.program.prints:
            self.printer = Printer(self.space, self.program, self.jumps, self.sensors, printed)

    def _jumps(self) -> dict[int, int]:
        blueprint = self.blueprint
        if isinstance(blueprint, TreeBlueprint):
            return {blueprint.leaving(port)[1]: at for port, at in blueprint.jumps.items()}
        if not blueprint:
            return {}
        words = [blueprint.circuit.leaving(port, 2)[1] for port in blueprint.jumps]
        return dict(zip(self.space.atlas.indices(words).tolist(), blueprint.jumps.values()))

    @property
    def arriving(self) -> int | None:
        """The instruction that the locomotive is setting out for at this very step."""
        return next((self.jumps[cell] for cell in self.space.showing(self._jump_cells, BLUE)), None)

    @property
    def halts(self) -> dict[int, str]:
        """The cells where the locomotive may stop, with the halt's label or the end's name."""
        blueprint = self.blueprint
        if isinstance(blueprint, TreeBlueprint):
            return {blueprint.rail(port): label for port, label in blueprint.halts.items()}
        names = blueprint.halts if blueprint else {}
        return dict(zip(self.space.atlas.indices(list(names), add=False).tolist(), names.values()))

    @property
    def _printed(self) -> Printed:
        return self.printer.state if self.printer else Printed()

    def __reduce__(self) -> tuple[Any, ...]:
        """The sensors are found again, since a copy of the cells has other indices."""
        return Configuration, (self.driver, self.blueprint, self.start_seen, self._printed, self.recipe)

    @classmethod
    def load(cls, path: StrPath, max_cells: int) -> Configuration:
        return cls.restored(*saved.load(path, max_cells), max_cells, path)

    @classmethod
    def restored(cls, snapshot: Snapshot, note: dict[str, Any] | None, max_cells: int, path: StrPath) -> Configuration:
        """From what the file at `path` holds."""
        with saved.blaming(path):
            blueprint = None if note is None else from_note(note, snapshot)
            printed = Printed.from_note(note or {})
            recipe = recipe_of(blueprint, note) if blueprint else None
            space = restored_space(snapshot, max_cells, is_compiled=blueprint is not None)
        start_seen = bool(note and note.get("start_seen"))
        configuration = cls(Driver(space), blueprint, start_seen, printed, recipe)
        if recipe and recipe.values is None and not space.steps:
            configuration.recipe = recipe._replace(values=configuration.settable)
        return configuration

    def save(self, path: StrPath) -> None:
        note = None
        if self.blueprint:
            note = to_note(self.blueprint) | {"start_seen": self.start_seen} | self._printed.to_note()
            note |= self.recipe.to_note() if self.recipe else {}
        saved.save(Snapshot.of(self.space), path, note)

    def write_cells(self, path: StrPath, units: int | None = None) -> None:
        cell_lists.write(self.space, path, units, list(self.sensors))

    def copy(self) -> Configuration:
        return Configuration(self.driver.copy(), self.blueprint, self.start_seen, self._printed, self.recipe)

    @property
    def halt(self) -> str | None:
        """What the blueprint calls the end where the locomotive has stopped."""
        if not self.blueprint or not self.driver.still:
            return None
        halts = self.halts
        red = self.space.showing(np.array(list(halts), np.int64), RED)
        return next((halts[cell] for cell in red), None)

    @property
    def error(self) -> str | None:
        """The fault that a Python program has halted on."""
        halt = self.halt if self.is_python else None
        return fault_at(halt) if halt else None

    @property
    def halted(self) -> bool:
        if self.blueprint:
            return self.halt is not None
        return self.driver.still and not self.overrun

    @property
    def overrun(self) -> Cut | None:
        """The end of a cell list at which the locomotive has stopped. No other red cell stands against such a wall."""
        space = self.space
        cut = next((cut for cut in space.cuts if (space.state[cut.cells(space.atlas)] == RED).any()), None)
        return cut if cut and self.driver.still else None

    @property
    def instructions(self) -> int | None:
        """Those finished since time 0, if that is known."""
        return self.space.tally.counted if self.program else None

    @property
    def register_names(self) -> tuple[str, ...]:
        """Those that the user wrote."""
        return self.program.registers if self.program else ()

    @property
    def registers(self) -> dict[str, int]:
        """Those whose sensors show a value. For Python, they are the names that hold a whole number."""
        return self.namespace.numbers

    @property
    def namespace(self) -> Namespace:
        """The program's names, as they are now."""
        return Namespace(
            _locations(self.program, self.register_names),
            self.program.tags if self.program else (),
            lambda name: self.sensors[name].read(),
            lambda: self.memory_sensors.words().in_use() if self.memory_sensors else {},
        )

    def read(self, registers: Iterable[str]) -> dict[str, int]:
        """Those of these whose sensors show a value."""
        values = {name: self.sensors[name].read() for name in registers}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def is_python(self) -> bool:
        return self.program is not None and self.program.notation == "python"

    @property
    def memory(self) -> dict[int, int]:
        """The words above 0, in order of address."""
        return self.memory_sensors.words().all() if self.memory_sensors else {}

    @property
    def settable(self) -> dict[str, int]:
        """The registers that can be given a start value."""
        inputs = self.program.inputs if self.program else None
        return self.read(name for name in self.register_names if inputs is None or name in inputs)

    @property
    def _guest_program(self) -> Program | None:
        """That the universal machine runs. An old file has only its registers' names."""
        return self.recipe.program if self.recipe and self.recipe.on else None

    @property
    def result_names(self) -> tuple[str, ...]:
        guest = self.blueprint.guest if self.blueprint else None
        if guest is None:
            return self.register_names
        return self._guest_program.registers if self._guest_program else tuple(guest)

    @property
    def result_namespace(self) -> Namespace:
        """On the universal machine, the names are those of the program that it runs, which it shows at its halt."""
        guest = self.blueprint.guest if self.blueprint else None
        if guest is None:
            return self.namespace
        registers = self.registers
        values = cambridge.decode(registers, guest) if self.halted and {"r0", "r2"} <= registers.keys() else {}
        program = self._guest_program
        return Namespace(_locations(program, self.result_names), program.tags if program else (), values.get, dict)

    @property
    def results(self) -> dict[str, int]:
        return self.result_namespace.numbers

    @property
    def rest_of_results(self) -> dict[str, Any]:
        """What a report at the halt has beside the registers, by its key."""
        program = self._guest_program or self.program
        if program and program.notation == "python":
            return {"variables": self.result_namespace.variables()}
        return {"memory": self.memory} if self.memory_sensors else {}

    def set(self, values: Mapping[str, int]) -> None:
        self.start_seen = False
        self.driver.endless = None
        if self.printer:
            self.printer.state = Printed()
        for name, value in values.items():
            self.sensors[name].write(value, spare_units(len(self.space.rows)))
        if self.recipe and self.program:
            # A zero counts where it was given, since the program's text may give another value.
            given = {*values, *checked_values(self.program, self.recipe.values or {})}
            kept = {name: value for name, value in self.settable.items() if value or name in given}
            self.recipe = self.recipe._replace(values=kept)


def restored_space(snapshot: Snapshot, max_cells: int, is_compiled: bool) -> Space:
    """It is ready to run. The same snapshot always gives each cell the same index."""
    space = snapshot.space(max_cells)
    if not space.copies:
        spare = spare_units(len(space.rows)) if is_compiled else _LEAST_SPARE
        for row in space.rows:
            space.extend(row, len(row.units) + spare)
        invariance.adopt_folds(space)
        random_access.surround_foreign_cells(space)
    return space


def _locations(program: Program | None, names: Iterable[str]) -> list[tuple[str, Location]]:
    """Outside Python, each name is just its own register."""
    given = dict(program.places) if program else {}
    return [(name, given.get(name) or Location(name)) for name in names]


def spare_units(rows: int) -> int:
    """Blank units to make real at the start. More would slow the start; fewer would soon have to be added to."""
    return max(_LEAST_SPARE, 12 - rows // 4)
