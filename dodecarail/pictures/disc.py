"""The Poincaré disc of Π₀, seen from above. What leaves the plane is shown by its shadow."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import (
    BLUE,
    CAPTION_DIGITS,
    DARK_GREEN,
    GREEN,
    GRID,
    HALT_MARKER,
    INK,
    ORANGE,
    PAPER,
    RED,
    SKY,
    SWITCH_MARKERS,
    Caption,
    MarkerStyle,
    Panel,
    Shape,
    line_key,
    marker,
    polyline,
    shortened,
)
from dodecarail.pictures.palette import palette_of
from dodecarail.pictures.projection import HORIZON, ON_PLANE, PENTAGON, Projection, carried, plane_motion, tiles
from dodecarail.pictures.scene import Scene
from dodecarail_support.io.digits import brief, plain
from dodecarail_support.kernels.arrays import Complexes, Floats, Indices
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import reduce

_REGISTER = "#e4f1e6"
_LAYERS = {-1: ("{} below Π₀", SKY), 0: ("track on Π₀", INK), 1: ("{} above Π₀", ORANGE)}
_DRAWING_ORDER = (-1, 1, 0)  # of the layers: Π₀ is on top
_FRONT = MarkerStyle(3, BLUE, 1 / 4)
_REAR = MarkerStyle(3, RED, 3 / 4)
_MOST_LABELS = 40  # the nearest; more would find no room

# Radii below which a mark does not shrink, so that it can be found near the rim. The disc's own is 1.
_LEAST_SWITCH = 0.008
_LEAST_HALT = 0.011
_LEAST_LOCOMOTIVE = 0.016


class _LineStyle(NamedTuple):
    layer: int
    width: float


def _scale(point: complex) -> float:
    """How large things look there."""
    return 1 - abs(point) ** 2


def _are_apart(a: Caption, b: Caption) -> bool:
    """By more than half their widths, or by a line's height."""
    gap = a.at - b.at
    return abs(gap.real) > 0.012 * (len(a.text) + len(b.text)) or abs(gap.imag) > 0.036


def _half_plane(a: complex, b: complex, inside: complex) -> list[complex]:
    """The outline of all that lies with `inside` on one side of the geodesic through a and b."""

    def seen_from_a(z: complex) -> complex:
        return (z - a) / (1 - a.conjugate() * z)

    def moved_back(z: Complexes) -> Complexes:
        return (z + a) / (1 + a.conjugate() * z)

    # Seen from a, the geodesic is a diameter, and the half-plane a half disc.
    along = seen_from_a(b)
    side = np.sign((seen_from_a(inside) / along).imag)
    half_circle = along / abs(along) * np.exp(1j * side * np.linspace(0, np.pi, 3))
    first, middle, last = moved_back(half_circle)
    turn = np.angle(last / first) % (2 * np.pi)
    via = np.angle(middle / first) % (2 * np.pi)
    rim = first * np.exp(1j * np.linspace(0, turn if via < turn else turn - 2 * np.pi, 200))
    diameter = half_circle[0] * np.tanh(np.linspace(-6, 6, 200))
    return [*rim, *moved_back(diameter)]


def disc(scene: Scene, centre: int) -> Panel:
    space = scene.space
    registers = scene.configuration.registers
    values = "".join(f", {name} = {plain(value, CAPTION_DIGITS)}" for name, value in registers.items())
    panel = Panel(f"step {brief(space.steps, CAPTION_DIGITS)}{values}")
    locomotive = np.concatenate(scene.locomotive())
    projection = scene.projection([centre], scene.rails if scene.is_railway else space.live(), locomotive)
    tile = int(projection.tile[centre])
    view = _View(panel, projection, projection.motions(tile), space.table.tiling is PENTAGRID)
    view.registers(scene)
    if not scene.is_railway:
        view.states(scene)
    panel.shapes += [Shape(carried(motion, PENTAGON), None, GRID, 0.9 - 0.1 * len(word)) for word, motion in tiles(6)]
    if scene.is_railway:
        view.tracks(scene)
        view.bring_to_rim(scene, tile, [*locomotive, *scene.halts()])
        view.marks(scene)
    if view.flat:  # the pentagrid has its sides counter-clockwise
        panel.shapes = [shape._replace(points=[-point.conjugate() for point in shape.points]) for shape in panel.shapes]
    return panel


class _View:
    def __init__(self, panel: Panel, projection: Projection, motions: dict[int, Floats], flat: bool) -> None:
        self.panel = panel
        self.projection = projection
        self.motions = motions
        self.flat = flat

    def _visible(self, cells: Indices | list[int]) -> list[tuple[int, complex]]:
        points, _ = self.projection.shadows(np.array(cells, np.int64), self.motions)
        return [(int(cell), point) for cell, point in zip(cells, points.tolist()) if not np.isnan(point)]

    def _label(self, point: complex, text: str, size: float, colour: str) -> None:
        """Put beside its point, toward the middle, and moved on until it covers no other label."""
        text = shortened(text)
        inward = -point / abs(point) if abs(point) > 0.3 else 1j
        half_width = 0.009 * len(text)
        for gap in np.arange(0.045, 0.2, 0.015):
            label = Caption(point + inward * (gap + half_width * abs(inward.real)), text, size, colour)
            if all(_are_apart(label, other) for other in self.panel.labels):
                self.panel.labels.append(label)
                self.panel.shapes.append(polyline([point, point + inward * (gap - 0.014)], colour, 0.6))
                return

    def states(self, scene: Scene) -> None:
        space = scene.space
        colours, names = palette_of(space.table)
        for cell, point in self._visible(space.live()):
            state = int(space.state[cell])
            colour = colours[state]
            if not self.projection.rise[cell]:
                self.panel.shapes.insert(0, Shape(carried(self.motions[cell], PENTAGON), colour))
                name = names[state] if self.flat else f"{names[state]}, on Π₀"
                self.panel.legend[name] = marker(0, 1, 5, colour)
                continue
            if _scale(point) > 0.02:  # or it would be under a pixel
                self.panel.shapes.append(marker(point, 0.012 * _scale(point) ** 0.5, 8, colour)._replace(width=0.3))
            self.panel.legend[f"{names[state]}, off Π₀"] = marker(0, 0.5, 8, colour)
        if colours[0] != PAPER:
            self.panel.shapes.insert(0, marker(0, 1, 360, colours[0]))  # with so many corners, it is the disc
            self.panel.legend[names[0]] = marker(0, 1, 5, colours[0])
        self.panel.legend = dict(sorted(self.panel.legend.items()))

    def registers(self, scene: Scene) -> None:
        """Shade the half-plane behind each register's wall."""
        for name, (cell, face) in scene.registers().items():
            if cell in self.motions:
                a, b, inside = carried(self.motions[cell], np.array([PENTAGON[face - 2], PENTAGON[face - 1], 0]))
                self.panel.shapes.append(Shape(_half_plane(a, b, inside), _REGISTER, GREEN, 0.8, straight=True))
                self.panel.legend["register"] = marker(0, 1.2, 4, _REGISTER, 0.125)
                self._label(inside, name, 16, DARK_GREEN)

    def tracks(self, scene: Scene) -> None:
        points, heights = self.projection.shadows(scene.rails, self.motions)
        on_plane = np.isin(self.projection.rises, ON_PLANE)[self.projection.rise[scene.rails]]
        layers = np.where(on_plane, 0, np.sign(heights)).astype(int).tolist()

        def style_after(at: int) -> _LineStyle | None:
            """From one rail to the next. Widths go by quarters of a pixel, so that long runs share a style."""
            if np.isnan(points[at] + points[at + 1]) or _scale(points[at]) < 0.003:
                return None
            layer = layers[at] or layers[at + 1]
            width = (1.6 if layer else 3.4) * _scale(points[at]) ** 0.4
            return _LineStyle(layer, round(width * 4) / 4 + 0.1)

        runs = []
        start = 0
        for path in scene.paths:
            for style, group in groupby(range(start, start + len(path) - 1), style_after):
                run = list(group)
                if style:
                    runs.append((style, points[run[0] : run[-1] + 2].tolist()))
            start += len(path)
        for (layer, width), run in sorted(runs, key=lambda each: _DRAWING_ORDER.index(each[0].layer)):
            name, colour = _LAYERS[layer]
            self.panel.shapes.append(Shape(run, None, colour, width, closed=False))
            self.panel.legend[name.format(scene.off_plane_name)] = line_key(colour)

    def bring_to_rim(self, scene: Scene, centre: int, cells: list[int]) -> None:
        """Cells that must be marked even from beyond the horizon are put there, in their direction."""
        atlas = scene.space.atlas
        for tile in self.projection.tile[cells].tolist():
            way = reduce(atlas.word(centre)[::-1] + atlas.word(tile))[:HORIZON]
            self.motions.setdefault(tile, plane_motion(way))

    def marks(self, scene: Scene) -> None:
        kinds = {switch.rails[0]: switch.kind for switch in scene.survey.switches} if scene.survey else {}
        outside_registers = scene.outside_registers(list(kinds))
        for cell, point in self._visible(list(kinds)):
            least = _LEAST_SWITCH if cell in outside_registers else 0
            self._mark(point, f"{kinds[cell]} switch", SWITCH_MARKERS[kinds[cell]], least)
        for _, point in self._visible(list(scene.halts())):
            self._mark(point, "halt" if scene.program else "end", HALT_MARKER, _LEAST_HALT)
        front, rear = scene.locomotive()
        for _, point in self._visible(rear):
            self._mark(point, "locomotive's rear", _REAR, _LEAST_LOCOMOTIVE)
        for _, point in self._visible(front):
            self._mark(point, "locomotive's front", _FRONT, _LEAST_LOCOMOTIVE)
        names = scene.labels()
        nearest_first = sorted(self._visible(list(names)), key=lambda each: abs(each[1]))
        for cell, point in nearest_first[:_MOST_LABELS]:
            self._label(point, names[cell], 12, INK)
        legend = self.panel.legend
        in_order = sorted(legend, key=lambda name: (legend[name].closed, "switch" not in name, name))  # lines first
        self.panel.legend = {name: legend[name] for name in in_order}

    def _mark(self, point: complex, name: str, style: MarkerStyle, least: float) -> None:
        scale = _scale(point) ** 0.4  # less than the true shrinking, so that far marks still show
        radius = (0.036 if style.corners < 5 else 0.028) * scale
        self.panel.shapes.append(marker(point, max(least, radius), *style)._replace(width=0.4 + scale))
        self.panel.legend[name] = marker(0, style.size, *style)
