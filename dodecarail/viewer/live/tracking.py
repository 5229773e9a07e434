"""The map of a running machine, with a fixed number of boxes for each register.

It is drawn again only when the locomotive, or the instruction under way, is in a block that it leaves out.
"""

import numpy as np

from dodecarail.pictures.overview.drawing import draw_circuit, finish
from dodecarail.pictures.overview.outline import bus_of
from dodecarail.pictures.overview.units import DIGITS, draw_first_units, draw_memory_gate
from dodecarail.pictures.scene import Scene
from dodecarail.viewer.header import Header
from dodecarail.viewer.overview import MapPage
from dodecarail_support.kernels.arrays import Indices

_UNITS = 10  # more would leave a small machine little room
_SCRATCH_UNITS = 3  # of a register that only the routines of the memory use


class LiveMap:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._sensors = scene.configuration.sensors
        self._bus = bus_of(scene)
        self._drawing = 0  # how often it has been drawn again
        self._draw([])

    def frame(self, locomotive: Indices, instruction: int | None) -> Header:
        """For a locomotive on these rails."""
        focus = self._focus(locomotive, instruction)
        if self._map.blocks and not all(block in self._map.blocks.shown for block in focus):
            self._drawing += 1
            self._draw(focus)
        spots = self._page.spots(np.array(list(map(self._point, locomotive.tolist())), complex)).tolist()
        return {
            "map": self._page.header,
            "drawing": self._drawing,
            "digits": self._digits(),
            "engines": [[*spot, state] for spot, state in zip(spots, self._scene.space.state[locomotive].tolist())],
        }

    def _focus(self, locomotive: Indices, instruction: int | None) -> list[int]:
        """The blocks of the locomotive, of the instruction's first letter, and of its registers."""
        bus = self._bus
        program = self._scene.program
        if not bus:
            return []
        focus: list[int] = bus.owners(locomotive).tolist()
        if program and instruction in bus.first_letter_of:
            under_way = program.instructions[instruction]
            focus.append(bus.first_letter_of[instruction])
            focus += [bus.registers[name] for name in (under_way.register, under_way.address) if name]
        return focus

    def _draw(self, focus: list[int]) -> None:
        self._map, rays = draw_circuit(self._scene, False, self._bus, focus)
        panel = self._map.panel
        self._memory_point = None
        memory = self._scene.memory
        if memory and memory.name in rays:
            self._memory_point = draw_memory_gate(panel, memory.name, rays.pop(memory.name))
        self._boxes = {
            name: draw_first_units(panel, self._scene, name, ray, self._units(name)) for name, ray in rays.items()
        }
        finish(panel)
        self._page = MapPage(panel)

    def _units(self, register: str) -> int:
        return _SCRATCH_UNITS if self._scene.is_scratch(register) else _UNITS

    def _digits(self) -> list[tuple[int, str]]:
        """The place of each box's text, and what it shows."""
        shown = []
        for name, boxes in self._boxes.items():
            sensors = self._sensors[name]
            parity = [sensors.read_parity()] if sensors.parity else []
            digits = parity + sensors.digits(self._units(name))
            first = int(sensors.register.is_serial)  # its head has no bit
            shown += [(box.label, DIGITS[digit]) for box, digit in zip(boxes[first:], digits)]
        return shown

    def _point(self, rail: int) -> complex:
        memory = self._scene.memory
        if memory and self._memory_point is not None and memory.place_of(np.array([rail])).is_inside:
            return self._memory_point
        for name, boxes in self._boxes.items():
            sensors = self._sensors[name]
            has_head = sensors.register.head is not None
            for index, cells in enumerate(sensors.row.units):
                if rail in cells:
                    position = min(sensors.row.position(index), self._units(name))
                    return boxes[int(has_head) + position].beside
            if has_head and rail in self._scene.head_of(name):
                return boxes[0].beside
        return complex(self._map.points(np.array([rail]))[0])
