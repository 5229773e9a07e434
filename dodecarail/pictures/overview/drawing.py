"""Drawing the map. Lengths are in pixels."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dodecarail.pictures import figure
from dodecarail.pictures.figure import (
    CAPTION_DIGITS,
    GRID,
    INK,
    PAPER,
    SWITCH_LOOKS,
    Caption,
    Panel,
    Shape,
    box,
    line_key,
    marker,
)
from dodecarail.pictures.memory import MemoryContents, MemoryView
from dodecarail.pictures.overview.blocks import ShownBlocks, draw_blocks
from dodecarail.pictures.overview.labels import JumpArrow, hues_for, label_jumps
from dodecarail.pictures.overview.memory import draw_memory, outline_of
from dodecarail.pictures.overview.network import MapTrack, Station, StationPort, network_of
from dodecarail.pictures.overview.outline import Bus, bus_of
from dodecarail.pictures.overview.rim import RimSpot, along, between
from dodecarail.pictures.overview.units import Box, Course, draw_memory_gate, draw_units
from dodecarail.pictures.scenery import ByPlace, Scenery
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from dodecarail_support.kernels.arrays import Bools, Complexes, Floats, Indices
from layout.circuits.netlist import ENTRY
from layout.verifier.planes import rise_letters

_LINES = ("+", "+✓", "−", "−✓", "0")  # a gate's, in the order of its ports
_GATE = "#e9ecf1"
_GATE_HALF = 14 + 63j  # its depth and its width
_STAND_OFF = 22.0  # from the circle to a switch
_FIRST_UNIT = 40.0  # and to a register's first box
_ABOVE_MEMORY = 30.0
_WIDEST = 1400.0  # a screen; under a wider map the memory is enlarged, so that it can be read when all is in view
_LEGEND = (
    "track",
    "bridge",
    "free",
    "jump",
    "fixed",
    "memory",
    "flip",
    "a switch",
    "halt",
    "end",
    "gate",
)  # then the rest


class Map(NamedTuple):
    panel: Panel
    spots: dict[int, complex]  # where each rail of a routed circuit is shown
    boxes: list[Box]  # and each unit
    blocks: ShownBlocks | None = None  # and each block of a stamped one

    def points(self, cells: Indices) -> Complexes:
        """Where a locomotive in each of these cells is shown."""
        if self.blocks:
            points = self.blocks.points(cells)
        else:
            points = np.array([self.spots.get(cell, 0) for cell in cells.tolist()], np.complex128)
        for unit in self.boxes:
            points[np.isin(cells, unit.cells)] = unit.beside
        return points


def draw_map(
    scenery: Scenery, live: bool = True, units: dict[str, int] | None = None, focus: Sequence[int] | Indices = ()
) -> Map:
    """Unless it is `live`, it leaves out what changes. `units` is the least number to show of each register.

    However large a stamped machine is, the blocks of the locomotive and of the cells in `focus` are shown.
    """
    bus = bus_of(scenery)
    cells = np.concatenate([focus, *scenery.locomotive()]).astype(np.int64)
    found, courses = draw_circuit(scenery, live, bus, np.unique(bus.owners(cells)).tolist() if bus else ())
    found.panel.caption = _caption(scenery) if live else ""
    for name, course in courses.items():
        if scenery.memory and name == scenery.memory.name:
            beside = draw_memory_gate(found.panel, name, course)
            found.boxes.append(Box(scenery.memory.cells(), beside, None, len(found.panel.labels) - 1))
        else:
            found.boxes.extend(draw_units(found.panel, scenery, name, course, (units or {}).get(name, 0), live))
    if live:
        if scenery.memory:
            _memory_below(found.panel, scenery, scenery.memory)
        _locomotive(found.panel, scenery, partial(_spot, found))
    finish(found.panel)
    return found


def draw_memory_alone(scenery: Scenery, addresses: Sequence[int]) -> Panel:
    """With the words at these addresses. A locomotive that is elsewhere waits before the head."""
    assert scenery.memory
    panel = Panel(_caption(scenery))
    place = scenery.memory.place_of(np.concatenate(scenery.locomotive()))
    drawn = draw_memory(panel, outline_of(MemoryContents(scenery.memory), place.path, addresses))
    _locomotive(panel, scenery, lambda _: drawn.point(place))
    finish(panel)
    return panel


def _memory_below(panel: Panel, scenery: Scenery, memory: MemoryView) -> None:
    """Under all that the panel has. A locomotive that is in the memory is shown here too."""
    own = Panel("")
    place = memory.place_of(np.concatenate(scenery.locomotive()))
    drawn = draw_memory(own, outline_of(MemoryContents(memory), place.path))
    if place.is_inside:
        _locomotive(own, scenery, lambda _: drawn.point(place))
    panel.fit()
    assert panel.corners
    lower_left, upper_right = panel.corners
    scale = max(1, (upper_right - lower_left).real / _WIDEST)
    panel.include(own, lower_left - 1j * _ABOVE_MEMORY * scale, scale)


def _caption(scenery: Scenery) -> str:
    return f"step {brief(scenery.space.steps, CAPTION_DIGITS)}"


def draw_circuit(
    scenery: Scenery, live: bool, bus: Bus | None, focus: Collection[int]
) -> tuple[Map, dict[str, Course]]:
    """The map without its registers, and where the units of each are to go. `focus` has blocks of the bus."""
    if not scenery.is_railway:
        raise InputError("the style map is for railways, and these cells have no track; draw them as a disc")
    if bus:
        panel, courses, blocks = draw_blocks(bus, scenery.program, focus)
        return Map(panel, {}, [], blocks), courses
    drawing = _Drawing(scenery, live)
    drawing.tracks()
    courses = drawing.stations()
    return Map(drawing.panel, drawing.spots, []), courses


def finish(panel: Panel) -> None:
    panel.legend = dict(sorted(panel.legend.items(), key=lambda key: _rank(key[0])))
    panel.fit()


class _Drawing:
    def __init__(self, scenery: Scenery, live: bool) -> None:
        self.scenery = scenery
        self.live = live
        self.network = network_of(scenery)
        self.rim = RimSpot(self.network)
        self.panel = Panel("")
        self.spots: dict[int, complex] = {}
        self._jumps = ByPlace(scenery.space, scenery.configuration.jumps).by_cell()
        self._hues: dict[StationPort, str] = {}

    def tracks(self) -> None:
        ways = self.network.ways
        curves = [self.rim.curve(way) for way in ways]
        hues = hues_for(curves)
        atlas = self.scenery.space.atlas
        rails = np.array([cell for way in ways for cell in way.cells], np.int64)
        off_plane = np.zeros(len(atlas), np.bool_)
        off_plane[rails] = rise_letters(atlas, rails) > 1
        for way, curve, hue in zip(ways, curves, hues):
            self._track(way, curve, hue, off_plane[way.cells])
        if jumps := [jump for number, way in enumerate(ways) if (jump := self._jump_on(number, way))]:
            label_jumps(self.panel, jumps, curves, hues)
            self.panel.legend["jump to the instruction that it names"] = marker(0, 0.9, 3, INK, 0)

    def _track(self, way: MapTrack, curve: Complexes, hue: str, off: Bools) -> None:
        self.panel.shapes.append(_line(curve.tolist(), PAPER, 7))  # parts it from whatever it crosses
        self.panel.shapes.append(_line(curve.tolist(), hue, 2))
        self.panel.legend["track on Π₀"] = line_key(INK, 2)
        edges = _edges(off)
        at = 0
        for is_off, run in groupby(off.tolist()):
            length = len(list(run))
            if is_off:
                self._off_the_plane(between(curve, edges[at], edges[at + length]), hue)
            at += length
        self.spots |= zip(way.cells, along(curve, (edges[:-1] + edges[1:]) / 2).tolist())
        self._hues |= {way.a: hue, way.b: hue}

    def _off_the_plane(self, points: list[complex], hue: str) -> None:
        if self.scenery.planar:
            self.panel.shapes.append(_line(points, hue, 5)._replace(blunt=True))
            self.panel.legend["bridge, in a plane Π₁"] = line_key(INK, 5)._replace(blunt=True)
        else:
            self.panel.shapes += [_line(points, hue, 4.4)._replace(blunt=True), _line(points, PAPER, 1.6)]
            self.panel.legend["free track, off Π₀"] = box(0, 1 + 0.2j, PAPER)

    def _jump_on(self, number: int, way: MapTrack) -> JumpArrow | None:
        """A jump is known by the second cell after its port, and a gate's own rail is among a way's cells."""
        program = self.scenery.program
        jumps = self._jumps
        for backward, cells in ((False, way.cells[:3]), (True, way.cells[:-4:-1])):
            for target in (jumps[cell] for cell in cells if cell in jumps):
                if program and program.instructions[target].operation != "halt":
                    return JumpArrow(program.instructions[target].label, number, backward)
        return None

    def stations(self) -> dict[str, Course]:
        """Returns where each register's units go."""
        courses = {}
        for station in self.network.stations:
            if station.kind == "gate":
                self._gate(station)
                courses[station.name] = Course(self.rim.point(station, _FIRST_UNIT), self.rim.outward(station))
            elif station.kind != "ring":
                self._station(station)
        return courses

    def _station(self, station: Station) -> None:
        rim = self.rim
        centre = rim.point(station, _STAND_OFF)
        stops = [StationPort(station, port) for port in range(station.ports)]
        for stop in stops:
            self.panel.shapes.append(_line([rim.port(stop), rim.port(stop, 5), centre], self._hues.get(stop, GRID), 2))
        if station.kind in SWITCH_LOOKS:
            self.spots |= dict.fromkeys(station.cells, centre)
            self._mark(centre, 10, f"{station.kind} switch", *SWITCH_LOOKS[station.kind])
            self._mark(rim.port(stops[ENTRY], 3), 4.5, "a switch's entry", 16, INK, 0)
            if station.selected and (self.live or station.kind == "fixed"):
                self._mark(rim.port(stops[station.selected], 3), 4.5, "a switch's selected track", 16, PAPER, 0)
        elif station.kind == "end" and station.name and self.scenery.program:
            self._mark(centre, 11, "halt", 6, figure.YELLOW, 0)
        elif station.kind == "end":
            self._mark(centre, 11, "end", 6, GRID, 0)
        if station.name:
            self.panel.labels.append(rim.name(station, _STAND_OFF + 13, Caption(0, figure.shortened(station.name))))

    def _gate(self, station: Station) -> None:
        self.panel.shapes.append(box(self.rim.point(station, 12), _GATE_HALF, _GATE, turn=self.rim.outward(station)))
        for port, text in enumerate(_LINES):
            stop = StationPort(station, port)
            colour = INK if stop in self._hues else GRID
            self.panel.labels.append(Caption(self.rim.port(stop, 14), text, 11, colour, halo=False))
            self.spots.setdefault(station.cells[port], self.rim.port(stop))
        self.panel.legend["gate: + add, − subtract, ✓ done, 0 was zero"] = box(0, 1 + 0.6j, _GATE)

    def _mark(self, at: complex, radius: float, name: str, corners: int, colour: str, turn: float) -> None:
        size = 1.0 if corners < 5 else 0.8  # so that all look equally large
        self.panel.shapes.append(marker(at, radius * size, corners, colour, turn)._replace(width=1.2))
        self.panel.legend[name] = marker(0, size * min(1, radius / 8), corners, colour, turn)


def _locomotive(panel: Panel, scenery: Scenery, spot: Callable[[int], complex]) -> None:
    """Its two cells may fall on one pixel, so the front is drawn beside the rear."""
    fronts, rears = scenery.locomotive()
    for cell in rears.tolist():
        rear = spot(cell)
        panel.shapes.append(marker(rear, 7, 16, figure.RED)._replace(stroke=PAPER, width=1.5))
        panel.legend["locomotive's rear"] = marker(0, 0.8, 16, figure.RED)
        for front in np.intersect1d(fronts, scenery.space.atlas.links[cell]).tolist():
            angle = float(np.angle(spot(front) - rear))
            nose = marker(rear + 9 * np.exp(1j * angle), 10, 3, figure.BLUE, angle / (2 * np.pi))
            panel.shapes.append(nose._replace(stroke=PAPER, width=1.5))
            panel.legend["locomotive's front"] = marker(0, 1, 3, figure.BLUE, 0)


def _spot(found: Map, cell: int) -> complex:
    return complex(found.points(np.array([cell]))[0])


def _edges(off: Bools) -> Floats:
    """Where each rail of a track begins, as a share of its curve. Half of that is dealt evenly to its stretches."""
    stretch = np.cumsum(np.diff(off, prepend=off[:1]))
    sizes = np.bincount(stretch)
    room = 1 / max(1, len(off)) + 1 / (len(sizes) * sizes[stretch])
    return np.concatenate([[0], np.cumsum(room) / 2])


def _rank(key: str) -> int:
    return next((rank for rank, start in enumerate(_LEGEND) if key.startswith(start)), len(_LEGEND))


def _line(points: list[complex], colour: str, width: float) -> Shape:
    return Shape(points, None, colour, width, closed=False, straight=True)
