"""The Poincaré disc of Π₀, seen from above. What leaves the plane is shown by its shadow."""

from itertools import groupby

import numpy as np

from dodecarail.pictures.figure import (
    BLUE,
    CAPTION_DIGITS,
    GREEN,
    GRID,
    INK,
    ORANGE,
    PAPER,
    RED,
    SKY,
    SWITCH_LOOKS,
    YELLOW,
    Caption,
    Panel,
    Shape,
    line_key,
    marker,
    shortened,
)
from dodecarail.pictures.palette import palette_of
from dodecarail.pictures.projection import HORIZON, ON_PLANE, PENTAGON, Footing, carried, plane_motion, tiles
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.io.digits import brief, plain
from dodecarail_support.kernels.arrays import Floats, Indices
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import reduce

_REGISTER = "#e4f1e6"
_LAYERS = {-1: ("{} below Π₀", SKY), 0: ("track on Π₀", INK), 1: ("{} above Π₀", ORANGE)}


def _scale(point: complex) -> float:
    """How large things look there."""
    return 1 - abs(point) ** 2


def disc(scenery: Scenery, centre: int) -> Panel:
    space = scenery.space
    registers = scenery.configuration.registers
    values = "".join(f", {name} = {plain(value, CAPTION_DIGITS)}" for name, value in registers.items())
    panel = Panel(f"step {brief(space.steps, CAPTION_DIGITS)}{values}")
    ridden = np.concatenate(scenery.locomotive())
    footing = scenery.footing([centre], scenery.rails if scenery.is_railway else space.live(), ridden)
    foot = int(footing.foot[centre])
    view = _View(panel, footing, footing.motions(foot), space.table.tiling is PENTAGRID)
    view.registers(scenery)
    if not scenery.is_railway:
        view.states(scenery)
    panel.shapes += [Shape(carried(motion, PENTAGON), None, GRID, 0.9 - 0.1 * len(word)) for word, motion in tiles(6)]
    if scenery.is_railway:
        view.tracks(scenery)
        view.bring_to_rim(scenery, foot, [*ridden, *scenery.halts()])
        view.marks(scenery)
    if view.flat:  # the pentagrid has its sides counter-clockwise
        panel.shapes = [shape._replace(points=[-point.conjugate() for point in shape.points]) for shape in panel.shapes]
    return panel


class _View:
    def __init__(self, panel: Panel, footing: Footing, motions: dict[int, Floats], flat: bool) -> None:
        self.panel = panel
        self.footing = footing
        self.motions = motions
        self.flat = flat

    def _visible(self, cells: Indices | list[int]) -> list[tuple[int, complex]]:
        points, _ = self.footing.shadows(np.array(cells, np.int64), self.motions)
        return [(int(cell), point) for cell, point in zip(cells, points.tolist()) if not np.isnan(point)]

    def _label(self, point: complex, text: str, size: float, colour: str) -> None:
        """Put beside its point, toward the middle, and moved on until it covers no other label."""
        text = shortened(text)
        inward = -point / abs(point) if abs(point) > 0.3 else 1j
        for gap in np.arange(0.045, 0.2, 0.015):
            at = point + inward * (gap + 0.009 * len(text) * abs(inward.real))
            apart = [(at - other.at, 0.012 * (len(text) + len(other.text))) for other in self.panel.labels]
            if all(abs(offset.real) > room or abs(offset.imag) > 0.036 for offset, room in apart):
                self.panel.labels.append(Caption(at, text, size, colour))
                self.panel.shapes.append(Shape([point, point + inward * (gap - 0.014)], None, colour, 0.6, False, True))
                return

    def states(self, scenery: Scenery) -> None:
        space = scenery.space
        colours, names = palette_of(space.table)
        for cell, point in self._visible(space.live()):
            state = int(space.state[cell])
            standing = not self.footing.rise[cell]
            if standing:
                self.panel.shapes.insert(0, Shape(carried(self.motions[cell], PENTAGON), colours[state]))
            elif _scale(point) > 0.02:
                self.panel.shapes.append(
                    marker(point, 0.012 * _scale(point) ** 0.5, 8, colours[state])._replace(width=0.3)
                )
            name = names[state] + ("" if self.flat else ", on Π₀" if standing else ", off Π₀")
            self.panel.legend[name] = marker(0, 1, 5, colours[state]) if standing else marker(0, 0.5, 8, colours[state])
        if colours[0] != PAPER:
            self.panel.shapes.insert(0, marker(0, 1, 360, colours[0]))  # with so many corners, it is the disc
            self.panel.legend[names[0]] = marker(0, 1, 5, colours[0])
        self.panel.legend = dict(sorted(self.panel.legend.items()))

    def registers(self, scenery: Scenery) -> None:
        """Shade the half-plane behind each register's wall."""
        for name, (cell, face) in scenery.registers().items():
            if cell in self.motions:
                a, b, inside = carried(self.motions[cell], np.array([PENTAGON[face - 2], PENTAGON[face - 1], 0]))
                # Seen from a, the wall is a diameter, and its far side a half circle.
                along, within = ((z - a) / (1 - a.conjugate() * z) for z in (b, inside))
                half = along / abs(along) * np.exp(1j * np.sign((within / along).imag) * np.linspace(0, np.pi, 3))
                first, middle, last = (half + a) / (1 + a.conjugate() * half)
                turn = np.angle(last / first) % (2 * np.pi)
                via = np.angle(middle / first) % (2 * np.pi)
                rim = first * np.exp(1j * np.linspace(0, turn if via < turn else turn - 2 * np.pi, 200))
                wall = half[0] * np.tanh(np.linspace(-6, 6, 200))
                outline = [*rim, *((wall + a) / (1 + a.conjugate() * wall))]
                self.panel.shapes.append(Shape(outline, _REGISTER, GREEN, 0.8, straight=True))
                self.panel.legend["register"] = marker(0, 1.2, 4, _REGISTER, 0.125)
                self._label(inside, name, 16, "#00694d")

    def tracks(self, scenery: Scenery) -> None:
        points, heights = self.footing.shadows(scenery.rails, self.motions)
        on_plane = np.isin(self.footing.rises, ON_PLANE)[self.footing.rise[scenery.rails]]
        layers = np.where(on_plane, 0, np.sign(heights)).astype(int).tolist()
        runs = []
        start = 0
        for path in scenery.paths:
            steps = range(start, start + len(path) - 1)
            start += len(path)

            def look(at: int) -> tuple[int, float] | None:
                if np.isnan(points[at] + points[at + 1]) or _scale(points[at]) < 0.003:
                    return None
                layer = layers[at] or layers[at + 1]
                return layer, round((1.6 if layer else 3.4) * _scale(points[at]) ** 0.4 * 4) / 4 + 0.1

            for key, group in groupby(steps, look):
                run = list(group)
                if key:
                    runs.append((key, points[run[0] : run[-1] + 2].tolist()))
        for (layer, width), run in sorted(runs, key=lambda each: (-1, 1, 0).index(each[0][0])):
            name, colour = _LAYERS[layer]
            self.panel.shapes.append(Shape(run, None, colour, width, closed=False))
            self.panel.legend[name.format(scenery.off_plane_name)] = line_key(colour)

    def bring_to_rim(self, scenery: Scenery, centre: int, cells: list[int]) -> None:
        """Cells that must be marked even from beyond the horizon are put there, in their direction."""
        atlas = scenery.space.atlas
        for foot in self.footing.foot[cells].tolist():
            way = reduce(atlas.word(centre)[::-1] + atlas.word(foot))[:HORIZON]
            self.motions.setdefault(foot, plane_motion(way))

    def marks(self, scenery: Scenery) -> None:
        kinds = {switch.rails[0]: switch.kind for switch in scenery.survey.switches} if scenery.survey else {}
        own = scenery.outside_registers(list(kinds))  # these stay visible near the rim
        marks = [
            (point, f"{kinds[cell]} switch", *SWITCH_LOOKS[kinds[cell]], 0.008 if cell in own else 0)
            for cell, point in self._visible(list(kinds))
        ]
        marks += [
            (point, "halt" if scenery.program else "end", 6, YELLOW, 0, 0.011)
            for _, point in self._visible(list(scenery.halts()))
        ]
        front, rear = scenery.locomotive()
        marks += [(point, "locomotive's rear", 3, RED, 0.75, 0.016) for _, point in self._visible(rear)]
        marks += [(point, "locomotive's front", 3, BLUE, 0.25, 0.016) for _, point in self._visible(front)]
        for point, name, corners, colour, turn, least in marks:
            radius = (0.036 if corners < 5 else 0.028) * _scale(point) ** 0.4
            self.panel.shapes.append(
                marker(point, max(least, radius), corners, colour, turn)._replace(width=0.4 + _scale(point) ** 0.4)
            )
            self.panel.legend[name] = marker(0, 1 if corners < 5 else 0.8, corners, colour, turn)
        names = scenery.labels()
        for cell, point in sorted(self._visible(list(names)), key=lambda each: abs(each[1]))[:40]:
            self._label(point, names[cell], 12, INK)
        self.panel.legend = dict(
            sorted(self.panel.legend.items(), key=lambda key: (key[1].closed, "switch" not in key[0], key[0]))
        )
