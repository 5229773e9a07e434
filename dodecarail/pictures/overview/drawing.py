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
    HALT_MARKER,
    INK,
    PALE_GREY,
    PAPER,
    SWITCH_MARKERS,
    Caption,
    MarkerStyle,
    Panel,
    box,
    line_key,
    marker,
    polyline,
)
from dodecarail.pictures.memory import MemoryContents, MemoryView
from dodecarail.pictures.overview.blocks import ShownBlocks, draw_blocks
from dodecarail.pictures.overview.labels import JumpArrow, hues_for, label_jumps
from dodecarail.pictures.overview.memory import draw_memory, outline_of
from dodecarail.pictures.overview.network import MapTrack, Vertex, VertexPort, network_of
from dodecarail.pictures.overview.outline import Bus, bus_of
from dodecarail.pictures.overview.rim import CircularLayout, along, between
from dodecarail.pictures.overview.units import Box, Ray, draw_memory_gate, draw_units
from dodecarail.pictures.scene import ByPlace, Scene
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from dodecarail_support.kernels.arrays import Bools, Complexes, Floats, Indices
from layout.circuits.netlist import ENTRY
from layout.verifier.planes import rise_letters

_LINES = ("+", "+✓", "−", "−✓", "0")  # a gate's, in the order of its ports
_GATE_HALF = 14 + 63j  # its depth and its width
_STAND_OFF = 22.0  # from the circle to a switch
_FIRST_UNIT = 40.0  # and to a register's first box
_ABOVE_MEMORY = 30.0
_WIDEST = 1400.0  # a screen; under a wider map the memory is enlarged, so that it can be read when all is in view
# How the legend's keys begin, in their order. Any others follow.
_LEGEND = ("track", "bridge", "free", "jump", "fixed", "memory", "flip", "a switch", "halt", "end", "gate")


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
    scene: Scene, live: bool = True, units: dict[str, int] | None = None, focus: Sequence[int] | Indices = ()
) -> Map:
    """Unless it is `live`, it leaves out what changes. `units` is the least number to show of each register.

    However large a stamped machine is, the blocks of the locomotive and of the cells in `focus` are shown.
    """
    bus = bus_of(scene)
    cells = np.concatenate([focus, *scene.locomotive()]).astype(np.int64)
    blocks = np.unique(bus.owners(cells)).tolist() if bus else []
    drawn, rays = draw_circuit(scene, live, bus, blocks)
    drawn.panel.caption = _caption(scene) if live else ""
    for name, ray in rays.items():
        if scene.memory and name == scene.memory.name:
            beside = draw_memory_gate(drawn.panel, name, ray)
            drawn.boxes.append(Box(scene.memory.cells(), beside, None, len(drawn.panel.labels) - 1))
        else:
            drawn.boxes.extend(draw_units(drawn.panel, scene, name, ray, (units or {}).get(name, 0), live))
    if live:
        if scene.memory:
            _memory_below(drawn.panel, scene, scene.memory)
        _locomotive(drawn.panel, scene, partial(_spot, drawn))
    finish(drawn.panel)
    return drawn


def draw_memory_alone(scene: Scene, addresses: Sequence[int]) -> Panel:
    """With the words at these addresses. A locomotive that is elsewhere waits before the head."""
    assert scene.memory
    panel = Panel(_caption(scene))
    place = scene.memory.place_of(np.concatenate(scene.locomotive()))
    drawn = draw_memory(panel, outline_of(MemoryContents(scene.memory), place.path, addresses))
    _locomotive(panel, scene, lambda _: drawn.point(place))
    finish(panel)
    return panel


def _memory_below(panel: Panel, scene: Scene, memory: MemoryView) -> None:
    """Under all that the panel has. A locomotive that is in the memory is shown here too."""
    own = Panel("")
    place = memory.place_of(np.concatenate(scene.locomotive()))
    drawn = draw_memory(own, outline_of(MemoryContents(memory), place.path))
    if place.is_inside:
        _locomotive(own, scene, lambda _: drawn.point(place))
    panel.fit()
    assert panel.corners
    lower_left, upper_right = panel.corners
    scale = max(1, (upper_right - lower_left).real / _WIDEST)
    panel.include(own, lower_left - 1j * _ABOVE_MEMORY * scale, scale)


def _caption(scene: Scene) -> str:
    return f"step {brief(scene.space.steps, CAPTION_DIGITS)}"


def draw_circuit(scene: Scene, live: bool, bus: Bus | None, focus: Collection[int]) -> tuple[Map, dict[str, Ray]]:
    """The map without its registers, and where the units of each are to go. `focus` has blocks of the bus."""
    if not scene.is_railway:
        raise InputError("the style map is for railways, and these cells have no track; draw them as a disc")
    if bus:
        panel, rays, blocks = draw_blocks(bus, scene.program, focus)
        return Map(panel, {}, [], blocks), rays
    drawing = _Drawing(scene, live)
    drawing.tracks()
    rays = drawing.vertices()
    return Map(drawing.panel, drawing.spots, []), rays


def finish(panel: Panel) -> None:
    panel.legend = dict(sorted(panel.legend.items(), key=lambda key: _rank(key[0])))
    panel.fit()


class _Drawing:
    def __init__(self, scene: Scene, live: bool) -> None:
        self.scene = scene
        self.live = live
        self.network = network_of(scene)
        self.circle = CircularLayout(self.network)
        self.panel = Panel("")
        self.spots: dict[int, complex] = {}
        self._jumps = ByPlace(scene.space, scene.configuration.jumps).by_cell()
        self._hues: dict[VertexPort, str] = {}

    def tracks(self) -> None:
        tracks = self.network.tracks
        curves = [self.circle.curve(track) for track in tracks]
        hues = hues_for(curves)
        atlas = self.scene.space.atlas
        rails = np.array([cell for track in tracks for cell in track.cells], np.int64)
        off_plane = np.zeros(len(atlas), np.bool_)
        off_plane[rails] = rise_letters(atlas, rails) > 1
        for track, curve, hue in zip(tracks, curves, hues):
            self._track(track, curve, hue, off_plane[track.cells])
        jumps = [jump for number, track in enumerate(tracks) if (jump := self._jump_on(number, track))]
        if jumps:
            label_jumps(self.panel, jumps, curves, hues)
            self.panel.legend["jump to the instruction that it names"] = marker(0, 0.9, 3, INK, 0)

    def _track(self, track: MapTrack, curve: Complexes, hue: str, off: Bools) -> None:
        self.panel.shapes.append(polyline(curve.tolist(), PAPER, 7))  # parts it from whatever it crosses
        self.panel.shapes.append(polyline(curve.tolist(), hue, 2))
        self.panel.legend["track on Π₀"] = line_key(INK, 2)
        edges = _edges(off)
        at = 0
        for is_off, run in groupby(off.tolist()):
            length = len(list(run))
            if is_off:
                self._off_the_plane(between(curve, edges[at], edges[at + length]), hue)
            at += length
        self.spots |= zip(track.cells, along(curve, (edges[:-1] + edges[1:]) / 2).tolist())
        self._hues |= {track.a: hue, track.b: hue}

    def _off_the_plane(self, points: list[complex], hue: str) -> None:
        if self.scene.planar:
            self.panel.shapes.append(polyline(points, hue, 5)._replace(blunt=True))
            self.panel.legend["bridge, in a plane Π₁"] = line_key(INK, 5)._replace(blunt=True)
        else:
            self.panel.shapes += [polyline(points, hue, 4.4)._replace(blunt=True), polyline(points, PAPER, 1.6)]
            self.panel.legend["free track, off Π₀"] = box(0, 1 + 0.2j, PAPER)

    def _jump_on(self, number: int, track: MapTrack) -> JumpArrow | None:
        """A jump is known by the second cell after its port, and a gate's own rail is among a track's cells."""
        program = self.scene.program
        jumps = self._jumps
        for backward, cells in ((False, track.cells[:3]), (True, track.cells[:-4:-1])):
            for target in (jumps[cell] for cell in cells if cell in jumps):
                if program and program.instructions[target].operation != "halt":
                    return JumpArrow(program.instructions[target].label, number, backward)
        return None

    def vertices(self) -> dict[str, Ray]:
        """Returns where each register's units go."""
        rays = {}
        for vertex in self.network.vertices:
            if vertex.kind == "gate":
                self._gate(vertex)
                rays[vertex.name] = Ray(self.circle.point(vertex, _FIRST_UNIT), self.circle.outward(vertex))
            elif vertex.kind != "ring":
                self._switch_or_end(vertex)
        return rays

    def _switch_or_end(self, vertex: Vertex) -> None:
        circle = self.circle
        centre = circle.point(vertex, _STAND_OFF)
        ports = vertex.each_port()
        for port in ports:
            points = [circle.port(port), circle.port(port, 5), centre]
            self.panel.shapes.append(polyline(points, self._hues.get(port, GRID), 2))
        if vertex.kind in SWITCH_MARKERS:
            self.spots |= dict.fromkeys(vertex.cells, centre)
            self._mark(centre, 10, f"{vertex.kind} switch", SWITCH_MARKERS[vertex.kind])
            self._mark(circle.port(ports[ENTRY], 3), 4.5, "a switch's entry", MarkerStyle(16, INK))
            if vertex.selected and (self.live or vertex.kind == "fixed"):
                self._mark(
                    circle.port(ports[vertex.selected], 3), 4.5, "a switch's selected track", MarkerStyle(16, PAPER)
                )
        elif vertex.kind == "end" and vertex.name and self.scene.program:
            self._mark(centre, 11, "halt", HALT_MARKER)
        elif vertex.kind == "end":
            self._mark(centre, 11, "end", MarkerStyle(6, GRID))
        if vertex.name:
            self.panel.labels.append(circle.name(vertex, _STAND_OFF + 13, Caption(0, figure.shortened(vertex.name))))

    def _gate(self, vertex: Vertex) -> None:
        self.panel.shapes.append(
            box(self.circle.point(vertex, 12), _GATE_HALF, PALE_GREY, turn=self.circle.outward(vertex))
        )
        for port, text in zip(vertex.each_port(), _LINES):
            colour = INK if port in self._hues else GRID
            self.panel.labels.append(Caption(self.circle.port(port, 14), text, 11, colour, outlined=False))
            self.spots.setdefault(vertex.cells[port.number], self.circle.port(port))
        self.panel.legend["gate: + add, − subtract, ✓ done, 0 was zero"] = box(0, 1 + 0.6j, PALE_GREY)

    def _mark(self, at: complex, radius: float, name: str, style: MarkerStyle) -> None:
        self.panel.shapes.append(marker(at, radius * style.size, *style)._replace(width=1.2))
        self.panel.legend[name] = marker(0, style.size * min(1, radius / 8), *style)


def _locomotive(panel: Panel, scene: Scene, spot: Callable[[int], complex]) -> None:
    """Its two cells may fall on one pixel, so the front is drawn beside the rear."""
    fronts, rears = scene.locomotive()
    for cell in rears.tolist():
        rear = spot(cell)
        panel.shapes.append(marker(rear, 7, 16, figure.RED)._replace(stroke=PAPER, width=1.5))
        panel.legend["locomotive's rear"] = marker(0, 0.8, 16, figure.RED)
        for front in np.intersect1d(fronts, scene.space.atlas.links[cell]).tolist():
            angle = float(np.angle(spot(front) - rear))
            nose = marker(rear + 9 * np.exp(1j * angle), 10, 3, figure.BLUE, angle / (2 * np.pi))
            panel.shapes.append(nose._replace(stroke=PAPER, width=1.5))
            panel.legend["locomotive's front"] = marker(0, 1, 3, figure.BLUE, 0)


def _spot(drawn: Map, cell: int) -> complex:
    return complex(drawn.points(np.array([cell]))[0])


def _edges(off: Bools) -> Floats:
    """Where each rail of a track begins, as a share of its curve. Half of that is dealt evenly to its stretches."""
    stretch = np.cumsum(np.diff(off, prepend=off[:1]))
    sizes = np.bincount(stretch)
    room = 1 / max(1, len(off)) + 1 / (len(sizes) * sizes[stretch])
    return np.concatenate([[0], np.cumsum(room) / 2])


def _rank(key: str) -> int:
    return next((rank for rank, start in enumerate(_LEGEND) if key.startswith(start)), len(_LEGEND))
